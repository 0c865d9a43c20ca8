"""The evidence for the provision: triangles, methods, practice, events and last month's test."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Block, Chart, Column, Matrix, Section, Series, Table
from travel_pipeline.report.results import SCOPE, Results
from travel_pipeline.report.sections.methods import ERROR, why_no_backtest
from travel_pipeline.report.shared import by_cover, columns, money, per
from travel_pipeline.vision import Vision

TRIANGLE_MONTHS = 12
TRIANGLE_AGES = range(6)
METHODS = {
    "selected": "Selected",
    "development": "Claim by claim",
    "incurred_chain_ladder": "Incurred chain ladder",
    "paid_chain_ladder": "Paid chain ladder",
    "cape_cod": "Cape Cod",
}


def section(results: Results) -> Section:
    tables = {
        methods: "provision_methods",
        _experience: "account_movement",
        _declared: "declared_cost",
        _practice: "reserving_practice",
        events: "event_costs",
    }
    blocks: list[Block] = [*_triangles(results)]
    blocks += [make(results) for make, table in tables.items() if results.has(table)]
    return Section(
        "reserving", "Reserving", "Can the provision be trusted?", "", [*blocks, backtest(results)]
    )


def _declared(results: Results) -> Table:
    rows = shared.largest_first(shared.partner_rows(results["declared_cost"]), "expected")
    titles = {"expected": "Expected", "declared": "Actual", "low": "Low", "high": "High"}
    return Table(
        title=shared.of_cancellation(results, "Expected against actual"),
        reading=f"Declared since the previous vision on its open months, in {results.currency}.",
        data=rows.assign(off=~rows.within_limits),
        columns=columns(
            results, "partner", *(Column(*item, "money") for item in titles.items()), "off"
        ),
        empty="The previous vision expected nothing of this business.",
    )


def _experience(results: Results) -> Table:
    titles = {"experience": "Actual less expected", "change_of_estimate": "Change of estimate"}
    return Table(
        title=f"Since the previous vision ({results.currency})",
        reading="Cost declared beyond what it expected, then the new view of what is unknown.",
        data=shared.by_period(results, by_cover(results, results["account_movement"])),
        columns=columns(
            results, "cover", *(Column(*one, "money_change") for one in titles.items())
        ),
        empty="The previous vision holds none of this business.",
        follows=results.selection,
    )


def methods(results: Results) -> Table:
    rows = results["provision_methods"]
    rows = pd.concat(rows[rows.method == name].assign(method=METHODS[name]) for name in METHODS)
    return Table(
        title=f"The claims provision by each method ({results.currency})",
        reading="The past error is that of each method, replayed on this book as it stood at "
        "earlier month ends. Weights are set cover by cover.",
        data=by_cover(results, rows),
        follows=results.by_cover,
        columns=columns(
            results,
            Column("method", "Method"),
            Column("claims_provision", "Claims provision", "money"),
            Column("past_error", "Past error", "percent"),
            Column("weight", "Weight", "percent"),
            *([Column("reason", "Reason")] if rows.reason.any() else []),
        ),
    )


def events(results: Results) -> Table:
    rows = results["event_costs"]
    undecided = "ended" in rows and not rows["ended"].all()
    if undecided:
        rows = rows.assign(cost_if_lasting=rows.cost_if_lasting.mask(rows.ended))
    days = rows["from_date"].dt.strftime("%d %b %Y") + rows["to_date"].dt.strftime(" to %d %b %Y")
    return Table(
        title=f"Events ({results.currency})",
        reading="Their claims count in full, with those still to be reported, and are not expected "
        "of other days."
        + " Where a rise may not be over, the last column adds what it would cost if it lasted."
        * undecided,
        data=rows.assign(days=days),
        columns=(
            *[Column("event", "Event")] * ("event" in rows),
            Column("days", "Days"),
            Column("claims", "Claims", "count"),
            Column("observed_incurred", "Reported", "money"),
            Column("ultimate_incurred", "Ultimate", "money"),
            *[Column("cost_if_lasting", "More if it lasts", "money")] * undecided,
        ),
        empty="No event has a claim here.",
    )


def _practice(results: Results) -> Chart:
    return Chart(
        title="Reserving practice",
        reading="A step in either line is a change of practice, which misleads triangles.",
        data=by_cover(results, results["reserving_practice"]),
        follows=results.by_cover,
        x=Column("month", "Month of valuation"),
        y=("Share of claims", "percent"),
        series=(
            Series("open_claims", "Open claims", "volume"),
            Series("settlement_rate", "Settled in the month"),
            Series("standard_reserve_share", "At a standard reserve", colour="orange"),
        ),
        empty="No claim was ever open at a month end.",
    )


def backtest(results: Results) -> Table:
    return Table(
        title="Backtest of the account",
        reading="Before overrides. The error is absolute, by partner and month, over actual cost.",
        data=shared.by_cover(results, results["backtest_by_cover"]),
        columns=columns(
            results, "cover", ERROR, "bias coverage months", money(results, "actual", "Actual cost")
        ),
        empty=why_no_backtest(results),
        follows=results.by_cover,
    )


def _triangles(results: Results) -> tuple[Matrix, Matrix]:
    key, rows = [*SCOPE, "cover", "month"], shared.by_cover(results, results["triangle_by_cover"])
    first = str(Vision.parse(results.vision).shift(1 - TRIANGLE_MONTHS))
    rows = rows[rows.month.between(first, results.vision) & rows.development.isin(TRIANGLE_AGES)]
    months = shared.account(results, "account")[[*key, "trip_cost", "net_premium"]]
    rows = rows.reindex(columns=[*key, "development", "incurred", "paid"]).merge(months, on=key)
    bases = {"trip_cost": "Trip cost (IPTC)"} if results.cancellation_only else {}
    bases["net_premium"] = "Net premium"
    shares = pd.concat(
        rows.assign(share_of=title, **{n: per(rows[n], rows[base]) for n in ("incurred", "paid")})
        for base, title in bases.items()
    )
    incurred = Matrix(
        title="Incurred triangle",
        reading="Each month's cost as a share, by months since then. A row should level off.",
        data=shares.dropna(subset="incurred"),
        row=shared.MONTH,
        column=Column("development", "Months since departure"),
        value=Column("incurred", "Share", "rate"),
        empty=f"There is no triangle here for the last {TRIANGLE_MONTHS} months.",
        pick=("share_of",),
        follows=results.by_cover,
    )
    return incurred, replace(incurred, title="Paid triangle", value=Column("paid", "Share", "rate"))
