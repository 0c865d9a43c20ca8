"""Round amounts: the edges of trip cost bands, price points and rates."""

import numpy as np
from numpy.typing import ArrayLike

from travel_pipeline.pricing.tariff.fine_bands import FineBands

STEPS = (1, 1.25, 1.5, 1.75, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8)
LADDER = np.outer(10.0 ** np.arange(-2, 13), STEPS).ravel().round(4)
"""The trip costs at which a band may start, in any currency."""
CENT = 0.01


def step_sql(cents: str) -> str:
    """The greatest step of the `LADDER` that so many cents reach, or 0, as text."""
    steps = [0.0, *LADDER[(LADDER >= 1) & (LADDER <= 1e10)].tolist()]
    bands = FineBands([round(100 * step) for step in steps[1:]], list(map(str, steps)))
    return bands.sql(cents)


def step_above(amount: ArrayLike) -> np.ndarray:
    """
    >>> step_above([180, 200]).tolist()
    [200.0, 250.0]
    """
    return LADDER[np.searchsorted(LADDER, amount, side="right")]


def nearest_step(amount: ArrayLike) -> np.ndarray:
    return LADDER[np.searchsorted(np.sqrt(LADDER[:-1] * LADDER[1:]), amount)]


def price_points(price: ArrayLike) -> np.ndarray:
    """Two digits, or a half more below 20, so that neighbours are at most 5% apart.

    >>> price_points([7.34, 12.3, 48.6, 1234]).tolist()
    [7.3, 12.5, 49.0, 1250.0]
    """
    return np.maximum(_rounded(price, 2, 0.05, 0.1).round(2), CENT)


def fine_points(value: ArrayLike) -> np.ndarray:
    """For a figure that alone sets many prices: neighbours are at most 1% apart.

    >>> fine_points([0.03217, 0.0637]).tolist()
    [0.0322, 0.0635]
    """
    return _rounded(value, 5, 0.01, 0.05)


def _rounded(value: ArrayLike, turn: float, below: float, above: float) -> np.ndarray:
    values = np.asarray(value, float)
    decade = 10 ** np.floor(np.log10(np.where(values > 0, values, 1)))
    step = decade * np.where(values < turn * decade, below, above)
    return (np.round(values / step) * step).round(10)
