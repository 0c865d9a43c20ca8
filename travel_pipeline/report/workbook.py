"""`report.xlsx`."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path

import xlsxwriter

from travel_pipeline.report.results import Results


def write_workbook(results: Results, path: Path) -> None:
    with xlsxwriter.Workbook(path) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        book.add_worksheet("Summary").write_string(0, 0, f"Vision {results.vision}")
