"""How well predictions match outcomes, and how factors go together."""

from __future__ import annotations

import numpy as np

from travel_pipeline.glm.data import Categorical, Data
from travel_pipeline.glm.family import Family


def gini(actual: np.ndarray, predicted: np.ndarray, weights: np.ndarray | None = None) -> float:
    """Normalized Gini: 1 for the best ranking, 0 for none. Tied predictions share their rank.

    For an outcome of 0 or 1 it equals 2 × ROC AUC − 1.

    >>> gini(np.array([0, 0, 1, 1]), np.array([0.1, 0.4, 0.35, 0.8]))
    0.5
    """
    weights = np.ones(len(actual)) if weights is None else weights
    rows = np.flatnonzero(actual != 0)
    amounts = actual[rows] * weights[rows]
    if not len(rows):
        return np.nan
    best = _concentration(actual, weights, actual[rows], amounts)
    reached = _concentration(predicted, weights, predicted[rows], amounts)
    return reached / best if best > 1e-12 * abs(amounts.sum()) * weights.sum() else np.nan


def _concentration(
    score: np.ndarray, weights: np.ndarray, own_score: np.ndarray, amounts: np.ndarray
) -> float:
    """Σ amount × (weight ranked below it − weight ranked above it)."""
    order = np.argsort(score)
    ranked, below = score[order], np.append(0, np.cumsum(weights[order]))
    low, high = (below[np.searchsorted(ranked, own_score, side)] for side in ("left", "right"))  # type: ignore[call-overload]
    return float((amounts * (low + high - below[-1])).sum())


def scores(data: Data, predicted: np.ndarray, family: Family) -> dict[str, float]:
    """Deviance, null and explained deviance, Gini, RMSE, MAE and actual over predicted.

    The null model is the mean of these same rows. All are weighted, and empty without rows.
    """
    mass, error = data.mass, data.y - predicted
    weight, actual = mass.sum(), (mass * data.y).sum()
    with np.errstate(all="ignore"):
        deviance = family.deviance(data, predicted) if len(data) else np.nan
        null = family.deviance(data, np.full(len(data), actual / weight)) if len(data) else np.nan
        return {
            "deviance": deviance,
            "null_deviance": null,
            "explained_deviance": 1 - deviance / null if null > 1e-12 else np.nan,
            "gini": gini(data.y, predicted, mass),
            "rmse": float(np.sqrt((mass * error**2).sum() / weight)),
            "mae": float((mass * np.abs(error)).sum() / weight),
            "actual_to_predicted": float(actual / (mass * predicted).sum()),
        }


def cramers_v(first: Categorical, second: Categorical, counts: np.ndarray | None = None) -> float:
    """Association of two factors, from 0 to 1; empty where either is constant."""
    shape = len(first.levels), len(second.levels)
    joint = first.codes.astype(np.intp) * shape[1] + second.codes
    table = np.bincount(joint, counts, shape[0] * shape[1]).reshape(shape).astype(float)
    table = table[table.any(axis=1)][:, table.any(axis=0)]
    if min(table.shape) < 2:
        return np.nan
    phi_squared = (table**2 / np.outer(table.sum(axis=1), table.sum(axis=0))).sum() - 1
    return float(np.sqrt(np.clip(phi_squared / (min(table.shape) - 1), 0, 1)))
