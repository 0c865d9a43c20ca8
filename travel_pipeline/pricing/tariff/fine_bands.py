"""The fine bands in which the tariff publishes a curve, so that a spreadsheet can look it up."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from travel_pipeline.base.bands import band_labels
from travel_pipeline.settings.base import FactorSettings
from travel_pipeline.stats.glm import Categorical
from travel_pipeline.store.database import literal
from travel_pipeline.vision import Vision

COST, WINDOW, LENGTH = "trip_cost_curve", "booking_window_curve", "trip_length_curve"
TREND, GROSS = "departure_trend", "gross_severity"
CURVES = {"trip_cost_band": COST, "booking_window_band": WINDOW, "trip_length_band": LENGTH}
"""The curve that stands in for each banded factor."""
MEASURES = {
    COST: "if(trip_cost_band <> 'unknown', rated_trip_cost::DOUBLE, NULL)",
    WINDOW: "booking_window",
    LENGTH: "trip_length",
    TREND: "year(departure_date) * 12 + month(departure_date)",
}
"""What each is a band of, in SQL."""


def curves_for(settings: FactorSettings) -> dict[str, str]:
    """The `CURVES`, less those whose bands the user has set."""
    usual = FactorSettings()
    return {b: curve for b, curve in CURVES.items() if getattr(settings, b) == getattr(usual, b)}


@dataclass(frozen=True)
class FineBands:
    edges: Sequence[float]
    labels: Sequence[str]

    @classmethod
    def geometric(
        cls, low: float, high: float, per_decade: int, *, whole: bool = False
    ) -> FineBands:
        """Edges of three digits, the same at every vision, that reach past both ends."""
        first, last = np.log10([low, max(low, high)]) * per_decade
        exact = 10 ** (np.arange(np.floor(first), np.ceil(last) + 1) / per_decade)
        edges = sorted({float(round(e)) if whole else float(f"{e:.3g}") for e in exact})
        return cls(edges, band_labels(edges, whole=whole))

    @classmethod
    def monthly(cls, vision: Vision, back: int, ahead: int) -> FineBands:
        """In words, since a spreadsheet would turn `2025-03` into a date."""
        months = [vision.shift(step) for step in range(-back, ahead + 1)]
        labels = [f"departing {month}" for month in months]
        labels[0], labels[-1] = f"{labels[0]} or before", f"{labels[-1]} or after"
        return cls([month.end.year * 12 + month.end.month for month in months[1:]], labels)

    @property
    def bounds(self) -> np.ndarray:
        """The edges, and one more at each end as wide as its neighbour."""
        edges = np.array(self.edges, float)
        width = (edges[-1] / edges[0]) ** (1 / max(len(edges) - 1, 1))
        return np.concatenate([[edges[0] / width], edges, [edges[-1] * width]])

    @property
    def middles(self) -> np.ndarray:
        return np.sqrt(self.bounds[:-1] * self.bounds[1:])

    def factor(self, values: np.ndarray) -> Categorical:
        codes = np.searchsorted(self.edges, values, side="right")
        codes[np.isnan(values)] = len(self.labels)
        return Categorical(codes, (*self.labels, "unknown"), len(self.labels))

    def sql(self, value: str) -> str:
        """The label of the expression `value`. Edges must be above zero.

        The bands run to hundreds, too many to compare with. The logarithm of the value names a
        slot so narrow that only one edge lies in or near it, and that edge decides.
        """
        edges = np.array(self.edges, float)
        logs = np.log(edges / edges[0])
        per_log = float(2 / np.diff(logs).min(initial=1.0))
        slots = np.arange(int(logs[-1] * per_log) + 2)
        nearest = np.searchsorted(logs * per_log, slots - 0.25).clip(max=len(edges) - 1)
        within = f"least(greatest(({value})::DOUBLE, {edges[0]}), {edges[-1]})"
        place = f"{(nearest + 1).tolist()}[trunc(ln({within} / {edges[0]}) * {per_log})::INT + 1]"
        above = f"({value} >= ({edges.tolist()}::DOUBLE[])[{place}])::INT"
        labels = ", ".join(map(literal, self.labels))
        return f"coalesce([{labels}][{place} + {above}], 'unknown')"
