"""Partners by departure months by phases: where the frequency and the severity meet their level."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from travel_pipeline.projection.development.level import Level
from travel_pipeline.projection.development.rates import Rates
from travel_pipeline.projection.experience import Experience
from travel_pipeline.projection.policies import Policies
from travel_pipeline.projection.timeline import PHASE, PHASES, SPANS, span_of
from travel_pipeline.projection.troubles.shocks import Shock
from travel_pipeline.stats.credibility.buhlmann import credibility, ratio

# The level holds the segment and the season.
_HELD_BY_LEVEL = ("segment", "month_of_departure", "month_of_subscription")
# A partner's own mean or dispersion counts for half at this many claims.
PARTNER_CLAIMS = 30
# After departure, claims are prompt, slower or late, divided at these shares of their number.
PROMPT, NOT_LATE = 0.5, 0.85


class Grid:
    def __init__(self, experience: Experience) -> None:
        cells, self._experience = experience.cells, experience
        lag = cells["lag"].to_numpy()
        self.in_use = lag <= lag[experience.drawn["cell"]].max()
        self.lags = np.unique(lag[self.in_use])
        self.partner = cells["partner_code"].to_numpy()
        self.month = np.searchsorted(self.lags, lag)
        self._partners = len(experience.partners)
        self.summed = experience.partners["summed"].to_numpy(bool)
        self.by_delay = not experience.line.from_sale
        self.phase = _phases_by_delay(experience) if self.by_delay else PHASE
        """By span: the phase whose level it takes."""
        self.in_phase = np.eye(PHASES)[self.phase]

    def new_rates(self, unshrunk: str, slow: np.ndarray) -> Rates:
        experience = self._experience
        sizes = {
            name: len(experience.sample.factors[name].levels)
            for name in experience.rating_factors
            if name not in _HELD_BY_LEVEL and np.ptp(experience.sample.factors[name].codes) > 0
        }
        segments = pd.factorize(experience.partners["segment"])[0]
        return Rates(segments, sizes, unshrunk, slow, self.summed)

    def during(self, shocks: list[Shock]) -> np.ndarray:
        """By partner and month: whether it is in one of these shocks."""
        within = np.zeros((self._partners, len(self.lags)), bool)
        for shock in shocks:
            partners = slice(None) if shock.partner is None else shock.partner
            within[partners] |= np.isin(self.lags, shock.lags)
        return within

    def totals(self, cell: np.ndarray, by_phase: np.ndarray) -> np.ndarray:
        totals = np.zeros((self._partners, len(self.lags), PHASES))
        np.add.at(totals, (self.partner[cell], self.month[cell]), by_phase)
        return totals

    def by_partner(self, cell: np.ndarray, amounts: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(self.partner[cell], amounts, self._partners)

    def pooled(
        self,
        cell: np.ndarray,
        top: np.ndarray,
        bottom: np.ndarray | None = None,
        usual: float | None = None,
    ) -> np.ndarray:
        """Each partner's mean over its claims, or ratio of two sums, drawn toward the portfolio's.

        The portfolio's is itself drawn toward `usual`.
        """
        count = self.by_partner(cell)
        above, below = self.by_partner(cell, top), self.by_partner(cell, bottom)
        overall = ratio(above.sum(), below.sum())
        if usual is not None:
            overall += (usual - overall) * (1 - credibility(len(cell), PARTNER_CLAIMS))
        return overall + (ratio(above, below) - overall) * credibility(count, PARTNER_CLAIMS)


def _phases_by_delay(experience: Experience) -> np.ndarray:
    """Each has its own level, so claims that come sooner than they did are not read as more."""
    spans = span_of(experience.cancellations["known_day"].to_numpy())
    counts = np.bincount(spans, minlength=SPANS)
    return np.digitize((counts.cumsum() - counts / 2) / len(spans), [PROMPT, NOT_LATE])


@dataclass(frozen=True)
class Fitted:
    """The frequency or the severity: rates by policy, then a level by partner and month."""

    grid: Grid
    rates: Rates
    level: Level
    excess: np.ndarray | float = 1.0
    """By partner and month: what a shock multiplies the level by."""

    @cached_property
    def multiplier(self) -> np.ndarray:
        """By partner, month and phase."""
        return self.level.multiplier * np.expand_dims(self.excess, -1)

    def predict(self, policies: Policies) -> np.ndarray:
        """By policy and span."""
        cell = policies["cell"]
        level = self.multiplier[self.grid.partner[cell], self.grid.month[cell]]
        return self.rates.predict(policies) * level[:, self.grid.phase]
