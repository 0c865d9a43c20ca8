"""Several series of amounts on the same points, each a product of shared effects and its own.

    log mean(series, point) = log exposure + features(point) · (shared + own(series))
    variance                = lump(series) × mean + scatter(series) × mean²

Effects come in groups with a normal prior. The data chooses each group's size, from a usual one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from travel_pipeline.stats.credibility.buhlmann import ratio

ROUNDS = 8
# The number of effects that a prior size is worth: the usual one, and that of all series.
USUAL_WORTH, POOLED_WORTH = 0.25, 4.0
# Degrees of freedom of a group in which one effect may be far larger than the others.
HEAVY_FREEDOM = 3.0
USUAL_SCATTER = 0.1**2
# A group far above its usual size is standing in for something else, and would forecast wildly.
WIDEST = 2.0


@dataclass(frozen=True)
class Effects:
    """One way in which the series move, with its usual standard deviations."""

    features: np.ndarray
    """By point and effect."""
    shared: float
    own: float
    heavy: bool = False
    passing: bool = False
    """A shock of one date: a date not yet seen is given the mean of them, not their median."""
    widths: np.ndarray | float = 1.0
    """By series and effect, a multiple of `own`."""


class Panel:
    """`amounts` and `exposure` are by series and point. A point without exposure is forecast."""

    def __init__(
        self,
        amounts: np.ndarray,
        exposure: np.ndarray,
        least_lump: np.ndarray,
        groups: dict[str, Effects],
    ) -> None:
        self._names, parts = list(groups), list(groups.values())
        self._features = np.hstack([part.features for part in parts])
        counts = [part.features.shape[1] for part in parts]
        self._group = np.repeat(np.arange(len(parts)), counts)
        self._heavy, self._passing = (
            np.array([getattr(part, name) for part in parts])[self._group]
            for name in ("heavy", "passing")
        )
        self._usual = np.array([[part.shared, part.own] for part in parts]).T ** 2
        shapes = [(len(amounts), count) for count in counts]
        self._widths = np.hstack(
            [np.broadcast_to(p.widths, s) ** 2 for p, s in zip(parts, shapes, strict=True)]
        )
        self._shared_prior = self._usual[0, self._group]
        self._own_prior = self._usual[1, self._group] * self._widths
        points = exposure.any(axis=0)
        self._seen = np.count_nonzero(self._features[points], axis=0) > 0
        self._scale = amounts.sum(axis=1) / exposure.sum(axis=1)
        self.lump, self.scatter = least_lump, np.full(len(amounts), USUAL_SCATTER)
        self._fit(amounts[:, points], exposure[:, points], self._features[points][:, self._seen])

    def mean(self) -> np.ndarray:
        """By series and point, for an exposure of 1."""
        unseen = (self._shared_prior + self._own_prior) * (self._passing & ~self._seen)
        log = self._effects @ self._features[:, self._seen].T + unseen @ self._features.T**2 / 2
        return self._scale[:, None] * np.exp(log)

    def part(self, name: str) -> np.ndarray:
        """By series and point: the multiplier of one group alone."""
        own = self._group[self._seen] == self._names.index(name)
        return np.exp((self._effects * own) @ self._features[:, self._seen].T)

    def shared_errors(self, rng: np.random.Generator, size: int) -> np.ndarray:
        """By effect and outcome, to be given to `errors` for every series."""
        draws = rng.standard_normal((len(self._seen), size), np.float32)
        draws[self._seen] = np.linalg.cholesky(self._shared_covariance) @ draws[self._seen]
        draws[~self._seen] *= np.sqrt(self._shared_prior[~self._seen, None])
        return draws

    def errors(
        self, series: int, points: np.ndarray, shared: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """By point and outcome: how far the log of the true mean may lie from the estimate."""
        features, seen, prior = self._features[points], self._seen, self._own_prior[series]
        covariance = self._covariances[series]
        through, own = features.copy(), features * np.sqrt(prior)
        through[:, seen] = features[:, seen] @ (covariance / prior[seen])
        own[:, seen] = features[:, seen] @ np.linalg.cholesky(covariance)
        own = own[:, own.any(axis=0)]
        draws = rng.standard_normal((own.shape[1], shared.shape[1]), np.float32)
        return through.astype(np.float32) @ shared + own.astype(np.float32) @ draws

    def _fit(self, amounts: np.ndarray, exposure: np.ndarray, features: np.ndarray) -> None:
        least, usual = self.lump, self._scale[:, None] * exposure
        log = np.log(0.9 * ratio(amounts, usual) + 0.1)
        for round_ in range(ROUNDS):
            mean = usual * np.exp(log)
            weight = mean / (self.lump[:, None] + self.scatter[:, None] * mean)
            shared = self._solve(features, weight, log + ratio(amounts - mean, mean))
            # An upward step can overshoot without limit.
            log = np.minimum(self._effects @ features.T, log + 1.5)
            if 0 < round_ < ROUNDS - 1:
                self._resize(shared)
            if round_ in (2, 4, 6):
                spread = np.stack([(features @ c * features).sum(1) for c in self._covariances])
                self._rescatter(amounts, usual * np.exp(log), weight * spread, least)

    def _solve(self, features: np.ndarray, weight: np.ndarray, response: np.ndarray) -> np.ndarray:
        """One Newton step for all effects at once, each series being eliminated in turn."""
        precision = 1 / self._own_prior[:, self._seen]
        covariances = []
        information = np.diag(1 / self._shared_prior[self._seen] + precision.sum(0))
        for own, weights in zip(precision, weight, strict=True):
            rooted = features[weights > 0] * np.sqrt(weights[weights > 0, None])
            covariances.append(_inverse(rooted.T @ rooted + np.diag(own)))
            information -= own[:, None] * covariances[-1] * own
        self._covariances, self._shared_covariance = np.stack(covariances), _inverse(information)
        alone = np.einsum("sij,sj->si", self._covariances, (weight * response) @ features)
        shared = self._shared_covariance @ (precision * alone).sum(axis=0)
        self._effects = alone + np.einsum("sij,sj->si", self._covariances, precision * shared)
        return shared

    def _resize(self, shared: np.ndarray) -> None:
        """MacKay's update: a group's squared effects, over the number that the data determines."""
        seen, prior = self._seen, self._own_prior[:, self._seen]
        groups = np.eye(self._usual.shape[1])[self._group[seen]]
        widest = WIDEST**2 * self._usual
        known = 1 - self._shared_covariance.diagonal() / self._shared_prior[seen]
        sums = self._typical(shared**2, self._shared_prior[seen]) @ groups
        sizes = _drawn(sums, known @ groups, self._usual[0], USUAL_WORTH)
        self._shared_prior = self._priors(sizes.clip(max=widest[0]), shared**2, known)
        errors = []
        for covariance, own in zip(self._covariances, prior, strict=True):
            moved = covariance / own - np.eye(len(own))
            errors.append(covariance.diagonal() + (moved @ self._shared_covariance * moved).sum(1))
        known = (1 - np.array(errors) / prior).clip(min=0)
        widths = self._widths[:, seen]
        squares = (self._effects - shared) ** 2 / widths
        sums, counts = self._typical(squares, prior / widths) @ groups, known @ groups
        pooled = _drawn(sums.sum(axis=0), counts.sum(axis=0), self._usual[1], USUAL_WORTH)
        sizes = _drawn(sums, counts, pooled, POOLED_WORTH).clip(max=widest[1])
        self._own_prior = self._priors(sizes, squares, known) * self._widths

    def _typical(self, squares: np.ndarray, prior: np.ndarray) -> np.ndarray:
        """An outlier of a heavy group does not widen the rest."""
        return np.where(self._heavy[self._seen], np.minimum(squares, 9 * prior), squares)

    def _priors(self, sizes: np.ndarray, squares: np.ndarray, known: np.ndarray) -> np.ndarray:
        priors = sizes[..., self._group]
        own = _drawn(squares, known, priors[..., self._seen], HEAVY_FREEDOM)
        priors[..., self._seen] = np.where(self._heavy[self._seen], own, priors[..., self._seen])
        return priors

    def _rescatter(
        self, amounts: np.ndarray, mean: np.ndarray, leverage: np.ndarray, least: np.ndarray
    ) -> None:
        """Regress squared residuals on the mean and its square, from the last estimate."""
        squares = (amounts - mean) ** 2 / (1 - leverage.clip(max=0.9))
        lump, scatter = self.lump[:, None], self.scatter[:, None]
        variance = lump * mean + scatter * mean**2
        weight = ratio(np.ones(1), 2 * variance**2 + lump**3 * mean)
        # In units of the usual values, which weigh as a few points would.
        terms = np.stack([least[:, None] * mean, USUAL_SCATTER * mean**2], axis=1)
        now = np.column_stack([self.lump / least, self.scatter / USUAL_SCATTER]).clip(min=1)
        system = np.einsum("sip,sp,sjp->sij", terms, weight, terms) + np.eye(2) / now[:, None] ** 2
        pull = np.einsum("sip,sp->si", terms, weight * squares) + 1 / now**2
        found = np.linalg.solve(system, pull[:, :, None])[:, :, 0]
        self.lump = least * found[:, 0].clip(1, 100)
        self.scatter = USUAL_SCATTER * found[:, 1].clip(0.01, 100)


def _drawn(squares: np.ndarray, count: np.ndarray, prior: np.ndarray, worth: float) -> np.ndarray:
    return (squares + worth * prior) / (count + worth)


def _inverse(matrix: np.ndarray) -> np.ndarray:
    """Of a positive definite matrix, in a third of the time of the general one."""
    root, _ = lapack.dtrtri(np.linalg.cholesky(matrix), lower=True)
    return root.T @ root
