"""How each method did when it was replayed on one line, and the weight that this earns it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from travel_pipeline.account.classic_methods import classic_ultimates
from travel_pipeline.stats.credibility.buhlmann import ratio

# The weights before any replay: `development`, paid and incurred chain ladder, and Cape Cod.
PRIOR_WEIGHTS = (0.4, 0.2, 0.2, 0.2)
# An error of less than about this share is luck as much as merit.
LUCK = 0.05


class Triangles:
    """One line as arrays by partner and month, the latest first. `rows` are its ledger's."""

    def __init__(self, rows: pd.DataFrame, costs: pd.DataFrame) -> None:
        self.months = costs["age"].max() + 1
        self.rows = rows[rows["lag"].between(0, self.months - 1)]
        self.partners = pd.Index(sorted({*self.rows["partner"], *costs["partner"]}))
        self._paid, self._incurred = (
            self._laid_out(costs, name, "age", "development").cumsum(axis=2)
            for name in ("paid", "incurred")
        )

    def of(self, column: str) -> np.ndarray:
        return self._laid_out(self.rows, column, "lag")

    def paid(self, back: int = 0) -> np.ndarray:
        return np.diagonal(self._as_at(self._paid, back), axis1=1, axis2=2)

    def ultimates(self, ours: pd.DataFrame, column: str, back: int = 0) -> np.ndarray:
        """By method, partner and month, as at so many months ago."""
        paid, incurred = (self._as_at(part, back) for part in (self._paid, self._incurred))
        classic = classic_ultimates(paid, incurred, self.of("on_level_premium")[:, back:])
        return np.array([self._laid_out(ours, column, "lag")[:, back:], *classic.values()])

    def _as_at(self, triangle: np.ndarray, back: int) -> np.ndarray:
        return triangle[:, back:, : self.months - back]

    def _laid_out(self, table: pd.DataFrame, column: str, *axes: str) -> np.ndarray:
        cells = np.zeros((len(self.partners), *[self.months] * len(axes)))
        places = self.partners.get_indexer(table["partner"]), *(table[axis] for axis in axes)
        np.add.at(cells, places, table[column])
        return cells


@dataclass(frozen=True)
class Record:
    """Arrays by replay, method and partner."""

    errors: np.ndarray
    """Against today's estimate of the same months."""
    revisions: np.ndarray
    """Against the method's own figure of today."""
    unpaid: np.ndarray
    """By replay and partner."""

    def weights(self, noise: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        """By method and partner. The more replays, the more a smaller error counts.

        A method that keeps correcting itself is out by that much at least, whatever the others say.
        """
        if not len(self.errors):
            return np.eye(len(PRIOR_WEIGHTS))[:, [0] * allowed.shape[1]]
        missed = np.maximum(np.abs(self.errors.sum(axis=2)), np.abs(self.revisions.sum(axis=2)))
        error = missed.sum(axis=0) / (np.abs(self.unpaid.sum(axis=1)).sum() + 0.01)
        variance = error[:, None] ** 2 + LUCK**2 + noise
        odds = allowed * np.array(PRIOR_WEIGHTS)[:, None] * variance ** (-(len(missed) + 1) / 2)
        return odds / odds.sum(axis=0)


def track_record(triangles: Triangles, today: np.ndarray, replays: pd.DataFrame) -> Record:
    # What is not settled yet has no actual. Half way, it favours neither side.
    actual = (today[0] + np.median(today[1:], axis=0)) / 2
    errors, revisions, unpaid = [], [], []
    for back, ours in replays[replays["lag"] < triangles.months].groupby("months_back"):
        then = triangles.ultimates(ours, "ultimate", back)
        errors.append((then - actual[:, back:]).sum(axis=2))
        revisions.append((then - today[:, :, back:]).sum(axis=2))
        unpaid.append((actual[:, back:] - triangles.paid(back)).sum(axis=1))
    shape = (len(errors), *today.shape[:2])
    return Record(
        np.reshape(errors, shape), np.reshape(revisions, shape), np.reshape(unpaid, shape[::2])
    )


def sampling_noise(triangles: Triangles, costs: pd.Series) -> np.ndarray:
    """By method and partner: the relative variance that comes of scaling up few, uneven claims.

    Chain ladder scales up each month's claims, and Cape Cod all of the partner's.
    """
    undeclared, claims = triangles.of("ibnr"), triangles.of("claims")
    unpaid = (triangles.of("model_ultimate") - triangles.paid()).sum(axis=1)
    by_month = (undeclared**2 / claims.clip(min=1)).sum(axis=1)
    together = undeclared.sum(axis=1) ** 2 / claims.sum(axis=1).clip(min=1)
    unevenness = ratio(len(costs) * (costs**2).sum(), costs.sum() ** 2)
    return unevenness * ratio(np.array([0 * together, by_month, by_month, together]), unpaid**2)
