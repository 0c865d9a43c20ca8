"""What the conversions of text cells share.

A column has few distinct values, or few distinct shapes. Python reads each of them once, and the
rows are then joined to the result in SQL.
"""

from __future__ import annotations

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from travel_pipeline.catalogue.columns import Column, Kind, Table
from travel_pipeline.intake.options import Notes, Options
from travel_pipeline.intake.values.units import Unit
from travel_pipeline.store.database import literal
from travel_pipeline.text import shown, tidy

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# No value in SAS, Python and Teradata. Where a column holds words, these may be real ones.
NO_FIGURE = re.compile(r"\.[A-Z_]|None|NaT|\?|NA_(?:real|integer)_")


@dataclass(frozen=True)
class Cells:
    """Describes the view `cells`, which has these columns, `source_row` and `remark`."""

    columns: list[str]
    units: dict[str, Unit]
    typed: set[str] = field(default_factory=set)
    """Columns that already hold their final values; the others are text as it was written."""
    decimal: str | None = None
    """The decimal mark that the typed columns were written with."""
    parquet: Path | None = None
    """The cells in the layout of the raw table, which they are if none needs converting."""
    wide: bool = False
    """Whether they were exchange rates with a column for each currency."""


class Conversion(NamedTuple):
    """SQL over the view `cells`."""

    value: str
    reason: str | None = None
    """Why the cell is rejected; NULL where it is not."""
    join: str = ""
    currencies: str | None = None
    """What an amount's currency sign may stand for."""


class Lookup(NamedTuple):
    name: str
    join: str


@dataclass(frozen=True)
class Converter:
    con: DuckDBPyConnection
    table: Table
    cells: Cells
    options: Options
    notes: Notes
    sheet: str = ""

    def columns(self, *kinds: Kind) -> list[Column]:
        """The file's columns of these kinds that are still text."""
        names = [name for name in self.cells.columns if name not in self.cells.typed]
        return [self.table[name] for name in names if self.table[name].kind in kinds]

    def is_empty(self, text: str) -> bool:
        return tidy(text).lower() in self.options.empty

    def lacks_figure(self, text: str) -> bool:
        """Whether a cell of a column of numbers or dates is empty."""
        return self.is_empty(text) or bool(NO_FIGURE.fullmatch(tidy(text)))

    def distinct(self, key: str) -> list[str]:
        query = f"SELECT DISTINCT {key} AS key FROM cells WHERE {key} IS NOT NULL ORDER BY key"
        return [text for (text,) in self.con.execute(query).fetchall()]

    def example(self, column: Column, key: str, value: str) -> str:
        """The first cell with this key, for a message."""
        query = (
            f"SELECT source_row, {cell_of(column)} FROM cells WHERE {key} = ? ORDER BY 1 LIMIT 1"
        )
        ((row, cell),) = self.con.execute(query, [value]).fetchall()
        return f"{shown(cell)} ({column.label}, row {row})"

    def lookup(
        self, column: Column, key: str, fields: dict[str, str], rows: dict[str, tuple[Any, ...]]
    ) -> Lookup:
        """A table with these fields for each key, and the join that brings it to the rows."""
        name, types = f"read_{column.name.replace('+', '_')}", {"key": "VARCHAR", **fields}
        records = [dict(zip(types, (text, *row), strict=True)) for text, row in rows.items()]
        self.con.execute(
            f"CREATE TABLE {name} AS "
            f"SELECT unnest(from_json(?, {literal(json.dumps([types]))}), max_depth := 2)",
            [json.dumps(records, default=str)],
        )
        return Lookup(name, f"LEFT JOIN {name} ON {name}.key = {key}")


def cell_of(column: Column) -> str:
    return f'cells."{column.name}"'
