"""Worksheets with real numbers and dates, on which text stays text."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter import Workbook

from travel_pipeline.report.blocks import NO_BUSINESS, Column, Format, Table
from travel_pipeline.vision import Vision

NUMBER_FORMATS: dict[Format, str] = {
    "text": "@",
    "month": "yyyy-mm",
    "flag": "General",
    "count": "#,##0",
    "money": "#,##0",
    "money_change": "+#,##0;-#,##0;0",
    "cents": "#,##0.00",
    "percent": "0.0%",
    "percent_change": "+0.0%;-0.0%;0.0%",
    "rate": "0.00%",
    "points": "+0.0%;-0.0%;0.0%",
    "number": "#,##0.000",
    "significant": "#,##0.00000",
}
HEADER: dict[str, Any] = {
    "bold": True,
    "font_color": "#FFFFFF",
    "bg_color": "#0F2F4A",
    "text_wrap": True,
    "valign": "top",
}
MOST_ROWS = 1_048_575
WIDEST = 70


class ExcelFile:
    """A workbook with one set of formats."""

    def __init__(self, workbook: Workbook, title: str, vision: Vision) -> None:
        # The vision's date, not today's, so that the same results give the same bytes.
        created = datetime.combine(vision.end, datetime.min.time())
        workbook.set_properties({"title": title, "created": created})
        self.workbook = workbook
        self.headers = {
            name: workbook.add_format(HEADER | _alignment(name)) for name in NUMBER_FORMATS
        }
        self.formats = {
            name: workbook.add_format({"num_format": code} | _alignment(name))
            for name, code in NUMBER_FORMATS.items()
        }

    def add_table(self, name: str, table: Table) -> None:
        """A sheet with a frozen, filtered header in its first row."""
        sheet, rows, columns = self.workbook.add_worksheet(name), table.data, table.columns
        self.write(sheet, rows.head(MOST_ROWS), columns)
        for place, column in enumerate(columns):
            sheet.set_column(place, place, _width(rows, column))
        if rows.empty:
            sheet.write_string(1, 0, table.empty or NO_BUSINESS)
        elif len(rows) > MOST_ROWS:
            note = f"Only {MOST_ROWS:,} of {len(rows):,} rows fit; the result files hold them all."
            sheet.write_string(0, len(columns) + 1, note, self.headers["text"])
        sheet.set_row(0, 32)
        sheet.freeze_panes(1, 2 if columns[0].name == "level" else 0)
        sheet.autofilter(0, 0, min(len(rows), MOST_ROWS), len(columns) - 1)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)

    def write(
        self, sheet: Any, rows: pd.DataFrame, columns: Sequence[Column], left: int = 0
    ) -> None:
        for place, column in enumerate(columns, left):
            write_text(sheet, 0, place, column.label, self.headers[column.format])
            if rows.empty:
                continue
            cells, style = rows[column.name], self.formats[column.format]
            if column.format == "text":
                write, values = write_text, cells.astype("string")
            elif column.format == "flag":
                write, values = type(sheet).write_boolean, cells
            else:
                numbers = cells.map(_day_number) if column.format == "month" else cells
                write = type(sheet).write_number
                values = numbers.astype(float).replace([np.inf, -np.inf], np.nan)
            present = np.flatnonzero(values.notna())
            for row, value in zip(present.tolist(), values.iloc[present].tolist(), strict=True):
                write(sheet, row + 1, place, value, style)


def _alignment(format: Format) -> dict[str, Any]:
    return (
        {"align": "left", "indent": 1}
        if format in ("text", "month", "flag")
        else {"align": "right"}
    )


def write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    # XlsxWriter would take a string in these tags for its own markup.
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def _day_number(month: object) -> float:
    """Excel's date for the first day of `YYYY-MM`."""
    if not isinstance(month, str):
        return np.nan
    return (date(int(month[:4]), int(month[5:7]), 1) - date(1899, 12, 30)).days


def _width(rows: pd.DataFrame, column: Column) -> float:
    """Room for the header on two lines beside its filter button, and for the longest cell."""
    header = max(len(column.label) / 2 + 6, *(len(word) + 4 for word in column.label.split()))
    if rows.empty or column.format != "text":
        return max(header, 16 if column.format in ("money", "cents", "significant") else 11)
    longest = max((len(str(text)) for text in rows[column.name].unique()), default=0)
    return min(max(header, longest + 4), WIDEST)
