"""Our solver against statsmodels', on a bounded subset of the same rows."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from travel_pipeline.stats.glm import Data, Family, Fit, Glm

# Rows with an event, and rows without: statsmodels writes the whole design out.
MOST_ROWS = 2000
# Pooling thinner levels keeps their coefficients finite, and so comparable.
MIN_EVENTS = 5
TOLERANCE = 1e-4
_FAMILIES = {
    "poisson": "Poisson",
    "binomial": "Binomial",
    "gamma": "Gamma",
    "inverse_gaussian": "InverseGaussian",
}


@dataclass(frozen=True)
class Audit:
    rows: int
    coefficients: int = 0
    gap: float = np.nan
    """The largest gap between two fitted values, as a share of the larger of it and the mean."""
    verdict: str = "not compared"
    """Or else `agrees` or `differs`."""


def audit(data: Data, family: Family, terms: Sequence[str]) -> Audit:
    """Fit these factors with both solvers. Ours differs only where theirs also fits better."""
    data = _subset(data)
    if np.count_nonzero(data.y) < MIN_EVENTS or not np.ptp(data.y):
        return Audit(len(data))
    ours = Glm(data, family, min_events=MIN_EVENTS).fit(terms)
    found = Audit(len(data), round(ours.parameters))
    if not ours.converged or (second := _statsmodels(ours)) is None:
        return found
    theirs, gain = second
    gap = float((np.abs(ours.fitted - theirs) / np.maximum(theirs, theirs.mean())).max())
    if gap > TOLERANCE and not gain > 1e-9:
        return found
    return replace(found, gap=round(gap, 9), verdict="agrees" if gap <= TOLERANCE else "differs")


def _subset(data: Data) -> Data:
    random = np.random.default_rng(0)
    kinds = (np.flatnonzero(rows) for rows in (data.y != 0, data.y == 0))
    drawn = [random.choice(rows, min(len(rows), MOST_ROWS), replace=False) for rows in kinds]
    return data.take(np.sort(np.concatenate(drawn)))


def _statsmodels(ours: Fit) -> tuple[np.ndarray, float] | None:
    """Its fitted values, and the share of our deviance that they save; None if it fails.

    It starts from our coefficients, and leaves them unless they solve its own equations. Its
    default method would swing away from them on skewed amounts, so it uses Newton's.
    """
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    glm, data = ours.glm, ours.glm.data
    dummies = [glm.coding(term).basis[data.factor(term).codes] for term in ours.terms]
    design = np.column_stack([np.ones(len(data)), *dummies])
    link = families.links.Logit() if glm.family.link == "logit" else families.links.Log()
    family = getattr(families, _FAMILIES[glm.family.name])(link)
    with warnings.catch_warnings(action="ignore"):
        try:
            model = GLM(data.y, design, family, offset=data.offset, var_weights=data.mass)
            theirs = model.fit(ours.beta, method="newton", maxiter=20, tol=1e-8).mu
        except (ValueError, np.linalg.LinAlgError):
            return None
        own, other = (family.deviance(data.y, mu, data.mass) for mu in (ours.fitted, theirs))
    return (theirs, (own - other) / (other + 1e-12)) if np.isfinite(theirs).all() else None
