"""How an input table is declared: its columns, and the kind of value that each holds."""

from dataclasses import dataclass, replace
from typing import Literal

from travel_pipeline.text import folded

Kind = Literal[
    "identifier", "name", "keyword", "country", "currency", "factor",
    "date", "month", "money", "rate", "number", "figure", "integer", "boolean", "flag", "side",
]  # fmt: skip

# A month is kept as its first day. A number is above zero; a figure has any sign, and may have %.
NUMBER_KINDS: tuple[Kind, ...] = ("money", "rate", "number", "figure", "integer")
MONEY = "DECIMAL(18,6)"
SQL_TYPES: dict[Kind, str] = {
    "date": "DATE",
    "month": "DATE",
    "money": MONEY,
    "rate": "DOUBLE",
    "number": "DOUBLE",
    "figure": "DOUBLE",
    "integer": "INTEGER",
    "boolean": "BOOLEAN",
    "flag": "BOOLEAN",
}
REJECTS_SCHEMA = {
    "file": "VARCHAR",
    "row": "BIGINT",
    "column": "VARCHAR",
    "value": "VARCHAR",
    "reason": "VARCHAR",
    "amount": MONEY,
}


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    required: bool = False
    """The file must have the column."""
    filled: bool = False
    """An empty cell has no repair, so its row is rejected."""
    aliases: tuple[str, ...] = ()
    """Warehouse names, or for an extra factor the name that the settings give."""
    same_as: str = ""
    """For an extra factor, the standard column that it names."""
    or_else: str = ""
    """A column that may stand in for this required one."""
    movable: bool = False
    """A refund or an endorsement may leave it empty, though it is `filled`."""
    of_ledger: bool = False
    """An extra factor of the same name keeps that header for itself."""
    ceded: tuple[str, ...] = ()
    """The folded headers that extra factors so keep."""
    passing: bool = False
    """It bears on how other columns are read, and is not kept itself."""
    part_of: str = ""
    """The amount whose sign it has. Mapped to that amount, its header keeps this finer meaning."""

    @property
    def headers(self) -> tuple[str, ...]:
        names = self.aliases if self.kind == "factor" else (self.name, *self.aliases)
        return tuple(name for name in names if not self.ceded or folded(name) not in self.ceded)

    @property
    def label(self) -> str:
        return self.aliases[0] if self.kind == "factor" else self.name

    @property
    def is_number(self) -> bool:
        return self.kind in NUMBER_KINDS

    @property
    def takes_percent(self) -> bool:
        return self.kind in ("rate", "figure")

    @property
    def sql_type(self) -> str:
        return SQL_TYPES.get(self.kind, "VARCHAR")


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[Column, ...]
    amount: tuple[str, ...] = ()
    """The columns whose sum is a row's money in the reconciliation."""
    transaction_dates: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> Column:
        """`fees+2` is a second column of a file that adds to its `fees`."""
        whole, more, _ = name.partition("+")
        column = {column.name: column for column in self.columns}[whole]
        if not more:
            return column
        return replace(column, name=name, required=False, filled=False)

    @property
    def main_date(self) -> str | None:
        """The date that every row has."""
        return next((c.name for c in self.columns if c.kind == "date" and c.filled), None)

    def select(self, values: dict[str, str]) -> str:
        """The select list of the raw table, with NULL for the columns that have no SQL here."""
        columns = self.schema.items()
        return ", ".join(
            f'{values.get(name, f"NULL::{kind}")} AS "{name}"' for name, kind in columns
        )

    @property
    def schema(self) -> dict[str, str]:
        schema = {column.name: column.sql_type for column in self.columns if not column.passing}
        if self.name == "claims":
            schema["valuation_known"] = "BOOLEAN"
        if any(column.of_ledger for column in self.columns):
            schema["row_shape"] = "VARCHAR"
        return schema | {"source_file": "VARCHAR", "source_row": "BIGINT", "file_date": "DATE"}


def required(name: str, kind: Kind, *aliases: str) -> Column:
    return Column(name, kind, required=True, aliases=aliases)


def filled(name: str, kind: Kind, *aliases: str) -> Column:
    return Column(name, kind, required=True, filled=True, aliases=aliases)


def optional(name: str, kind: Kind, *aliases: str) -> Column:
    return Column(name, kind, aliases=aliases)


def ledger(name: str, kind: Kind, *aliases: str, part_of: str = "") -> Column:
    return Column(name, kind, aliases=aliases, of_ledger=True, part_of=part_of)


def passing(name: str, kind: Kind, *aliases: str, part_of: str = "") -> Column:
    return Column(name, kind, aliases=aliases, passing=True, part_of=part_of)
