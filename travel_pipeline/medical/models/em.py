"""A mixture of normal regressions whose weights depend on the factors too, fitted by EM.

A weak prior keeps a small component's coefficients finite and its variance above zero.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from travel_pipeline.stats.glm.design import Design

# The mixture's priors: the spread of a log relativity, and so many events of that log variance.
_PRIOR_SPREAD, _PRIOR_EVENTS, _PRIOR_VARIANCE = 0.3, 1.0, 0.25
_TOLERANCE_PER_ROW = 5e-7
_MAX_CYCLES = 300
_TOP_SHARE = 0.06


@dataclass(frozen=True)
class Mixture:
    parameters: np.ndarray
    """A row per component: coefficients of its mean, of its log weight, and its log variance."""
    log_likelihood: float
    converged: bool

    @property
    def means(self) -> np.ndarray:
        return _unpack(self.parameters)[0]

    @property
    def gates(self) -> np.ndarray:
        return _unpack(self.parameters)[1]

    @property
    def variances(self) -> np.ndarray:
        return _unpack(self.parameters)[2]

    @property
    def size(self) -> int:
        """The number of free parameters; the first component's log weight is 0."""
        return self.parameters.size - self.gates.shape[1]


def fit_mixture(
    design: Design, row: np.ndarray, y: np.ndarray, components: int, start: np.ndarray | None = None
) -> Mixture:
    """EM with Varadhan and Roland's squared extrapolation, kept only where it gains.

    `row` is each response's in the design, which many share.
    """
    em = _Em(design, row, y)
    current = em.first_guess(components) if start is None else start
    reached, converged = -np.inf, False
    with np.errstate(all="ignore"):
        for _ in range(_MAX_CYCLES):
            first, objective = em.step(current)
            converged = abs(objective - reached) < _TOLERANCE_PER_ROW * len(y)
            if converged or not np.isfinite(objective):
                break
            second, floor = em.step(first)
            move, bend = first - current, second - 2 * first + current
            stride = max(1.0, float(np.linalg.norm(move) / (np.linalg.norm(bend) + 1e-300)))
            leap, gained = em.step(current + 2 * stride * move + stride**2 * bend)
            current, reached = leap if gained >= floor else second, objective
        return Mixture(current, em.expect(current)[0], bool(converged))


def _unpack(parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    width = parameters.shape[1] // 2
    return parameters[:, :width], parameters[:, width:-1], np.exp(parameters[:, -1])


def _normalized(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each component's share (rows) of each observation, and the logarithm of their total."""
    top = logs.max(axis=0)
    weights = np.exp(logs - top)
    total = weights.sum(axis=0)
    return weights / total, top + np.log(total)


class _Em:
    def __init__(self, design: Design, row: np.ndarray, y: np.ndarray) -> None:
        self.design, self.row, self.y = design, row, y
        self.counts = np.bincount(row)
        self.ridge = np.append(1e-6, np.full(design.width - 1, _PRIOR_SPREAD**-2))

    def first_guess(self, components: int) -> np.ndarray:
        """Slices of the sorted responses, thinner toward the top, where the cost lies."""
        cuts = 1 - _TOP_SHARE ** (np.linspace(0, 1, components)[1:] ** 1.6)
        slices = np.split(np.sort(self.y), (cuts * len(self.y)).astype(int))
        guess = np.zeros((components, 2 * self.design.width + 1))
        guess[:, 0] = [part.mean() for part in slices]
        guess[:, self.design.width] = np.log([len(part) / len(slices[0]) for part in slices])
        guess[:, -1] = np.log([part.var() + _PRIOR_VARIANCE for part in slices])
        return guess

    def expect(self, parameters: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """The log-likelihood, the component chances of each row, and those of each response."""
        means, gates, variances = _unpack(parameters)
        logs = np.array([self.design.times(gate) for gate in gates])
        prior, norm = _normalized(logs)
        logs = logs.take(self.row, axis=1)
        for log, mean, variance in zip(logs, means, variances, strict=True):
            squares = self._squares(mean)
            log -= (squares / variance + np.log(2 * np.pi * variance)) / 2
        posterior, density = _normalized(logs)
        return float(density.sum() - self.counts @ norm), prior, posterior

    def step(self, parameters: np.ndarray) -> tuple[np.ndarray, float]:
        """The next parameters, and the penalized log-likelihood of the given ones."""
        means, gates, variances = _unpack(parameters)
        likelihood, prior, posterior = self.expect(parameters)
        penalty = (self.ridge * (means**2 + gates**2)).sum()
        penalty += _PRIOR_EVENTS * (np.log(variances) + _PRIOR_VARIANCE / variances).sum()
        try:
            totals = np.array([np.bincount(self.row, weights) for weights in posterior])
            fits = [self._regress(*part) for part in zip(posterior, totals, variances, strict=True)]
            gates = self._next_gates(gates, prior, totals)
        except np.linalg.LinAlgError:
            return parameters, -np.inf
        means, variances = map(np.array, zip(*fits, strict=True))
        return np.column_stack([means, gates, np.log(variances)]), likelihood - penalty / 2

    def _squares(self, mean: np.ndarray) -> np.ndarray:
        return (self.y - self.design.times(mean).take(self.row)) ** 2

    def _regress(
        self, weights: np.ndarray, by_row: np.ndarray, variance: float
    ) -> tuple[np.ndarray, float]:
        gram = self.design.gram(by_row) + variance * np.diag(self.ridge)
        mean = np.linalg.solve(gram, self.design.totals(np.bincount(self.row, weights * self.y)))
        squares = (weights * self._squares(mean)).sum()
        return mean, (squares + _PRIOR_EVENTS * _PRIOR_VARIANCE) / (weights.sum() + _PRIOR_EVENTS)

    def _next_gates(self, gates: np.ndarray, prior: np.ndarray, totals: np.ndarray) -> np.ndarray:
        """One Newton step of the multinomial logit. `totals` are each row's posterior chances."""
        free, width = len(gates) - 1, self.design.width
        gradient = [self.design.totals(gap) for gap in (totals - self.counts * prior)[1:]]
        hessian = np.empty((free, width, free, width))
        for i, j in combinations_with_replacement(range(free), 2):
            block = self.design.gram(self.counts * prior[i + 1] * ((i == j) - prior[j + 1]))
            hessian[i, :, j] = hessian[j, :, i] = block + (i == j) * np.diag(self.ridge)
        slope = (np.array(gradient) - self.ridge * gates[1:]).ravel()
        step = np.linalg.solve(hessian.reshape(len(slope), -1), slope)
        return np.vstack([gates[0], gates[1:] + step.reshape(free, width)])
