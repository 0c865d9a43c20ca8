"""When the cost still to be declared will show in the extracts."""

import numpy as np
import pandas as pd
from scipy import sparse

from travel_pipeline.projection.experience import Experience
from travel_pipeline.projection.policies import Policies
from travel_pipeline.projection.timeline import SPANS, days_in_spans
from travel_pipeline.stats.credibility.buhlmann import ratio

HORIZONS = np.arange(1, 13)
_DAYS = 31


class Emergence:
    """Gathers expected cost by day of departure. Each span's falls evenly over its days left."""

    def __init__(self, experience: Experience, last_day: int) -> None:
        self._experience, self._last_day = experience, last_day
        self._lag = experience.cells["lag"].to_numpy().astype(int)
        self._since_month_end = -self._days_to(-self._lag)
        self._by_day = np.zeros((len(self._lag) * _DAYS, SPANS))

    def add(self, policies: Policies, expected: np.ndarray) -> None:
        cell = policies["cell"]
        row = cell * _DAYS + policies["days_since_departure"] - self._since_month_end[cell]
        row, used = pd.factorize(row)
        places = (np.ones(len(row)), row, np.arange(len(row) + 1))
        self._by_day[used] += sparse.csc_array(places, (len(used), len(row))) @ expected

    def shares(self, overdue: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By cell: the share shown within each of `HORIZONS`, and the share after the stable lag.

        `overdue` is taken to come with the next extract.
        """
        experience, used = self._experience, np.flatnonzero(self._by_day.any(axis=1))
        cell = used // _DAYS
        today = self._since_month_end[cell] + used % _DAYS
        daily = ratio(self._by_day[used], days_in_spans(today + 1, np.array([self._last_day])))

        def within(days: np.ndarray | int) -> np.ndarray:
            spans = days_in_spans(today + 1, np.minimum(today + days, self._last_day))
            return experience.by_cell(cell, (daily * spans).sum(axis=1)) + overdue

        until_stable = self._days_to(experience.stable_lag - self._lag[cell])
        ends = [*self._days_to(HORIZONS), until_stable, self._last_day - today]
        totals = pd.DataFrame(np.column_stack([within(days) for days in ends]))
        month = totals.groupby(self._lag).transform("sum")
        filled = totals.where(experience.cells["policies"] > 0, month, axis=0).to_numpy()
        *ahead, stable, whole = filled.T
        return ratio(np.column_stack(ahead), whole[:, None]), ratio(whole - stable, whole)

    def _days_to(self, months: np.ndarray) -> np.ndarray:
        """From the vision to the month end so many months later."""
        following = np.datetime64(str(self._experience.vision), "M") + 1
        return ((following + months).astype("M8[D]") - following.astype("M8[D]")).astype(int)
