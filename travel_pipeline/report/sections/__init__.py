"""The sections of the report, in order."""

from travel_pipeline.report.blocks import Section
from travel_pipeline.report.results import Results
from travel_pipeline.report.sections.provenance import provenance


def sections(results: Results) -> list[Section]:
    return [provenance(results)]
