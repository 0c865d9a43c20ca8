"""Days numbered from a start long before the vision, so that series are plain arrays."""

from datetime import date
from typing import Any

import numpy as np

from travel_pipeline.vision import Vision

# Earlier rows have no bearing on whether an extract is missing.
YEARS = 6


class DayNumbers:
    def __init__(self, vision: Vision) -> None:
        self._start = np.datetime64(vision.shift(1 - 12 * YEARS).start)
        self.today = int(self.number(vision.end))

    def number(self, dates: Any) -> Any:
        return (np.asarray(dates, "M8[D]") - self._start).astype(int)

    def date(self, day: int) -> date:
        return (self._start + day).item()

    def months(self, days: np.ndarray) -> np.ndarray:
        """The distinct months of these days up to the vision, as running numbers."""
        return np.unique((self._start + np.minimum(days, self.today)).astype("M8[M]").astype(int))

    def days_of(self, first_month: int, last_month: int) -> tuple[int, int]:
        first, after = self.number(np.array([first_month, last_month + 1], "M8[M]"))
        return int(first), int(after) - 1

    def month_end(self, day: int) -> int:
        return int(self.number(Vision.of(self.date(day)).end))
