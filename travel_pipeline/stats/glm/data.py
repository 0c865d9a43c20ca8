"""The rows of a model, as arrays."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

CROSS = " | "
"""Joins the levels of an interaction."""


@dataclass(frozen=True, eq=False)
class Categorical:
    """A factor: each row's position in `levels`."""

    codes: np.ndarray
    levels: tuple[str, ...]
    bands: int = 0
    """How many of the first levels are bands in increasing order."""
    parts: tuple[str, ...] = ()
    """For an interaction, the columns that it crosses."""

    @classmethod
    def of(cls, values: pd.Series) -> Categorical:
        """Levels by name, or in the order of a pandas categorical. Empty cells are `unknown`."""
        column = values.astype("category").cat
        levels = [str(level) for level in column.categories]
        codes = column.codes.to_numpy().astype(np.int32)
        bands = len(levels) - (levels[-1:] == ["unknown"]) if column.ordered else 0
        if (codes < 0).any():
            if "unknown" not in levels:
                levels.append("unknown")
            codes[codes < 0] = levels.index("unknown")
        return cls(codes, tuple(levels), bands)

    def __getitem__(self, rows: np.ndarray | slice) -> Categorical:
        return Categorical(self.codes[rows], self.levels, self.bands, self.parts)

    def totals(self, values: np.ndarray | None = None) -> np.ndarray:
        """The sum of `values`, or the number of rows, at each level."""
        return np.bincount(self.codes, values, len(self.levels))


Column = Categorical | np.ndarray


@dataclass(frozen=True, eq=False)
class Data:
    """A response and the columns that may explain it. Numbers must be finite."""

    y: np.ndarray
    columns: Mapping[str, Column]
    weights: np.ndarray | None = None
    """Prior weights, zero or more: statsmodels' `var_weights`."""
    offset: np.ndarray | None = None
    counts: np.ndarray | None = None
    """How many identical observations each row stands for: statsmodels' `freq_weights`."""

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        response: str | None,
        columns: Iterable[str],
        weights: str | None = None,
        offset: str | None = None,
        counts: str | None = None,
    ) -> Data:
        """Numeric columns enter linearly and others as factors. Predicting needs no response."""

        def numbers(name: str | None) -> np.ndarray | None:
            return None if name is None else frame[name].to_numpy(dtype=float)

        def column(values: pd.Series) -> Column:
            return values.to_numpy(float) if values.dtype.kind in "iuf" else Categorical.of(values)

        y = np.zeros(len(frame)) if response is None else frame[response].to_numpy(dtype=float)
        found = {name: column(frame[name]) for name in columns}
        return cls(y, found, numbers(weights), numbers(offset), numbers(counts))

    def __len__(self) -> int:
        return len(self.y)

    def take(self, rows: np.ndarray | slice) -> Data:
        """Some rows, by mask, positions or slice."""
        if isinstance(rows, np.ndarray) and rows.dtype == bool:
            rows = np.flatnonzero(rows)
        extras = [None if a is None else a[rows] for a in (self.weights, self.offset, self.counts)]
        columns = {name: column[rows] for name, column in self.columns.items()}
        return Data(self.y[rows], columns, *extras)

    def merged(self, names: Sequence[str]) -> tuple[Data, np.ndarray]:
        """Only these factors, with the rows that share them and a response of zero counted as one.

        Also the first of each one's rows, in order. A model of these factors fits both alike.
        """
        if self.counts is None or self.weights is not None or self.offset is not None:
            return self, np.arange(len(self))
        key, size = np.zeros(len(self), np.int64), 1
        for factor in map(self.factor, names):
            if size * len(factor.levels) >= 2**62:
                key, size = pd.factorize(key)[0], len(self)
            key, size = key * len(factor.levels) + factor.codes, size * len(factor.levels)
        events = np.flatnonzero(self.y)
        key[events] = -1 - events
        row = pd.factorize(key, size_hint=1024)[0]
        first = np.flatnonzero(np.diff(np.maximum.accumulate(row), prepend=-1))
        columns = {name: self.columns[name][first] for name in names}
        return Data(self.y[first], columns, counts=np.bincount(row, self.counts)), first

    def factor(self, name: str) -> Categorical:
        column = self.columns[name]
        if not isinstance(column, Categorical):
            raise TypeError(f"{name} is a number, not a factor")
        return column

    def crossed(self, parts: Sequence[str]) -> Categorical:
        """The interaction of some factors, with one level per combination."""
        factors = [self.factor(name) for name in parts]
        sizes = [len(factor.levels) for factor in factors]
        codes = np.ravel_multi_index([factor.codes for factor in factors], sizes)
        levels = tuple(map(CROSS.join, product(*(factor.levels for factor in factors))))
        return Categorical(codes.astype(np.min_scalar_type(len(levels))), levels, 0, tuple(parts))

    @cached_property
    def repeats(self) -> np.ndarray:
        return np.ones(len(self)) if self.counts is None else self.counts

    @cached_property
    def mass(self) -> np.ndarray:
        """Each row's weight in the likelihood."""
        return self.repeats if self.weights is None else self.repeats * self.weights

    @cached_property
    def observations(self) -> float:
        return float(self.repeats.sum())
