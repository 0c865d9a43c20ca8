"""What a partner's contract pays out of the premium. Nothing else works out a profit share."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from travel_pipeline.projection.scopes import SCOPE, at_every_level
from travel_pipeline.stats.credibility.buhlmann import ratio

PREMIUMS = ["net_premium", "commission", "brokerage", "expenses", "shared_premium"]
"""At the products' rates. `brokerage` is a part of `commission`, and `shared_premium` is the net
premium times its rate of profit share."""
YEAR = ["partner", "segment", "period"]


@dataclass(frozen=True)
class Terms:
    """What a contract puts in the place of the products' terms. By default, nothing."""

    commission_scale: tuple[tuple[float, float], ...] = ()
    """Points of loss ratio and commission rate, by rising loss ratio."""
    profit_share_rate: float | None = None
    insurer_margin: float = 0.0
    profit_share_cap: float | None = None
    carry_forward_years: int = 0

    @classmethod
    def of(cls, row: Mapping[Any, Any]) -> Terms:
        """From a row of a table, where the scale is JSON."""
        given = {name: row[name] for name in vars(cls()) if pd.notna(row.get(name))}
        scale = tuple(map(tuple, json.loads(given.get("commission_scale") or "[]")))
        years = int(given.get("carry_forward_years", 0))
        given.update(commission_scale=scale, carry_forward_years=years)
        return cls(**given)

    def row(self) -> dict[str, Any]:
        cells = {name: np.nan if value is None else value for name, value in vars(self).items()}
        scale = self.commission_scale
        return cells | {"commission_scale": json.dumps(scale) if scale else ""}


class Part(NamedTuple):
    """The share of a year's premium that is under one set of terms."""

    weight: float
    provisional_rate: Any
    """The partner's commission by the products."""
    profit_share_rate: Any
    terms: Terms

    def commission_rate(self, loss_ratio: Any) -> Any:
        if not self.terms.commission_scale:
            return self.provisional_rate
        points, rates = np.transpose(self.terms.commission_scale)
        return np.interp(loss_ratio, points, rates)

    def profit_share(self, surplus: Any, premium: Any) -> Any:
        due, cap = self.profit_share_rate * surplus, self.terms.profit_share_cap
        return self.weight * (due if cap is None else np.minimum(due, cap * np.maximum(premium, 0)))


class Settlement(NamedTuple):
    commission: Any
    """The broker's included."""
    expenses: Any
    insurer_margin: Any
    result: Any
    """What is shared, once deficits are made good."""
    profit_share: Any
    rates: tuple[Any, ...]
    """The partner's commission rate on each part."""

    @property
    def insurers_result(self) -> Any:
        return self.result + self.insurer_margin - self.profit_share


@dataclass(frozen=True)
class Contract:
    """One partner's year. Rates are on net premium, and may be arrays.

    >>> terms = Terms(((0.4, 0.3), (0.6, 0.2)), profit_share_rate=0.5, insurer_margin=0.05)
    >>> sums = {"net_premium": 1000, "commission": 270, "brokerage": 0, "expenses": 100}
    >>> year = Contract.of(sums, terms).settle(premium=1000, cost=500, deficit=40)
    >>> [round(float(x)) for x in (year.commission, year.result, year.profit_share)]
    [250, 100, 30]
    """

    parts: tuple[Part, ...]
    broker_rate: Any
    expense_rate: Any

    @classmethod
    def of(cls, sums: Any, terms: Terms | None = None) -> Contract:
        """From the `PREMIUMS` of a year, so each product's terms count by its premium."""
        return cls.of_parts([(sums, terms or Terms())])

    @classmethod
    def of_parts(cls, parts: Sequence[tuple[Any, Terms]]) -> Contract:
        """Where terms change within the year, each set counts by the premium written under it."""
        whole, found = sum(sums["net_premium"] for sums, _ in parts), []
        for sums, terms in parts:
            net, rate = sums["net_premium"], terms.profit_share_rate
            shared = sums["shared_premium"] if rate is None else rate * net
            weight = per(net, whole) if len(parts) > 1 else 1.0
            provisional = per(sums["commission"] - sums["brokerage"], net)
            found.append(Part(weight, provisional, per(shared, net) * np.asarray(whole > 0), terms))
        charges = (sum(sums[name] for sums, _ in parts) for name in ("brokerage", "expenses"))
        return cls(tuple(found), *(per(amount, whole) for amount in charges))

    def settle(self, premium: Any, cost: Any, deficit: Any = 0.0) -> Settlement:
        """Over all the partner's covers, with this deficit brought forward."""
        rates = tuple(part.commission_rate(ratio(cost, premium)) for part in self.parts)
        paid = sum(part.weight * rate for part, rate in zip(self.parts, rates, strict=True))
        commission, expenses = (paid + self.broker_rate) * premium, self.expense_rate * premium
        margin = sum(part.weight * part.terms.insurer_margin for part in self.parts) * premium
        result = premium - cost - commission - expenses - margin
        surplus = np.maximum(result - deficit, 0)
        shared = sum(part.profit_share(surplus, premium) for part in self.parts)
        return Settlement(commission, expenses, margin, result, shared, rates)


class Deficit(NamedTuple):
    year: int
    years: int
    """How many later years it is set against."""
    amount: Any
    name: str
    """That of its contract year."""


@dataclass(frozen=True)
class Deficits:
    """What is left of earlier years' negative results, oldest first.

    >>> left = Deficits().after(2021, -100, years=2).after(2022, 30, years=2)
    >>> float(left.into(2023)), float(left.into(2024))
    (70.0, 0.0)
    """

    open: tuple[Deficit, ...] = ()

    @classmethod
    def of(cls, results: Iterable[Sequence[Any]]) -> Deficits:
        """From each year, its result and its `carry_forward_years`, in order."""
        deficits = cls()
        for year, result, years in results:
            deficits = deficits.after(year, result, years)
        return deficits

    def into(self, year: int) -> Any:
        return sum((deficit.amount for deficit in self._alive(year)), 0.0)

    def after(self, year: int, result: Any, years: int, name: str = "") -> Deficits:
        profit, left = np.maximum(result, 0), []
        for deficit in self._alive(year):
            used = np.minimum(deficit.amount, profit)
            profit = profit - used
            left.append(deficit._replace(amount=deficit.amount - used))
        new = [Deficit(year, years, np.maximum(-result, 0), name)] * (years > 0)
        return Deficits((*left, *new))

    def _alive(self, year: int) -> list[Deficit]:
        return [deficit for deficit in self.open if year - deficit.year <= deficit.years]


def per(amount: Any, premium: Any) -> Any:
    """A rate on a premium, which refunds may have made negative; 0 where there is none."""
    amount, premium = np.asarray(amount, float), np.asarray(premium, float)
    return ratio(amount * np.sign(premium), np.abs(premium))[()]


def changes_to_target(years: pd.DataFrame, keys: list[str], target: float) -> pd.DataFrame:
    """By scope and keys: the change in all rates that brings the combined ratio to the target.

    Each row is one partner's year, with its `terms` and any `deficit`. A contract is not linear,
    so the change is found by bisection.
    """
    rows = at_every_level(years).reset_index(drop=True)
    groups = rows.groupby([*SCOPE, *keys])
    group, cost = groups.ngroup().to_numpy(), rows["ultimate_incurred"].to_numpy()
    deficit = rows["deficit"].to_numpy() if "deficit" in rows else 0 * cost
    codes, kinds = pd.factorize(rows["terms"])
    places = [np.flatnonzero(codes == code) for code in range(len(kinds))]
    contracts = [
        Contract.of({name: rows[name].to_numpy()[own] for name in PREMIUMS}, terms)
        for own, terms in zip(places, kinds, strict=True)
    ]

    def above_target(factor: np.ndarray) -> np.ndarray:
        premium = factor[group] * rows["net_premium"].to_numpy()
        short = (1 - target) * premium
        for own, contract in zip(places, contracts, strict=True):
            short[own] -= contract.settle(premium[own], cost[own], deficit[own]).insurers_result
        return np.bincount(group, short) > 0

    low, high = np.full(groups.ngroups, 1e-4), np.full(groups.ngroups, 1e4)
    reachable = above_target(low) & ~above_target(high)
    for _ in range(50):
        middle = np.sqrt(low * high)
        too_low = above_target(middle)
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    change = np.where(reachable, high - 1, np.nan).round(10)
    return groups.size().index.to_frame(index=False).assign(rate_change=change)
