"""What a partner's contract pays out of the premium. Nothing else works out a profit share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from travel_pipeline.projection.scopes import SCOPE, at_every_level, share

PREMIUMS = ["net_premium", "commission", "expenses", "shared_premium"]
"""`shared_premium` is the net premium times its rate of profit share."""
YEAR = ["partner", "segment", "period"]


class Settlement(NamedTuple):
    commission: Any
    expenses: Any
    profit_share: Any
    result: Any
    """The insurer's."""


@dataclass(frozen=True)
class Contract:
    """Rates on net premium, as numbers or as one for each of several years.

    >>> Contract(0.25, 0.125, 0.5).settle(premium=1000, cost=425).result.item()
    100.0
    """

    commission_rate: Any
    expense_rate: Any
    profit_share_rate: Any

    @classmethod
    def of(cls, years: pd.DataFrame) -> Contract:
        """From the `PREMIUMS` of whole years, so each product's terms count by its premium."""
        net = years["net_premium"]
        return cls(*(share(years[name], net).fillna(0.0).to_numpy() for name in PREMIUMS[1:]))

    def settle(self, premium: Any, cost: Any) -> Settlement:
        """For one partner's year, over all its covers."""
        commission, expenses = self.commission_rate * premium, self.expense_rate * premium
        result = premium - cost - commission - expenses
        shared = self.profit_share_rate * np.maximum(result, 0)
        return Settlement(commission, expenses, shared, result - shared)


def profit_share(rows: pd.DataFrame) -> pd.Series:
    """Settled on each partner's year, and spread over its covers and months by premium."""
    year = rows.groupby(YEAR)[[*PREMIUMS, "ultimate_incurred"]].transform("sum")
    due = Contract.of(year).settle(year["net_premium"], year["ultimate_incurred"]).profit_share
    return (due * share(rows["net_premium"], year["net_premium"])).fillna(0.0)


def changes_to_target(years: pd.DataFrame, keys: list[str], target: float) -> pd.DataFrame:
    """By scope and keys: the change in all rates that brings the combined ratio to the target.

    Each row is one partner's year. A contract is not linear, so the change is found by bisection.
    """
    rows = at_every_level(years)
    groups, contract = rows.groupby([*SCOPE, *keys]), Contract.of(rows)
    group, cost = groups.ngroup().to_numpy(), rows["ultimate_incurred"].to_numpy()

    def above_target(factor: np.ndarray) -> np.ndarray:
        premium = factor[group] * rows["net_premium"].to_numpy()
        return (
            np.bincount(group, (1 - target) * premium - contract.settle(premium, cost).result) > 0
        )

    low, high = np.full(groups.ngroups, 1e-4), np.full(groups.ngroups, 1e4)
    reachable = above_target(low) & ~above_target(high)
    for _ in range(50):
        middle = np.sqrt(low * high)
        too_low = above_target(middle)
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    change = np.where(reachable, high - 1, np.nan).round(10)
    return groups.size().index.to_frame(index=False).assign(rate_change=change)
