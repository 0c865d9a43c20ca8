"""A GLM that shrinks each leaf's effects toward its branch's, and those toward the root's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from travel_pipeline.stats.credibility.prior import PARTS, Prior
from travel_pipeline.stats.credibility.tree import Layer, Quadratic, posterior
from travel_pipeline.stats.glm.cells import Cells
from travel_pipeline.stats.glm.data import Data
from travel_pipeline.stats.glm.design import Design
from travel_pipeline.stats.glm.family import Family
from travel_pipeline.stats.glm.solver import Likelihood

LEARNING_ROUNDS = 4
UPDATES_PER_ROUND = 3
MAX_STEPS = 60
# Newton's method doubles the correct digits at each step, so the error left is far smaller.
LAST_STEP = 1e-3
ROUGH_STEP = 0.5
SEARCH_RATIO = 3.0
SEARCH_STEPS = 6
# A smaller gain in scaled deviance is noise.
MIN_GAIN = 1.0


@dataclass(frozen=True)
class Trial:
    multipliers: dict[str, float]
    deviance: float
    """Held-out deviance, less that of the first trial."""


class Hierarchy:
    """The rows of each leaf, and the point at which their likelihood was last expanded.

    Weights give the share of each row to use, so one set of designs serves training rows, folds
    and all rows.
    """

    def __init__(
        self,
        leaves: Sequence[Data],
        branch_of: np.ndarray,
        family: Family,
        bases: Mapping[str, np.ndarray],
        mean: float,
    ) -> None:
        self.leaves, self.branch_of, self.family = leaves, branch_of, family
        self.designs = [
            Design(len(leaf), [(leaf.factor(name).codes, basis) for name, basis in bases.items()])
            for leaf in leaves
        ]
        self.theta = np.zeros((len(leaves), self.designs[0].width))
        self.theta[:, 0] = family.predictor(mean)
        self.dispersion = 1.0
        self._parameters = 1.0
        self._move(self.theta, [leaf.mass for leaf in leaves])

    def learn(self, prior: Prior, weights: Sequence[np.ndarray]) -> Prior:
        """The variances that make these rows likeliest (empirical Bayes)."""
        self.settle(prior, weights, last_step=ROUGH_STEP)
        for _ in range(LEARNING_ROUNDS):
            evidence = self._expand(weights)
            for _ in range(UPDATES_PER_ROUND):
                layers = posterior(evidence, self.branch_of, prior.variances)
                self._parameters = float(prior.effective(layers).sum())
                prior = prior.learned(layers)
            self._move(layers[-1].theta, weights)
        return prior

    def cross_validate(
        self, prior: Prior, folds: Sequence[Sequence[np.ndarray]]
    ) -> tuple[Trial, list[Trial]]:
        """Strengthen the shrinkage, one part of the prior at a time, while held-out folds gain.

        Returns the best trial, then all of them.
        The learned variances take rows as independent, so they can only be too generous.
        Each fold's fit is one Newton step from the fit on all folds, and is scored on the same
        expansion of the likelihood, so the search never goes back to the rows.
        """
        best = Trial(dict.fromkeys(PARTS, 1.0), 0.0)
        if len(folds) < 2:
            return best, [best]
        live = np.flatnonzero(prior.variances.any(axis=0) | (prior.floors > 0))
        parts = [self._expand(weights).only(live) for weights in folds]
        whole = sum(parts[1:], parts[0])
        rests = [whole - part for part in parts]

        def deviance(multipliers: dict[str, float]) -> float:
            variances = prior.scaled(multipliers).variances[:, live]
            fits = (posterior(rest, self.branch_of, variances, False) for rest in rests)
            held_out = sum(part.at(fit[-1].theta) for part, fit in zip(parts, fits, strict=True))
            return -2 * self.dispersion * held_out

        trials, origin = [best], deviance(best.multipliers)
        for name in PARTS[::-1]:
            for _ in range(SEARCH_STEPS):
                multipliers = {**best.multipliers, name: best.multipliers[name] / SEARCH_RATIO}
                trials.append(Trial(multipliers, round(deviance(multipliers) - origin, 4)))
                if not trials[-1].deviance < best.deviance - MIN_GAIN * self.dispersion:
                    break
                best = trials[-1]
        return best, trials

    def settle(
        self,
        prior: Prior,
        weights: Sequence[np.ndarray],
        last_step: float = LAST_STEP,
        pins: Quadratic | None = None,
    ) -> list[Layer] | None:
        """The posterior at its mode: root, branches and leaves. None without convergence.

        `pins` is evidence on each leaf beside its rows.
        """
        pace, previous = 1.0, np.zeros_like(self.theta)
        for _ in range(MAX_STEPS):
            evidence = self._expand(weights) + pins if pins else self._expand(weights)
            layers = posterior(evidence, self.branch_of, prior.variances)
            while last_step == LAST_STEP and (held := prior.without_wrong_sign(layers[0])):
                prior = held
                layers = posterior(evidence, self.branch_of, prior.variances)
            step = layers[-1].theta - self.theta
            # Fisher scoring can swing to and fro on skewed amounts; shorter steps calm it.
            pace /= 2 if (step * previous).sum() < -0.5 * (previous**2).sum() else 1
            if self._move(self.theta + pace * step, weights) < last_step * pace:
                return layers
            previous = step
        return None

    def _expand(self, weights: Sequence[np.ndarray]) -> Quadratic:
        linear, curvature = [], []
        for leaf, design, theta, weight in zip(
            self.leaves, self.designs, self.theta, weights, strict=True
        ):
            cells = Cells(weight, weight * leaf.y, {}, leaf.offset)
            likelihood = Likelihood(design, cells, self.family)
            likelihood.move_to(theta)
            gradient, gram = likelihood.derivatives()
            linear.append(gradient + gram @ theta)
            curvature.append(gram)
        return Quadratic(np.array(linear) / self.dispersion, np.array(curvature) / self.dispersion)

    def _move(self, theta: np.ndarray, weights: Sequence[np.ndarray]) -> float:
        """Go toward these coefficients, by at most 1 on the log scale; return the distance."""
        step = theta - self.theta
        distance = np.abs(step).max(axis=1, keepdims=True)
        self.theta = self.theta + step / np.maximum(distance, 1)
        if not self.family.fixed_dispersion:
            self._estimate_dispersion(weights)
        return float(distance.max())

    def _estimate_dispersion(self, weights: Sequence[np.ndarray]) -> None:
        """Pearson's estimate, and never so small that identical amounts would break the fit."""
        pearson = 0.0
        for leaf, design, theta, weight in zip(
            self.leaves, self.designs, self.theta, weights, strict=True
        ):
            mu = self.family.mean(design.times(theta))
            pearson += (
                weight * ((leaf.y - mu) ** 2 + 1e-4 * mu**2) / self.family.variance(mu)
            ).sum()
        rows = sum(weight.sum() for weight in weights)
        self.dispersion = pearson / max(rows - self._parameters, rows / 4)
