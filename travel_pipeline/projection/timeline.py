"""A policy's time at risk, in spans of days counted from departure."""

import numpy as np

_BEFORE = [-730, -270, -180, -120, -90, -60, -41, -30, -21, -14, -7, -3]
_AFTER = [1, 4, 8, 15, 22, 30, 37, 45, 60, 75, 90, 120, 180, 240, 366, 731, 1461, 3653]
EDGES = np.array([*_BEFORE, 0, *_AFTER], dtype=np.int32)
SPANS = len(EDGES) - 1
# Factors may act differently well before departure, close to it, and once it has passed.
PHASE = np.digitize(EDGES[:-1], [-21, 1])
PHASES = 3
IN_PHASE = np.eye(PHASES)[PHASE]


# The phases, with the last cut further: where a slow partner's claims differ from the others'.
STRETCH = np.digitize(EDGES[:-1], [-21, 1, 15, 45, 90, 180])


def span_of(day: np.ndarray) -> np.ndarray:
    return np.clip(np.digitize(day, EDGES) - 1, 0, SPANS - 1)


def days_in_spans(first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """For each policy (rows), how many of its days from `first` to `last` each span holds.

    >>> days_in_spans(np.array([-5]), np.array([2]))[0, 10:15]
    array([2, 3, 1, 2, 0], dtype=int32)
    """
    ends = np.minimum(last.astype(np.int32)[:, None] + 1, EDGES[1:])
    return np.maximum(ends - np.maximum(first.astype(np.int32)[:, None], EDGES[:-1]), 0)
