"""The sections of the report, in order: the answers, then the evidence."""

from dataclasses import replace

from travel_pipeline.report.blocks import Section
from travel_pipeline.report.results import Results
from travel_pipeline.report.sections import (
    development,
    medical,
    methods,
    models,
    negotiation,
    outlook,
    pricing,
    projection,
    provenance,
    provisions,
    quality,
    rates,
    settlement,
    summary,
    volumes,
)


def sections(results: Results) -> list[Section]:
    """A portfolio has no section for business that it lacks."""
    travel = results.has_sales or not results.has_medical
    answers = {
        summary: travel,
        outlook: all(map(results.has, ("forecast", "forecast_totals", "forecast_basis"))),
        rates: travel,
        negotiation: results.has("partner_terms"),
        provisions: results.has("provisions"),
        settlement: results.has_contracts or results.has_treaties,
        medical: results.has_medical,
    }
    evidence = [projection, methods, development] * travel
    evidence += [volumes, pricing, models] * results.has_cancellation
    return [
        *(module.section(results) for module, shown in answers.items() if shown),
        *(
            replace(module.section(results), evidence=True)
            for module in [*evidence, quality, provenance]
        ),
    ]
