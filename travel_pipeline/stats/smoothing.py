"""Series of actual over expected claims, smoothed and extended by a Gaussian process."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

# How far, in logarithms, the data may easily move a component's size from its usual one.
_PRIOR_WIDTH = 1.0
_NEWTON_STEPS = 5


@dataclass(frozen=True)
class Component:
    """One way in which a series moves: its correlations, and its usual standard deviation."""

    correlation: np.ndarray
    usual: float


@dataclass(frozen=True)
class Jumps:
    """A series may also move once, for good, at one of several places."""

    steps: np.ndarray
    """By place (rows) and point: 1 from the jump on."""
    chance: float
    """Of a jump at any one place."""
    size: float
    """Its standard deviation."""


@dataclass(frozen=True)
class Smoothed:
    mean: np.ndarray
    """Log of actual over expected, by series and point."""
    covariance: np.ndarray
    sizes: dict[str, float]


def smooth(
    actual: np.ndarray,
    expected: np.ndarray,
    parts: dict[str, Component],
    jumps: Jumps | None = None,
) -> Smoothed:
    """Poisson counts by series (rows) and point; the series share their components' sizes.

    Points with nothing expected are forecast. Sizes maximize the approximate marginal likelihood.
    """
    jumps = jumps or Jumps(np.zeros((0, actual.shape[1])), 0, 0)
    shapes = np.stack([part.correlation for part in parts.values()])
    usual = np.log([part.usual for part in parts.values()])
    actual = np.where(expected > 0, actual, 0.0)
    overall = (actual.sum(axis=1, keepdims=True) + 1) / (expected.sum(axis=1, keepdims=True) + 1)
    mean = np.log(overall) + np.log((actual + 2) / (expected * overall + 2))

    def settled(kernel: np.ndarray, mean: np.ndarray) -> np.ndarray:
        for _ in range(_NEWTON_STEPS):
            target = _Posterior(kernel, jumps, *_linearized(actual, expected, mean)).mean()
            mean = np.minimum(target, mean + 1.5)  # an upward step can overshoot without limit
        return mean

    mean = settled(_kernel(usual, shapes), mean)
    linear = _linearized(actual, expected, mean)

    def loss(log_sizes: np.ndarray) -> tuple[float, np.ndarray]:
        value, by_kernel = _Posterior(_kernel(log_sizes, shapes), jumps, *linear).loss()
        off = (log_sizes - usual) / _PRIOR_WIDTH
        slope = np.tensordot(shapes, by_kernel) * np.exp(2 * log_sizes)
        return value + off @ off / 2, slope + off / _PRIOR_WIDTH

    bounds = [(size - 4, size + 4) for size in usual]
    sizes = minimize(loss, usual, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-7).x
    kernel = _kernel(sizes, shapes)
    mean = settled(kernel, mean)
    covariance = _Posterior(kernel, jumps, *_linearized(actual, expected, mean)).covariance()
    return Smoothed(mean, covariance, dict(zip(parts, np.exp(sizes).tolist(), strict=True)))


class _Posterior:
    """Of normal series, averaged over no jump and a jump at each place by their probabilities."""

    def __init__(
        self, kernel: np.ndarray, jumps: Jumps, response: np.ndarray, root: np.ndarray
    ) -> None:
        self._kernel, self._steps = kernel, jumps.steps
        self._precision, determinant = _precision(kernel, root)
        self._pull = np.einsum("sij,sj->si", self._precision, response)
        # By series and place: a jump is a term of rank one added to the kernel.
        self._along = jumps.steps @ self._precision
        evidence = self._pull @ jumps.steps.T
        sharpness = 1 + jumps.size**2 * (self._along * jumps.steps).sum(axis=2)
        self._variance = jumps.size**2 / sharpness
        self._height = self._variance * evidence
        odds = (self._height * evidence - np.log(sharpness)) / 2 + np.log(jumps.chance or 1)
        total = np.logaddexp.reduce(odds, axis=1, initial=0.0)
        self._chance = np.exp(odds - total[:, None])
        self._value = (determinant + (self._pull * response).sum()) / 2 - total.sum()

    def loss(self) -> tuple[float, np.ndarray]:
        """Minus the log likelihood, and twice its slope by entry of the kernel."""
        pull = self._pull - self._expected(self._along)
        return self._value, (self._precision - self._spread(self._along)).sum(0) - pull.T @ pull

    def mean(self) -> np.ndarray:
        return self._pull @ self._kernel + self._expected(self._unexplained())

    def covariance(self) -> np.ndarray:
        kernel = self._kernel
        return kernel - kernel @ self._precision @ kernel + self._spread(self._unexplained())

    def _unexplained(self) -> np.ndarray:
        """The part of each step that the smooth components do not take up."""
        return self._steps - self._along @ self._kernel

    def _expected(self, shapes: np.ndarray) -> np.ndarray:
        return np.einsum("sk,ski->si", self._chance * self._height, shapes)

    def _spread(self, shapes: np.ndarray) -> np.ndarray:
        square = self._chance * (self._variance + self._height**2)
        mean = self._expected(shapes)
        second = (shapes * square[:, :, None]).transpose(0, 2, 1) @ shapes
        return second - mean[:, :, None] * mean[:, None, :]


def _kernel(log_sizes: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    return np.tensordot(np.exp(2 * log_sizes), shapes, axes=1)


def _linearized(
    actual: np.ndarray, expected: np.ndarray, mean: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The working response of the Poisson likelihood, and the square root of its weight."""
    fitted = expected * np.exp(mean)
    return mean + (actual - fitted) / np.maximum(fitted, 1e-12), np.sqrt(fitted)


def _precision(kernel: np.ndarray, root: np.ndarray) -> tuple[np.ndarray, float]:
    """The inverse of kernel + noise, in a form that allows points without data."""
    scale = root[:, :, None] * root[:, None, :]
    balanced = np.eye(len(kernel)) + scale * kernel
    return scale * np.linalg.inv(balanced), float(np.linalg.slogdet(balanced)[1].sum())
