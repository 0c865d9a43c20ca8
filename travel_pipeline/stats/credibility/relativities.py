"""Relativities by marginal totals. Each is drawn toward 1, or toward a curve, by credibility."""

from collections.abc import Mapping

import numpy as np

from travel_pipeline.stats.credibility.buhlmann import credible_ratio, ratio
from travel_pipeline.stats.credibility.curves import curve_bases
from travel_pipeline.stats.glm import Categorical
from travel_pipeline.stats.smoothing import Component, smooth

SWEEPS = 5
# The usual size of each part of a curve, on the log scale.
CURVE_PARTS = {"level": 0.3, "slope": 0.15, "bends": 0.03, "unknown": 0.1}

Relativities = dict[str, np.ndarray]
"""By factor and level."""


def curve_parts(middles: np.ndarray, exposure: np.ndarray) -> dict[str, Component]:
    """For these bands and a last, unknown one, which lies at their average."""
    x, known = np.log(middles), exposure[:-1]
    bases = {
        name: np.vstack([basis - known @ basis / known.sum(), np.zeros(basis.shape[1])])
        for name, basis in curve_bases(x, x[0], x[-1]).items()
    } | {"unknown": np.eye(len(exposure))[:, -1:], "level": np.ones((len(exposure), 1))}
    return {name: Component(bases[name] @ bases[name].T, s) for name, s in CURVE_PARTS.items()}


def fit_relativities(
    factors: Mapping[str, Categorical],
    curves: Mapping[str, dict[str, Component]],
    actual: np.ndarray,
    exposure: np.ndarray,
) -> Relativities:
    """`actual` must be about as noisy as a count."""
    terms = {name: np.ones(len(factor.levels)) for name, factor in factors.items()}
    risk = exposure.astype(float)
    for _ in range(SWEEPS if actual.any() else 0):
        for name, factor in factors.items():
            others = risk / terms[name][factor.codes]
            seen, due = factor.totals(actual), factor.totals(others) * actual.sum() / risk.sum()
            if name in curves:
                terms[name] = np.exp(smooth(seen[None], due[None], curves[name]).mean[0])
                terms[name] /= ratio(terms[name] @ due, seen.sum())
            else:
                terms[name] = credible_ratio(seen, due)
            risk = others * terms[name][factor.codes]
    return terms


def applied(terms: Relativities, factors: Mapping[str, Categorical]) -> np.ndarray:
    return np.prod([terms[name][factors[name].codes] for name in terms], axis=0)
