"""The rows under a header, told apart from blank rows, repeated headers, totals and footers."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain, islice

from travel_pipeline.errors import InputError
from travel_pipeline.intake.layout import footers
from travel_pipeline.intake.layout.header import Header, HeaderMatcher, Row
from travel_pipeline.intake.layout.header_rows import unclear_scale
from travel_pipeline.intake.layout.labels import NAMES, label_in
from travel_pipeline.intake.options import Notes
from travel_pipeline.intake.values.dates import LIKE_A_DATE
from travel_pipeline.intake.values.numbers import read_number
from travel_pipeline.intake.values.units import mentions_scale
from travel_pipeline.text import counted, folded, listed, shown, tidy

# What is said of a row, beside the reasons for rejecting it.
TOTAL = "total"
UNLABELLED_TOTAL = "unlabelled total"

_DATED = re.compile(LIKE_A_DATE)
# What fills the other cells of a total row in Tableau and in pivot tables.
_ALL = ("all", "(all)", "*")

Record = tuple[int, list[str], str | None]


class Unended(list[str]):
    """The cells of a last line with no line ending, where the file may have been cut."""


class DataRows:
    """Yields each row's number, its cells at the header's width, and a remark if it has one."""

    def __init__(self, matcher: HeaderMatcher, header: Header, notes: Notes, ragged: bool) -> None:
        self.matcher, self.header, self.notes = matcher, header, notes
        self.ragged = ragged
        """In a text file, a row's length shows whether its cells are in their places."""
        table = matcher.table
        self.width = self.usual_width = len(header.cells)
        self.named_width = max(place for place, cell in enumerate(header.cells, 1) if cell.strip())
        columns = {place: table[name] for name, place in header.places.items()}
        self.required = [place for place, column in columns.items() if column.required]
        self.never_empty = {place for place, column in columns.items() if column.filled}
        self.amounts = {place for place, column in columns.items() if column.is_number}
        self.identifiers = {place for place, c in columns.items() if c.kind == "identifier"}
        self.dates = {place for place, column in columns.items() if column.sql_type == "DATE"}
        self.date_place = header.places.get(header.dating(table) or "")
        self.amounts |= header.wide.keys()
        self.names = {at: column.name for at, column in columns.items() if column.name in NAMES}
        self.headings: list[tuple[Row, dict[str, str]]] = []
        """Those that no row of data has followed yet."""
        self.titles: list[list[str]] = []
        self.skipped: dict[str, list[int]] = {}
        self.short: list[int] = []
        self.count = 0
        self.undated: list[list[str]] = []
        """The rows so far of a table with no dates, whose total only its sums give away."""

    def records(self, rows: Iterator[Row]) -> Iterator[Record]:
        self._read_titles(rows)
        first = list(islice(rows, 100))
        widths = Counter(len(cells) for _, cells in first if any(cells))
        if widths and (common := widths.most_common(1)[0])[1] > 1:
            self.usual_width = common[0]
        yield from self._records(chain(first, rows))
        for kind, numbers in self.skipped.items():
            self.notes.understood[f"{kind} skipped"] = f"row {listed(numbers)}"
        if self.short:
            self.notes.warnings.append(
                f"the last, optional cells are absent from {counted(len(self.short), 'row')} "
                f"({listed(self.short, 3)}) and are read as empty."
            )

    def _read_titles(self, rows: Iterator[Row]) -> None:
        for number, cells in rows if self.header.row else ():
            if number == self.header.row:
                if self.header.first_row < number:
                    self.titles.append(list(self._filled(cells).values()))
                return
            if self._dated(cells) and len(self._filled(cells)) >= len(self.required):
                raise InputError(
                    f"row {number} looks like data but is above the header in row "
                    f"{self.header.row}. Move the header to the top."
                )
            self.titles.append(list(self._filled(cells).values()))

    def _records(self, rows: Iterable[Row]) -> Iterator[Record]:
        # Rows that are a footer or a total if no data follows them.
        held: list[Row] = []
        last_data = self.header.row
        for number, cells in rows:
            if "*" in "".join(cells) and self._is_starred(cells):
                yield number, self._fitted(cells), TOTAL
                continue
            if not self._dated(cells):
                filled = self._filled(cells)
                if self._is_heading(number, cells, filled) or self._skip(number, cells, filled):
                    continue
                if self._is_total(number, filled):
                    self._heed(
                        number, " ".join(t for at, t in filled.items() if at not in self.amounts)
                    )
                    yield number, self._fitted(cells), TOTAL
                    continue
                if self._is_note(cells, filled, apart=number > last_data + 1) or self._is_sums(
                    filled
                ):
                    held.append((number, cells))
                    continue
                if not self.matcher.table.main_date:
                    self.undated.append(cells)
            last_data = number
            if self.headings:
                self._open_section()
            self.count += 1 + len(held)
            if held:
                yield from (self._data(*row) for row in held)
                held.clear()
            yield (number, cells, None) if len(cells) == self.width else self._data(number, cells)
        yield from self._ending(sorted(held + [row for row, _ in self.headings]))

    def _is_starred(self, cells: list[str]) -> bool:
        """SAP marks a total with stars alone, and repeats the date or name that it adds up."""
        filled = self._filled(cells)
        stars = {place for place, text in filled.items() if not text.strip("* ")}
        named = self.identifiers & filled.keys() - stars
        return bool(
            self.identifiers and stars & {min(filled, default=0), *self.identifiers} and not named
        )

    def _is_heading(self, number: int, cells: list[str], filled: dict[int, str]) -> bool:
        """A row such as `Currency: GBP`, or a partner's name alone in its column."""
        texts = list(filled.values())
        if not self.matcher.table.amount or not 0 < len(texts) <= 2:
            return False
        line, new = " ".join(texts), texts not in self.titles
        of_header = not new and line not in self.header.titles.values()
        if of_header or footers.is_total_label(line) or (new and mentions_scale(line)):
            return False
        if any(map(read_number, texts)) or line.count(",") + line.count(";") > 2:
            return False
        labels = label_in(self.matcher, texts)
        ends = footers.FOOTER.match(line) or footers.PAGE.fullmatch(line)
        if not labels and new and not ends and filled.keys() <= self.names.keys():
            labels = {self.names[place]: text for place, text in filled.items()}
        if labels:
            self.headings.append(((number, cells), labels))
        return bool(labels)

    def _open_section(self) -> None:
        for (number, _), labels in self.headings:
            for name, value in labels.items():
                self.notes.sections.setdefault(name, {})[number] = value
        self.headings.clear()

    def _ending(self, rows: list[Row]) -> Iterator[Record]:
        for number, cells in rows:
            filled = self._filled(cells)
            if self._is_sums(filled):
                yield number, self._fitted(cells), UNLABELLED_TOTAL
            else:
                note = " ".join(filled.values())
                self.notes.warnings.append(f"row {number} is skipped as a footer: {shown(note)}.")
                self._heed(number, note)

    def _heed(self, number: int, text: str) -> None:
        """What a footer or a total says about the rows above it."""
        options = self.matcher.options
        self.notes.remarks[f"row {number}"] = text
        if footers.CUT_SHORT.search(text):
            raise InputError(
                f"row {number} says that the export is incomplete: {shown(text)}. Export it again "
                "in smaller parts."
            )
        scaled = options.amounts_in or any(unit.power for unit in self.header.units.values())
        if mentions_scale(text) and not scaled:
            raise InputError(unclear_scale(number, text, options))
        if (stated := footers.stated_rows(text) or 0) > self.count:
            self.notes.warnings.append(
                f"row {number} counts {counted(stated, 'row')}, but the file has {self.count:,} "
                "above it. Check that it is complete."
            )

    def _data(self, number: int, cells: list[str]) -> Record:
        size, flaw = len(cells), None
        if self.ragged and (size < self.named_width or size > self.width):
            # A cell too many, even an empty one, may be a decimal comma that split an amount.
            padded = size == self.usual_width and not "".join(cells[self.width :]).strip()
            cut_short = isinstance(cells, Unended) and not self.short
            if max(self.required, default=0) < size < self.width and not cut_short:
                self.short.append(number)
            elif size < self.width or not padded:
                flaw = f"the row has {counted(size, 'cell')} and the header has {self.width}"
        return number, self._fitted(cells), flaw

    def _fitted(self, cells: list[str]) -> list[str]:
        return cells[: self.width] + [""] * (self.width - len(cells))

    def _dated(self, cells: list[str]) -> bool:
        place = self.date_place
        return place is not None and place < len(cells) and bool(_DATED.match(cells[place]))

    def _filled(self, cells: list[str]) -> dict[int, str]:
        texts = ((place, tidy(cell)) for place, cell in enumerate(cells) if cell)
        return {place: text for place, text in texts if not self.matcher.options.is_filler(text)}

    def _skip(self, number: int, cells: list[str], filled: dict[int, str]) -> bool:
        if not filled:
            return True
        if list(filled.values()) in self.titles:
            self.skipped.setdefault("repeated title", []).append(number)
            return True
        if len(filled) == 1 and footers.PAGE.fullmatch("".join(filled.values())):
            self.skipped.setdefault("page number", []).append(number)
            return True
        if not any(folded(text) in self.matcher.meanings for text in filled.values()):
            return False
        again = self.matcher.match(number, cells)
        if set(again.missing) - self.header.labels.keys():
            return False
        if (again.places, again.wide) != (self.header.places, self.header.wide):
            raise InputError(
                f"row {number} starts a second table whose columns differ from those in row "
                f"{self.header.row}. Save each table as a file of its own."
            )
        self.skipped.setdefault("repeated header", []).append(number)
        return True

    def _is_total(self, number: int, filled: dict[int, str]) -> bool:
        """A label such as `Total`, with figures beside it and perhaps the name of their group."""
        labels = [place for place, text in filled.items() if footers.is_total_label(text)]
        if not labels:
            return False
        others = {at: t for at, t in filled.items() if at not in labels and t.lower() not in _ALL}
        words = {at for at, t in others.items() if not (read_number(t) or footers.stated_rows(t))}
        whole = all(place in filled for place in self.required)
        if self.date_place is None:
            # With no date to lack, a product such as `Total cover` would pass for a total.
            if not footers.is_bare_total(filled[labels[0]]):
                return False
            return self._adds_up(number, filled) if whole else not words
        if (whole and self.date_place in others) or words & (self.dates | self.amounts):
            return False
        first = labels[0] == min(filled)
        return (first and not words) or not self.identifiers & others.keys()

    def _adds_up(self, number: int, filled: dict[int, str]) -> bool:
        """Whether a row with all its cells holds the sum of a column, and so is no product."""
        for place in self.amounts & filled.keys():
            above = [_value(cells[place]) for cells in self.undated if place < len(cells)]
            if sum(map(bool, above)) > 1 and sum(above) == _value(filled[place]):
                return True
        if self.undated and len(filled.keys() - self.amounts) == 1:
            self.notes.warnings.append(
                f"row {number} is labelled as a total but is not the sum of the rows above it, "
                "so it is read as data. Remove it if it is a total."
            )
        return False

    def _is_sums(self, filled: dict[int, str]) -> bool:
        return bool(self.matcher.table.amount) and filled.keys() <= self.amounts

    def _is_note(self, cells: list[str], filled: dict[int, str], *, apart: bool) -> bool:
        """A remark, unlike a product's code or a row with the wrong separator.

        `apart` says that an empty row, a total or another remark lies between it and the data.
        """
        text, *others = filled.values()
        if len(cells) == self.width and filled.keys() >= self.never_empty:
            return apart and not others and " " in text
        if footers.FOOTER.match(text) and not self.dates & filled.keys():
            return len(others) < len(self.required) - 1
        if others:  # a sentence that its commas have split
            figures = (self.amounts | self.dates) & filled.keys()
            return apart and " " in text and not figures and len(filled) < len(self.required)
        separators = max(text.count(separator) for separator in ",;\t|")
        if apart:
            return separators < max(self.width - 1, 3)
        return " " in text and separators < len(self.required) - 1


def _value(cell: str) -> Decimal:
    number = read_number(tidy(cell))
    return Decimal(number.plain(number.marks[0]) if number else 0)
