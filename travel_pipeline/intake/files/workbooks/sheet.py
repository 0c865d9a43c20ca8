"""The rows of a sheet, as text."""

from collections.abc import Iterator
from datetime import date, datetime
from itertools import islice
from typing import Any

from travel_pipeline.catalogue.columns import Column
from travel_pipeline.errors import InputError
from travel_pipeline.intake.files.workbooks.markup import Format, Markup
from travel_pipeline.intake.layout.footers import is_total_label
from travel_pipeline.intake.layout.header import TITLE_ROWS, Header, HeaderMatcher, Row
from travel_pipeline.intake.layout.header_rows import locate_header
from travel_pipeline.intake.values.numbers import STORED

# Excel keeps 15 digits: a longer number is shown with an exponent, and refused as an identifier.
EXACT_BELOW = 1e15
DAYS_TO_1904 = 1462
PLAIN = Format()


class Sheet:
    def __init__(self, name: str, values: Any, markup: Markup, matcher: HeaderMatcher) -> None:
        self.name, self.values, self.markup, self.table = name, values, markup, matcher.table
        self.header: Header = locate_header(
            matcher, islice(self._rows({}, as_shown=True), TITLE_ROWS)
        )

    def rows(self, *, as_shown: bool) -> Iterator[Row]:
        """Unless `as_shown`, stored numbers are marked as needing no guess."""
        columns = {place: self.table[name] for name, place in self.header.places.items()}
        for number, cells in self._rows(columns, as_shown=as_shown):
            for place in self.markup.uncalculated.get(number, ()):
                if place in columns and number > self.header.row:
                    self._refuse_uncalculated(number, place, cells)
                if place < len(cells):
                    cells[place] = ""
            yield number, cells

    def _refuse_uncalculated(self, row: int, place: int, cells: list[str]) -> None:
        from xlsxwriter.utility import xl_col_to_name

        if not is_total_label(next(filter(None, cells), "")):
            raise InputError(
                f"the formula in cell {xl_col_to_name(place)}{row} has never been calculated. "
                "Open the workbook in Excel and save it."
            )

    def _rows(self, columns: dict[int, Column], *, as_shown: bool) -> Iterator[Row]:
        if self.values.start is None:
            return
        margin = [""] * self.values.start[1]
        amounts = {place for place, column in columns.items() if column.kind == "money"}
        above: list[str] = []
        number = 0
        for number, values in enumerate(self.values.iter_rows(), 1):
            cells = margin + values
            for place, value in enumerate(cells):
                if type(value) in (float, int):
                    style = self.markup.formats.get((number, place), PLAIN)
                    cells[place] = self._number(value, style, columns.get(place), as_shown)
                elif type(value) is not str:
                    cells[place] = _text(value)
            cells += [""] * (self.markup.columns - len(cells))
            for place, error in self.markup.errors.get(number, {}).items():
                cells[place] = error
            # A merged cell holds for each of its rows, but an amount must count only once.
            for place in self.markup.merged_with_above.get(number, ()):
                if place < len(above):
                    cells[place] = "" if place in amounts else above[place]
            above = cells
            yield number, cells
        # calamine stops at the last value, and a formula may have none.
        yield from ((row, []) for row in sorted(self.markup.uncalculated) if row > number)

    def _number(self, value: float, style: Format, column: Column | None, as_shown: bool) -> str:
        marked, percent = False, ""
        if column:
            marked = not as_shown and (column.is_number or column.kind == "factor")
            if self.markup.from_1904 and column.sql_type == "DATE" and 0 < value < 1e5:
                value += DAYS_TO_1904
            if style.percent and column.takes_percent:
                value, percent = 100 * value, "%"
            # Under a heading in thousands, the number that counts is the one shown.
            if style.thousands and self.header.unit(column.name).power > 0:
                value /= 1000**style.thousands
        if value % 1 == 0 and abs(value) < EXACT_BELOW:
            return style.sign + str(int(value)).zfill(style.digits) + percent
        return f"{style.sign}{STORED if marked else ''}{value:.15g}{percent}"


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, datetime):
        return value.isoformat(" ")
    return value.isoformat() if isinstance(value, date) else str(value)
