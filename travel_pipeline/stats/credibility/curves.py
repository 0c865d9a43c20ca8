"""Bases for effects that should be smooth. Each part of one is shrunk by its own variance."""

import numpy as np

BENDS = 4
# On the scale of x, which is a logarithm: a ramp spans a rise of about a quarter.
RAMP_WIDTH = 0.22
MOST_RAMPS = 28


def curve_bases(x: np.ndarray, low: float, high: float) -> dict[str, np.ndarray]:
    """A slope, a few wide bends and narrow ramps at these points, all flat beyond low and high.

    The data say how much of each is needed, so a straight effect stays straight and a step shows.
    """
    if not high > low:
        return {}
    x, waves = np.clip(x, low, high)[:, None], np.arange(2, BENDS + 2)
    knots = np.linspace(low, high, min(int(np.ceil((high - low) / RAMP_WIDTH)), MOST_RAMPS) + 1)
    return {
        "slope": x,
        "bends": np.cos(np.pi * waves * (x - low) / (high - low)) * (2 / waves) ** 2,
        "ramps": np.clip((x - knots[:-1]) / np.diff(knots), 0, 1) / 3,
    }


def season_bases(months: np.ndarray) -> dict[str, np.ndarray]:
    """Yearly and half-yearly waves at these calendar months, and what each month adds."""
    angle = 2 * np.pi * months[:, None] / 12 * [1, 2]
    waves = np.hstack([np.sin(angle), np.cos(angle)]) / [1, 2, 1, 2]
    return {"waves": waves, "levels": np.eye(len(months)) / 3}


def within_steps(
    target: np.ndarray, start: int, lowest: np.ndarray, highest: np.ndarray
) -> np.ndarray:
    """Follow `target` outward from `start`, with each rise to the next point within its bounds.

    >>> within_steps(np.array([0.0, 0.0, 3.0, 3.0]), 1, np.full(3, -2.0), np.full(3, 2.0))
    array([0., 0., 2., 3.])
    """
    if ((lowest <= np.diff(target)) & (np.diff(target) <= highest)).all():
        return target
    path = target.copy()
    for i in range(start, len(path) - 1):
        path[i + 1] = min(max(target[i + 1], path[i] + lowest[i]), path[i] + highest[i])
    for i in range(start - 1, -1, -1):
        path[i] = min(max(target[i], path[i + 1] - highest[i]), path[i + 1] - lowest[i])
    return path
