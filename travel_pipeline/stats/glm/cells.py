"""Rows that share their levels, summed: a model has the same coefficients on them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from travel_pipeline.stats.glm.data import Categorical, Data

# Grouping costs about one Newton step, so it must remove a good share of the rows.
MIN_ROWS = 2000
MAX_KEYS_PER_ROW = 3
# Cells that are few enough to keep.
KEPT_ROWS_PER_CELL = 10


@dataclass(frozen=True, eq=False)
class Cells:
    weight: np.ndarray
    total: np.ndarray
    """The weighted sum of the response."""
    columns: dict[str, np.ndarray]
    """Codes of the factors, and values of the numbers."""
    offset: np.ndarray | None = None


KnownCells = dict[tuple[str, ...], Cells]


class Grouper:
    """Groups rows by any factors, quickest when only the last factor changes between calls."""

    def __init__(
        self,
        data: Data,
        weight: np.ndarray,
        total: np.ndarray,
        offset: np.ndarray | None,
        known: KnownCells | None = None,
    ) -> None:
        columns = {n: c.codes if isinstance(c, Categorical) else c for n, c in data.columns.items()}
        self.rows = Cells(weight, total, columns, offset)
        self._data, self._known = data, {} if known is None else known
        self._events = np.flatnonzero(total)
        self._parent: tuple[str, ...] = ()
        self._ids = np.zeros(0, np.intp)
        self._codes: dict[str, np.ndarray] = {}
        self._size = 0

    def cells(self, terms: Sequence[str]) -> Cells:
        """The cells of these terms, or the rows themselves where grouping would not pay."""
        if (cells := self._known.get(key := tuple(terms))) is None:
            cells = self._cells(key)
            if len(cells.weight) * KEPT_ROWS_PER_CELL <= len(self._data):
                self._known[key] = cells
        return cells

    def totals(self, term: str) -> np.ndarray:
        """The weight at each level of a factor."""
        cells = self._known.get((term,), self.rows)
        return np.bincount(cells.columns[term], cells.weight, len(self._data.factor(term).levels))

    def _cells(self, terms: tuple[str, ...]) -> Cells:
        rows, data = self.rows, self._data
        factors_only = all(isinstance(data.columns[term], Categorical) for term in terms)
        if not factors_only or rows.offset is not None or len(data) < MIN_ROWS:
            return rows
        if not terms:
            return Cells(rows.weight.sum(keepdims=True), rows.total.sum(keepdims=True), {})
        if not self._descend(terms[:-1]) or (key := self._key(terms[-1])) is None:
            return rows
        weight = np.bincount(key, rows.weight)
        used = np.flatnonzero(weight > 0)
        if len(self._events) * 20 < len(data):
            total = np.bincount(key[self._events], rows.total[self._events], len(weight))[used]
        else:
            total = np.bincount(key, rows.total)[used]
        return Cells(weight[used], total, self._split(used, terms[-1]))

    def _descend(self, parent: tuple[str, ...]) -> bool:
        """Number each row's cell among those of `parent`."""
        if not self._size or parent[: len(self._parent)] != self._parent:
            self._parent, self._codes, self._size = (), {}, 1
            self._ids = np.zeros(len(self._data), np.intp)
        for term in parent[len(self._parent) :]:
            if (key := self._key(term)) is None:
                return False
            seen = np.zeros(self._size * len(self._data.factor(term).levels), bool)
            seen[key] = True
            used = np.flatnonzero(seen)
            number = np.empty(len(seen), np.intp)
            number[used] = np.arange(len(used))
            self._ids, self._codes = number.take(key), self._split(used, term)
            self._parent, self._size = (*self._parent, term), len(used)
        return True

    def _key(self, term: str) -> np.ndarray | None:
        factor = self._data.factor(term)
        rows, levels = len(self._data), len(factor.levels)
        if self._size * levels > MAX_KEYS_PER_ROW * rows or self._size * 2 > rows:
            return None
        key = self._ids * levels
        key += factor.codes
        return key

    def _split(self, keys: np.ndarray, term: str) -> dict[str, np.ndarray]:
        factor = self._data.factor(term)
        parent = keys // len(factor.levels)
        own = (keys - parent * len(factor.levels)).astype(factor.codes.dtype)
        return {**{name: codes.take(parent) for name, codes in self._codes.items()}, term: own}
