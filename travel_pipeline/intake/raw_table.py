"""An input table: its files, each parsed once into Parquet."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from travel_pipeline.catalogue.columns import REJECTS_SCHEMA
from travel_pipeline.intake.bundles import bundled
from travel_pipeline.intake.options import matches
from travel_pipeline.store.database import from_parquet, identifier

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

ROWS = "rows.parquet"
REJECTS = "rejects.parquet"
WITHDRAWN = "withdrawn.parquet"
UNMARKED = (0, 0, 0, 0)
# The settings of a file that the policy base needs.
SETTLED = ("open_claims_only", "replaces", "reuses_numbers", "checked", "negative")


@dataclass(frozen=True)
class RawFile:
    """One file, as it was read."""

    name: str
    """Relative to the inbox, such as `sales/2024-03.csv`."""
    sha256: str
    folder: Path
    """Its cache, named after its content, its name, its settings and the reader's code."""
    rows: int
    """Rows that were read; rejected ones are not among them."""
    rejected_rows: int
    file_date: date | None
    first_date: date | None
    last_date: date | None
    columns: list[str]
    """The standard columns that the file has."""
    understood: dict[str, str]
    """How it was understood: format, encoding, separator, date order and so on."""
    warnings: list[str]
    withdrawn_rows: int
    """Rows that are flagged as deleted or struck through; they are not among `rows`."""
    parts: dict[str, str | None]
    """The `source_file` of its rows, which names the sheet if several are read, with its date."""
    settled: dict[str, Any]
    """Those of `SETTLED` that travel.toml or the file's titles give."""
    delivery: str
    turn: list[int]
    series: str
    """These three are its `Version`."""

    @cached_property
    def rows_path(self) -> Path:
        """Read it through `RawTable.register`, which completes `source_row`."""
        return self.folder / ROWS

    @property
    def rejects_path(self) -> Path:
        return self.folder / REJECTS


@dataclass(frozen=True)
class RawTable:
    """All the files of one input table. Duplicates are kept: the policy base settles them."""

    name: str
    schema: dict[str, str]
    files: list[RawFile]
    warnings: list[str]

    @property
    def rows(self) -> int:
        return sum(file.rows for file in self.files)

    @property
    def rejected_rows(self) -> int:
        return sum(file.rejected_rows for file in self.files)

    @property
    def fingerprint(self) -> str:
        """Changes with any file's content, name or reading settings."""
        parts = [self.name, *self.schema, *(file.folder.name for file in self.files)]
        return hashlib.sha256("\n".join(parts).encode()).hexdigest()

    def register(self, con: DuckDBPyConnection) -> None:
        """Create the views `raw_<table>` and `rejects_<table>`."""
        rows = bundled({f.rows_path: f.rows for f in self.files if f.rows}, numbered_rows)
        refused = {f.rejects_path: f.rejected_rows for f in self.files if f.rejected_rows}
        rejects = bundled(refused, from_parquet)
        views = {
            f"raw_{self.name}": numbered_rows(rows) if rows else _no_rows(self.schema),
            f"rejects_{self.name}": from_parquet(rejects) if rejects else _no_rows(REJECTS_SCHEMA),
        }
        for name, query in views.items():
            con.execute(f"CREATE OR REPLACE VIEW {identifier(name)} AS {query}")
        self._declare_turns(con)

    @cached_property
    def turns(self) -> dict[str, int]:
        """Among deliveries of one date, higher is later. Most have the turn 0, and are not here."""
        marks = {file.name: tuple(file.turn) for file in self.files}
        order = {mark: place for place, mark in enumerate(sorted({UNMARKED, *marks.values()}))}
        turns = {name: order[mark] - order[UNMARKED] for name, mark in marks.items()}
        for file in self.files:  # one that replaces others comes after them, whatever their names
            if (pattern := file.settled.get("replaces")) and not matches(pattern, file.name):
                turns[file.name] += len(order)
        return {part: turns[f.name] for f in self.files for part in f.parts if turns[f.name]}

    def _declare_turns(self, con: DuckDBPyConnection) -> None:
        """For the macro `delivery_order`. The names of two tables' files never clash."""
        if self.turns:
            known = "coalesce(getvariable('turns')::MAP(TEXT, INTEGER), MAP {})"
            own = [list(self.turns), list(self.turns.values())]
            con.execute(f"SET VARIABLE turns = map_concat({known}, map(?, ?::INTEGER[]))", own)

    def withdrawn(self) -> str:
        """SQL for the rows that are flagged as deleted or struck through."""
        paths = [file.folder / WITHDRAWN for file in self.files if file.withdrawn_rows]
        return from_parquet(paths) if paths else _no_rows(self.schema)


def numbered_rows(paths: list[Path]) -> str:
    """The direct reader leaves `source_row` NULL, since numbering rows would take one core only.

    Its files have a header and then one row per line, so the position gives the number.
    """
    number = "coalesce(source_row, file_row_number + 2)"
    return f"SELECT * REPLACE ({number} AS source_row) {from_parquet(paths)}"


def _no_rows(schema: dict[str, str]) -> str:
    columns = ", ".join(f"NULL::{kind} AS {identifier(column)}" for column, kind in schema.items())
    return f"SELECT {columns} LIMIT 0"
