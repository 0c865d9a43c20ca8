"""Financial years. Every total by year takes its `period` from here."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from travel_pipeline.vision import Vision

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Calendar:
    """A year is named after the calendar year in which it starts.

    >>> april = Calendar(4)
    >>> april.period("2025-03"), april.period("2025-04"), str(april.months(2025)[-1])
    ('2024', '2025', '2026-03')
    """

    start_month: int = 1

    def period(self, month: Vision | str) -> str:
        return str(Vision.parse(month).shift(1 - self.start_month).year)

    def periods(self, months: pd.Series) -> pd.Series:
        return months.map({month: self.period(month) for month in months.unique()}).astype("str")

    def months(self, period: int | str) -> list[Vision]:
        first = Vision(int(period), self.start_month)
        return first.through(first.shift(11))

    def end_of_next_year(self, vision: Vision) -> Vision:
        return self.months(int(self.period(vision)) + 1)[-1]
