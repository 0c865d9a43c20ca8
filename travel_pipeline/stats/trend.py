"""A monthly series of actual over expected, split into trend, drift, season and passing shocks.

Each part has a normal prior of unknown size. The answer averages over those sizes, weighted by how
well each explains the series, so a short or noisy history gives little trend and a clear one all.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import softmax

from travel_pipeline.stats.credibility.buhlmann import ratio

# Each part's possible standard deviations on the log scale, with their prior chances.
SIZES = {
    "trend": {0.01: 0.3, 0.05: 0.15, 0.15: 0.55},  # a year
    "drift": {0.0: 0.85, 0.025: 0.1, 0.08: 0.05},  # a month, and lasting
    "season": {0.03: 0.3, 0.12: 0.4, 0.35: 0.3},
    "shocks": {0.015: 0.35, 0.04: 0.35, 0.1: 0.2, 0.25: 0.1},
}
NEWTON_STEPS = 4


@dataclass(frozen=True)
class Trend:
    """Logarithms by month, those ahead included. The level is 0 in the last month observed."""

    level: np.ndarray
    """Trend and drift: what is expected to last."""
    shocks: np.ndarray
    observed: np.ndarray
    """Actual over expected without the season, as a ratio to that last level; empty if unknown."""
    error: np.ndarray
    """Standard error of the level, against the average of the months observed."""
    yearly: float
    yearly_error: float


def fit_trend(
    actual: np.ndarray,
    expected: np.ndarray,
    ahead: int,
    dispersion: float = 1.0,
    yearly: float | None = None,
    trend_sizes: dict[float, float] | None = None,
) -> Trend:
    """Counts by group (rows) and month. Each group has a free level, so their mix is no trend.

    A given `yearly` log trend is taken as it is, and nothing else then lasts.
    """
    months = np.arange(actual.shape[1] + ahead) - actual.shape[1] + 1
    past, years = months <= 0, months / 12
    given = (yearly or 0.0) * years
    actual, expected = np.where(expected > 0, actual, 0), expected * np.exp(given[past])
    shapes = _correlations(months)
    shapes[:2] *= yearly is None
    parts = (SIZES | {"trend": trend_sizes or SIZES["trend"]}).values()
    variances = np.array(list(product(*parts))) ** 2
    chances = np.prod(list(product(*(sizes.values() for sizes in parts))), axis=1)
    seen, effect = shapes[:, past][:, :, past], np.zeros(past.sum())
    for _ in range(NEWTON_STEPS):
        information, pull = _expansion(actual, expected, effect, dispersion)
        kernel = np.tensordot(chances @ variances, seen, 1)
        target = kernel @ np.linalg.solve(np.eye(len(pull)) + information @ kernel, pull)
        effect += np.clip(target - effect, -1, 1)
    information, pull = _expansion(actual, expected, effect, dispersion)
    systems = np.eye(len(pull)) + np.tensordot(variances, information @ seen, 1)
    solved = np.linalg.solve(systems, pull[:, None])[:, :, 0]
    evidence = (variances @ (seen @ pull) * solved).sum(axis=1) - np.linalg.slogdet(systems)[1]
    weights = softmax(evidence / 2 + np.log(chances))
    pulls = (weights * variances.T) @ solved
    trend, drift, season, shocks = np.einsum("pij,pj->pi", shapes[:, :, past], pulls)

    kernels = (weights @ variances)[:, None, None] * shapes
    system = np.eye(len(pull)) + information @ kernels.sum(axis=0)[past][:, past]
    precision = np.linalg.solve(system, information)
    of_trend, of_level = (
        k - k[:, past] @ precision @ k[past] for k in (kernels[0], kernels[:2].sum(axis=0))
    )
    average = np.append(ratio(expected.sum(axis=0), expected.sum()), np.zeros(ahead))
    contrast = np.eye(len(months)) - average
    fitted = _fitted(actual, expected, (trend + drift + season + shocks)[past]).sum(axis=0)
    level = given + trend + drift
    observed = np.full(len(months), np.nan)
    observed[past] = actual.sum(axis=0) / np.where(fitted > 0, fitted, np.nan)
    return Trend(
        level,
        shocks,
        observed * np.exp(level + shocks),
        np.sqrt(np.abs((contrast @ of_level * contrast).sum(axis=1))),
        float((given + trend)[-1] / years[-1]),
        float(np.sqrt(abs(of_trend[-1, -1])) / years[-1]),
    )


def _correlations(months: np.ndarray) -> np.ndarray:
    """Of each part, in the order of `SIZES`. Trend and drift are counted from month 0."""
    gap, sign = months[:, None] - months, np.sign(months)
    drift = np.minimum.outer(abs(months), abs(months)) * (sign[:, None] == sign)
    season = 0.8 * np.exp(-2 * np.sin(np.pi * gap / 12) ** 2) + 0.2 * (gap % 12 == 0)
    return np.array([np.outer(months, months) / 144, drift, season, gap == 0], float)


def _fitted(actual: np.ndarray, expected: np.ndarray, effect: np.ndarray) -> np.ndarray:
    moved = expected * np.exp(effect)
    return moved * ratio(actual.sum(axis=1), moved.sum(axis=1))[:, None]


def _expansion(
    actual: np.ndarray, expected: np.ndarray, effect: np.ndarray, dispersion: float
) -> tuple[np.ndarray, np.ndarray]:
    """The quadratic and linear terms of the likelihood, with the groups' levels profiled out."""
    fitted = _fitted(actual, expected, effect)
    shares = ratio(fitted, fitted.sum(axis=1, keepdims=True))
    information = (np.diag(fitted.sum(axis=0)) - fitted.T @ shares) / dispersion
    return information, information @ effect + (actual - fitted).sum(axis=0) / dispersion
