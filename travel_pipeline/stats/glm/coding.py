"""Which coefficient each level of a factor takes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from travel_pipeline.stats.glm.data import Categorical


@dataclass(frozen=True, eq=False)
class Coding:
    """Levels that share a group share a coefficient; the base group has none."""

    groups: np.ndarray
    """Each level's group, named by its most exposed level; -1 where the level has no rows."""
    base: int
    """The base group, or -1 where every group has a coefficient, as under a ridge penalty."""
    pooled: tuple[int, ...] = ()
    """The levels that were too thin to stand alone."""

    @cached_property
    def heads(self) -> np.ndarray:
        """The groups that have a coefficient."""
        return np.array(sorted(set(self.groups.tolist()) - {-1, self.base}), int)

    @cached_property
    def basis(self) -> np.ndarray:
        """The design matrix of one row per level."""
        return (self.groups[:, None] == self.heads).astype(float)


def code(
    factor: Categorical,
    exposure: np.ndarray,
    evidence: np.ndarray,
    minimum: float,
    groups: np.ndarray | None = None,
) -> Coding:
    """Pool the levels whose evidence, the least of its rows' sums, is under the minimum.

    A thin band joins its thinner neighbour; any other level joins the most exposed one.
    """
    labels = np.arange(len(exposure)) if groups is None else np.asarray(groups)
    labels = np.where(exposure > 0, labels, -1)
    pooled: set[int] = set()
    while len(alive := list(dict.fromkeys(labels[labels >= 0].tolist()))) > 1:
        members = labels == np.array(alive)[:, None]
        support = (members @ evidence.T).min(axis=1)
        thin = int(support.argmin())
        if support[thin] >= minimum:
            break
        banded = members[:, : factor.bands].any(axis=1)
        beside = [i for i in (thin - 1, thin + 1) if 0 <= i < len(alive) and banded[i]]
        if banded[thin] and beside:
            host = min(beside, key=lambda i: support[i])
        else:
            host = int(np.where(np.arange(len(alive)) == thin, -1, members @ exposure).argmax())
        pooled.update(np.flatnonzero(members[thin]).tolist())
        labels[members[thin]] = alive[host]
    named = np.full(len(labels), -1)
    for label in alive:
        named[labels == label] = np.where(labels == label, exposure, -1).argmax()
    base = int(named[exposure.argmax()]) if alive else -1
    return Coding(named, base, tuple(sorted(pooled)))


def code_interaction(
    parts: list[Coding], exposure: np.ndarray, evidence: np.ndarray, minimum: float
) -> Coding:
    """Combinations with a base level, or with little evidence, keep their main effects alone."""
    shape = [len(part.groups) for part in parts]
    places = np.unravel_index(np.arange(len(exposure)), shape)
    at_base = [part.groups[place] == part.base for part, place in zip(parts, places, strict=True)]
    plain = np.any(at_base, axis=0) | (evidence.min(axis=0) < minimum)
    base = int(np.where(plain, exposure, -1).argmax())
    return Coding(np.where(exposure > 0, np.where(plain, base, np.arange(len(plain))), -1), base)
