"""How long things take to be reported, from a record that lacks those not reported yet."""

import numpy as np

from travel_pipeline.stats.credibility.buhlmann import ratio

# Until the record shows otherwise, a report takes this many days on average.
USUAL_DELAY = 14
# That belief weighs as much as this many reports.
USUAL_DELAY_WEIGHT = 3
# A group's pace is as a rule this far from the others', on the log scale.
PACE_SPREAD = 0.3
# However recent an occurrence, at least this share of its like is taken to be reported.
LEAST_REPORTED = 0.02
_PACES = np.exp(np.linspace(-3, 3, 25) * PACE_SPREAD)


def reported_share(delay: np.ndarray, elapsed: np.ndarray) -> np.ndarray:
    """By day from 0: the share reported by then (Lynden-Bell). Index it with `mode="clip"`.

    Each report was seen because its `delay` was at most the days `elapsed`. Of the old ones below,
    half took two days; the young ones cannot show that yet, and do not lower it.

    >>> delay, elapsed = np.repeat([[0, 2, 0], [99, 99, 1]], 1000, axis=1)
    >>> reported_share(delay, elapsed)[:3].round(1).tolist()
    [0.5, 0.5, 1.0]
    """
    days = max(int(delay.max(initial=0)), 6 * USUAL_DELAY) + 1
    usual = USUAL_DELAY_WEIGHT * -np.diff(np.exp(-np.arange(days + 1) / USUAL_DELAY))
    reports = np.bincount(delay, minlength=days) + usual
    too_young = np.bincount(np.minimum(elapsed + 1, days), minlength=days + 1)[:days]
    later = 1 - ratio(reports, (reports - too_young).cumsum())
    return np.append(later[:0:-1].cumprod()[::-1], 1.0)


def late_reports(
    share: np.ndarray, learnt_from: int, delay: np.ndarray, elapsed: np.ndarray
) -> tuple[np.ndarray, float]:
    """For each report of a group, how many like it are to come; and the relative error of the sum.

    The group may report faster or slower than the `share` says, as far as its own delays show.
    """
    days = np.arange(len(share) + 1)

    def by(day: np.ndarray) -> np.ndarray:
        return np.interp((day + 1) / _PACES[:, None], days, np.append(0, share)).clip(min=1e-9)

    known = by(elapsed)
    early = (by(elapsed // 2) / known).clip(0.01, 0.99)
    fit = np.log(np.where(delay <= elapsed // 2, early, 1 - early)).sum(axis=1)
    fit *= learnt_from / (learnt_from + len(delay))
    fit -= (np.log(_PACES) / PACE_SPREAD) ** 2 / 2
    belief = np.exp(fit - fit.max()) / np.exp(fit - fit.max()).sum()
    late = 1 / known.clip(min=LEAST_REPORTED) - 1
    totals = late.sum(axis=1)
    mean = belief @ totals
    variance = belief @ (totals - mean) ** 2 + belief @ (late**2).sum(axis=1)
    return belief @ late, float(ratio(np.sqrt(variance), mean))
