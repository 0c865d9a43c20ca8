"""The projection methods side by side, and how each fared."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Block, Chart, Column, Section, Series, Table
from travel_pipeline.report.results import SCOPE, Results
from travel_pipeline.report.shared import columns, per
from travel_pipeline.report.wording import label, labelled
from travel_pipeline.settings.projection import METHODS

ERROR = Column("partner_weighted_error", "Error by partner")
DAYS, DAYS_DRAWN = Column("days_from_departure", "Days from departure"), (-130, 100)
NO_CLAIM = "No matched claim belongs to a stable departure month here, so there is no curve."
NO_OPEN_MONTH = "Every departure month is stable here, so all methods give the observed cost."
NO_BACKTEST = (
    "No backtest yet: it needs a stored earlier vision whose open months have since become stable."
)


def section(results: Results) -> Section:
    blocks: list[Block] = [
        make(results) for make in (_by_month, open_totals, backtest_by_lag, backtest)
    ]
    blocks += _curves(results)
    if results.has("projection_fallbacks"):
        blocks.append(_fallbacks(results))
    introduction = (
        f"{shared.cancellation_note(results)}The cost rests on one method: "
        f"{label(results.setting('projection', 'selected'))}. The others are yardsticks. The "
        "backtest sets earlier visions' projections against the cost now known."
    )
    return Section("methods", "Methods", "Would another method differ?", introduction, blocks)


def _curves(results: Results) -> list[Chart]:
    own, by_window = (
        results[name][results[name].days_from_departure.between(*DAYS_DRAWN)]
        for name in ("development_curve", "development_by_booking_window")
    )
    curve = Chart(
        title="Share of cost known",
        reading="On stable months, the share of final cost declared by each day. 0 is departure.",
        data=own,
        x=DAYS,
        y=("% of final cost", "percent"),
        series=(Series("share_known", "Known"),),
        empty=NO_CLAIM,
    )
    banded = replace(
        curve,
        title="Share of cost known, by booking window",
        reading="One line for each band of days from subscription to departure.",
        data=shared.portfolio_wide(by_window),
        series=(Series("share_known", "Known", split="booking_window_band"),),
    )
    return [curve, banded]


def _in_order(table: pd.DataFrame) -> pd.DataFrame:
    """The default method first, so that each has the same colour in every chart."""
    places = {method: -place for place, method in enumerate(METHODS)}
    ordered = table.sort_values("method", key=lambda names: names.map(places), kind="stable")
    return labelled(ordered, "method")


def _open(table: pd.DataFrame) -> pd.DataFrame:
    return labelled(_in_order(table[table.status != "stable"]), "status")


def _by_month(results: Results) -> Chart:
    return Chart(
        title="Projected IPTC by method",
        reading="Where the lines part, the result depends on the method.",
        data=_open(results["projection"]),
        x=shared.DEPARTURE_MONTH,
        y=("% of trip cost", "rate"),
        series=(Series("iptc", "IPTC", split="method"),),
        zones="status",
        empty=NO_OPEN_MONTH,
    )


def open_totals(results: Results) -> Table:
    rows = _open(results["projection"])
    groups = rows.groupby([*SCOPE, "method", "selected"], sort=False, as_index=False)
    sums = groups[["ultimate_incurred", "trip_cost"]].sum()
    chosen = sums.ultimate_incurred.where(sums.selected).groupby([sums.level, sums.scope])
    sums["iptc"] = per(sums.ultimate_incurred, sums.trip_cost)
    sums["gap"] = (per(sums.ultimate_incurred, chosen.transform("max")) - 1).mask(sums.selected)
    gap = Column("gap", "Against the selected", "percent_change")
    return Table(
        title="Ultimate cost of the open months",
        reading="Developing and future months together, under each method.",
        data=sums,
        columns=columns(results, "method ultimate_incurred iptc", gap, "selected"),
        empty=NO_OPEN_MONTH,
    )


def backtest_by_lag(results: Results) -> Chart:
    horizon = results.setting("projection", "backtest_future_months")
    rows = results["backtest_by_lag"]
    rows = shared.largest_first(rows[rows.lag >= -horizon], "lag")
    return Chart(
        title="Backtest error by horizon",
        reading="Lower is better. Left of zero, the month had departed when it was projected.",
        data=_in_order(rows.assign(ahead=-rows.lag)),
        x=Column("ahead", "Months from the vision to departure", "count"),
        y=("Absolute error, % of actual cost", "percent"),
        series=(Series("partner_weighted_error", "Error", split="method"),),
        empty=why_no_backtest(results),
    )


def backtest(results: Results) -> Table:
    on_totals, best = Column("weighted_error", "Error on totals"), Column("recommended", "Best")
    return Table(
        title="Backtest",
        reading=(
            "Errors are absolute, as a share of actual cost: by partner and month, and on monthly "
            "totals. A positive bias is over-projection. Coverage should be near the interval's "
            f"{results.setting('projection', 'interval'):.0%}."
        ),
        data=_in_order(results["backtest_summary"]),
        columns=columns(results, "method", ERROR, on_totals, "bias coverage months", best),
        empty=why_no_backtest(results),
    )


def why_no_backtest(results: Results) -> str:
    if results.has("backtest_summary", "backtest_by_cover"):
        return "No earlier projection of this business can be set against a cost yet."
    return NO_BACKTEST + " The backfill command makes them."


def _fallbacks(results: Results) -> Table:
    rows = labelled(results["projection_fallbacks"], "method")
    rows = rows.sort_values("level", kind="stable").assign(
        applies_to=rows.scope.mask(rows.level == "global", "Whole portfolio")
    )
    return Table(
        title="Methods that fell back",
        reading="Where a method lacked the data it needs, and what stood in for it.",
        data=shared.portfolio_wide(rows),
        columns=columns(
            results, "method", Column("applies_to", "For"), Column("fallback", "What was used")
        ),
        empty="Every method had the data it needs.",
        folded=not (rows.level == "global").any(),
    )
