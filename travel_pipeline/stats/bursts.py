"""A few days on which a daily count is far above the days around them."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from travel_pipeline.stats.credibility.buhlmann import ratio

LENGTHS = (*range(1, 15), 17, 21, 28)
# An event's days are compared with so many before and after them, and with the nearest few.
FLANK_DAYS, NEAR_DAYS = 28, 5
# They must have this many times the claims of the busiest of those.
TIMES_USUAL = 3
# They must also have this many times those of the busiest like days of a usual month.
TIMES_USUAL_PEAK = 2.5
# Chance must give as many this seldom, were the claims to come two at a time.
BY_CHANCE, CLUMP = 1e-7, 2
# An event is known to be over once this many more claims would have shown, had it gone on.
SHOWS_AN_END = 10


@dataclass(frozen=True)
class Burst:
    first: int
    last: int
    strength: float
    """The log of its likelihood ratio."""


def strongest_burst(counts: np.ndarray, exposures: np.ndarray, fewest: float) -> Burst | None:
    """It has `fewest` more than any of the `exposures` (rows, by day) would explain.

    >>> counts = np.full(200, 2.0); counts[120:122] = 40
    >>> strongest_burst(counts, np.ones((1, 200)), 20).first
    120
    """
    found, size = [], len(counts)
    if np.convolve(counts, np.ones(max(LENGTHS))).max() < fewest:
        return None
    series = np.vstack([counts, exposures])
    running = np.column_stack([np.zeros(len(series)), series.cumsum(axis=1)])

    def between(first: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sums = running[:, end.clip(0, size)] - running[:, first.clip(0, size)]
        return sums[0], sums[1:].round(9)

    for days in (days for days in LENGTHS if days + FLANK_DAYS // 2 <= size):
        first = np.arange(FLANK_DAYS // 2, size - days + 1)
        end = first + days
        actual, exposure = between(first, end)
        before, exposed = between(first - FLANK_DAYS, first)
        rate = (before + 0.5) / exposed.clip(min=1e-9)
        for flank in ((first - NEAR_DAYS, first), (end, end + NEAR_DAYS), (end, end + FLANK_DAYS)):
            seen, exposed = between(*flank)
            rate = np.maximum(rate, ratio((seen - seen.clip(min=0) ** 0.5).clip(min=0), exposed))
        due = (rate * exposure).max(axis=0).clip(min=1e-3)
        for at in np.flatnonzero((actual >= due + fewest) & (actual >= TIMES_USUAL * due)):
            whole = actual[at] * ratio(days * exposures[0].max(), exposure[0, at])
            if special.gammainc(actual[at] / CLUMP, due[at] / CLUMP) < BY_CHANCE and (
                whole >= TIMES_USUAL_PEAK * _usual_peak(actual, int(at), days)
            ):
                strength = actual[at] * np.log(actual[at] / due[at]) - actual[at] + due[at]
                found.append(Burst(int(first[at]), int(end[at] - 1), float(strength)))
    return max(found, key=lambda burst: burst.strength, default=None)


def usual_count(counts: np.ndarray, exposure: np.ndarray, first: int, last: int) -> float:
    """What the days around lead to expect of these."""
    days = np.arange(len(counts))
    within = (days >= first) & (days <= last)
    around = (days >= first - FLANK_DAYS) & (days <= last + FLANK_DAYS) & ~within & (exposure > 0)
    return float(ratio(counts[around].sum(), exposure[around].sum()) * exposure[within].sum())


def has_ended(counts: np.ndarray, exposure: np.ndarray, first: int, last: int) -> bool:
    """Whether the days after these are seen well enough to show that they are not as busy."""
    within, after = slice(max(first, 0), last + 1), slice(last + 1, last + 1 + FLANK_DAYS)
    due = ratio(counts[within].sum(), exposure[within].sum()) * exposure[after].sum()
    return bool(due >= SHOWS_AN_END or last + FLANK_DAYS < len(counts))


def _usual_peak(sums: np.ndarray, at: int, days: int) -> float:
    """The second highest of the months around, since some senders date a month's all on one day."""
    months = 31 * np.arange(4)
    starts = np.append(at - days - 30 - months, at + days + months)
    peaks = [sums[max(start, 0) : start + 31].max() for start in starts if -31 < start < len(sums)]
    return float(sorted(peaks)[-2:][0]) if peaks else 0.0
