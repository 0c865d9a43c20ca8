"""The rows of a sheet, as text."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from functools import cached_property
from itertools import islice
from typing import Any

from travel_pipeline.catalogue.columns import Column
from travel_pipeline.errors import InputError
from travel_pipeline.intake.files.workbooks.markup import Format, Markup
from travel_pipeline.intake.layout.footers import is_total_label
from travel_pipeline.intake.layout.header import TITLE_ROWS, Header, HeaderMatcher, Row
from travel_pipeline.intake.layout.header_rows import locate_header
from travel_pipeline.intake.layout.labels import GROUPING
from travel_pipeline.intake.options import Notes, Options
from travel_pipeline.intake.values.dates import LIKE_A_DATE
from travel_pipeline.intake.values.numbers import STORED
from travel_pipeline.text import counted, folded, listed

# Excel keeps 15 digits: a longer number is shown with an exponent, and refused as an identifier.
EXACT_BELOW = 1e15
DAYS_TO_1904 = 1462
PLAIN = Format()
# Beside the required columns, these tell one row from another.
_TELLING = ("valuation_date", "extract_date", "transaction_date", "_id", "valid_from", "partner")


class Sheet:
    def __init__(
        self, name: str, values: Any, markup: Markup, matcher: HeaderMatcher, *, hidden: bool
    ) -> None:
        self.name, self.values, self.markup, self.table = name, values, markup, matcher.table
        self.hidden, self.follows = hidden, False
        self.dated: date | None = None
        """Where it is a delivery of its own."""
        self.header: Header = locate_header(
            matcher, islice(self._rows({}, as_shown=True), TITLE_ROWS)
        )

    @property
    def columns(self) -> dict[int, Column]:
        named = {place: self.table[name] for name, place in self.header.places.items()}
        rates = [self.table["rate"] for _ in self.header.wide]
        return named | dict(zip(self.header.wide, rates, strict=True))

    def follow(self, before: "Sheet") -> None:
        """Take the header of the sheet before, if this one has none and its rows fit under it."""
        if self.header.places or before.header.missing:
            return
        rows = (cells for _, cells in self._rows({}, as_shown=True) if any(cells))
        first, header = next(rows, []), before.header
        place = header.places.get(header.dating(self.table) or "", len(first))
        last = max(place, *(at for at, column in before.columns.items() if column.required))
        if last < len(first) <= len(header.cells) and re.match(LIKE_A_DATE, first[place]):
            self.header, self.follows = replace(header, first_row=0, row=0), True

    @cached_property
    def keys(self) -> set[tuple[str | bool, ...]]:
        """What tells each row from another: its names and dates, and the sign of its premium."""
        named = [
            at
            for _, at in sorted(self.header.places.items())
            if not (column := self.columns[at]).is_number
            and (column.required or column.name.endswith(_TELLING))
        ]
        signed = [at for at, column in self.columns.items() if column.name == "premium"]
        return {
            (*(cells[at] for at in named), *("-" in cells[at] for at in signed))
            for cells in self._body()
            if sum(bool(cells[at]) for at in named) > len(named) / 2
        }

    @cached_property
    def labels(self) -> set[str]:
        """The partner, product or the like that all its rows have, folded."""
        places = [at for name, at in self.header.places.items() if name in GROUPING]
        rows = [cells for cells in self._body() if sum(map(bool, cells)) > 2]
        values = ({folded(cells[at]) for cells in rows} - {""} for at in places)
        own = {value.pop() for value in values if len(value) == 1}
        return own | set(map(folded, self.header.labels.values()))

    def note_struck(self, options: Options, notes: Notes) -> None:
        """A row is left out when its identifier, or half of its cells, are struck through."""
        rows: dict[int, set[int]] = {}
        columns = self.columns
        for (row, place), style in self.markup.formats.items():
            if style.struck and row > self.header.row and place in columns:
                rows.setdefault(row, set()).add(place)
        if options.struck_rows == "read" or all(c.kind != "flag" for c in self.table.columns):
            return
        key = self.header.places.get(self.table.columns[0].name)
        whole = [row for row, at in rows.items() if key in at or 2 * len(at) >= len(columns)]
        notes.struck = sorted(rows if options.struck_rows else whole)
        partly = sorted(rows.keys() - set(notes.struck))
        for found, fate in ((notes.struck, "and left out"), (partly, "in part, and read")):
            if found and not options.struck_rows:
                notes.warnings.append(
                    f"struck through {fate}: {counted(len(found), 'row')} ({listed(found, 3)}). "
                    + options.remedy('struck_rows = "leave_out"', '"read"')
                )

    def _body(self) -> Iterator[list[str]]:
        rows, padding = self._rows({}, as_shown=True), [""] * len(self.header.cells)
        return (cells + padding for number, cells in rows if number > self.header.row)

    def rows(self, *, as_shown: bool) -> Iterator[Row]:
        """Unless `as_shown`, stored numbers are marked as needing no guess."""
        columns = self.columns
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
