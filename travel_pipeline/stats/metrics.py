"""How well predictions match outcomes, and how factors go together."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from travel_pipeline.stats.glm.data import Data
from travel_pipeline.stats.glm.design import Design
from travel_pipeline.stats.glm.family import Family

ROWS_PER_MARK = 20
MAX_BINS = 2**21


def gini(actual: np.ndarray, predicted: np.ndarray, weights: np.ndarray | None = None) -> float:
    """Normalized Gini: 1 for the best ranking, 0 for none. Tied predictions share their rank.

    For an outcome of 0 or 1 it equals 2 × ROC AUC − 1.

    >>> gini(np.array([0, 0, 1, 1]), np.array([0.1, 0.4, 0.35, 0.8]))
    0.5
    """
    weights = np.ones(len(actual)) if weights is None else weights
    rows = np.flatnonzero(actual != 0)
    if not len(rows):
        return np.nan
    outcomes, amounts = actual[rows], actual[rows] * weights[rows]
    lumped = np.append(weights[rows], weights.sum() - weights[rows].sum())
    best = _concentration(np.append(outcomes, 0), lumped, outcomes, amounts)
    reached = _concentration(predicted, weights, predicted[rows], amounts)
    return reached / best if best > 1e-12 * abs(amounts.sum()) * weights.sum() else np.nan


def tally(values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values in increasing order, and the weight of each."""
    distinct, codes = np.unique(values, return_inverse=True)
    return distinct, np.bincount(codes, weights, len(distinct))


def _weight_below(score: np.ndarray, weights: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """The weight of the rows that score under each mark, plus half that of the rows tied to it."""
    far, low, spread = 0, score.min(), np.ptp(score)
    if len(score) > ROWS_PER_MARK * len(marks) and 0 < spread < np.inf:
        # Only the rows that share a bin with a mark need sorting; the others are just counted.
        size = min(len(score), MAX_BINS)
        bins, own = (((v - low) / spread * size).astype(np.intp) for v in (score, marks))
        marked = np.bincount(own, minlength=size + 1) > 0
        far = np.where(marked, 0, np.bincount(bins, weights, size + 1)).cumsum()[own]
        near = np.flatnonzero(marked.take(bins))
        score, weights = score[near], weights[near]
    ranked, totals = tally(score, weights)
    return far + (totals.cumsum() - totals / 2)[ranked.searchsorted(marks)]


def _concentration(
    score: np.ndarray, weights: np.ndarray, own_score: np.ndarray, amounts: np.ndarray
) -> float:
    """Σ amount × (weight ranked below it − weight ranked above it)."""
    return float((amounts * (2 * _weight_below(score, weights, own_score) - weights.sum())).sum())


def scores(data: Data, predicted: np.ndarray, family: Family) -> dict[str, float]:
    """Deviance, null and explained deviance, Gini, RMSE, MAE and actual over predicted.

    The null model is the mean of these same rows. All are weighted, and empty without rows.
    """
    mass, error = data.mass, data.y - predicted
    weight, actual = mass.sum(), (mass * data.y).sum()
    with np.errstate(all="ignore"):
        mean = np.array(actual / weight)
        deviance = family.deviance(data, predicted) if len(data) else np.nan
        null = max(2 * float(family.saturated_kernel(data) - weight * family.kernel(mean, mean)), 0)
        return {
            "deviance": deviance,
            "null_deviance": null,
            "explained_deviance": 1 - deviance / null if null > 1e-9 else np.nan,
            "gini": gini(data.y, predicted, mass),
            "rmse": float(np.sqrt((mass * error**2).sum() / weight)),
            "mae": float((mass * np.abs(error)).sum() / weight),
            "actual_to_predicted": float(actual / (mass * predicted).sum()),
        }


def cross_tables(data: Data, names: Sequence[str]) -> dict[tuple[str, str], np.ndarray]:
    """The observations at each pair of levels, for every pair of these factors."""
    factors = [data.factor(name) for name in names]
    design = Design(len(data), [(f.codes, np.eye(len(f.levels))) for f in factors])
    counts = design.gram(data.repeats)
    pairs = combinations(zip(names, design.spans, strict=True), 2)
    return {(a, b): counts[rows[:, None], columns] for (a, rows), (b, columns) in pairs}


def cramers_v(table: np.ndarray) -> float:
    """Association in a table of counts, from 0 to 1; empty where either factor is constant."""
    table = table[table.any(axis=1)][:, table.any(axis=0)]
    if min(table.shape) < 2:
        return np.nan
    phi_squared = (table**2 / np.outer(table.sum(axis=1), table.sum(axis=0))).sum() - 1
    return float(np.sqrt(np.clip(phi_squared / (min(table.shape) - 1), 0, 1)))
