"""The true effects of the rating factors on log frequency."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Effect:
    """What each level of a factor adds to the logarithm of the claim frequency."""

    levels: tuple[str, ...]
    values: tuple[float, ...]
    edges: tuple[float, ...] = ()
    """For a banded factor; an edge starts the band above it."""

    @classmethod
    def banded(cls, edges: tuple[float, ...], values: tuple[float, ...]) -> "Effect":
        return cls((f"under {edges[0]}", *(f"from {edge}" for edge in edges)), values, edges)

    @classmethod
    def named(cls, values: dict[str, float]) -> "Effect":
        return cls(tuple(values), tuple(values.values()))

    def scaled(self, by: float) -> "Effect":
        return Effect(self.levels, tuple(by * value for value in self.values), self.edges)

    def at(self, column: np.ndarray) -> np.ndarray:
        """The effect for amounts of a banded factor, or for the level numbers of another."""
        level = np.searchsorted(self.edges, column, side="right") if self.edges else column
        return np.asarray(self.values)[level]


COUNTRIES = {
    # code: (share of sales, effect, penalty schedule)
    "FR": (0.300, 0.00, 0),
    "DE": (0.160, 0.25, 1),
    "IT": (0.130, 0.37, 0),
    "ES": (0.130, -0.10, 0),
    "PT": (0.060, -0.41, 0),
    "GB": (0.160, -1.14, 1),
    "BE": (0.056, 0.10, 0),
    "LU": (0.003, 0.00, 0),
    "MT": (0.001, 0.00, 0),
}
COUNTRY_SHARES, _, COUNTRY_SCHEDULES = map(np.array, zip(*COUNTRIES.values(), strict=True))
BRITAIN = list(COUNTRIES).index("GB")

_BY_MONTH = (0, 0.02, -0.03, -0.12, -0.18, -0.28, -0.44, -0.39, -0.22, -0.12, -0.05, -0.08)

EFFECTS = {
    "booking_window_band": Effect.banded(
        (7, 14, 28, 56, 90, 180), (0, 0.30, 0.54, 0.80, 0.92, 1.03, 1.24)
    ),
    "trip_cost_band": Effect.banded(
        (100, 200, 400, 700, 1400, 2300), (0, 0.63, 0.95, 1.21, 1.47, 1.57, 1.67)
    ),
    "travellers_band": Effect.banded((2, 3, 4, 5), (0, 0.07, 0.14, 0.21, 0.28)),
    "country": Effect.named({code: effect for code, (_, effect, _) in COUNTRIES.items()}),
    "month_of_departure": Effect.named({f"{n:02d}": v for n, v in enumerate(_BY_MONTH, 1)}),
    "product_type": Effect.named({"multi_risk": 0, "cancellation_only": 0.21}),
}

# Rank of the partner by size: the factor whose effect differs there, and by how much of it.
INTERACTIONS = {
    1: ("booking_window_band", 0.3),
    3: ("country", -1.0),
    5: ("booking_window_band", -0.8),
}
