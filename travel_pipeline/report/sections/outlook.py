"""This year and next, with the policies still to be sold."""

from __future__ import annotations

import pandas as pd

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Chart, Column, Section, Series, Table
from travel_pipeline.report.results import Results
from travel_pipeline.report.shared import MONTH, columns, money, per
from travel_pipeline.report.wording import labelled, year_name

SOLD_SHARE = Column("sold_share", "Premium sold", "percent")
NOTHING = "The forecast, which is of this year and next, has nothing here."
FORECAST = Column("combined_ratio", "Forecast combined ratio")
AMOUNTS = "net_premium_low net_premium_high ultimate_incurred ultimate_low ultimate_high"
ENDS = (Column("combined_ratio_low", "Low"), Column("combined_ratio_high", "High"))
FIGURES = (Column("loss_ratio", "Forecast loss ratio"), SOLD_SHARE, "net_premium")


def section(results: Results) -> Section:
    rows = years(results)
    blocks = [
        _years(results, rows),
        _sold_and_unsold(results, rows),
        _premium(results),
        _loss_ratio(results),
        _by_partner(results, rows),
        *([budget(results)] if results.has("forecast_budget") else []),
        _basis(results),
        _record(results),
    ]
    introduction = (
        "Unlike the front page, this adds the policies still to be sold, at today's rates and with "
        "the cost's trend. All covers, gross."
    )
    return Section(
        "outlook", "Outlook", "How will this year and next end?", introduction, blocks, NOTHING
    )


def years(results: Results) -> pd.DataFrame:
    """This year's rows, then next year's."""
    rows = results["forecast_totals"]
    rows = rows[(rows.period != "all") & (rows.period >= results.year)]
    rows = rows[(rows.net_premium != 0) | (rows.ultimate_incurred != 0)]
    return rows.assign(
        year=[year_name(period, results.calendar) for period in rows.period],
        period=shared.periods_named(results, rows.period),
        sold_share=per(rows.sold_net_premium, rows.net_premium),
    )


def _years(results: Results, rows: pd.DataFrame) -> Table:
    return Table(
        title="This year and next",
        reading=f"Low and high bound the {shared.interval_name(results)}.",
        data=rows,
        columns=columns(results, "period", FORECAST, *ENDS, *FIGURES, AMOUNTS),
    )


def _sold_and_unsold(results: Results, rows: pd.DataFrame) -> Table:
    policies = {"sold": rows.sold_policies, "unsold": rows.policies - rows.sold_policies}
    parts = {
        name: rows.assign(
            policies=count,
            net_premium=rows[f"{name}_net_premium"],
            ultimate_incurred=rows[f"{name}_ultimate"],
        )
        for name, count in policies.items()
    }
    if rows.filter(["catastrophe_cost"]).any(axis=None):
        unsold = parts["unsold"].assign(policies=float("nan"))
        parts["of which the load for events"] = unsold.assign(
            ultimate_incurred=rows.catastrophe_cost
        )
    data = pd.concat(
        part.assign(part=[f"{year}, {name}" for year in rows.year])
        for name, part in (parts | {"together": rows}).items()
    )
    data["loss_ratio"] = per(data.ultimate_incurred, data.net_premium)
    return Table(
        title="Sold and unsold",
        reading="Those who book late have less time to cancel, so unsold policies often cost less."
        if results.has_cancellation
        else "Unsold policies are those that the forecast expects.",
        data=data.sort_values("period", kind="stable"),
        columns=columns(
            results,
            Column("part", "Departures"),
            "loss_ratio net_premium ultimate_incurred policies",
        ),
    )


def _months(results: Results) -> pd.DataFrame:
    rows = results["forecast"]
    return rows[(results.calendar.periods(rows.month) >= results.year) & (rows.net_premium != 0)]


def _premium(results: Results) -> Chart:
    rows = _months(results)
    ends = ("net_premium_low", "net_premium_high")
    return Chart(
        title="Net premium by month",
        reading=f"By month of departure or of cover, with the {shared.interval_name(results)}.",
        data=rows.assign(net_premium=rows.net_premium.where(rows.unsold_net_premium > 0)),
        x=MONTH,
        y=(results.currency, "money"),
        series=(
            Series("sold_net_premium", "Sold", "bar"),
            Series("unsold_net_premium", "Unsold", "bar", "sky"),
            Series("net_premium", "Forecast", "points", "black", interval=ends),
        ),
        layout="stacked",
    )


def _loss_ratio(results: Results) -> Chart:
    return Chart(
        title="Forecast loss ratio by month",
        reading=f"Sold and unsold together, with the {shared.interval_name(results)}.",
        data=_months(results),
        x=MONTH,
        y=("% of net premium", "percent"),
        series=(
            Series("loss_ratio", "Together", interval=("loss_ratio_low", "loss_ratio_high")),
            Series("unsold_loss_ratio", "Unsold alone", "dashed", "orange"),
        ),
    )


def _by_partner(results: Results, rows: pd.DataFrame) -> Table:
    return Table(
        title="Forecast by partner",
        reading="The largest first.",
        data=shared.largest_first(shared.partner_rows(rows)),
        columns=columns(results, "partner period", FORECAST, *FIGURES),
        follows=("period",),
        compares=True,
    )


def budget(results: Results) -> Table:
    rows = results["forecast_budget"]
    return Table(
        title="Forecast against budget",
        reading="On the partners and months that the budget covers.",
        data=rows.assign(period=[year_name(period, results.calendar) for period in rows.period]),
        columns=columns(
            results,
            Column("period", "Year"),
            "premium_gap net_premium",
            money(results, "budget_net_premium", "Budget"),
            Column("loss_ratio_gap", "Loss ratio gap", "points"),
            "loss_ratio budget_loss_ratio",
            money(results, "unbudgeted_net_premium", "Not budgeted"),
        ),
        empty="The budget has no row for this business.",
    )


def _basis(results: Results) -> Table:
    rows = labelled(shared.partner_rows(results["forecast_basis"]), "standing")
    return Table(
        title="What each partner is expected to sell",
        reading="Net premium by date of sale, at today's rates.",
        data=rows.assign(business=rows.annual.map(shared.BUSINESS)),
        columns=columns(
            results,
            "partner",
            *[Column("business", "Policies")] * bool(rows.annual.any()),
            "standing last_12_months next_12_months",
            Column("growth", "Growth", "percent_change"),
            Column("growth_set", "Growth set by hand"),
        ),
        folded=True,
    )


def _record(results: Results) -> Table:
    return Table(
        title="Record of earlier forecasts",
        reading="One to six months ahead. Additive pickup adds what came a year before.",
        data=results["forecast_backtest_summary"],
        columns=(
            Column("months", "Months tested", "count"),
            Column("premium_error", "Premium error"),
            Column("pickup_error", "Additive pickup's"),
            Column("premium_bias", "Bias"),
            Column("premium_coverage", "Within interval"),
            Column("cost_error", "Cost error"),
            Column("cost_coverage", "Cost within interval"),
        ),
        empty="No month of an earlier forecast has departed yet.",
        folded=True,
    )
