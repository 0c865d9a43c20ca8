"""From partners to segments and the portfolio."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from travel_pipeline.portfolio import LEVELS
from travel_pipeline.vision import Vision

SCOPE = ["level", "scope"]


def at_every_level(rows: pd.DataFrame) -> pd.DataFrame:
    """Rows with a `partner` and a `segment`, once for each level. The index is repeated."""
    return pd.concat(
        rows.assign(level=level, scope="all" if level == "global" else rows[level])
        for level in LEVELS
    )


def roll_up(rows: pd.DataFrame, keys: Sequence[str], sums: Sequence[str]) -> pd.DataFrame:
    """Totals by level, scope and keys: partners, then segments, then the portfolio."""
    stacked = at_every_level(rows[["partner", "segment", *keys, *sums]])
    totals = stacked.groupby([*SCOPE, *keys], as_index=False)[list(sums)].sum()
    totals[list(sums)] = totals[list(sums)].round(6) + 0
    return in_order(totals, keys)


def in_order(table: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    def rank(column: pd.Series) -> pd.Series:
        return column.map(LEVELS.index) if column.name == "level" else column

    return table.sort_values([*SCOPE, *keys], key=rank, kind="stable", ignore_index=True)


def membership(rows: pd.DataFrame, key: str) -> tuple[pd.DataFrame, sparse.csr_array]:
    """Each level, scope and key, and the matrix that adds the rows up into them."""
    stacked = at_every_level(rows[["partner", "segment", key]].reset_index(drop=True))
    groups = stacked.groupby([*SCOPE, key])
    places = (groups.ngroup().to_numpy(), stacked.index.to_numpy())
    matrix = sparse.csr_array((np.ones(len(stacked)), places), (groups.ngroups, len(rows)))
    return groups.size().index.to_frame(index=False), matrix


def month_names(vision: Vision, months_ago: pd.Series) -> pd.Series:
    names = {months: str(vision.shift(-int(months))) for months in months_ago.unique()}
    return months_ago.map(names).astype("str")


def lags_of(vision: Vision, months: pd.Series) -> pd.Series:
    return months.map({m: vision.months_since(Vision.parse(m)) for m in months.unique()}).astype(
        int
    )


def statuses(lags: pd.Series, stable_lag: int) -> np.ndarray:
    return np.select([lags >= stable_lag, lags >= 0], ["stable", "developing"], "future")


def share(top: pd.Series, bottom: pd.Series) -> pd.Series:
    """A ratio that is empty where there is nothing to divide by."""
    return top / bottom.where(bottom > 0)


def portfolio_wide(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(level="global", scope="all")[[*SCOPE, *table.columns]]


def with_bounds(table: pd.DataFrame, intervals: pd.DataFrame) -> pd.DataFrame:
    """Add `ultimate_low` and `ultimate_high`, stretched if need be to hold the estimate."""
    key = list(intervals.columns.drop(["low", "high"]))
    bounded = table[key].merge(intervals, on=key, how="left", validate="1:1")
    moves = bounded[["low", "high"]].fillna(0.0).to_numpy()
    low, high = (table[["observed_incurred"]].to_numpy() + moves).round(6).T
    ultimate = table["ultimate_incurred"]
    return table.assign(
        ultimate_low=np.minimum(ultimate, low), ultimate_high=np.maximum(ultimate, high)
    )
