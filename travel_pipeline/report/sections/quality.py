"""What was read, repaired, matched and left out."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from travel_pipeline.report.blocks import Block, Column, Section, Table
from travel_pipeline.report.results import Results
from travel_pipeline.report.shared import columns, largest_first, money, partner_rows
from travel_pipeline.report.wording import label, labelled

WATERFALL_SUMS = ["policies", "premium", "policies_left", "premium_left"]
MOST_ROWS = 200
"""Rejected or conflicting rows in the page; a broken file can have millions."""


def section(results: Results) -> Section:
    blocks: list[Block] = [warnings(results)]
    if results.has("data_freshness"):
        blocks.append(freshness(results))
    if results.has_cancellation:
        blocks += [partners(results), waterfall(results), matching(results)]
        blocks += [repairs(results), outside_cover(results)]
    if results.has_sales:
        blocks.append(completeness(results))
    blocks += [reconciliation(results), *_set_aside(results)]
    introduction = (
        "What was repaired, matched and left out. A policy left out of model fitting still counts "
        "in the projection and the loss ratio."
    )
    return Section(
        "quality",
        "Data quality",
        "Can the data be trusted?",
        introduction if results.has("partners") else "",
        blocks,
    )


def warnings(results: Results) -> Table:
    rows = results["warnings"]
    # Those of the report's own settings come after the table is made.
    later = [text for text in results.manifest.get("warnings", []) if text not in set(rows.message)]
    rows = pd.concat([rows, pd.DataFrame({"message": later}, dtype="str")], ignore_index=True)
    # Renamed, or a choice of partner would hide the warnings that bear on all of them.
    rows = labelled(rows, "severity").rename(columns={"partner": "about"})
    return Table(
        title="Warnings",
        reading="What this run found doubtful, the gravest first. Read these before signing off.",
        data=rows,
        columns=columns(
            results,
            Column("message", "Warning"),
            Column("severity", "Severity", "text"),
            money(results, "amount", "At stake"),
            Column("about", "Partner"),
            "cover code",
        ),
        empty="This run raised no warning.",
    )


def partners(results: Results) -> Table:
    rows = results["partners"]
    rows = rows.assign(reason=rows.reason.astype("string").fillna("fitted"))
    rows = rows.sort_values(["for_fitting", "policies"], ascending=[True, False], kind="stable")
    return Table(
        title="Data by partner",
        reading="What each partner sent, and whether the pricing models could use it.",
        data=labelled(rows, "reason"),
        columns=columns(
            results,
            "partner segment policies claims incurred",
            Column("unmatched_share", "Claims unmatched"),
            Column("reason", "In the models"),
        ),
    )


def freshness(results: Results) -> Table:
    rows = largest_first(partner_rows(results["data_freshness"]), "late")
    return Table(
        title="How far the extracts reach",
        reading="A late partner's missing claims are projected, so its figures are less sure.",
        data=labelled(rows.assign(day=rows.complete_to.dt.strftime("%Y-%m-%d")), "evidence"),
        columns=columns(results, "partner table", Column("day", "Complete to"), "evidence late"),
    )


def waterfall(results: Results) -> Table:
    rows = results["waterfall"]
    own = rows[rows.level == "partner"]
    segment = own.scope.map(results.segments()).rename("scope")
    sums = own.groupby([segment, "position", "step"])[WATERFALL_SUMS].sum().reset_index()
    rows = pd.concat([rows, sums.assign(level="segment")])
    return Table(
        title="From policies sold to policies fitted",
        reading="Each step removes policies from those sold; steps that remove none are not shown.",
        data=labelled(rows[(rows.policies > 0) | (rows.step == "in_scope")], "step"),
        columns=columns(results, Column("step", "Step", "text"), "products", *WATERFALL_SUMS),
    )


def matching(results: Results) -> Table:
    return Table(
        title="Claim matching",
        reading="Whether each claim found its policy, in number and amount.",
        data=labelled(results["claim_matching"], "match"),
        columns=columns(results, "partner", Column("match", "Outcome"), "claims share incurred"),
        empty="No claim has been declared, so there is nothing to match.",
    )


def repairs(results: Results) -> Table:
    return Table(
        title="Repairs",
        reading="The policies that each rule filled in or corrected, the most first.",
        data=labelled(largest_first(results["repairs"], "policies"), "finding", "rule"),
        columns=columns(results, "partner finding", Column("rule", "Rule used"), "policies"),
        empty="No policy needed a repair.",
    )


def completeness(results: Results) -> Table:
    rows = results["completeness"]
    # A reserve of zero is a settled claim, and a payment of zero an open one.
    zero = rows.zero.mask(rows.column.isin(["paid", "reserve"]), 0)
    rows = rows.assign(share=(rows["empty"] + zero + rows.negative) / rows.rows)
    share = Column("share", "Share of rows")
    return Table(
        title="Completeness",
        reading="Columns with empty, zero or negative cells as delivered, the worst first.",
        data=largest_first(rows[rows.share > 0], "share"),
        columns=columns(results, "partner table column rows empty zero negative", share),
        empty="No column has an empty, zero or negative cell.",
    )


def outside_cover(results: Results) -> Table:
    item, amount = Column("item", "Product or cover"), money(results, "amount", "Amount")
    return Table(
        title="Outside the cancellation cover",
        reading="Premium of products without the cover, and incurred of claims on other covers.",
        data=results["outside_cover"],
        columns=columns(results, "partner table", item, "rows", amount),
        empty="Every policy and claim is on the cancellation cover.",
        folded=True,
    )


def reconciliation(results: Results) -> Table:
    rows = results["reconciliation"]
    if not results.has_cancellation:  # there is then nothing to set these rows apart from
        rows = rows.replace({"disposition": ["no_cancellation_cover", "other_cover"]}, "used")
    return Table(
        title="Reconciliation",
        reading=(
            "Every input row is counted once. Amounts are as delivered, whatever their currency, "
            "so that they add back to the files."
        ),
        data=labelled(rows, "disposition"),
        columns=(
            Column("table", "Table"),
            Column("disposition", "What became of the rows"),
            Column("rows", "Rows"),
            Column("amount", "Amount as delivered", "cents"),
        ),
        empty="No input row was read.",
        rows_shown=40,
    )


def _set_aside(results: Results) -> Iterator[Table]:
    titles = {"rejects": "Rejected rows", "conflicts": "Conflicting rows"}
    for name in filter(results.has, titles):
        rows = results[name].drop(columns=["partner", "amount"], errors="ignore")
        part = f"The first {MOST_ROWS} of these rows" if len(rows) > MOST_ROWS else "These rows"
        yield Table(
            title=f"{titles[name]} ({len(rows):,})",
            reading=f"{part} are in no figure; {name}.csv lists them all.",
            data=rows.head(MOST_ROWS).astype("string"),
            columns=tuple(Column(column, label(column), "text") for column in rows.columns),
            empty="No row was set aside.",
            folded=True,
            wide=True,
        )
