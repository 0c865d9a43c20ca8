"""How a result table is declared, and held to its declaration."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from travel_pipeline.catalogue.quantities import QUANTITIES, Quantity
from travel_pipeline.catalogue.tiers import Tier, tier_of

if TYPE_CHECKING:
    import pandas as pd

Derivation = Callable[[Mapping[str, "pd.DataFrame"]], "pd.DataFrame"]
_DTYPES = {"text": "str", "number": "float64", "boolean": "bool", "date": "datetime64[us]"}
_INFERRED = {
    "text": {"string"},
    "number": {"integer", "floating", "mixed-integer-float", "decimal"},
    "boolean": {"boolean"},
    "date": {"datetime64", "datetime", "date"},
}


class CatalogueError(Exception):
    """A table is not as declared: a fault of the product, never of its input."""


@dataclass(frozen=True)
class ResultTable:
    name: str
    meaning: str
    columns: Mapping[str, Quantity]
    key: tuple[str, ...]
    """Empty for a list of findings or of points, whose rows may repeat."""
    for_partner: tuple[str, ...] = ()
    """The columns that a partner's report may hold, of its own rows. Any other is private."""
    for_statement: tuple[str, ...] = ()
    """Those that only its statement's workbook adds, to work out what its contract gives."""
    derive: Derivation | None = None
    """Computes it from the other result tables, where no stage does."""

    @property
    def tier(self) -> Tier:
        return tier_of(self.name)

    def select(self, rows: pd.DataFrame | None = None) -> pd.DataFrame:
        """The declared columns of these rows; with no rows, an empty table of the right types."""
        import pandas as pd

        if rows is None or not len(rows):
            return pd.DataFrame(
                {name: pd.Series(dtype=_dtype(q)) for name, q in self.columns.items()}
            )
        if missing := [name for name in self.columns if name not in rows]:
            raise CatalogueError(f"{self.name} lacks its columns {missing}")
        return rows[list(self.columns)].reset_index(drop=True)

    def of(self, rows: list[tuple]) -> pd.DataFrame:
        """From tuples in the order of the columns."""
        import pandas as pd

        return self.select(pd.DataFrame(rows, columns=list(self.columns)))

    def require_declared(self, names: Iterable[str]) -> None:
        if unknown := [name for name in names if name not in self.columns]:
            raise CatalogueError(f"{self.name} has no columns {unknown} in the catalogue")

    def validated(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows as they are published, once their columns, types and key are found right."""
        from pandas.api.types import infer_dtype

        self.require_declared(rows.columns)
        rows = self.select(rows)
        for name, quantity in self.columns.items():
            if (found := infer_dtype(rows[name])) in _INFERRED[quantity.type] or not len(rows):
                continue
            if rows[name].isna().all():
                empty = "boolean" if quantity.type == "boolean" else _DTYPES[quantity.type]
                rows = rows.astype({name: empty})
            elif found != "categorical" or quantity.type != "text":
                raise CatalogueError(f"{self.name}.{name} holds {found}, not {quantity.type}")
        if self.key and (twice := rows.duplicated(list(self.key))).any():
            repeated = rows.loc[twice, list(self.key)].iloc[0].to_dict()
            raise CatalogueError(f"{self.name} has more than one row for {repeated}")
        return rows


def table(
    name: str,
    meaning: str,
    columns: str,
    /,
    *,
    for_partner: str = "",
    for_statement: str = "",
    derive: Derivation | None = None,
    **own: Quantity | str,
) -> ResultTable:
    """`columns` lists their names in order, with a `*` after those of the key.

    A column is the quantity of that name in `quantities.py`, unless `own` defines it or, as text,
    says what it means here.
    """
    names = [column.rstrip("*") for column in columns.split()]
    if unused := own.keys() - set(names):
        raise CatalogueError(f"{name} describes {sorted(unused)}, which it does not list")
    described = {}
    for column in names:
        given = own.get(column)
        if isinstance(given, Quantity):
            described[column] = given
        elif column in QUANTITIES:
            usual = QUANTITIES[column]
            described[column] = replace(usual, meaning=given or usual.meaning)
        else:
            raise CatalogueError(f"{name}.{column} has no unit and no meaning")
    key = tuple(column[:-1] for column in columns.split() if column.endswith("*"))
    shared = tuple(for_partner.split()), tuple(for_statement.split())
    declared = ResultTable(name, meaning, described, key, *shared, derive)
    declared.require_declared(declared.for_partner + declared.for_statement)
    return declared


def _dtype(quantity: Quantity) -> str:
    return "int64" if quantity.unit == "count" else _DTYPES[quantity.type]
