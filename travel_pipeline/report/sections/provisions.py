"""What finance books."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from travel_pipeline.catalogue.results import RESULTS
from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Block, Chart, Column, Format, Section, Series, Table
from travel_pipeline.report.results import Results
from travel_pipeline.report.shared import by_cover, columns

PROVISIONS = {
    "case_reserve": "Case reserves",
    "reserve_revision": "Revision of case reserves",
    "ibnr": "Not reported (IBNR)",
    "override": "Override",
    "claims_provision": "Claims provision",
    "claims_provision_low": "Claims provision, low",
    "claims_provision_high": "Claims provision, high",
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
MOVEMENT = {name: name.capitalize() for name in ("opening", "new", "paid", "released", "closing")}


def section(results: Results) -> Section:
    blocks: list[Block] = [provisions(results), *booked(results), movement(results)]
    blocks.append(_schedule(results))
    return Section("provisions", "Provisions", "What do we book?", "", blocks)


def _explained(
    results: Results, name: str, title: str, reading: str, labels: dict[str, str], kind: Format
) -> Table:
    """Each figure with the catalogue's words for what it holds."""
    left_out = shared.idle(results) | (set() if results.has("overrides") else {"override"})
    shown = [figure for figure in labels if figure in results[name] and figure not in left_out]
    return Table(
        title=f"{title} ({results.currency})",
        reading=reading,
        data=by_cover(results, results[name]),
        columns=columns(results, "cover", *(Column(one, labels[one], kind) for one in shown)),
        meanings={figure: RESULTS[name].columns[figure].meaning for figure in shown},
        follows=results.by_cover,
    )


def provisions(results: Results) -> Table:
    reading = (
        "Of all periods, undiscounted, and gross unless said. The claims provision is for past "
        f"events; low and high bound its {shared.interval_name(results)}."
    )
    table = _explained(results, "provisions", "Provisions", reading, PROVISIONS, "money")
    return replace(table, evidence="reserving")


def booked(results: Results) -> Iterator[Table]:
    """Only where the settings add something to the claims provision."""
    added = results["provisions"].filter(["handling_expense", "discount", "risk_margin"])
    if added.any(axis=None):
        yield _explained(results, "provisions", "Booked provision", "Gross.", BOOKED, "money")


def movement(results: Results) -> Table:
    title = "Movement of the claims provision"
    reading = "Gross, since the previous vision: opening + new − paid − released = closing."
    table = _explained(results, "provision_movement", title, reading, MOVEMENT, "cents")
    return replace(table, empty="No earlier vision with provisions is stored.")


def _schedule(results: Results) -> Chart:
    return Chart(
        title="Expected payments",
        reading="The claims provision and the risk not yet run, gross and undiscounted.",
        data=by_cover(results, results["payment_schedule"]),
        x=Column("payment_month", "Month of payment"),
        y=(results.currency, "money"),
        series=(Series("expected_payment", "Expected", "bar"),),
        empty="Nothing is left to pay.",
        follows=results.by_cover,
    )
