"""The tables of the partners' statements of account."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from travel_pipeline.account.agreements.in_force import ALWAYS, FOR_EVER
from travel_pipeline.account.contract_years import Row, Year
from travel_pipeline.account.contracts import Deficits
from travel_pipeline.calendar import Calendar

SUMS = ("net_premium", "observed_incurred", "ultimate_incurred", "commission", "brokerage")


def statement_tables(years: list[Year]) -> dict[str, pd.DataFrame]:
    histories = [list(_deficits(*pair)) for pair in zip_longest(years, years[1:])]
    tables = {
        "partner_statement": pd.DataFrame(map(_statement, years, histories)),
        "deficit_history": pd.DataFrame(row for rows in histories for row in rows),
        "contract_terms": pd.DataFrame(row for year in years for row in _terms(year)),
    }
    return {name: rows.assign(level="partner") for name, rows in tables.items()}


def past_results(years: list[Year]) -> pd.DataFrame:
    """What `deficit_into` needs of each year."""
    return pd.DataFrame(
        {
            "partner": year.rows[0]["partner"],
            "year": year.rows[0]["year"],
            "result": year.settlement.result,
            "carry_forward_years": year.contract.parts[-1].terms.carry_forward_years,
        }
        for year in years
    )


def deficit_into(year: int, results: pd.DataFrame, carried: int | None = None) -> float:
    """From one partner's `past_results`; with `carried`, as if that had always been agreed."""
    years = results["carry_forward_years"] if carried is None else [carried] * len(results)
    rows = zip(results["year"], results["result"], years, strict=True)
    return float(Deficits.of(row for row in rows if row[0] < year).into(year))


def _deficits(year: Year, following: Year | None) -> Iterator[Row]:
    """Each deficit that this year meets or leaves, oldest first."""
    first, before = year.rows[0], {deficit.name: deficit.amount for deficit in year.before.open}
    later = first["year"] + 1
    if following and following.rows[0]["partner"] == first["partner"]:
        later = following.rows[0]["year"]
    for deficit in year.after.open:
        left, lapses = float(deficit.amount), later - deficit.year > deficit.years
        brought = before.get(deficit.name, 0.0)
        yield {
            "scope": first["partner"],
            "period": first["period"],
            "deficit_of": deficit.name,
            "brought_forward": brought,
            "new": 0.0 if deficit.name in before else left,
            "made_good": max(brought - left, 0.0),
            "lapses": lapses,
            "lapsed": left * lapses,
            "carried_forward": left * (not lapses),
        }


def _statement(year: Year, deficits: list[Row]) -> dict[str, Any]:
    first, due = year.rows[0], year.settlement
    sums = {name: sum(row[name] for row in year.rows) for name in SUMS}
    net, months = sums["net_premium"], Calendar(first["year_start_month"]).months(first["year"])
    for name in ("brought_forward", "lapsed", "carried_forward"):
        sums[f"deficit_{name}"] = sum((row[name] for row in deficits), 0.0)
    return sums | {
        "scope": first["partner"],
        "period": first["period"],
        "basis": first["basis"],
        "from_month": str(months[0]),
        "to_month": str(months[-1]),
        "loss_ratio": sums["ultimate_incurred"] / net if net > 0 else np.nan,
        "provisional_commission": sums["commission"],
        "commission": due.commission,
        "expenses": due.expenses,
        "insurer_margin": due.insurer_margin,
        "result": due.result,
        "profit_share": due.profit_share,
        "balance_due": due.commission - sums["commission"] + due.profit_share,
    }


def _terms(year: Year) -> Iterator[Row]:
    parts = zip(year.rows, year.contract.parts, year.settlement.rates, strict=True)
    surplus = max(year.settlement.result - year.before.into(year.rows[0]["year"]), 0)
    for number, (row, part, rate) in enumerate(parts, 1):
        ends = {name: row[name] for name in ("valid_from", "valid_to")}
        yield {
            "scope": row["partner"],
            "period": row["period"],
            "part": number,
            **{
                k: "" if pd.isna(day) or day in (ALWAYS, FOR_EVER) else day
                for k, day in ends.items()
            },
            "net_premium": row["net_premium"],
            "provisional_rate": part.provisional_rate,
            "commission_rate": rate,
            **part.terms.row(),
            "profit_share_rate": part.profit_share_rate,
            "profit_share": part.profit_share(surplus, year.premium),
            "agreed": row["agreed"] is True,
        }
