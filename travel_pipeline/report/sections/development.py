"""How fast the cost of a departure becomes known."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Block, Chart, Column, Matrix, Section, Series
from travel_pipeline.report.bridge import bridge
from travel_pipeline.report.results import PARTS, SCOPE, Results
from travel_pipeline.report.shared import per
from travel_pipeline.vision import Vision

DAYS = Column("days_from_departure", "Days from departure")
NO_CLAIM = "No matched claim belongs to a stable departure month here, so there is no curve."
DAYS_DRAWN = (-130, 100)
TRIANGLE_MONTHS = 12
TRIANGLE_AGES = range(6)


def section(results: Results) -> Section:
    blocks: list[Block] = [_parts(results), _triangle(results)]
    if results.has_cancellation:
        blocks += _curves(results)
    return Section("development", "Development", "How fast cost becomes known.", blocks)


def _curves(results: Results) -> list[Chart]:
    own, by_window = (
        results[name][results[name].days_from_departure.between(*DAYS_DRAWN)]
        for name in ("development_curve", "development_by_booking_window")
    )
    curve = Chart(
        title=shared.of_cancellation(results, "Share of cost known"),
        reading="On stable months, the share of final cost declared by each day. 0 is departure.",
        data=own,
        x=DAYS,
        unit="% of final cost",
        format="percent",
        series=(Series("share_known", "Known"),),
        empty=NO_CLAIM,
    )
    banded = replace(
        curve,
        title=shared.of_cancellation(results, "Share of cost known, by booking window"),
        reading="One line for each band of days from subscription to departure.",
        data=shared.portfolio_wide(by_window),
        series=(Series("share_known", "Known", split="booking_window_band"),),
    )
    return [curve] if results.partner else [curve, banded]


def _parts(results: Results) -> Chart:
    rows = bridge(results)
    rows = rows[(rows.status != "stable") | rows[PARTS].any(axis=1)]
    known = [Series("paid", "Paid", "bar"), Series("reserve", "Reserved", "bar", "sky")]
    if rows.paid.isna().any():
        known = [Series("observed_incurred", "Observed", "bar")]
    return Chart(
        title="What the open months' cost is made of",
        reading="Under the development method: what is observed is known, the rest estimated.",
        data=rows.assign(reserve=rows.observed_incurred - rows.paid),
        x=shared.MONTH,
        unit=results.currency,
        format="money",
        series=(
            *known,
            Series("reserve_revision", "Revision of reserves", "bar", "black"),
            Series("undeclared_cost", "Not yet declared", "bar", "orange"),
            *([Series("tail_cost", "Tail", "bar", "purple")] if rows.tail_cost.any() else []),
        ),
        layout="stacked",
        empty="No month is open here.",
        pick=results.by_cover,
    )


def _triangle(results: Results) -> Matrix:
    key, rows = [*SCOPE, "cover", "month"], shared.by_cover(results, results["triangle_by_cover"])
    first = str(Vision.parse(results.vision).shift(1 - TRIANGLE_MONTHS))
    rows = rows[rows.month.between(first, results.vision) & rows.development.isin(TRIANGLE_AGES)]
    rows = rows[[*key, "development", "incurred"]].merge(shared.account(results, "account"), on=key)
    bases = {"trip_cost": "Trip cost (IPTC)"} if results.cancellation_only else {}
    bases["net_premium"] = "Net premium"
    shares = pd.concat(
        rows.assign(share_of=title, share=per(rows.incurred, rows[base]))
        for base, title in bases.items()
    )
    return Matrix(
        title="Cost as it developed",
        reading="Each month's observed cost, by months since then. A row should level off.",
        data=shares.dropna(subset="share"),
        row=shared.MONTH,
        column=Column("development", "Months since departure"),
        value=Column("share", "Share", "rate"),
        empty=f"There is no triangle here for the last {TRIANGLE_MONTHS} months.",
        pick=("share_of",),
        follows=results.by_cover,
    )
