"""Newton's method with step halving."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from travel_pipeline.stats.glm.cells import Cells
from travel_pipeline.stats.glm.design import Design
from travel_pipeline.stats.glm.family import Family

MAX_STEPS = 100
MAX_HALVINGS = 30
MAX_LOG_STEP = 5.0
ALIASED = 1e-10


@dataclass(frozen=True, eq=False)
class Solution:
    beta: np.ndarray
    free: np.ndarray
    """The columns that are not aliased with earlier ones."""
    kernel: float
    """The part of the log-likelihood that depends on the coefficients, without the penalty."""
    curvature: np.ndarray
    """The penalized Hessian before the last step."""
    converged: bool


def solve(
    design: Design,
    cells: Cells,
    family: Family,
    start: np.ndarray,
    ridge: np.ndarray,
    tolerance: float,
) -> Solution:
    """Maximize the likelihood less ½ Σ ridge β², until a step gains less than `tolerance`."""
    with np.errstate(all="ignore"):
        likelihood = Likelihood(design, cells, family)
        beta, free = start.copy(), None
        kernel = likelihood.move_to(beta)
        curvature = np.diag(ridge)
        for _ in range(MAX_STEPS if np.isfinite(kernel) else 0):
            gradient, curvature = likelihood.derivatives()
            gradient, curvature = gradient - ridge * beta, curvature + np.diag(ridge)
            if free is None:
                free = independent_columns(curvature, likelihood.scales(curvature))
            step = _newton_step(curvature, gradient, free)
            gain = float(step @ gradient)
            if not np.isfinite(gain):
                break
            if gain < tolerance:
                kernel += gain / 2 + float((ridge * step) @ (beta + step / 2))
                return Solution(beta + step, free, kernel, curvature, True)
            if family.link in ("log", "logit") and likelihood.only_factors:
                step *= min(1.0, MAX_LOG_STEP / np.abs(step).max())
            floor = kernel - ridge @ beta**2 / 2 - 1e-13 * abs(kernel)
            for _ in range(MAX_HALVINGS):
                reached = likelihood.move_to(beta + step)
                if reached - ridge @ (beta + step) ** 2 / 2 >= floor:
                    break
                step /= 2
            else:
                break
            beta, kernel = beta + step, reached
    return Solution(beta, np.arange(len(beta)) if free is None else free, kernel, curvature, False)


def independent_columns(gram: np.ndarray, scales: np.ndarray | float) -> np.ndarray:
    """The columns that earlier ones do not explain, beyond rounding at their scale."""
    floor = np.broadcast_to(ALIASED * scales, len(gram))
    free, rest, done = [], gram, 0
    while len(rest):
        factor, failed_at = lapack.dpotrf(rest, lower=True)
        valid = failed_at - 1 if failed_at else len(rest)
        weak = np.flatnonzero(~(factor.diagonal()[:valid] ** 2 > floor[done : done + valid]))
        good = int(weak[0]) if len(weak) else valid
        free += list(range(done, done + good))
        tail = rest[good + 1 :, good + 1 :]
        if good and len(tail):
            part, _ = lapack.dtrtrs(factor[:good, :good], rest[:good, good + 1 :], lower=True)
            tail = tail - part.T @ part
        rest, done = tail, done + good + 1
    return np.array(free, int)


def _newton_step(curvature: np.ndarray, gradient: np.ndarray, free: np.ndarray) -> np.ndarray:
    step = np.zeros(len(gradient))
    if not len(free):
        return step + np.nan
    matrix = curvature if len(free) == len(step) else curvature[free[:, None], free]
    _, step[free], failed = lapack.dposv(matrix, gradient[free])
    return step + np.nan if failed else step


class Likelihood:
    """The likelihood and its derivatives at the last coefficients given to `move_to`."""

    def __init__(self, design: Design, cells: Cells, family: Family) -> None:
        self.design, self.cells, self.family = design, cells, family
        self.only_factors = not design.numbers
        self.canonical = (family.name, family.link) in (("poisson", "log"), ("binomial", "logit"))
        if self.canonical:
            self.observed = design.sparse_totals(cells.total)
        else:
            self.y = np.divide(
                cells.total, cells.weight, out=np.ones(design.rows), where=cells.weight > 0
            )

    def scales(self, curvature: np.ndarray) -> np.ndarray:
        scales = np.full(len(curvature), curvature[0, 0])
        scales[self.design.numbers] = curvature.diagonal()[self.design.numbers]
        return scales

    def move_to(self, beta: np.ndarray) -> float:
        cells, family = self.cells, self.family
        eta = self.design.times(beta)
        if cells.offset is not None:
            eta += cells.offset
        if not self.canonical:
            self.mu = family.mean(eta)
            if family.name != "normal" and not self.mu.min(initial=1) > 0:
                return np.nan
            return float((cells.weight * family.kernel(self.y, self.mu)).sum())
        self.mu = np.exp(eta, out=eta)
        linear = float(self.observed @ beta)
        if cells.offset is not None:
            linear += float((cells.total * cells.offset).sum())
        if family.name == "poisson":
            self.mu *= cells.weight
            return linear - float(self.mu.sum())
        return linear - float(np.einsum("i,i", cells.weight, np.log1p(self.mu)))

    def derivatives(self) -> tuple[np.ndarray, np.ndarray]:
        design, family, mu, weight = self.design, self.family, self.mu, self.cells.weight
        if self.canonical and family.name == "poisson":
            gram = design.gram(mu)
            return self.observed - gram[0], gram
        if self.canonical:
            no_claim = 1 / (1 + mu)
            expected = weight * mu * no_claim
            return self.observed - design.totals(expected), design.gram(expected * no_claim)
        slope = family.slope(mu)
        ratio = weight * slope / family.variance(mu)
        if family.multiplicative and 1 < family.power <= 2:
            # The observed information is positive here, and converges in fewer steps.
            slope = (2 - family.power) * mu + (family.power - 1) * self.y
        return design.totals(ratio * (self.y - mu)), design.gram(ratio * slope)
