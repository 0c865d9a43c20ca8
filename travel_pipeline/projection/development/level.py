"""The level of each partner and month: season, trend, jumps and shocks in actual over expected."""

from dataclasses import dataclass

import numpy as np

from travel_pipeline.projection.timeline import PHASES
from travel_pipeline.stats.credibility.buhlmann import credible_ratio, ratio
from travel_pipeline.stats.smoothing import Component, Jumps, Smoothed, smooth

# The monthly chance that the portfolio's level, or a partner's, moves for good; and by how much.
PORTFOLIO_JUMPS, PARTNER_JUMPS, JUMP_SIZE = 0.02, 0.01, 0.3
# The usual drift in the log of the share of a cover's claims that are declared late.
DELAY_DRIFT = 0.05


@dataclass(frozen=True)
class Level:
    portfolio: Smoothed
    """One series, over months and phases."""
    partners: Smoothed
    """Each partner's gap to the portfolio, over months."""

    @property
    def multiplier(self) -> np.ndarray:
        """By partner, month and phase."""
        return np.exp(self.portfolio.mean.reshape(-1, PHASES) + self.partners.mean[:, :, None])


def fit_level(
    actual: np.ndarray,
    expected: np.ndarray,
    lags: np.ndarray,
    trusted: np.ndarray,
    scale: float,
    drifts: bool = False,
) -> Level:
    """From claims by partner, month and phase. Only `trusted` partners shape the portfolio's.

    `scale` multiplies the usual size of every movement.
    """
    actual = np.where(expected > 0, actual, 0.0)
    steps = (lags <= lags[:-1, None]).astype(float)
    own = _partner_ratios(actual[trusted], expected[trusted])
    portfolio = smooth(
        actual[trusted].sum(axis=0).reshape(1, -1),
        (expected[trusted] * own[:, None, None]).sum(axis=0).reshape(1, -1),
        _portfolio_components(lags, scale) | (_delay_components(lags) if drifts else {}),
        Jumps(np.repeat(steps, PHASES, axis=1), PORTFOLIO_JUMPS, JUMP_SIZE * scale),
    )
    expected = expected * np.exp(portfolio.mean.reshape(-1, PHASES))
    partners = smooth(
        actual.sum(axis=2),
        expected.sum(axis=2),
        _partner_components(lags, scale),
        Jumps(steps, PARTNER_JUMPS, JUMP_SIZE * scale),
    )
    return Level(portfolio, partners)


def _partner_ratios(actual: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """So that a change in the mix of partners is not read as a trend."""
    own = np.ones(len(actual))
    for _ in range(10):
        month = ratio(actual.sum(axis=0), np.tensordot(own, expected, axes=1))
        own = credible_ratio(actual.sum(axis=(1, 2)), (expected * month).sum(axis=(1, 2)))
    return own


def _correlations(lags: np.ndarray) -> dict[str, np.ndarray]:
    gap = np.abs(lags[:, None] - lags).astype(float)
    years = (lags - lags.mean()) / 12
    slow = np.sqrt(3) * gap / 36
    return {
        "constant": np.ones_like(gap),
        "slope": np.outer(years, years),
        "trend": (1 + slow) * np.exp(-slow),
        "wander": np.exp(-gap / 12),
        "season": np.exp(-2 * np.sin(np.pi * gap / 12) ** 2 / 0.7**2),
        "calendar_month": (gap % 12 == 0).astype(float),
        "shock": np.eye(len(lags)),
    }


def _portfolio_components(lags: np.ndarray, scale: float) -> dict[str, Component]:
    over_months = _correlations(lags)
    shared = {"trend": 0.1, "wander": 0.06, "season": 0.1, "calendar_month": 0.03, "shock": 0.04}
    shared["slope"] = 0.03
    by_phase = {"constant": 0.05, "wander": 0.03, "season": 0.03, "shock": 0.03}
    alike, apart = np.ones((PHASES, PHASES)), np.eye(PHASES)
    return (
        {"constant": Component(np.kron(over_months["constant"], alike), 0.3)}
        | {
            name: Component(np.kron(over_months[name], alike), usual * scale)
            for name, usual in shared.items()
        }
        | {
            f"phase_{name}": Component(np.kron(over_months[name], apart), usual * scale)
            for name, usual in by_phase.items()
        }
    )


def _delay_components(lags: np.ndarray) -> dict[str, Component]:
    """A change in the delay of declaration moves claims between the first phase and the last."""
    over_months, later = _correlations(lags), np.linspace(-1, 1, PHASES)
    return {
        f"delay_{name}": Component(np.kron(over_months[name], np.outer(later, later)), DELAY_DRIFT)
        for name in ("trend", "wander")
    }


def _partner_components(lags: np.ndarray, scale: float) -> dict[str, Component]:
    over_months = _correlations(lags)
    sizes = {"constant": 0.3, "wander": 0.06, "season": 0.04, "shock": 0.04}
    return {name: Component(over_months[name], usual * scale) for name, usual in sizes.items()}
