"""The stable experience that the models are fitted on, as arrays ordered by partner."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from travel_pipeline.stats.glm import Data

SAMPLES = ("train", "test")
DAYS_PER_YEAR = 365.25
Rows = slice | np.ndarray


@dataclass(frozen=True)
class Scope:
    """What one model is fitted on: a partner, a segment, a cluster or the portfolio."""

    level: str
    name: str
    partners: tuple[int, ...]
    """Positions in `Experience.partners`."""

    @property
    def labels(self) -> dict[str, str]:
        return {"level": self.level, "scope": self.name}


@dataclass(frozen=True, eq=False)
class Sales:
    """The sales behind the rows of an experience, in their order."""

    starts: np.ndarray
    """Where each row's start, and where the last one's end."""
    months: np.ndarray
    """Of departure, as a running number."""
    policies: np.ndarray
    days: np.ndarray
    """The booking window, at least one day."""

    def of(self, rows: slice) -> tuple[slice, np.ndarray]:
        """Where those of some rows lie, and which of these rows each is in."""
        starts = self.starts[rows.start : rows.stop + 1]
        return slice(starts[0], starts[-1]), np.repeat(np.arange(len(starts) - 1), np.diff(starts))


@dataclass(frozen=True, eq=False)
class Experience:
    """Rows of each partner in turn, its training rows first.

    For frequency, a row is one policy with a claim, or all the claim-free policies that share
    their rating factors. For severity, a row is one claim.
    """

    partners: pd.DataFrame
    """`sql/pricing/partner_experience.sql`, for the partners that have policies to fit on."""
    edges: np.ndarray
    """Where each partner's training and test rows start, and where the last ones end."""
    data: Data
    details: Mapping[str, np.ndarray]
    """By row. Frequency: days, trip_cost. Severity: those of `reading.CLAIM_DETAILS`."""
    sales: Sales
    _totals: dict[tuple[str, str], np.ndarray] = field(default_factory=dict, init=False)

    @property
    def everyone(self) -> Scope:
        return Scope("global", "all", tuple(range(len(self.partners))))

    def scopes(self, level: str) -> list[Scope]:
        """The scopes of a level, by name."""
        if level == "global":
            return [self.everyone]
        groups = self.partners.groupby(level).indices
        return [Scope(level, str(name), tuple(groups[name].tolist())) for name in sorted(groups)]

    def members(self, scope: Scope) -> Iterator[Scope]:
        for place in scope.partners:
            yield Scope("partner", self.names[place], (place,))

    @cached_property
    def names(self) -> list[str]:
        return self.partners["partner"].tolist()

    def rows(self, scope: Scope, sample: str | None = None) -> Rows:
        first = SAMPLES.index(sample) if sample else 0
        last = first + 1 if sample else 2
        spans = [(self.edges[2 * p + first], self.edges[2 * p + last]) for p in scope.partners]
        if sum(end - start for start, end in spans) == spans[-1][1] - spans[0][0]:
            return slice(spans[0][0], spans[-1][1])
        return np.concatenate([np.arange(start, end) for start, end in spans])

    def take(self, scope: Scope, sample: str | None = None, method: str = "") -> Data:
        """A scope's rows; under `poisson_exposure`, with their offset."""
        rows = self.rows(scope, sample)
        data = self.data.take(rows)
        if method != "poisson_exposure":
            return data
        return replace(
            data, offset=np.log(self.details["days"][rows] / data.repeats / DAYS_PER_YEAR)
        )

    def claims(self, scope: Scope, sample: str | None = None) -> int:
        return int(np.count_nonzero(self.data.y[self.rows(scope, sample)]))

    def with_interactions(self, interactions: Mapping[str, Sequence[str]]) -> Experience:
        crossed = {name: self.data.crossed(parts) for name, parts in interactions.items()}
        if not crossed:
            return self
        return replace(self, data=replace(self.data, columns={**self.data.columns, **crossed}))

    def totals(
        self, term: str, scope: Scope, quantity: str, sample: str | None = None
    ) -> np.ndarray:
        """By level: `observations`, `claims`, the `response` or one of the details."""
        if (term, quantity) not in self._totals:
            own = {"observations": self.data.repeats, "response": self.data.y}
            values = self.data.y > 0 if quantity == "claims" else {**self.details, **own}[quantity]
            spans = map(slice, self.edges[:-1], self.edges[1:])
            factor = self.data.factor(term)
            sums = np.array([factor[span].totals(values[span]) for span in spans], float)
            self._totals[term, quantity] = sums.reshape(len(self.partners), len(SAMPLES), -1)
        by_sample = self._totals[term, quantity][list(scope.partners)].sum(axis=0)
        return by_sample[SAMPLES.index(sample)] if sample else by_sample.sum(axis=0)
