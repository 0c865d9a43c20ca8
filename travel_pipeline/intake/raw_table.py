"""An input table: its files, each parsed once into Parquet."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from travel_pipeline.catalogue.columns import REJECTS_SCHEMA
from travel_pipeline.intake.bundles import bundled
from travel_pipeline.store.database import from_parquet, identifier

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

ROWS = "rows.parquet"
REJECTS = "rejects.parquet"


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


def numbered_rows(paths: list[Path]) -> str:
    """The direct reader leaves `source_row` NULL, since numbering rows would take one core only.

    Its files have a header and then one row per line, so the position gives the number.
    """
    number = "coalesce(source_row, file_row_number + 2)"
    return f"SELECT * REPLACE ({number} AS source_row) {from_parquet(paths)}"


def _no_rows(schema: dict[str, str]) -> str:
    columns = ", ".join(f"NULL::{kind} AS {identifier(column)}" for column, kind in schema.items())
    return f"SELECT {columns} LIMIT 0"
