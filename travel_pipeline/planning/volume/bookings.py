"""The booking triangle: sales by line, month of sale and months from sale to departure.

A line is a partner's single trips, or its annual policies. Months count from the vision, at 0.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from travel_pipeline.settings.base import Period
from travel_pipeline.store import database
from travel_pipeline.vision import Vision

BUSINESS = ["partner", "annual"]
# The months of sale that the forecast learns from, and that it reaches.
HISTORY_MONTHS, MONTHS_AHEAD = 36, 24
# Leads go as far as holds this share of every line's premium.
WITHIN_LEADS = 0.995


@dataclass(frozen=True)
class Bookings:
    vision: Vision
    rows: pd.DataFrame
    """`sql/planning/forecast/bookings.sql`, with each row's `line` and `lead`."""
    lines: pd.DataFrame
    sold_in: np.ndarray
    """The months of sale, past and to come."""
    leads: np.ndarray
    abnormal_periods: tuple[Period, ...] = ()

    @classmethod
    def of(cls, rows: pd.DataFrame, vision: Vision, abnormal: list[Period]) -> Bookings:
        groups = rows.groupby(BUSINESS)
        rows = rows.assign(line=groups.ngroup(), lead=rows["month"] - rows["sold_in"])
        lines = groups.size().index.to_frame(index=False)
        lost = sum(_share_within(vision, np.arange(-HISTORY_MONTHS, 1), abnormal) > 0)
        first = max(rows["sold_in"].min(), 1 - HISTORY_MONTHS - min(lost, 24))
        recent = rows[(rows["sold_in"] >= first) & (rows["lead"] < MONTHS_AHEAD)]
        curve = recent.groupby(["line", "lead"])["today"].sum().clip(lower=0)
        by_line = curve.groupby("line")
        needed = curve[by_line.cumsum() - curve < WITHIN_LEADS * by_line.transform("sum")]
        last = max(needed.index.get_level_values("lead"), default=0)
        sold_in = np.arange(min(first, -11), MONTHS_AHEAD + 1)
        return cls(vision, rows, lines, sold_in, np.arange(last + 1), tuple(abnormal))

    @cached_property
    def month(self) -> np.ndarray:
        """Of departure, by month of sale and lead."""
        return self.sold_in[:, None] + self.leads

    def triangle(self, column: str) -> np.ndarray:
        """By line, month of sale and lead."""
        rows = self.rows
        rows = rows[(rows["sold_in"] >= self.sold_in[0]) & (rows["lead"] <= self.leads[-1])]
        cells = np.zeros((len(self.lines), *self.month.shape))
        cells[rows["line"], rows["sold_in"] - self.sold_in[0], rows["lead"]] = rows[column]
        return cells

    def calendar_month(self, months: np.ndarray) -> np.ndarray:
        """January is 0."""
        return (months + self.vision.month - 1) % 12

    def share_between(self, months: np.ndarray, first: date, last: date) -> np.ndarray:
        """Of each month's days, those from `first` to `last`."""
        return _share_between(self.vision, months, first, last)

    def share_after(self, day: date) -> np.ndarray:
        """By month of sale."""
        return 1 - self.share_between(self.sold_in, date.min, day)

    def is_abnormal(self, months: np.ndarray) -> np.ndarray:
        return _share_within(self.vision, months, list(self.abnormal_periods)) > 0


def read_bookings(con: DuckDBPyConnection, vision: Vision, abnormal: list[Period]) -> Bookings:
    database.create_table(con, "account/on_level_factors")
    rows = database.frame(con, "planning/bookings", vision_end=vision.end)
    return Bookings.of(rows, vision, abnormal)


def _share_between(vision: Vision, months: np.ndarray, first: date, last: date) -> np.ndarray:
    month = np.datetime64(str(vision)) + months
    starts, ends = month.astype("datetime64[D]"), (month + 1).astype("datetime64[D]")
    days = np.minimum(ends, np.datetime64(last) + 1) - np.maximum(starts, np.datetime64(first))
    return (days / (ends - starts)).clip(min=0)


def _share_within(vision: Vision, months: np.ndarray, periods: list[Period]) -> np.ndarray:
    shares = (_share_between(vision, months, period.start, period.end) for period in periods)
    return sum(shares, np.zeros(months.shape))
