"""A design matrix that is never written out.

Factors are packed into a few blocks, each with one code per row. The products that Newton's
method needs then come from one cross-tabulation per pair of blocks, whatever the number of
coefficients.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

# A term is its codes and the design row of each level, or numbers and no basis.
Term = tuple[np.ndarray, np.ndarray | None]

DENSE_PRODUCTS = 3e6
MAX_BLOCK_LEVELS = 400


@dataclass(frozen=True, eq=False)
class _Block:
    codes: np.ndarray
    basis: np.ndarray
    columns: np.ndarray


class Design:
    """An intercept, then the columns of each term in turn."""

    def __init__(self, rows: int, terms: Sequence[Term]) -> None:
        widths = [1 if basis is None else basis.shape[1] for _, basis in terms]
        ends = np.cumsum([1, *widths])
        self.rows, self.width = rows, int(ends[-1])
        self.spans = [np.arange(end - n, end) for end, n in zip(ends[1:], widths, strict=True)]
        self.numbers = [int(s[0]) for s, (_, b) in zip(self.spans, terms, strict=True) if b is None]
        small = rows * self.width**2 < DENSE_PRODUCTS
        dense, dense_columns, factors = [], [], []
        for (values, basis), span in zip(terms, self.spans, strict=True):
            if basis is None or small:
                dense.append(values[:, None] if basis is None else basis.take(values, axis=0))
                dense_columns.append(span)
            elif len(span):
                factors.append(_Block(values, basis, span))
        self._blocks = _pack(factors, min(MAX_BLOCK_LEVELS, int((rows / 4) ** 0.5)))
        if self._blocks:
            first = self._blocks[0]
            basis = np.column_stack([np.ones(len(first.basis)), first.basis])
            self._blocks[0] = _Block(first.codes, basis, np.append(0, first.columns))
        else:
            dense.insert(0, np.ones((rows, 1)))
            dense_columns.insert(0, np.array([0]))
        self._dense = np.hstack(dense) if dense else None
        self._dense_columns = np.concatenate(dense_columns) if dense else np.array([], int)
        self._pairs = [
            (a, b, a.codes * len(b.basis) + b.codes) for a, b in combinations(self._blocks, 2)
        ]

    def times(self, beta: np.ndarray) -> np.ndarray:
        """X β."""
        total = None if self._dense is None else self._dense @ beta[self._dense_columns]
        for block in self._blocks:
            part = (block.basis @ beta[block.columns]).take(block.codes, mode="clip")
            total = part if total is None else np.add(total, part, out=total)
        assert total is not None
        return total

    def totals(self, values: np.ndarray) -> np.ndarray:
        """X' v."""
        result = np.empty(self.width)
        if self._dense is not None:
            result[self._dense_columns] = values @ self._dense
        for block in self._blocks:
            result[block.columns] = np.bincount(block.codes, values, len(block.basis)) @ block.basis
        return result

    def sparse_totals(self, values: np.ndarray) -> np.ndarray:
        """X' v, for a v that is mostly zero."""
        if self._dense is not None:
            return self.totals(values)
        rows = np.flatnonzero(values != 0)
        result = np.empty(self.width)
        for block in self._blocks:
            sums = np.bincount(block.codes[rows], values[rows], len(block.basis))
            result[block.columns] = sums @ block.basis
        return result

    def gram(self, weights: np.ndarray) -> np.ndarray:
        """X' W X."""
        result = np.empty((self.width, self.width))
        margins = {}
        for a, b, joint in self._pairs:
            shape = len(a.basis), len(b.basis)
            table = np.bincount(joint, weights, shape[0] * shape[1]).reshape(shape)
            margins[a], margins[b] = table.sum(axis=1), table.sum(axis=0)
            cross = a.basis.T @ table @ b.basis
            result[a.columns[:, None], b.columns] = cross
            result[b.columns[:, None], a.columns] = cross.T
        for block in self._blocks:
            margin = margins.get(block)
            if margin is None:
                margin = np.bincount(block.codes, weights, len(block.basis))
            result[block.columns[:, None], block.columns] = (block.basis.T * margin) @ block.basis
        if self._dense is not None:
            columns, weighted = self._dense_columns, self._dense.T * weights
            if self._blocks:
                result[columns] = [self.totals(column) for column in weighted]
                result[:, columns] = result[columns].T
            else:
                result[columns[:, None], columns] = weighted @ self._dense
        return result

    def quadratic(self, matrix: np.ndarray) -> np.ndarray:
        """The diagonal of X M X', for a symmetric M."""
        total = np.zeros(self.rows)
        for block in self._blocks:
            inner = matrix[block.columns[:, None], block.columns]
            total += ((block.basis @ inner) * block.basis).sum(axis=1).take(block.codes)
        for a, b, joint in self._pairs:
            total += 2 * (a.basis @ matrix[a.columns[:, None], b.columns] @ b.basis.T).take(joint)
        if self._dense is not None:
            columns = self._dense_columns
            total += ((self._dense @ matrix[columns[:, None], columns]) * self._dense).sum(axis=1)
            for block in self._blocks:
                cross = block.basis @ matrix[block.columns[:, None], columns]
                total += 2 * (cross[block.codes] * self._dense).sum(axis=1)
        return total


def _pack(factors: list[_Block], limit: int) -> list[_Block]:
    """Join factors, largest first, into blocks of at most `limit` combinations of levels."""
    blocks: list[_Block] = []
    for factor in sorted(factors, key=lambda block: -len(block.basis)):
        size = len(factor.basis)
        for place, block in enumerate(blocks):
            if len(block.basis) * size <= limit:
                left, right = np.divmod(np.arange(len(block.basis) * size), size)
                blocks[place] = _Block(
                    block.codes.astype(np.int16, copy=False) * np.int16(size) + factor.codes,
                    np.hstack([block.basis[left], factor.basis[right]]),
                    np.concatenate([block.columns, factor.columns]),
                )
                break
        else:
            blocks.append(factor)
    return [_Block(block.codes.astype(np.intp), block.basis, block.columns) for block in blocks]
