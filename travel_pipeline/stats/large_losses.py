"""A cover's few very large claims, which a Pareto tail stands for."""

from dataclasses import dataclass

import numpy as np

from travel_pipeline.stats.tails import ParetoTail, fit_tail

# The tail holds this share of the claims, and needs this many.
TAIL_SHARE, TAIL_CLAIMS = 0.05, 30
# Below this shape, the claims themselves give as steady a mean as a tail would.
HEAVY = 0.2
# No claim is expected to pass the largest seen by more than this factor.
BEYOND_THE_LARGEST = 5


@dataclass(frozen=True)
class LargeLosses:
    tail: ParetoTail
    share: float
    """Of the claims, those that pass the threshold."""
    limit: float

    @property
    def threshold(self) -> float:
        return self.tail.threshold

    @property
    def excess_per_claim(self) -> float:
        return self.share * (self.tail.limited_mean(self.limit) - self.threshold)

    def draw(self, claims: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
        """The cost above the threshold, by cell and outcome, from each cell's expected claims."""
        counts = rng.poisson(claims[:, None] * self.share, (len(claims), size)).ravel()
        excess = (
            self.tail.scale * (rng.random(counts.sum()) ** -self.tail.shape - 1) / self.tail.shape
        )
        owner = np.repeat(np.arange(len(counts)), counts)
        totals = np.bincount(owner, np.minimum(excess, self.limit - self.threshold), len(counts))
        return totals.reshape(len(claims), size)


def fit_large_losses(costs: np.ndarray) -> LargeLosses | None:
    """None where the claims are too few, or their tail is light."""
    costs = np.sort(costs[costs > 0])
    # Beyond a few hundred, more claims add nothing to the tail but the time to draw them.
    count = int(np.clip(TAIL_SHARE * len(costs), TAIL_CLAIMS, 10 * TAIL_CLAIMS))
    if len(costs) < 4 * count or (costs > (threshold := costs[-count - 1])).sum() < TAIL_CLAIMS:
        return None
    tail = fit_tail(costs, threshold)
    if tail.shape < HEAVY:
        return None
    return LargeLosses(tail, float((costs > threshold).mean()), BEYOND_THE_LARGEST * costs[-1])
