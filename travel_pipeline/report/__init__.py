"""The monthly report, drawn from a vision's result tables and nothing else."""

from travel_pipeline.report.file_names import partner_file_name
from travel_pipeline.report.headline import headline_figures
from travel_pipeline.report.preview import previews
from travel_pipeline.report.writing import write_partner_report, write_report

__all__ = [
    "headline_figures",
    "partner_file_name",
    "previews",
    "write_partner_report",
    "write_report",
]
