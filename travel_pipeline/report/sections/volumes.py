"""Policies and premium by month, country and entity."""

from __future__ import annotations

import pandas as pd

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Block, Chart, Column, Section, Series, Table
from travel_pipeline.report.results import SCOPE, Results
from travel_pipeline.report.shared import columns, money, per

COUNTRIES_DRAWN = 5
COUNTRIES_LISTED = 20
OTHERS = "Others"
SUMS = ["policies", "net_premium", "ultimate_incurred"]


def section(results: Results) -> Section:
    countries = _by_country_and_month(results["loss_ratio_by_country"])
    blocks: list[Block] = [
        _by_month(results, countries, money(results, "net_premium", "Net premium")),
        _by_month(results, countries, shared.POLICIES),
        _sales(results),
        _by_year(results, "country"),
    ]
    if results["loss_ratio_by_entity"].entity.nunique() > 1:
        blocks.append(_by_year(results, "entity"))
    introduction = (
        shared.cancellation_note(results) + "Net premium is before commission, without tax."
    )
    return Section(
        "volumes",
        "Volumes",
        "What was sold, and where?",
        introduction,
        blocks,
        shared.NO_CANCELLATION,
    )


def _pooled(table: pd.DataFrame, column: str, most: int) -> pd.DataFrame:
    """Each scope keeps its largest values of a column, in order; the rest become one."""
    premium = table.groupby([*SCOPE, column]).net_premium.sum()
    rank = premium.groupby(SCOPE).rank(method="first", ascending=False).rename("rank")
    rows = table.join(rank, on=[*SCOPE, column]).sort_values("rank", kind="stable")
    return rows.assign(**{column: rows[column].where(rows["rank"] <= most, OTHERS)})


def _by_country_and_month(table: pd.DataFrame) -> pd.DataFrame:
    rows = _pooled(table[table.policies > 0], "country", COUNTRIES_DRAWN)
    key = [*SCOPE, "country", "departure_month"]
    return rows.groupby(key, sort=False, as_index=False)[SUMS].sum()


def _by_month(results: Results, countries: pd.DataFrame, value: Column) -> Chart:
    name = value.label.removesuffix(f" ({results.currency})")
    return Chart(
        title=f"{name} by departure month and country",
        reading=f"The {COUNTRIES_DRAWN} largest countries of sale. Later months are still selling.",
        data=countries,
        x=shared.DEPARTURE_MONTH,
        y=(results.currency if value.format == "money" else "Policies", value.format),
        series=(Series(value.name, name, "bar", split="country"),),
        layout="stacked",
    )


def _sales(results: Results) -> Chart:
    return Chart(
        title="Sales by subscription month",
        reading="The premium sold in each month, and the ultimate cost of those policies.",
        data=results["loss_ratio_by_subscription_month"].query("subscription_month != 'unknown'"),
        x=Column("subscription_month", "Subscription month", "month"),
        y=(results.currency, "money"),
        series=(
            Series("net_premium", "Net premium", "bar", "sky"),
            Series("ultimate_incurred", "Ultimate cost of matched claims", colour="red"),
        ),
    )


def _by_year(results: Results, column: str) -> Table:
    rows = _pooled(results[f"loss_ratio_by_{column}"], column, COUNTRIES_LISTED)
    years = results.calendar.periods(rows.departure_month)
    rows = pd.concat([rows.assign(period=years), rows.assign(period="all")])
    sums = rows.groupby([*SCOPE, "period", column], as_index=False)[SUMS].sum()
    sums = sums.assign(pooled=sums[column] == OTHERS)
    sums = sums.sort_values(["pooled", "net_premium"], ascending=[True, False], kind="stable")
    # Unmatched claims sit under `unknown` without their premium: no ratio can be read there.
    ratio = per(sums.ultimate_incurred, sums.net_premium).mask(sums[column] == "unknown")
    return Table(
        title=f"Result by {column}",
        reading="Claims that match no policy are under “unknown”, so they are in no other row.",
        data=shared.by_period(results, sums.assign(loss_ratio=ratio)),
        columns=columns(results, column, *SUMS, "loss_ratio"),
        follows=("period",),
    )
