"""Many coded columns packed into a few integers, which sort and compare far faster."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from travel_pipeline.store.database import literal


@dataclass(frozen=True)
class Digit:
    sql: str
    """A whole number from 0 to `size` less one."""
    size: int

    @classmethod
    def of(cls, column: str, levels: Sequence[str]) -> Digit:
        listed = ", ".join(map(literal, levels))
        return cls(f"(list_position([{listed}], {column}) - 1)", len(levels))


class Keys:
    """Sorting on the keys sorts on the digits, in the order given."""

    def __init__(self, digits: Sequence[Digit]) -> None:
        groups: list[list[Digit]] = [[]]
        for digit in digits:
            if digit.size * prod(other.size for other in groups[-1]) >= 2**63:
                groups.append([])
            groups[-1].append(digit)
        self._groups = {f"key_{number}": group for number, group in enumerate(groups)}

    @property
    def sql(self) -> dict[str, str]:
        return {
            key: " + ".join(
                f"{digit.sql}::BIGINT * {prod(later.size for later in group[place + 1 :])}"
                for place, digit in enumerate(group)
            )
            for key, group in self._groups.items()
        }

    def unpack(
        self, columns: Mapping[str, np.ndarray], rows: slice | np.ndarray
    ) -> list[np.ndarray]:
        """Each digit of these rows."""
        digits: list[np.ndarray] = []
        for key, group in reversed(self._groups.items()):
            rest = columns[key][rows]
            for digit in reversed(group):
                higher = rest // digit.size
                digits.append((rest - higher * digit.size).astype(np.min_scalar_type(digit.size)))
                rest = higher
        return digits[::-1]
