"""Months with several times the usual claims, which say little about other months."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from travel_pipeline.stats.credibility.buhlmann import ratio

# A month may belong to a shock at so many times the usual frequency.
RAISED = 1.75
# A shock is this far above the months around it and the same months of other years. With no other
# year to rule out the season, it takes the second figure.
SHOCK, SHOCK_IN_FIRST_YEAR = 2.5, 3.5
MIN_CLAIMS = 20
NEIGHBOURS = 6
# What has not ended after so many months is the new level.
LONGEST_ONGOING = 6


@dataclass(frozen=True)
class Shock:
    partner: int | None
    """None for the whole portfolio."""
    lags: np.ndarray
    times_usual: float
    ongoing: bool


def find_shocks(actual: np.ndarray, expected: np.ndarray, lags: np.ndarray) -> list[Shock]:
    """From claims by partner and month; `lags` rise from the latest month to the earliest."""
    expected = expected * ratio(actual.sum(axis=1), expected.sum(axis=1))[:, None]
    actual = np.where(expected > 0, actual, 0)
    shocks = list(_episodes(None, actual.sum(axis=0), expected.sum(axis=0), lags))
    calm = ~np.isin(lags, [lag for shock in shocks for lag in shock.lags])
    for partner in np.flatnonzero(actual.sum(axis=1) >= MIN_CLAIMS).tolist():
        shocks += _episodes(partner, actual[partner] * calm, expected[partner] * calm, lags)
    return shocks


def _episodes(
    partner: int | None, actual: np.ndarray, expected: np.ndarray, lags: np.ndarray
) -> Iterator[Shock]:
    def rate(months: np.ndarray) -> float:
        return float(ratio(actual[months].sum(), expected[months].sum()))

    overall = rate(expected > 0)
    for _ in range(10):  # capped, so that a shock does not set the bar that it must pass
        overall = float(
            ratio(np.minimum(actual, 1.5 * overall * expected + 2).sum(), expected.sum())
        )
    due = overall * expected
    raised = (actual > RAISED * due) & (special.gammainc(np.maximum(actual, 1e-9), due) < 1e-3)
    calm = np.flatnonzero(~raised & (expected > 0) & (lags >= 0))
    places = np.flatnonzero(raised)
    for run in np.split(places, np.flatnonzero(np.diff(places) > 1) + 1):
        if actual[run].sum() < MIN_CLAIMS or lags[run[-1]] < 0:
            continue
        before, after = calm[calm > run[-1]][:NEIGHBOURS], calm[calm < run[0]][-NEIGHBOURS:]
        season = np.setdiff1d(np.flatnonzero(np.isin(lags % 12, lags[run] % 12) & (lags >= 0)), run)
        around = [rate(months) for months in (before, after) if due[months].sum() >= 5]
        seasonal = [rate(season)] if due[season].sum() >= due[run].sum() / 4 else []
        ongoing = due[after].sum() < 5
        if not around or (ongoing and (lags[run] >= 0).sum() > LONGEST_ONGOING):
            continue
        usual = max([*around, *seasonal, overall / 2]) * expected[run].sum()
        high = actual[run].sum() > (SHOCK if seasonal else SHOCK_IN_FIRST_YEAR) * usual
        if high and special.gammainc(actual[run].sum(), usual) < 1e-9:
            ordinary = rate(np.append(before, after)) or overall
            yield Shock(partner, lags[run], rate(run) / ordinary, ongoing)
