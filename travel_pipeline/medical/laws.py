"""Distributions of an event's cost. Each holds one distribution per row."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import special

from travel_pipeline.stats.tails import Amount

_EMPIRICAL_GROUPS = 300


class Law(Protocol):
    @property
    def mean(self) -> Amount: ...

    def survival(self, amount: Amount) -> Amount:
        """The chance that the cost is above the amount."""

    def limited_mean(self, limit: float) -> Amount:
        """The mean of the smaller of the cost and a finite limit."""


def expected_cost(law: Law, limit: float, rows: int) -> np.ndarray:
    """What a cover with this limit, which may be infinite, pays on average for each row."""
    with np.errstate(all="ignore"):
        return np.zeros(rows) + (law.mean if np.isinf(limit) else law.limited_mean(limit))


@dataclass(frozen=True)
class Errors:
    """The `normal`, `gamma` or `inverse_gaussian` law of a GLM."""

    family: str
    mean: np.ndarray
    dispersion: float

    def survival(self, amount: Amount) -> np.ndarray:
        if self.family == "normal":
            return special.ndtr((self.mean - amount) / np.sqrt(self.dispersion))
        amount = np.maximum(amount, 1e-300)
        if self.family == "gamma":
            return special.gammaincc(1 / self.dispersion, amount / self.mean / self.dispersion)
        below, reflected = self._inverse_gaussian_terms(amount)
        return 1 - below - reflected

    def limited_mean(self, limit: float) -> np.ndarray:
        mean, dispersion = self.mean, self.dispersion
        if self.family == "normal":
            z = (limit - mean) / np.sqrt(dispersion)
            under = mean * special.ndtr(z) - np.sqrt(dispersion / 2 / np.pi) * np.exp(-(z**2) / 2)
        elif self.family == "gamma":
            under = mean * special.gammainc(1 / dispersion + 1, limit / mean / dispersion)
        else:
            below, reflected = self._inverse_gaussian_terms(limit)
            under = mean * (below - reflected)
        return under + limit * self.survival(limit)

    def _inverse_gaussian_terms(self, amount: Amount) -> tuple[np.ndarray, np.ndarray]:
        root, ratio = np.sqrt(1 / self.dispersion / amount), amount / self.mean
        exponent = 2 / self.dispersion / self.mean + special.log_ndtr(-root * (ratio + 1))
        return special.ndtr(root * (ratio - 1)), np.exp(exponent)


@dataclass(frozen=True)
class Exponentiated:
    """The law of a cost whose logarithm follows a GLM's law."""

    logarithm: Errors

    @property
    def mean(self) -> np.ndarray:
        """The moment generating function at 1: infinite where it does not exist."""
        mu, phi, room = self.logarithm.mean, self.logarithm.dispersion, self._room
        if self.logarithm.family == "normal":
            return np.exp(mu + phi / 2)
        if self.logarithm.family == "gamma":
            moment = room ** (-1 / phi)
        else:
            moment = np.exp((1 - np.sqrt(room)) / (mu * phi))
        return np.where(np.isnan(room), np.inf, moment)

    def survival(self, amount: Amount) -> np.ndarray:
        return self.logarithm.survival(np.log(amount))

    def limited_mean(self, limit: float) -> np.ndarray:
        """Weighting each of these laws by the cost gives the same law with another mean."""
        family, mu, phi = self.logarithm.family, self.logarithm.mean, self.logarithm.dispersion
        shifted = {
            "normal": mu + phi,
            "gamma": mu / self._room,
            "inverse_gaussian": mu / np.sqrt(self._room),
        }[family]
        under = 1 - Errors(family, shifted, phi).survival(np.log(limit))
        return self.mean * under + limit * self.survival(limit)

    @property
    def _room(self) -> np.ndarray:
        """What must stay above zero for the mean to exist; empty where it does not."""
        mu, phi = self.logarithm.mean, self.logarithm.dispersion
        room = 1 - (mu * phi if self.logarithm.family == "gamma" else 2 * mu**2 * phi)
        return np.where((room > 0) & (mu > 0), room, np.nan)


@dataclass(frozen=True)
class Empirical:
    """Observed values, in increasing order with their weights, times each row's scale."""

    values: Sequence[float] | np.ndarray
    weights: Sequence[float] | np.ndarray
    scale: Amount = 1.0

    @staticmethod
    def summarize(observed: np.ndarray) -> dict[str, list[float]]:
        """The largest values as they are and the others in groups, with the same mean."""
        ordered = np.sort(observed)
        body, top = ordered[:-_EMPIRICAL_GROUPS], ordered[-_EMPIRICAL_GROUPS:]
        groups = [group for group in np.array_split(body, _EMPIRICAL_GROUPS) if len(group)]
        sizes = [*map(len, groups), *[1] * len(top)]
        return {
            "values": [*(float(group.mean()) for group in groups), *top.tolist()],
            "weights": [size / len(ordered) for size in sizes],
        }

    @property
    def mean(self) -> Amount:
        return self.scale * float(np.dot(self.values, self.weights))

    def survival(self, amount: Amount) -> Amount:
        return np.append(np.cumsum(self.weights[::-1])[::-1], 0)[self._rank(amount)]

    def limited_mean(self, limit: float) -> Amount:
        under = np.append(0, np.cumsum(np.multiply(self.values, self.weights)))[self._rank(limit)]
        return self.scale * under + limit * self.survival(limit)

    def _rank(self, amount: Amount) -> np.ndarray:
        return np.searchsorted(self.values, np.asarray(amount / self.scale), side="right")


@dataclass(frozen=True)
class Below:
    """A law fitted on the costs under a ceiling: what it puts above is spread back under it."""

    law: Law
    ceiling: float

    @property
    def mean(self) -> Amount:
        return self.law.mean

    def survival(self, amount: Amount) -> Amount:
        stretched = np.minimum(self.law.survival(amount) * self._stretch, 1)
        return stretched * (amount < self.ceiling)

    def limited_mean(self, limit: float) -> Amount:
        if limit >= self.ceiling:
            return self.mean
        return np.minimum(self.law.limited_mean(limit) * self._stretch, limit)

    @cached_property
    def _stretch(self) -> Amount:
        return self.law.mean / self.law.limited_mean(self.ceiling)


@dataclass(frozen=True)
class Blend:
    """Each row follows one of several laws, with the chance beside it."""

    parts: Sequence[tuple[Amount, Law]]

    @property
    def mean(self) -> Amount:
        return sum(chance * law.mean for chance, law in self.parts)

    def survival(self, amount: Amount) -> Amount:
        return sum(chance * law.survival(amount) for chance, law in self.parts)

    def limited_mean(self, limit: float) -> Amount:
        return sum(chance * law.limited_mean(limit) for chance, law in self.parts)


@dataclass(frozen=True)
class Smeared:
    """A law of log costs that borrows the observed residuals for the rows where it has no mean."""

    law: Exponentiated
    residuals: Empirical

    @property
    def undefined(self) -> np.ndarray:
        return ~np.isfinite(self.law.mean)

    @property
    def mean(self) -> np.ndarray:
        return np.where(self.undefined, self.residuals.mean, self.law.mean)

    def survival(self, amount: Amount) -> np.ndarray:
        return np.where(self.undefined, self.residuals.survival(amount), self.law.survival(amount))

    def limited_mean(self, limit: float) -> np.ndarray:
        smeared = self.residuals.limited_mean(limit)
        return np.where(self.undefined, smeared, self.law.limited_mean(limit))
