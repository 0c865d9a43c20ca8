"""The range of the forecast: outcomes of the unsold business, joined to the account's interval."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from travel_pipeline.planning.volume.volumes import DRAWS
from travel_pipeline.projection.development.intervals import bounds
from travel_pipeline.projection.scopes import SCOPE, membership
from travel_pipeline.settings import Settings
from travel_pipeline.stats.credibility.buhlmann import blend, ratio

# Standard deviations of the log of the cost: of a month, for all partners and for one; and of a
# partner's level, at least and at most.
SHARED_SHOCK, OWN_SHOCK, LEVEL = 0.05, 0.04, (0.02, 1.0)
# The same for the level of a partner that has no rate indication.
UNKNOWN_LEVEL = 0.3
# A trend is carried from about this many months before the vision.
TREND_MONTHS = 15
# Where a catastrophe load is set and the book has had no event, so many are expected a year.
EVENTS_A_YEAR = 0.2
# A partner's own size of claims counts for half at this many.
SIZE_CLAIMS = 100


class Outcomes:
    """By row of the unsold cells: how far each outcome lies from the forecast."""

    def __init__(
        self,
        cells: pd.DataFrame,
        premiums: np.ndarray,
        claims: pd.DataFrame,
        lines: pd.DataFrame,
        settings: Settings,
        events_a_year: float = 0.0,
    ) -> None:
        """`cells` also have the `sold_to_come`: the cost not yet known of the policies sold."""
        self._cells, self._probability = cells, settings.projection.interval
        premium, cost = (cells[[name]].to_numpy() for name in ("net_premium", "ultimate_incurred"))
        rng = np.random.default_rng(1)
        level = _levels(cells, lines, rng)
        load = cells.reindex(columns=["catastrophe_cost"], fill_value=0.0).to_numpy()
        mean = premiums * ratio(cost - load, premium) * level
        # Half of a claim's size-weighted mean stands for its number, and half for its amount.
        size = _claim_sizes(cells["partner"], claims)[:, None] / 2
        self._cost = rng.gamma(rng.poisson(mean / size), size) - cost
        if load.any():
            self._cost += premiums * ratio(load, premium) * _events(cells, events_a_year, rng)
        self._premium = premiums - premium
        self._sold = cells[["sold_to_come"]].to_numpy() * (level - 1)

    def __len__(self) -> int:
        return len(self._cells)

    def gaps(self, adding: Any) -> list[np.ndarray]:
        """For sums of the cells: from the mean to each outcome of the premium, of the unsold cost,
        and of what the same levels do to the cost of the policies sold."""
        sums = (adding @ draws for draws in (self._premium, self._cost, self._sold))
        return [draws - draws.mean(axis=1, keepdims=True) for draws in sums]

    def bounds(self, table: pd.DataFrame, key: str, values: list[pd.Series]) -> pd.DataFrame:
        """For the rows of `table`, whose `sold_low` and `sold_high` are gaps to the sold cost."""
        found = [membership(self._cells.assign(**{key: value}), key) for value in values]
        groups = pd.MultiIndex.from_frame(pd.concat(names for names, _ in found))
        place = groups.get_indexer(pd.MultiIndex.from_frame(table[[*SCOPE, key]]))
        # A row without unsold business takes the last line, which is of zeros.
        premium, cost, sold = (
            np.vstack([*(adding @ draws for _, adding in found), np.zeros(DRAWS)])
            for draws in (self._premium, self._cost, self._sold)
        )
        total, ultimate = table["net_premium"], table["ultimate_incurred"]
        low, high = (end[place] for end in bounds(premium, self._probability))
        result = {
            "net_premium_low": np.maximum(total + low.clip(max=0), table["sold_net_premium"]),
            "net_premium_high": total + high.clip(min=0),
        }
        ratios = np.zeros((len(cost), 1))
        ratios[place[place >= 0], 0] = table["loss_ratio"].fillna(0)[place >= 0]
        # More premium brings more cost, so the loss ratio is surer than either.
        for name, draws in (("ultimate", cost), ("ratio", cost - ratios * premium)):
            low, high = (end[place] for end in bounds(draws, self._probability))
            together = ratio((draws * sold).mean(axis=1), draws.std(axis=1))[place]
            spread = (table["sold_low"] + table["sold_high"]).to_numpy() / 2
            z = special.ndtri(0.5 + self._probability / 2)
            link = ratio(together, spread / z).clip(0, 1)
            below = _joined(-low.clip(max=0), table["sold_low"], link)
            result[f"{name}_low"] = np.maximum(ultimate - below, ultimate.clip(upper=0))
            result[f"{name}_high"] = ultimate + _joined(high.clip(min=0), table["sold_high"], link)
        return pd.DataFrame(result)


def _joined(one: np.ndarray, other: pd.Series, correlation: np.ndarray) -> pd.Series:
    return np.sqrt(one**2 + other**2 + 2 * correlation * one * other)


def _levels(cells: pd.DataFrame, lines: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
    """Multipliers of mean 1: the partner's true level, the trend, and each month's shock."""
    ahead, (partner, names) = cells["ahead"].to_numpy(), cells["partner"].factorize(sort=True)
    sums = lines.groupby("partner")[["indication", "own_variance", "shared_error"]].sum()
    # The trend's error is that of the rate indication in the middle of its months, and grows.
    trend = ratio(sums["shared_error"].sum(), sums["indication"].sum())
    error = trend * (ahead.clip(min=0) + TREND_MONTHS) / (7.5 + TREND_MONTHS)
    own = (np.sqrt(sums["own_variance"]) / sums["indication"]).reindex(names)
    own = own.fillna(UNKNOWN_LEVEL).clip(*LEVEL).to_numpy()
    parts = [
        (error, 0 * partner),
        (own[partner], partner),
        (np.full(len(cells), SHARED_SHOCK), ahead - ahead.min()),
        (np.full(len(cells), OWN_SHOCK), np.arange(len(cells))),
    ]
    logs = (
        size[:, None] * rng.standard_normal((group.max() + 1, DRAWS))[group]
        - size[:, None] ** 2 / 2
        for size, group in parts
    )
    return np.exp(sum(logs))


def _events(cells: pd.DataFrame, yearly: float, rng: np.random.Generator) -> np.ndarray:
    """Multipliers of the catastrophe load, of mean 1: nothing in most months, and much in a few."""
    month, monthly = cells["ahead"].factorize()[0], (yearly or EVENTS_A_YEAR) / 12
    sizes = rng.gamma(rng.poisson(monthly, (month.max() + 1, DRAWS)))
    return ratio(sizes, sizes.mean())[month]


def _claim_sizes(partners: pd.Series, claims: pd.DataFrame) -> np.ndarray:
    """The mean cost of a claim, weighted by cost: the variance of a total, per unit of it."""
    sums = claims.groupby("partner")[["claims", "incurred", "squares"]].sum()
    overall = ratio(sums["squares"].sum(), sums["incurred"].sum())
    count, incurred, squares = sums.reindex(partners).fillna(0.0).to_numpy(float).T
    return blend(ratio(squares, incurred), overall, count, SIZE_CLAIMS).clip(min=1)
