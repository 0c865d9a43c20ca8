"""The quick way through a regular text file: DuckDB reads it, dates and amounts already typed.

DuckDB's casts are lenient (`1-2-3` is a date, `1.5` a whole number), so a regular expression
first proves that every line has only forms on which they agree with the tolerant reader. On any
doubt the answer is None, and the tolerant reader takes the file.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from travel_pipeline.intake.files.delimited import read_rows
from travel_pipeline.intake.layout.header import Header, HeaderMatcher
from travel_pipeline.intake.raw_table import numbered_rows
from travel_pipeline.intake.values.conversion import Cells
from travel_pipeline.intake.values.dates import LIKE_A_DATE
from travel_pipeline.intake.values.numbers import read_number
from travel_pipeline.machine import cores
from travel_pipeline.store.database import exact_path, literal, write_rows

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

BLOCK = 1 << 22
# DuckDB's read buffer must hold the longest line that the settings may allow.
BUFFER = 1 << 25
SAMPLE_ROWS = 200
PLAIN_FORMS = {
    "date": r"(?:19[1-9][0-9]|20[0-9][0-9])-[0-9][0-9]-[0-9][0-9]",
    "money": r"-?[0-9]{1,11}(?:\.[0-9]+)?",
    "integer": r"-?[0-9]{1,9}",
    "identifier": r"[A-Za-z_/-]*[0-9][0-9A-Za-z_/-]*",
}


@dataclass(frozen=True)
class RegularCsv:
    path: Path
    separator: str
    header: Header
    matcher: HeaderMatcher

    def stage(self, con: DuckDBPyConnection, target: Path, origin: dict[str, str]) -> Cells | None:
        """Typed where the first rows suggest it and the whole file bears it out, else as text."""
        import duckdb

        newline = self._newline()
        if not newline or not self._dating or self.header.wide:
            return None
        forms, decimal = self._plain_forms()
        for typed in (forms, {}) if forms else ({},):
            lines = self._count_lines(self._line_pattern(typed, newline), newline.encode())
            try:
                if lines and self._copy(con, typed, target, origin) == lines:
                    return self._view(con, target, typed, decimal)
            except (duckdb.ConversionException, duckdb.InvalidInputException):
                continue  # such as 30 February, which the tolerant conversion rejects by row
        return None

    @property
    def _dating(self) -> str | None:
        return self.header.dating(self.matcher.table)

    @property
    def _passing(self) -> list[str]:
        """The columns that the raw table does not keep."""
        return [name for name in self.header.places if name not in self.matcher.table.schema]

    def _newline(self) -> str | None:
        """The line ending, if the first line is the header and nothing else."""
        with self.path.open("rb") as handle:
            line = handle.readline(BLOCK).decode("utf-8-sig", "replace")
        newline = "\r\n" if line.endswith("\r\n") else "\n"
        cells = line.removesuffix(newline).replace('"', "").split(self.separator)
        return newline if self.header.row == 1 and cells == self.header.cells else None

    def _plain_forms(self) -> tuple[dict[str, str], str | None]:
        table, options = self.matcher.table, self.matcher.options
        if any(re.search("[0-9]", value) for value in options.empty):
            return {}, None
        top = islice(read_rows(self.path, self.separator, options), 1, SAMPLE_ROWS)
        rows = [cells for _, cells in top if len(cells) == len(self.header.cells)]
        sample = {name: {row[at] for row in rows} - {""} for name, at in self.header.places.items()}
        numbers = [name for name in sample if table[name].is_number]
        # One amount such as 12.5 proves the mark; until then 1.234 might be over a thousand.
        marks = {n.marks for name in numbers for n in map(read_number, sample[name]) if n}
        point = options.decimal == "." or (options.decimal == "auto" and (".",) in marks)
        plain = PLAIN_FORMS if point else PLAIN_FORMS | {"money": PLAIN_FORMS["integer"]}
        forms = {
            name: form
            for name, cells in sample.items()
            if (form := plain.get(table[name].kind))
            and name not in self.header.units
            and all(re.fullmatch(form, c) for c in cells)
        }
        if forms.keys() >= set(numbers):
            return forms, "." if point else None
        # The decimal mark is decided on all the number columns together.
        return {name: form for name, form in forms.items() if name not in numbers}, None

    def _line_pattern(self, typed: dict[str, str], newline: str) -> str:
        separator = rf"\x{ord(self.separator):02x}"
        bare, quoted = rf'[^{separator}"\r\n]*', r'(?:[^"\r\n]|"")*'
        fields = [f'(?:{bare}|"{quoted}")'] * len(self.header.cells)
        places, table = self.header.places, self.matcher.table
        # A star there may mark a total.
        unstarred = rf'(?: *(?:[^{separator}"\r\n* ]{bare})?|" *(?:(?:[^"\r\n* ]|""){quoted})?")'
        identifiers = (at for name, at in places.items() if table[name].kind == "identifier")
        for place in {*range(min(places.values()) + 1), *identifiers}:
            fields[place] = unstarred
        for name, place in places.items():
            optional = "" if name == self._dating else "?"
            if name in typed:
                fields[place] = f'(?:(?:{typed[name]}){optional}|"(?:{typed[name]}){optional}")'
            elif not optional:  # so that no row is blank, a total or a header
                fields[place] = f'(?:{LIKE_A_DATE}{bare}|"{LIKE_A_DATE}{quoted}")'
        return rf"\A(?:{separator.join(fields)}{newline})*\z"

    def _count_lines(self, pattern: str, newline: bytes) -> int | None:
        """The number of lines under the header, or None unless all of them match."""
        size = self.path.stat().st_size
        workers = min(cores(), size // BLOCK + 1)
        edges = [size * part // workers for part in range(workers + 1)]

        def count(start: int, end: int) -> int | None:
            total = 0
            for block in self._blocks(start, end, newline):
                if not (lines := _matching_lines(block, pattern)):
                    return None
                total += lines
            return total

        with ThreadPoolExecutor(workers) as pool:
            counts = list(pool.map(count, edges, edges[1:]))
        return None if None in counts else sum(filter(None, counts))

    def _blocks(self, start: int, end: int, newline: bytes) -> Iterator[bytes]:
        """Whole lines, from the one after that which holds `start` to that which holds `end`."""
        with self.path.open("rb") as handle:
            handle.seek(start)
            handle.readline()
            while handle.tell() <= end and handle.peek(1):
                block = handle.read(min(BLOCK, end - handle.tell())) + handle.readline()
                yield block if handle.peek(1) else block.rstrip(b"\r\n") + newline

    def _copy(
        self, con: DuckDBPyConnection, typed: dict[str, str], target: Path, origin: dict[str, str]
    ) -> int:
        table, places = self.matcher.table, self.header.places
        types = {f"c{place}": "VARCHAR" for place in range(len(self.header.cells))}
        types |= {f"c{places[name]}": table[name].sql_type for name in typed}
        # Quicker to write than the same text on every row.
        coded = {n: f"{origin[n]}::ENUM({origin[n]})" for n in ("source_file", "row_shape")}
        select = table.select({name: f"c{at}" for name, at in places.items()} | origin | coded)
        select += "".join(f', c{places[name]} AS "{name}"' for name in self._passing)
        source = (
            f"read_csv({literal(exact_path(self.path))}, auto_detect = false, header = true, "
            f"delim = {literal(self.separator)}, quote = '\"', escape = '\"', columns = {types}, "
            f"max_line_size = {self.matcher.options.max_line_length}, buffer_size = {BUFFER}, "
            "compression = 'none', hive_partitioning = false)"
        )
        return write_rows(con, f"SELECT {select} FROM {source}", target)

    def _view(
        self, con: DuckDBPyConnection, target: Path, typed: dict[str, str], decimal: str | None
    ) -> Cells:
        rows = numbered_rows([target])
        con.execute(f"CREATE VIEW cells AS SELECT *, NULL::VARCHAR AS remark FROM ({rows})")
        places, units = list(self.header.places), self.header.units
        final = None if self._passing else target
        return Cells(places, units, set(typed), decimal if typed else None, final)


def _matching_lines(block: bytes, pattern: str) -> int:
    """Zero unless the whole block matches. Arrow's RE2 never backtracks and frees the GIL."""
    import numpy as np
    import pyarrow as pa
    import pyarrow.compute as pc

    buffers = [None, pa.py_buffer(np.array([0, len(block)], np.int32)), pa.py_buffer(block)]
    if not pc.match_substring_regex(pa.Array.from_buffers(pa.binary(), 1, buffers), pattern)[
        0
    ].as_py():
        return 0
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
