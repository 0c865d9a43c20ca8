"""What is owed to partners under their contracts, and what the reinsurers take."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Column, Section, Table
from travel_pipeline.report.results import Results
from travel_pipeline.report.sections.outlook import years
from travel_pipeline.report.shared import columns

STATEMENT = {
    "net_premium": "Net premium",
    "loss_ratio": "Loss ratio",
    "provisional_commission": "Provisional commission",
    "commission": "Commission",
    "insurer_margin": "Insurer's margin",
    "result": "Result",
    "deficit_brought_forward": "Deficit brought forward",
    "profit_share": "Profit share",
    "balance_due": "Due to the partner",
}
RECOVERIES = {
    "ceded_premium": "Premium ceded",
    "ceded_commission": "Commission back",
    "ceded_paid": "Recoveries, paid",
    "ceded_observed": "Observed",
    "ceded_ultimate": "Ultimate",
    "net_cost": "Net cost",
}
GROSS_AND_RETAINED = {
    "net_premium": "Net premium",
    "retained_premium": "Retained premium",
    "ultimate_incurred": "Ultimate cost",
    "retained_ultimate": "Retained cost",
    "combined_ratio": "Gross combined ratio",
    "retained_combined_ratio": "Retained combined ratio",
}
OVER_OUTCOMES = {
    "commission": "Commission",
    "expected_commission": "Mean commission",
    "profit_share": "Profit share",
    "expected_profit_share": "Mean profit share",
    "combined_ratio": "Forecast combined ratio",
    "expected_combined_ratio": "With the means",
}
YEAR = Column("period", "Year")


def section(results: Results) -> Section:
    blocks = list(_of_contracts(results)) if results.has_contracts else []
    blocks += _of_treaties(results) if results.has_treaties else []
    others = ["partners"] * results.has_contracts + ["reinsurers"] * results.has_treaties
    introduction = f"The account with {' and '.join(others)}, in {results.currency}."
    return Section("settlement", "Settlement", "Who owes what?", introduction, blocks)


def _table(title: str, reading: str, rows: pd.DataFrame, *shown: Column, **labels: str) -> Table:
    shown += tuple(Column(*item) for item in labels.items())
    return Table(
        title=title, reading=reading, data=rows, columns=shown, empty="There is none here."
    )


def statements(rows: pd.DataFrame) -> Table:
    labels = {name: text for name, text in STATEMENT.items() if name in rows}
    return _table(
        "Statements of account",
        "By contract year, on the policies sold. What is due is the commission's adjustment and "
        "the profit share; a negative amount is owed by the partner.",
        rows,
        *[shared.PARTNER] * ("partner" in rows),
        Column("period", "Contract year"),
        *(Column(n, text, None if n == "loss_ratio" else "money") for n, text in labels.items()),
    )


def _of_contracts(results: Results) -> Iterator[Table]:
    rows = shared.partner_rows(results["partner_statement"])
    rows = rows.assign(agreed=rows.partner.isin(results.under_contract))
    yield statements(shared.largest_first(rows, "agreed"))
    yield _table(
        "The forecast's commission and profit share",
        "At the central estimate, and as a mean over good and bad outcomes. They differ because "
        "neither follows the loss ratio in a straight line.",
        years(results),
        YEAR,
        **OVER_OUTCOMES,
    )


def _of_treaties(results: Results) -> Iterator[Table]:
    yield _table(
        "Recoveries by treaty",
        "By year of departure. The ultimate includes claims not yet known, large ones among them.",
        results["reinsurance"],
        Column("treaty", "Treaty"),
        YEAR,
        **RECOVERIES,
    )
    sold = shared.by_period(results, results["account_totals"].query("cover == 'all'"))
    ahead = years(results)
    yield _table(
        "Gross and retained",
        "The policies sold, then the forecast with those still to be sold.",
        pd.concat([sold, ahead.assign(period=ahead.period + ", forecast")], ignore_index=True),
        YEAR,
        **GROSS_AND_RETAINED,
    )
    rows = results["reinsurance_notices"]
    yield _table(
        "To notify to reinsurers",
        "Claims and events, in the whole portfolio, that have reached half of a retention.",
        rows.rename(columns={"partner": "sold_by"}),
        Column("treaty", "Treaty"),
        Column("claim_id", "Claim"),
        *[Column("event", "Event")] * bool(rows.event.any()),
        Column("sold_by", "Partner"),
        *columns(results, "cover"),
        paid="Paid",
        incurred="Incurred",
        share_of_retention="Of the retention",
    )
