"""Files in, typed tables out.

A file of any format first becomes the view `cells` (files/, layout/). Its columns are then
converted and its rows judged (values/), and the result is kept as Parquet (parsing.py, cache.py).
"""

from travel_pipeline.catalogue.inputs import templates
from travel_pipeline.intake.check import InboxReport, check_inbox
from travel_pipeline.intake.files.formats import original_rows
from travel_pipeline.intake.files.inbox import inbox_files, settled_state
from travel_pipeline.intake.raw_table import RawFile, RawTable
from travel_pipeline.intake.reading import read_file, read_table

__all__ = [
    "InboxReport",
    "RawFile",
    "RawTable",
    "check_inbox",
    "inbox_files",
    "original_rows",
    "read_file",
    "read_table",
    "settled_state",
    "templates",
]
