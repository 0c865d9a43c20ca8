"""The result tables of pricing, gathered piece by piece."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from travel_pipeline.catalogue.results import declared

# Published even where no model adds a row to them.
PUBLISHED = (
    *("model_metrics", "tariff", "tariff_choice", "pricing_fallbacks", "selection_steps"),
    *("coefficients", "deviance_tests", "gvif", "model_fits", "residual_bins", "residual_qq"),
    *("influential_rows", "lift", "lorenz", "observed_predicted", "level_groups", "one_way"),
    *("claim_quantiles", "cramers_v", "credibility_search", "credibility_spreads"),
    *("partner_clusters", "loadings", "trend", "trend_by_month", "challenger"),
    "suggested_interactions",
)
PORTFOLIO = {"level": "global", "scope": "all"}
_AS_FACTOR = {"term": "factor", "term_level": "factor_level"}


class Tables:
    """Pieces are plain columns, since thousands of small DataFrames would cost seconds."""

    def __init__(self) -> None:
        self._pieces: dict[str, list[dict[str, Any]]] = defaultdict(list)

    def add(self, table: str, columns: Mapping[str, Any] | pd.DataFrame, /, **more: Any) -> None:
        """Add rows: single values repeat, and columns that are not given stay empty."""
        piece = {_AS_FACTOR.get(name, name): cells for name, cells in columns.items()} | more
        declared(table).require_declared(piece)
        self._pieces[table].append(piece)

    def fallback(
        self, labels: Mapping[str, str], what: str, factor: str = "", at: str = ""
    ) -> None:
        self.add("pricing_fallbacks", labels, factor=factor, factor_level=at, fallback=what)

    def extend(self, other: Tables) -> None:
        for table, pieces in other._pieces.items():
            self._pieces[table] += pieces

    def frame(self, table: str) -> pd.DataFrame:
        pieces = [(piece, _length(piece)) for piece in self._pieces.get(table, [])]
        columns = {}
        for name, quantity in declared(table).columns.items():
            is_text = quantity.type == "text"
            empty, kind = ("", object) if is_text else (np.nan, None)
            parts = [np.full(n, piece.get(name, empty), kind) for piece, n in pieces if n]
            values = np.concatenate(parts) if parts else np.zeros(0)
            columns[name] = pd.Series(values, dtype="string" if is_text else None)
        return pd.DataFrame(columns)

    def frames(self) -> dict[str, pd.DataFrame]:
        """The tables that have been added to."""
        return {table: self.frame(table) for table in self._pieces}


def by_factor(
    rows: pd.DataFrame, orders: Mapping[str, Sequence[str]], sums: list[str]
) -> pd.DataFrame:
    """Each partner's totals by each of these factors, with its levels in their order."""
    return pd.concat(
        rows.groupby(["partner", "segment", rows[factor].rename("factor_level")])[sums]
        .sum()
        .reset_index()
        .astype({"factor_level": pd.CategoricalDtype(order)})
        .sort_values("factor_level", kind="stable")
        .astype({"factor_level": str})
        .assign(factor=factor)
        for factor, order in orders.items()
    )


def by_scope(cells: pd.DataFrame, sums: list[str]) -> pd.DataFrame:
    """From partners' cells to every scope, by factor and level in the order that they come."""
    keys = ["factor", "factor_level"]
    cells = cells.assign(place=cells.groupby(keys, sort=False).ngroup().to_numpy())
    scopes = {"partner": cells["partner"], "segment": cells["segment"], "global": "all"}
    totals = [
        cells.assign(level=level, scope=scope)
        .groupby(["level", "scope", "place", *keys])[sums]
        .sum()
        for level, scope in scopes.items()
    ]
    return pd.concat(totals).reset_index().drop(columns="place")


def _length(piece: Mapping[str, Any]) -> int:
    sized = (list, tuple, np.ndarray, pd.Series)
    return next((len(value) for value in piece.values() if isinstance(value, sized)), 1)
