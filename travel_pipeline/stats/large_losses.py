"""A cover's few very large claims, which a Pareto tail stands for."""

from dataclasses import dataclass

import numpy as np

from travel_pipeline.stats.tails import fit_tail

# Claims are cut so that this share of them passes the cut, within these numbers.
TAIL_SHARE, FEWEST, MOST = 0.05, 3, 300
# From this many large claims a Pareto law stands for them, if its shape is at least this.
TAIL_CLAIMS, HEAVY = 30, 0.2
# No claim is expected to pass the largest seen by more than this factor.
BEYOND_THE_LARGEST = 2
# The cut is taken to leave at least this share of a rise in cost visible.
LEAST_DAMPING = 0.5
POINTS = 1000


@dataclass(frozen=True)
class LargeLosses:
    threshold: float
    excesses: np.ndarray
    """Equally likely amounts by which a large claim passes it."""
    rate: float
    """Large claims per unit of cost below the threshold."""
    damping: float
    """The share of a rise in every claim's cost that still shows once they are cut."""

    @property
    def loading(self) -> float:
        return self.rate * float(self.excesses.mean())

    def load_at(self, level: np.ndarray) -> np.ndarray:
        """The loading where cut claims cost `level` times their mean: the cut hides some of it."""
        return ((1 + self.loading) * level ** (1 / self.damping - 1) - 1).clip(min=0)

    def draw(self, cost: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
        """The cost above the threshold, by cell and outcome, from each cell's cost below it."""
        counts = rng.poisson(cost[:, None] * self.rate, (len(cost), size)).ravel()
        owner = np.repeat(np.arange(len(counts)), counts)
        totals = np.bincount(owner, rng.choice(self.excesses, len(owner)), len(counts))
        return totals.reshape(len(cost), size)


def fit_large_losses(costs: np.ndarray) -> LargeLosses | None:
    """None where the claims are too few, or all alike."""
    costs = np.sort(costs[costs > 0])
    count = int(np.clip(TAIL_SHARE * len(costs), FEWEST, MOST))
    count = max(count, TAIL_CLAIMS) if len(costs) >= 10 * TAIL_CLAIMS else count
    if len(costs) < 4 * count or costs[-1] == (threshold := costs[-count - 1]):
        return None
    excesses = costs[costs > threshold] - threshold
    rate = len(excesses) / np.minimum(costs, threshold).sum()
    if len(excesses) >= TAIL_CLAIMS and (tail := fit_tail(costs, threshold)).shape >= HEAVY:
        chances = (np.arange(POINTS) + 0.5) / POINTS
        law = tail.scale * (chances**-tail.shape - 1) / tail.shape
        law = np.minimum(law, BEYOND_THE_LARGEST * costs[-1] - threshold)
        # A very heavy law can ask for far more than the claims ever cost: go half way to them.
        excesses = law * min(1, np.sqrt(excesses.mean() / law.mean()))
    return LargeLosses(threshold, excesses, rate, max(1 - rate * threshold, LEAST_DAMPING))
