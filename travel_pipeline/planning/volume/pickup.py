"""The premium still to be sold, cell by cell: a fitted pickup blended with last year's.

fitted    = booking curve × seasons × level × what the bookings in hand add    (effects.py)
last year = the same cell a year before × the growth since                     (last_year.py)
"""

from collections.abc import Iterator

import numpy as np

from travel_pipeline.planning.volume.bookings import Bookings
from travel_pipeline.planning.volume.effects import effects_of
from travel_pipeline.planning.volume.last_year import with_last_year
from travel_pipeline.planning.volume.standing import Standing
from travel_pipeline.stats.credibility.buhlmann import ratio
from travel_pipeline.stats.panel import Panel

# An abnormal period that goes on sells as it did in so many months.
ABNORMAL_MONTHS = 3


class Pickup:
    """Arrays are by line, month of sale and lead; premium is net, and at today's rates."""

    def __init__(self, bookings: Bookings, standings: list[Standing]) -> None:
        self.bookings = bookings
        to_come = np.array([line.to_come for line in standings])[:, :, None]
        seen = np.array([line.seen for line in standings])
        sold = bookings.triangle("today").clip(min=0)
        self.unsold = np.zeros(sold.shape)
        self._lines = own = np.flatnonzero(
            to_come.any(axis=(1, 2)) & (sold * seen).any(axis=(1, 2))
        )
        if len(own):
            first = np.array([standings[line].first_month for line in own])
            expected = self._expected(sold[own], seen[own], first)
            whole = sold[own] * (seen[own] > 0) + expected * (1 - seen[own])
            for place, line in enumerate(own):
                if (growth := standings[line].growth) is not None:
                    expected[place] *= _to_growth(bookings, whole[place], growth)[:, None]
            self.unsold[own] = expected * to_come[own]

    def outcomes(
        self, adding: np.ndarray, size: int, rng: np.random.Generator
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Each line's unsold premium by group and outcome. `adding` puts cells into groups."""
        if not len(self._lines):
            return
        panel, shared = self._panel, self._panel.shared_errors(rng, size)
        for place, line in enumerate(self._lines):
            weights = adding * self.unsold[line].ravel()
            cells = weights.any(axis=0)
            weights = weights[:, cells]
            factors = np.exp(panel.errors(place, cells, shared, rng)).astype(float)
            factors /= factors.mean(axis=1, keepdims=True)
            mean = weights @ factors
            variance = panel.lump[place] * mean + panel.scatter[place] * weights**2 @ factors**2
            yield int(line), rng.gamma(ratio(mean**2, variance), ratio(variance, mean))

    def _expected(self, sold: np.ndarray, seen: np.ndarray, first: np.ndarray) -> np.ndarray:
        bookings = self.bookings
        troubled = bookings.is_abnormal(bookings.month)
        abnormal = troubled | bookings.is_abnormal(bookings.sold_in)[:, None]
        # A line that has known nothing else is fitted on abnormal times.
        has_normal = (sold * seen * ~abnormal).any(axis=(1, 2), keepdims=True)
        normal = seen * ~(abnormal & has_normal)
        self._panel = panel = Panel(
            (sold * (normal > 0)).reshape(len(sold), -1),
            normal.reshape(len(sold), -1),
            bookings.triangle("squares")[self._lines].sum(axis=(1, 2)) / sold.sum(axis=(1, 2)),
            effects_of(bookings, first),
        )
        mean, steps, growth = (
            cells.reshape(sold.shape)
            for cells in (panel.mean(), panel.part("steps"), panel.part("growth"))
        )
        # It takes a second year to tell a lasting growth from one that is over.
        years = normal[:, :, :1].sum(axis=1, keepdims=True) / 12
        level = steps * growth ** (years - 1).clip(0, 1)
        expected = level * with_last_year(bookings, mean / level, sold / level, normal, panel.lump)
        lately = seen * troubled * has_normal * (bookings.sold_in > -ABNORMAL_MONTHS)[:, None]
        actual, usual = (cells.sum(axis=(1, 2)) for cells in (sold * (lately > 0), mean * lately))
        slump = (actual + panel.lump) / (usual + panel.lump)
        return expected * np.where(troubled, slump[:, None, None], 1)


def _to_growth(bookings: Bookings, whole: np.ndarray, growth: float) -> np.ndarray:
    """By month of sale: what makes each 12 months' sales grow so on the 12 before."""
    year = -(-bookings.sold_in // 12)
    totals = np.array([whole[year == each].sum() for each in year])
    wanted = whole[year == 0].sum() * (1 + growth) ** year.clip(min=0)
    return np.where(year > 0, ratio(wanted, totals), 1)
