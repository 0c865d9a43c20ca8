"""Files in, typed tables out."""

from travel_pipeline.intake.columns import templates
from travel_pipeline.intake.inbox import content_hash, inbox_files
from travel_pipeline.intake.raw_table import RawFile, RawTable
from travel_pipeline.intake.reading import read_file, read_table

__all__ = [
    "RawFile",
    "RawTable",
    "content_hash",
    "inbox_files",
    "read_file",
    "read_table",
    "templates",
]
