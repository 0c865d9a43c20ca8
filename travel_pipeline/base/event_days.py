"""Claims by day of occurrence, beside what each day could have shown by the vision."""

from functools import cache

import numpy as np
import pandas as pd

from travel_pipeline.stats.credibility.buhlmann import ratio
from travel_pipeline.stats.delays import reported_share

# Events are looked for among the occurrences of so many years.
SEARCH_YEARS = 15
# Days before and after departure within which a trip's claim is taken to occur.
REACH = 366


class Days:
    """One cover's. `claims` are `dated_claims`, and `exposed` is `exposed_days`."""

    def __init__(self, claims: pd.DataFrame, exposed: pd.DataFrame) -> None:
        self.first = max(int(claims["day"].min()), -366 * SEARCH_YEARS)
        self.size, self._exposed = 1 - self.first, exposed
        self.claims = claims = claims[claims["costs"] & (claims["day"] >= self.first)]
        # A month of parties is not a month of events, so each day's delays count as one.
        usual = claims[claims.groupby("day").cumcount() < 3 * len(claims) / self.size + 3]
        share = reported_share(usual["delay"].to_numpy(int), -usual["day"].to_numpy(int))
        self._reported = share.take(np.arange(self.size)[::-1], mode="clip")
        trips = usual[~usual["annual"]]
        leads = (trips["day"] - trips["departure"]).clip(-REACH, REACH) + REACH
        self._leads = np.bincount(leads.to_numpy(int), minlength=2 * REACH + 1).astype(float)
        self._annual = float(usual["annual"].sum())
        busy = np.unique(claims["day"])
        self.by_month = len(busy) > 3 and np.median(np.diff(busy)) >= 28
        """Whether the dates are known only to the month, which hides any event."""
        self.exposures = cache(self._exposures)

    def counts(self, claims: pd.DataFrame, weights: pd.Series | None = None) -> np.ndarray:
        place = claims["day"].to_numpy(int) - self.first
        return np.bincount(place, weights, self.size).astype(float)

    def _exposures(self, partner: str | None) -> np.ndarray:
        """Two readings: every day alike, and each by the policies then at risk."""
        rows = self._exposed
        rows = rows if partner is None else rows[rows["partner"].str.lower() == partner.lower()]

        def daily(annual: bool) -> np.ndarray:
            own = rows[(rows["annual"] == annual) & (rows["day"] <= REACH)]
            place = (own["day"].to_numpy(int) - self.first + REACH + 1).clip(min=0)
            return np.bincount(place, own["policies"], self.size + 2 * REACH + 1).astype(float)

        trips = np.convolve(daily(False)[1:], self._leads, "valid")
        in_force = daily(True).cumsum()[REACH + 1 : -REACH]
        at_risk = ratio(trips, trips.sum()) * self._leads.sum()
        at_risk += ratio(in_force, in_force.sum()) * self._annual
        # The floor keeps a day with claims and no known policy from looking infinitely busy.
        at_risk = at_risk + 0.05 * at_risk.mean() if at_risk.any() else np.ones(self.size)
        return np.vstack([self._reported, self._reported * at_risk])
