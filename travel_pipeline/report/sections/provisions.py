"""What finance books."""

from __future__ import annotations

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Chart, Column, Section, Series, Table
from travel_pipeline.report.results import Results
from travel_pipeline.report.shared import by_cover, columns

PROVISIONS = {
    "case_reserve": "Case reserves",
    "reserve_revision": "Their revision",
    "ibnr": "Not reported",
    "override": "Override",
    "claims_provision": "Claims provision",
    "unexpired_cost": "Risk not yet run",
    "unearned_premium": "Unearned premium",
    "premium_deficiency": "Premium deficiency",
}
MOVEMENT = ("opening", "new", "paid", "released", "closing")


def section(results: Results) -> Section:
    blocks = [provisions(results), movement(results), _schedule(results)]
    return Section("provisions", "Provisions", "", blocks)


def provisions(results: Results) -> Table:
    shown = [name for name in PROVISIONS if name != "override" or results.has("overrides")]
    return Table(
        title=f"Provisions ({results.currency})",
        reading="Undiscounted. The claims provision is for past events, reported or not.",
        data=by_cover(results, results["provisions"]),
        columns=columns(
            results, "cover", *(Column(name, PROVISIONS[name], "money") for name in shown)
        ),
        empty=shared.NO_BUSINESS,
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
