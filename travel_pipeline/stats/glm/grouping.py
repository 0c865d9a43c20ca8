"""Merge levels: those that the data cannot tell apart, or that break a required order."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from scipy import special

from travel_pipeline.stats.glm.regression import Fit


def merge_levels(fit: Fit, max_p_value: float = 0.05) -> dict[str, np.ndarray]:
    """Groups for `Glm`, in which the closest levels are merged until all differ by a Wald test.

    Bands merge only with their neighbours. Each merge updates the estimates and their covariance
    as a linear constraint, so nothing is refitted on the way.
    """
    critical = special.chdtri(1, max_p_value)
    beta, covariance = fit.beta.copy(), fit.covariance.copy()
    factors = [t for t in fit.terms if fit.glm.is_factor(t) and not fit.glm.data.factor(t).parts]
    groups = {term: fit.glm.coding(term).groups.copy() for term in factors}
    while True:
        pairs = [(term, *pair) for term in factors for pair in _pairs(fit, term, groups[term])]
        contrasts = np.zeros((len(pairs), len(beta)))
        for contrast, (term, first, second) in zip(contrasts, pairs, strict=True):
            basis = fit.glm.coding(term).basis
            contrast[fit.spans[term]] = basis[first] - basis[second]
        variances = ((contrasts @ covariance) * contrasts).sum(axis=1)
        wald = np.full(len(pairs), np.inf)
        np.divide((contrasts @ beta) ** 2, variances, out=wald, where=variances > 1e-14)
        if not (wald < critical).any():
            return {term: _labels(found) for term, found in groups.items()}
        closest = int(wald.argmin())
        term, first, second = pairs[closest]
        groups[term][groups[term] == second] = first
        shift = covariance @ contrasts[closest]
        beta -= shift * (contrasts[closest] @ beta) / variances[closest]
        covariance -= np.outer(shift, shift) / variances[closest]


def monotone(fit: Fit, directions: Mapping[str, int]) -> Fit:
    """Refit until each of these banded factors only rises (+1) or only falls (-1).

    The neighbouring bands that go furthest the wrong way are merged, one pair at a time.
    """
    while fit.converged:
        steps = []
        for term in [term for term in fit.terms if term in directions]:
            coding = fit.glm.coding(term)
            effect = directions[term] * coding.basis @ fit.beta[fit.spans[term]]
            bands = _in_order(coding.groups[: fit.glm.data.factor(term).bands])
            steps += [
                (effect[high] - effect[low], term, low, high) for low, high in pairwise(bands)
            ]
        if not steps or min(steps)[0] >= 0:
            break
        _, term, low, high = min(steps)
        groups = fit.glm.coding(term).groups
        merged = _labels(np.where(groups == high, low, groups))
        fit = fit.glm.regrouped({term: merged}).fit(fit.terms, fit)
    return fit


def _pairs(fit: Fit, term: str, groups: np.ndarray) -> list[tuple[int, int]]:
    """Groups that may merge: neighbours among bands, or else in the order of their estimates."""
    if bands := fit.glm.data.factor(term).bands:
        return list(pairwise(_in_order(groups[:bands])))
    effect = fit.glm.coding(term).basis @ fit.beta[fit.spans[term]]
    return list(pairwise(sorted(_in_order(groups), key=effect.__getitem__)))


def _in_order(groups: np.ndarray) -> list[int]:
    return list(dict.fromkeys(groups[groups >= 0].tolist()))


def _labels(groups: np.ndarray) -> np.ndarray:
    """Levels without rows keep a label of their own, since other rows may hold them."""
    return np.where(groups >= 0, groups, np.arange(len(groups)))
