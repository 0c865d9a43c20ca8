"""What finance books."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Block, Chart, Column, Section, Series, Table
from travel_pipeline.report.results import Results
from travel_pipeline.report.shared import by_cover, columns

PROVISIONS = {
    "case_reserve": "Case reserves",
    "reserve_revision": "Their revision",
    "ibnr": "Not reported",
    "override": "Override",
    "claims_provision": "Claims provision",
    "claims_provision_low": "Low",
    "claims_provision_high": "High",
    "retained_provision": "Net of reinsurance",
    "unexpired_cost": "Risk not yet run",
    "unearned_premium": "Unearned premium",
    "deferred_acquisition_cost": "Deferred commission",
    "premium_deficiency": "Premium deficiency",
}
BOOKED = {
    "claims_provision": "Claims provision",
    "handling_expense": "Handling",
    "discount": "Less discount",
    "risk_margin": "Risk margin",
    "booked_provision": "Booked",
}
METHODS = {
    "selected": "Selected",
    "development": "Claim by claim",
    "incurred_chain_ladder": "Incurred chain ladder",
    "paid_chain_ladder": "Paid chain ladder",
    "cape_cod": "Cape Cod",
}
MOVEMENT = ("opening", "new", "paid", "released", "closing")


def section(results: Results) -> Section:
    blocks: list[Block] = [provisions(results), *booked(results), movement(results)]
    blocks += [_events(results)] if results.has("event_costs") else []
    blocks += [methods(results)] if results.has("provision_methods") else []
    blocks += [_practice(results)] if results.has("reserving_practice") else []
    blocks.append(_schedule(results))
    return Section("provisions", "Provisions", "", blocks)


def provisions(results: Results) -> Table:
    shown = [name for name in PROVISIONS if name != "override" or results.has("overrides")]
    shown = [
        name
        for name in shown
        if name in results["provisions"].columns.difference(shared.idle(results))
    ]
    return Table(
        title=f"Provisions ({results.currency})",
        reading="Undiscounted. The claims provision is for past events, reported or not; Low and "
        f"High bound its {results.setting('projection', 'interval'):.0%} interval.",
        data=by_cover(results, results["provisions"]),
        columns=columns(
            results, "cover", *(Column(name, PROVISIONS[name], "money") for name in shown)
        ),
        empty=shared.NO_BUSINESS,
        wide=True,
    )


def booked(results: Results) -> Iterator[Table]:
    """Only where the settings add something to the claims provision."""
    rows = results["provisions"]
    if rows.filter(["handling_expense", "discount", "risk_margin"]).any(axis=None):
        yield Table(
            title=f"Booked provision ({results.currency})",
            reading="Claims provision + handling − discount + risk margin.",
            data=by_cover(results, rows),
            columns=columns(results, "cover", *(Column(*item, "money") for item in BOOKED.items())),
            empty=shared.NO_BUSINESS,
            wide=True,
        )


def methods(results: Results) -> Table:
    rows = results["provision_methods"]
    rows = pd.concat(rows[rows.method == name].assign(method=METHODS[name]) for name in METHODS)
    return Table(
        title=f"A second opinion on the claims provision ({results.currency})",
        reading="The past error is that of each method, replayed on this book as it stood at "
        "earlier month ends. The smaller a method's error, the more weight it has.",
        data=by_cover(results, rows),
        pick=results.by_cover,
        columns=columns(
            results,
            Column("method", "Method"),
            Column("claims_provision", "Claims provision", "money"),
            Column("past_error", "Past error", "percent"),
            Column("weight", "Weight", "percent"),
            *([Column("reason", "Reason")] if rows.reason.any() else []),
        ),
        empty=shared.NO_BUSINESS,
        wide=True,
    )


def _events(results: Results) -> Table:
    rows = results["event_costs"]
    undecided = not rows["ended"].all()
    days = rows["from_date"].dt.strftime("%d %b %Y") + rows["to_date"].dt.strftime(" to %d %b %Y")
    return Table(
        title=f"Events ({results.currency})",
        reading="Their claims count in full, with those still to be reported, and are not expected "
        "of other days."
        + " Where a rise may not be over, the last column adds what it would cost if it lasted."
        * undecided,
        data=rows.assign(days=days, cost_if_lasting=rows["cost_if_lasting"].mask(rows["ended"])),
        columns=(
            Column("event", "Event"),
            Column("days", "Days"),
            Column("claims", "Claims", "count"),
            Column("observed_incurred", "Reported", "money"),
            Column("ultimate_incurred", "Ultimate", "money"),
            *[Column("cost_if_lasting", "More if it lasts", "money")] * undecided,
        ),
        empty="No event has a claim here.",
        wide=True,
    )


def _practice(results: Results) -> Chart:
    return Chart(
        title="Claims handling",
        reading="A step in either line is a change of practice, which misleads triangles.",
        data=by_cover(results, results["reserving_practice"]),
        pick=results.by_cover,
        x=Column("month", "Month of valuation"),
        unit="Share of claims",
        format="percent",
        series=(
            Series("open_claims", "Open claims", "volume"),
            Series("settlement_rate", "Settled in the month"),
            Series("standard_reserve_share", "At a standard reserve", colour="orange"),
        ),
        empty="No claim was ever open at a month end.",
        wide=True,
    )


def movement(results: Results) -> Table:
    return Table(
        title=f"Movement of the claims provision ({results.currency})",
        reading="Since the previous vision: opening + new − paid − released = closing.",
        data=by_cover(results, results["provision_movement"]),
        columns=columns(
            results, "cover", *(Column(name, name.capitalize(), "cents") for name in MOVEMENT)
        ),
        empty="No earlier vision with provisions is stored.",
        wide=True,
    )


def _schedule(results: Results) -> Chart:
    return Chart(
        title="Expected payments",
        reading="On all the policies sold, undiscounted.",
        data=results["payment_schedule"].query("cover == 'all'"),
        x=Column("payment_month", "Month of payment"),
        unit=results.currency,
        format="money",
        series=(Series("expected_payment", "Expected", "bar"),),
        empty="Nothing is left to pay.",
        wide=True,
    )
