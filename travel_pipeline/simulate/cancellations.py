"""When travellers cancel, what they owe and when they declare it.

Every law is a table over whole days, so the simulation and its expected values agree exactly.
"""

from functools import cache

import numpy as np

MAX_WINDOW = 365
MAX_DELAY = 120
NIL_SHARE = 0.08
"""Share of the declarations that are closed at zero."""
MINIMUM_PENALTY = 60.0
SCHEDULES = (
    {0: 1.0, 8: 0.6, 21: 0.3, 41: 0.0},
    {0: 1.0, 8: 0.75, 15: 0.4, 46: 0.0},
)
"""Penalty rate from so many days before departure; the flat minimum is owed where it is 0."""

_DAYS = np.arange(MAX_WINDOW + 1)
_RATES = np.array(
    [np.array([*s.values()])[np.searchsorted([*s], _DAYS, side="right") - 1] for s in SCHEDULES]
)


def penalty(schedule: np.ndarray, days_before: np.ndarray, trip_cost: np.ndarray) -> np.ndarray:
    rate = _RATES[schedule, days_before]
    return np.where(rate > 0, rate * trip_cost, MINIMUM_PENALTY)


def draw_days_before(rng: np.random.Generator, booking_window: np.ndarray) -> np.ndarray:
    cumulative = _cancellation_law().cumsum(axis=1)[booking_window]
    drawn = (cumulative < rng.random((len(booking_window), 1))).sum(axis=1)
    return np.minimum(drawn, booking_window)


def draw_delay(rng: np.random.Generator, size: int) -> np.ndarray:
    return rng.choice(MAX_DELAY + 1, size, p=_delay_law())


def still_undeclared(
    schedule: np.ndarray, booking_window: np.ndarray, trip_cost: np.ndarray, days_left: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For a cancelled policy, at the end of the day `days_left` before its departure: the chance
    that it is not yet declared, and the expected penalty over those cases."""
    chance, by_rate, flat = _undeclared_tables()
    column = np.clip(days_left, -MAX_DELAY, MAX_WINDOW + 1) + MAX_DELAY
    cell = (schedule, booking_window, column)
    return chance[booking_window, column], by_rate[cell] * trip_cost + flat[cell] * MINIMUM_PENALTY


def _decay(days: np.ndarray, mean: float) -> np.ndarray:
    return np.exp(-days / mean) * -np.expm1(-1 / mean)


@cache
def _cancellation_law() -> np.ndarray:
    """Chance of each cancellation window (columns) for each booking window (rows)."""
    window = _DAYS[:, None]
    weight = 0.62 * _decay(_DAYS, 4.5) + 0.28 * _decay(_DAYS, 16) + 0.10 / (window + 1)
    weight = weight * (window >= _DAYS)
    return weight / weight.sum(axis=1, keepdims=True)


@cache
def _delay_law() -> np.ndarray:
    days = np.arange(MAX_DELAY + 1)
    weight = 0.62 * _decay(days, 2.8) + 0.38 * _decay(days, 19)
    return weight / weight.sum()


@cache
def _undeclared_tables() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    elapsed = _DAYS[:, None] - np.arange(-MAX_DELAY, MAX_WINDOW + 2)
    longer = np.concatenate([[1], 1 - _delay_law().cumsum()[:-1], [0]])
    undeclared = longer[np.clip(elapsed, -1, MAX_DELAY) + 1]
    law, rates = _cancellation_law(), _RATES[:, None, :]
    return law @ undeclared, (law * rates) @ undeclared, (law * (rates == 0)) @ undeclared
