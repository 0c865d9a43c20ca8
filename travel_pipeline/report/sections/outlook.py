"""This year and next, with the policies still to be sold."""

from __future__ import annotations

from typing import Any

import pandas as pd

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import (
    Answer,
    Chart,
    Column,
    Figure,
    Format,
    Section,
    Series,
    Table,
)
from travel_pipeline.report.results import Results
from travel_pipeline.report.shared import MONTH, columns, money, per
from travel_pipeline.report.wording import labelled, written, year_name
from travel_pipeline.vision import Vision

SOLD_SHARE = Column("sold_share", "Premium sold", "percent")
RANGED: dict[str, Format] = {"net_premium": "money", "ultimate": "money"}
RANGED |= {"loss_ratio": "percent", "combined_ratio": "percent"}
NOTHING = "Nothing is sold or expected here for this year or next."
FIGURES = ("combined_ratio loss_ratio net_premium", SOLD_SHARE)


def section(results: Results) -> Section:
    rows = years(results)
    blocks = [
        _answer(results, rows),
        _sold_and_unsold(results, rows),
        _premium(results),
        _loss_ratio(results),
        *([] if results.partner else [_by_partner(results, rows)]),
        *([budget(results)] if results.has("forecast_budget") else []),
        _basis(results),
        _record(results),
    ]
    return Section("outlook", "Outlook", "", blocks)


def years(results: Results) -> pd.DataFrame:
    """This year's rows, then next year's."""
    rows = results["forecast_totals"]
    rows = rows[(rows.period != "all") & (rows.period >= results.year)]
    rows = rows[(rows.net_premium != 0) | (rows.ultimate_incurred != 0)]
    return rows.assign(
        year=[year_name(period, results.calendar) for period in rows.period],
        period=shared.periods_named(results, rows.period),
        sold_share=per(rows.sold_net_premium, rows.net_premium),
        target_combined_ratio=results.setting("projection", "target_combined_ratio"),
    )


def _months_left(results: Results) -> int:
    return results.calendar.months(results.year)[-1].months_since(Vision.parse(results.vision))


def next_year(results: Results) -> list[Table]:
    """For the first screen, once next year is the question."""
    if not results.has("forecast_totals") or _months_left(results) >= 3:
        return []
    table = Table(
        title="This year and next, with the policies still to be sold",
        reading="The whole account, at today's rates. The Outlook section has the detail.",
        data=years(results),
        columns=columns(results, "period", *FIGURES),
        empty=NOTHING,
        wide=True,
    )
    return [table]


def _answer(results: Results, rows: pd.DataFrame) -> Answer:
    notes = {
        f"{name}_note": shared.interval_notes(results, rows, name, kind)
        for name, kind in RANGED.items()
    }
    return Answer(
        title="The year with the policies still to be sold",
        reading="The whole account. Unsold policies are at today's rates, with the cost's trend.",
        data=rows.assign(**notes, sentence=list(map(_sentence, rows.itertuples()))),
        sentence="sentence",
        figures=(
            Figure(money(results, "net_premium", "Net premium"), "net_premium_note"),
            Figure(money(results, "ultimate_incurred", "Ultimate cost"), "ultimate_note"),
            shared.ratio_figure("loss_ratio"),
            shared.ratio_figure("combined_ratio", "target_combined_ratio"),
        ),
        empty=NOTHING,
        pick=("period",),
        # In its last month, this year has nothing left to sell.
        opens_on={"period": rows.period.max()}
        if _months_left(results) == 0 and len(rows)
        else shared.this_year(results),
        wide=True,
    )


def _sentence(row: Any) -> str:
    if not row.net_premium > 0:
        return f"{row.period} have no premium, so there is no ratio."
    return (
        f"{row.period} are forecast to end at a combined ratio of "
        f"{written(row.combined_ratio, 'percent')}, against a target of "
        f"{row.target_combined_ratio * 100:g}%. "
    ) + (
        f"Still to come is {written(1 - row.sold_share, 'percent')} of their premium, at a "
        f"loss ratio of {written(row.unsold_loss_ratio, 'percent')}."
        if row.unsold_net_premium > 0
        else "All their policies are sold."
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
        empty=NOTHING,
        wide=True,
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
        unit=results.currency,
        format="money",
        series=(
            Series("sold_net_premium", "Sold", "bar"),
            Series("unsold_net_premium", "Unsold", "bar", "sky"),
            Series("net_premium", "Forecast", "points", "black", interval=ends),
        ),
        layout="stacked",
        empty=NOTHING,
    )


def _loss_ratio(results: Results) -> Chart:
    return Chart(
        title="Forecast loss ratio by month",
        reading=f"Sold and unsold together, with the {shared.interval_name(results)}.",
        data=_months(results),
        x=MONTH,
        unit="% of net premium",
        format="percent",
        series=(
            Series("loss_ratio", "Together", interval=("loss_ratio_low", "loss_ratio_high")),
            Series("unsold_loss_ratio", "Unsold alone", "dashed", "orange"),
        ),
        empty=NOTHING,
    )


def _by_partner(results: Results, rows: pd.DataFrame) -> Table:
    return Table(
        title="Forecast by partner",
        reading="The largest first, for the year chosen above.",
        data=shared.largest_first(shared.partner_rows(rows)),
        columns=columns(results, "partner", *FIGURES),
        empty=NOTHING,
        follows=("period",),
        rows_shown=8,
        compares=True,
        wide=True,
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
        wide=True,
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
        empty=NOTHING,
        folded=True,
        wide=True,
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
        wide=True,
    )
