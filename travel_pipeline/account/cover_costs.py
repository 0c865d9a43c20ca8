"""Each cover's cost by partner and month, gathered from the models that project it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from travel_pipeline.projection.cohorts import CELL
from travel_pipeline.projection.development.developing import UNDELIVERED
from travel_pipeline.projection.scopes import share
from travel_pipeline.store.output import Output

CANCELLATION = "cancellation"
KEY = ["partner", "cover", "departure_month"]
AMOUNTS = ["claims", "paid", "observed_incurred", "revision", "ibnr", "unexpired_cost", "override"]


@dataclass(frozen=True)
class Books:
    """The working tables of every model. Single-trip cancellation is `book` 0."""

    development: Output
    others: Output

    def table(self, name: str) -> pd.DataFrame:
        first = self.development.working.get(name)
        parts = [] if first is None else [first.assign(book=0, is_annual=False)]
        parts += [self.others.working[name]] if name in self.others.working else []
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()

    @property
    def pools(self) -> pd.DataFrame:
        """Each book's covers, with their share `of_cost`."""
        own = {"book": [0], "is_annual": False, "cover": CANCELLATION, "of_cost": 1.0}
        return pd.concat([pd.DataFrame(own), self.others.working.get("pools")])[list(own)]

    def by_cover(self, rows: pd.DataFrame, column: str) -> pd.DataFrame:
        """Rows of books once for each of their covers, with that cover's share of the column."""
        rows = rows.merge(self.pools, on=["book", "is_annual"], validate="m:m")
        return rows.assign(**{column: rows[column] * rows["of_cost"]})


def cover_costs(books: Books, profitability: Output) -> pd.DataFrame:
    """By book and `KEY`. Observed + revision + ibnr + unexpired cost = the model's ultimate."""
    cells = books.table("account_cells")
    parts = [_other_covers(books, cells)]
    if "cells" in profitability.working:
        parts.insert(0, _cancellation(cells[cells["book"] == 0], profitability.working["cells"]))
    rows = pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)
    details = ["book", "is_annual", "of_cost", "undeclared", "occurred_share", *UNDELIVERED]
    rows = rows.reindex(columns=[*KEY, *details, *AMOUNTS])
    rows = rows.fillna({"book": -1}).fillna(0.0)
    rows["ibnr"] = rows["undeclared"] * rows["occurred_share"]
    return rows.assign(unexpired_cost=rows["undeclared"] - rows["ibnr"])


def _cancellation(developed: pd.DataFrame, selected: pd.DataFrame) -> pd.DataFrame:
    """Where another method is selected, its difference counts as undeclared cost."""
    figures = [*CELL, "claims", "paid", "observed_incurred", "model_ultimate", "override"]
    parts = developed[[*CELL, "book", "is_annual", "revision", "occurred_share", *UNDELIVERED]]
    rows = selected[figures].merge(parts, on=CELL, validate="1:1")
    undeclared = rows["model_ultimate"] - rows["observed_incurred"] - rows["revision"]
    return rows.assign(cover=CANCELLATION, of_cost=1.0, undeclared=undeclared)


def _other_covers(books: Books, cells: pd.DataFrame) -> pd.DataFrame:
    observed = books.others.working["observed_costs"]
    if cells.empty or not (cells["book"] > 0).any():
        return observed
    parts = [*CELL, "book", "is_annual", "revision", "undeclared", "occurred_share", *UNDELIVERED]
    rows = books.by_cover(cells.loc[cells["book"] > 0, parts], "undeclared")
    rows = rows.merge(observed, on=[*KEY, "is_annual"], how="outer", validate="1:1")
    # What a pool holds for its declared claims belongs to the covers that they are on.
    size = rows["observed_incurred"].fillna(0.0).abs()
    of_cell = share(size, size.groupby([rows[name] for name in (*CELL, "book")]).transform("sum"))
    own = np.where(of_cell.isna(), rows["of_cost"], of_cell)
    return rows.assign(**{name: rows[name] * own for name in ("revision", *UNDELIVERED)})
