"""Observed against projected, by month."""

from __future__ import annotations

import pandas as pd

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Chart, Column, Section, Series, Table
from travel_pipeline.report.bridge import STEPS, bridge
from travel_pipeline.report.results import Results
from travel_pipeline.report.sections import overrides
from travel_pipeline.report.shared import COSTS, MONTH, columns, per
from travel_pipeline.report.wording import labelled


def section(results: Results, months: pd.DataFrame) -> Section:
    lag = results.setting("base", "stable_lag")
    introduction = (
        f"A departure month is stable once it is {lag} or more months old, and keeps its observed "
        "cost unless its partner is late or slow. Developing months have departed but are still "
        "being declared. Future months hold only the policies already sold."
    )
    if results["forecast_basis"].annual.any():
        introduction += " Annual policies count in each month that they cover."
    blocks = [
        *(cost(results, months), loss_ratio(results, months)),
        *([iptc(results)] if results.has_cancellation else []),
        *(_months(results, months), _bridge(results, months)),
        *([overrides.in_force(results)] if results.has("overrides") else []),
        *([overrides.record(results)] if results.has("backtest_overrides") else []),
    ]
    return Section(
        "projection", "Projection", "How is each month's cost reached?", introduction, blocks
    )


def monthly(results: Results) -> pd.DataFrame:
    return in_words(results, bridge(results))


def in_words(results: Results, months: pd.DataFrame) -> pd.DataFrame:
    rows = labelled(months, "status")
    return rows.assign(period=shared.periods_named(results, results.calendar.periods(rows.month)))


def iptc(results: Results) -> Chart:
    rows = labelled(results["projection"].query("selected"), "status")
    amounts = {"observed": "observed_incurred", "low": "ultimate_low", "high": "ultimate_high"}
    return Chart(
        title=shared.of_cancellation(results, "Observed and projected IPTC"),
        reading=(
            "IPTC is incurred cost as a share of trip cost. The gap between a bar and the line is "
            f"cost still to come; whiskers give the {shared.interval_name(results)}."
            + (" Before overrides." if results.has("overrides") else "")
        ),
        data=rows.assign(**{name: per(rows[of], rows.trip_cost) for name, of in amounts.items()}),
        x=shared.DEPARTURE_MONTH,
        y=("% of trip cost", "rate"),
        series=(
            Series("observed", "Observed", "bar", "sky"),
            Series("iptc", "Projected", interval=("low", "high")),
        ),
        zones="status",
        empty=shared.NO_CANCELLATION,
        wide=True,
    )


def cost(results: Results, months: pd.DataFrame) -> Chart:
    ends = ("ultimate_low", "ultimate_high")
    return Chart(
        title="Observed and ultimate cost",
        reading="Future months look small because most of their policies are not sold yet.",
        data=months,
        x=MONTH,
        y=(results.currency, "money"),
        series=(
            Series("observed_incurred", "Observed", "bar", "sky"),
            Series("ultimate_incurred", "Ultimate", interval=ends if ends[0] in months else None),
        ),
        zones="status",
        follows=results.by_cover,
    )


def loss_ratio(results: Results, months: pd.DataFrame) -> Chart:
    return Chart(
        title="Loss and combined ratio",
        reading="A month meets the target when its combined ratio is under the dashed line.",
        data=months,
        x=MONTH,
        y=("% of net premium", "percent"),
        series=(
            Series("loss_ratio", "Loss ratio", interval=("loss_ratio_low", "loss_ratio_high")),
            Series("combined_ratio", "Combined ratio", colour="red"),
        ),
        reference=(results.setting("projection", "target_combined_ratio"), "Target"),
        zones="status",
        empty=shared.NO_PREMIUM,
        follows=results.by_cover,
    )


def _months(results: Results, months: pd.DataFrame) -> Table:
    return Table(
        title="Figures by departure month",
        reading=f"Low and high bound the {shared.interval_name(results)}.",
        data=months,
        columns=columns(
            results,
            "month status loss_ratio combined_ratio",
            shared.counts(results),
            f"net_premium {COSTS} ultimate_low ultimate_high",
        ),
        follows=results.selection,
    )


def _bridge(results: Results, months: pd.DataFrame) -> Table:
    steps = [Column(step, title, "money") for step, title in STEPS.items() if months[step].any()]
    return Table(
        title=f"From observed to ultimate cost ({results.currency})",
        reading="Undeclared is at the partner's usual level; Level adds the month's season, trend "
        "and experience so far. `travel-pipeline explain` goes on to the claims.",
        data=months[months[list(STEPS)[1:]].any(axis=1)],
        columns=(MONTH, *steps, Column("ultimate_incurred", "Ultimate")),
        empty="Every month of this year keeps its observed cost.",
        follows=results.selection,
    )
