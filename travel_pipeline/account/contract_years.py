"""Each partner's contract years, settled in turn so that deficits run from one to the next."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from travel_pipeline.account.contracts import PREMIUMS, Contract, Deficits, Settlement, Terms, per
from travel_pipeline.account.slices import COSTS
from travel_pipeline.calendar import Calendar

WHICH_YEAR = ["partner", "year", "basis", "year_start_month"]
Row = dict[Any, Any]


class Year(NamedTuple):
    """One contract year once it is settled. Its amounts are arrays where outcomes were given."""

    rows: list[Row]
    """Its sums under each set of terms."""
    contract: Contract
    premium: Any
    settlement: Settlement
    before: Deficits
    after: Deficits


@dataclass(frozen=True)
class ContractYears:
    slices: pd.DataFrame
    """`SLICE`, with the `number` of its contract year and the `part` of that year's terms."""
    parts: pd.DataFrame
    """The sums of each part, in order of settlement."""

    @classmethod
    def of(cls, slices: pd.DataFrame, spans: pd.DataFrame, calendar: Calendar) -> ContractYears:
        rows = slices.reset_index(drop=True)
        rows["span"] = _spans_holding(rows, spans)
        usual = {"basis": "departure", "year_start_month": calendar.start_month}
        rows = rows.join(spans[list(usual)], on="span").fillna(usual)
        rows = rows.astype({"basis": str, "year_start_month": int})
        day = rows["sold"].where(rows["basis"] == "subscription", rows["day"])
        early = day.str[5:7].astype(int) < rows["year_start_month"]
        rows["year"] = day.str[:4].astype(int) - early
        rows["first_span"] = rows.groupby(WHICH_YEAR)["span"].transform("min")
        order = ["partner", "year", "first_span", "basis", "year_start_month"]
        rows["number"] = rows.groupby(order).ngroup()
        groups = rows.groupby(["number", "span", *WHICH_YEAR], as_index=False)
        parts = groups[[*PREMIUMS, *COSTS]].sum()
        parts = parts.join(spans[["valid_from", "valid_to", "agreed", *vars(Terms())]], on="span")
        return cls(rows.assign(part=groups.ngroup()), parts.assign(period=_names(parts)))

    @cached_property
    def years(self) -> list[Year]:
        return list(self.settled())

    def settled(self, premiums: Any = None, costs: Any = None) -> Iterator[Year]:
        """At the estimate, or in outcomes (columns) that lie so far from it, by year's `number`."""
        for _, own in groupby(self.parts.to_dict("records"), lambda row: row["partner"]):
            deficits = Deficits()
            for number, parts in groupby(own, lambda row: row["number"]):
                rows = list(parts)
                contract = Contract.of_parts([(row, Terms.of(row)) for row in rows])
                premium, cost = (
                    sum(row[name] for row in rows) + (0 if gaps is None else gaps[number])
                    for name, gaps in (("net_premium", premiums), ("ultimate_incurred", costs))
                )
                year, carried = rows[0]["year"], contract.parts[-1].terms.carry_forward_years
                settlement = contract.settle(premium, cost, deficits.into(year))
                after = deficits.after(year, settlement.result, carried, rows[0]["period"])
                yield Year(rows, contract, premium, settlement, deficits, after)
                deficits = after

    def spread(self, rows: pd.DataFrame, keys: list[str], years: list[Year]) -> pd.DataFrame:
        """The `commission` and `profit_share` of rows whose sums by `keys` are the slices'.

        Both follow the premium. Where the years were settled in outcomes, they are the means.
        """
        rates = [
            (bool(part.terms.commission_scale), *per([due, shared], np.mean(year.premium)))
            for year in years
            for shared in [np.mean(year.settlement.profit_share)]
            for part, rate in zip(year.contract.parts, year.settlement.rates, strict=True)
            for due in [np.mean(rate * year.premium)]
        ]
        slices = self.slices
        slides, rate, shared = np.array(rates, float).reshape(-1, 3)[slices["part"]].T
        amounts = slices[keys].assign(
            replaced=slides * (slices["commission"] - slices["brokerage"]),
            scaled=slides * rate * slices["net_premium"],
            shared=shared * slices["net_premium"],
        )
        due = rows[keys].join(amounts.groupby(keys).sum(), on=keys).fillna(0.0)
        own = rows[keys].assign(net=rows["net_premium"], paid=rows.eval("commission - brokerage"))
        whole = own.groupby(keys).transform("sum")
        by_premium, by_rate = (per(own[name], whole[name]) for name in ("net", "paid"))
        change = due["scaled"] * by_premium - due["replaced"] * by_rate
        return pd.DataFrame(
            {"commission": rows["commission"] + change, "profit_share": due["shared"] * by_premium}
        )


def _spans_holding(slices: pd.DataFrame, spans: pd.DataFrame) -> np.ndarray:
    """A sale under terms on subscription basis is theirs; any other goes by its departure.

    One sold before such terms began stays under those before them. -1 is the products' terms.
    """
    found = np.full(len(slices), -1)
    for partner, own in spans.groupby("partner"):
        rows = np.flatnonzero(slices["partner"] == partner)
        by_sale, places = (own["basis"] == "subscription").to_numpy(), np.arange(len(own))
        sold, leaves = (
            np.searchsorted(own["valid_from"].to_numpy(), slices[day].to_numpy()[rows], "right") - 1
            for day in ("sold", "day")
        )
        last_by_departure = np.maximum.accumulate(np.where(by_sale, 0, places))
        found[rows] = own.index[np.where(by_sale[sold], sold, last_by_departure[leaves])]
    return found


def _names(parts: pd.DataFrame) -> pd.Series:
    """Where the year or the basis changes, two years may start in one calendar year."""
    later = parts.groupby(["partner", "year"])["number"].transform("max") - parts["number"]
    suffix = later.map(lambda n: f" (earlier terms{f', {n}' * (n > 1)})" if n else "")
    return parts["year"].astype(str) + suffix.astype(str)
