"""The business still to be sold, by line and month: policies, premium, charges and cost."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from travel_pipeline.planning.forecast.cost.per_premium import months_of_cover, per_premium
from travel_pipeline.planning.volume.bookings import LINE, MONTHS_AHEAD
from travel_pipeline.stats.credibility.buhlmann import ratio

if TYPE_CHECKING:
    from travel_pipeline.planning.forecast.cost.mix import Mix
    from travel_pipeline.planning.volume.pickup import Pickup

CHARGES = ["commission", "expenses", "shared_premium"]


class Unsold:
    def __init__(self, pickup: Pickup, mix: Mix, costs: pd.DataFrame) -> None:
        """`costs` are the account's, which already hold some claims on undelivered sales."""
        self._pickup, self._mix, self._costs = pickup, mix, costs
        bookings = self._bookings = pickup.bookings
        first = bookings.sold_in[pickup.unsold.any(axis=(0, 2))].min(initial=1)
        self.months = np.arange(first, MONTHS_AHEAD - bookings.vision.month + 1)
        """From the first undelivered sale to the end of next year."""
        self._names = [str(bookings.vision.shift(int(month))) for month in self.months]
        self._adding = 1.0 * (self.months[:, None] == bookings.month.ravel())
        self._spread = np.tile(np.eye(len(self.months)), (len(bookings.lines), 1, 1))
        for line, sales in mix.sales[mix.sales["is_annual"]].groupby("line"):
            self._spread[line] = months_of_cover(sales, len(self.months))

    def cells(self) -> pd.DataFrame:
        """One row per line and month, in that order."""
        bookings, premium = self._bookings, self._pickup.unsold
        recent = bookings.rows[bookings.rows["sold_in"] > -12]
        policies = premium * per_premium(bookings, recent, recent["policies"], recent["policies"])
        columns = {
            "policies": self._by_month(policies),
            "net_premium": self._earned(self._by_month(premium)),
            "ultimate_incurred": self._cost(),
            "pickup_net_premium": self._earned(self._additive_pickup(recent)),
        }
        sales = self._mix.sales
        weight = sales["today"] * sales["stands_for"]
        for name in CHARGES:
            top, bottom = (
                np.bincount(sales["line"], w, len(premium)) for w in (weight * sales[name], weight)
            )
            columns[name] = columns["net_premium"] * ratio(top, bottom)[:, None]
        months = pd.DataFrame({"month": self._names, "ahead": self.months})
        rows = bookings.lines.merge(months, "cross")
        return rows.assign(**{name: amounts.ravel() for name, amounts in columns.items()})

    def premium_outcomes(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """By row of `cells` and outcome."""
        draws = np.zeros((len(self._spread), len(self.months), size))
        for line, outcomes in self._pickup.outcomes(self._adding, size, rng):
            draws[line] = self._spread[line] @ outcomes
        return draws.reshape(-1, size)

    def _cost(self) -> np.ndarray:
        bookings, sales = self._bookings, self._mix.sales
        weighted = sales.assign(today=sales["today"] * sales["stands_for"])
        trended, flat = (
            per_premium(
                bookings, weighted, sales[name] * sales["stands_for"], pd.Series(1, sales.index)
            )
            for name in ("trended", "flat")
        )
        trend = self._mix.trend[:, bookings.month.clip(0, MONTHS_AHEAD)]
        cost = self._pickup.unsold * (trended * trend + flat)
        undelivered = self._earned(self._by_month(cost * (bookings.sold_in <= 0)[:, None]))
        return self._earned(self._by_month(cost)) - self._already_declared(undelivered)

    def _already_declared(self, expected: np.ndarray) -> np.ndarray:
        """Of the cost expected of undelivered sales, by line and month, what the account holds.

        A month that holds more than expected makes up for the others, or chance would add cost.
        """
        held = self._costs.pivot_table("undelivered_cost", LINE, "departure_month", "sum")
        lines = pd.MultiIndex.from_frame(self._bookings.lines[LINE])
        held = held.reindex(index=lines, columns=self._names).fillna(0.0).to_numpy()
        gaps = (expected - held.clip(min=0)) * (expected > 0)
        left, whole = gaps.clip(min=0), gaps.sum(axis=1, keepdims=True).clip(min=0)
        return expected - left * ratio(whole, left.sum(axis=1, keepdims=True))

    def _additive_pickup(self, recent: pd.DataFrame) -> np.ndarray:
        """The yardstick: what was still to come a year before, at the prices of then."""
        rows = recent[recent["month"] <= 0]
        amounts = np.zeros((len(self._spread), len(self.months)))
        cell = rows["line"].to_numpy(), rows["month"].to_numpy() + 12 - self.months[0]
        np.add.at(amounts, cell, rows["net_premium"])
        return amounts

    def _by_month(self, cells: np.ndarray) -> np.ndarray:
        return cells.reshape(len(cells), -1) @ self._adding.T

    def _earned(self, by_first_month: np.ndarray) -> np.ndarray:
        return np.einsum("lmf,lf->lm", self._spread, by_first_month)
