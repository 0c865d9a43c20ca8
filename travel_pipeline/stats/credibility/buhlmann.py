"""Multiplicative tables fitted by marginal totals, each relativity weighted by its credibility."""

from typing import Any

import numpy as np
from scipy.special import gammaln, softmax

# The spreads that a term's true relativities may have, and a weak preference among them.
_SPREADS = np.geomspace(0.01, 2.0, 30)
_LOG_PRIOR = -0.5 * (np.log(_SPREADS / 0.15) / 1.5) ** 2
# The same for rates of revision, which are equally likely on this scale.
_RATE_SPREADS = np.geomspace(0.002, 0.5, 20)


def credibility(volume: Any, half: float) -> Any:
    """The weight of own experience: n / (n + k), where `half` is the k that earns 50%."""
    return volume / (volume + half)


def blend(own: Any, broader: Any, volume: Any, half: Any) -> Any:
    """Z × own + (1 − Z) × broader, where `own` rests on `volume` and may be empty without any.

    >>> float(blend(3.0, 1.0, volume=10, half=30))
    1.5
    """
    return broader + np.where(volume > 0, credibility(volume, half) * (own - broader), 0)


def credible_ratio(actual: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Actual over expected claim counts, drawn toward 1 as far as chance explains the gaps.

    This is the Poisson-Gamma (Bühlmann) estimate; the spread comes from the marginal likelihood.

    >>> credible_ratio(np.array([2000.0, 500.0, 0.0]), np.array([1000.0, 1000.0, 0.0])).round(2)
    array([2. , 0.5, 1. ])
    """
    seen = expected > 0
    shape, a, e = _SPREADS[:, None] ** -2, actual[seen], expected[seen]
    likelihood = gammaln(a + shape) - gammaln(shape) + shape * np.log(shape)
    likelihood -= (a + shape) * np.log(e + shape)
    spread = np.exp(softmax(likelihood.sum(axis=1) + _LOG_PRIOR) @ np.log(_SPREADS))
    return np.where(seen, (actual + spread**-2) / (expected + spread**-2), 1.0)


def credible_means(
    group: np.ndarray, amount: np.ndarray, volume: np.ndarray, groups: int
) -> tuple[np.ndarray, np.ndarray, float]:
    """Each group's amount per unit of volume, drawn toward the others' as far as chance explains.

    This is the Bühlmann-Straub estimate, averaged over the spreads between groups by their
    likelihood. Also returns its standard errors, and the variance of one row's rate.
    """
    total, weight, square = (np.bincount(group, a, groups) for a in (amount, volume, volume**2))
    own, seen = ratio(total, weight), weight > 0
    freedom = max(len(group) - seen.sum(), 1) / len(group)
    within = float(ratio(((amount - own[group] * volume) ** 2).sum(), square.sum())) / freedom
    noise = (within + 1e-9) * ratio(square, weight**2)
    between = _RATE_SPREADS[:, None] ** 2
    precision = seen / (between + noise)
    collective = ratio(precision @ own, precision.sum(axis=1))[:, None]
    fit = np.log(precision[:, seen]).sum(axis=1) - np.log(precision.sum(axis=1) + 1e-12)
    belief = softmax((fit - (precision * (own - collective) ** 2).sum(axis=1)) / 2)
    trust = between * precision
    error = (1 - trust) * between + (1 - trust) ** 2 / (precision.sum(axis=1)[:, None] + 1e-12)
    return belief @ (collective + trust * (own - collective)), np.sqrt(belief @ error), within


class Table:
    """A table whose entries are products of terms. A term labels each entry with its level."""

    def __init__(self, terms: dict[str, np.ndarray], unshrunk: str | None = None) -> None:
        arrays = np.broadcast_arrays(*terms.values())
        self.shape, self._unshrunk = arrays[0].shape, unshrunk
        self._levels = {name: levels.ravel() for name, levels in zip(terms, arrays, strict=True)}
        self._terms = {name: np.ones(levels.size) for name, levels in self._levels.items()}

    def values(self, without: tuple[str, ...] = ()) -> np.ndarray:
        kept = [values for name, values in self._terms.items() if name not in without]
        return np.prod(kept, axis=0).reshape(self.shape)

    def refit(self, actual: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """Update each term once. `expected` holds the table as it is; returns its change."""
        change = np.ones(actual.size)
        for name, levels in self._levels.items():
            old = self._terms[name]
            totals = np.bincount(levels, actual.ravel())
            others = np.bincount(levels, ratio(expected.ravel() * change, old))
            fit = ratio if name == self._unshrunk else credible_ratio
            self._terms[name] = fit(totals, others)[levels]
            change *= ratio(self._terms[name], old)
        return change.reshape(self.shape)


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """`top` over `bottom`, and 0 where there is nothing to divide by."""
    out = np.zeros(np.broadcast_shapes(np.shape(top), np.shape(bottom)))
    return np.divide(top, bottom, out=out, where=bottom > 0)
