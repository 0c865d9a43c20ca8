"""The partners that need attention, and why."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pandas as pd

from travel_pipeline.report.blocks import Column, Table
from travel_pipeline.report.results import Results
from travel_pipeline.report.shared import ALL_COVERS, columns, money, partner_rows

TROUBLES = {
    "data_holes": "A hole in its extracts.",
    "outsized_claims": "A claim out of all proportion.",
}
# What is not sure is a finding only if it is worth this share of all the partners' premium.
MATERIAL = 0.005


def table(results: Results, totals: pd.DataFrame) -> Table:
    return Table(
        title="Partners that need attention",
        reading="Underpriced, rising fast or with doubtful data; the most money first.",
        data=ranked(results, totals),
        columns=columns(
            results,
            "partner",
            Column("indicated", "Indicated", "percent_change"),
            money(results, "excess", "Short a year"),
            "why",
        ),
        empty="Nothing here is underpriced or rising fast. See Data quality too.",
        follows=("period",),
    )


def ranked(results: Results, totals: pd.DataFrame) -> pd.DataFrame:
    """Partners with a reason to look, by period; first those that lack most premium."""
    rows, doubts = partner_rows(totals[totals.cover == ALL_COVERS]), _doubts(results)
    limit = results.setting("report", "attention_movement")
    excess = (rows.combined_ratio - rows.target_combined_ratio).clip(lower=0) * rows.net_premium
    rows = rows.assign(
        excess=rows.indicated_money.clip(lower=0).fillna(excess).fillna(rows.ultimate_incurred),
        material=MATERIAL * rows.groupby("period").net_premium.transform("sum"),
    )
    why = [
        " ".join([*_reasons(row, limit), *doubts.get(row.partner, [])]) for row in rows.itertuples()
    ]
    rows = rows.assign(why=why)
    return rows[rows.why != ""].sort_values(
        ["excess", "net_premium"], ascending=False, kind="stable"
    )


def _reasons(row: Any, limit: float) -> Iterator[str]:
    if row.indicated_low > 0:
        yield "Rates too low."
    elif row.indicated > 0 and row.excess > row.material:
        yield "Rates may be too low."
    elif pd.isna(row.indicated) and row.combined_ratio > row.target_combined_ratio:
        doubtful = row.combined_ratio_low < row.target_combined_ratio
        yield "Above target, within its interval." if doubtful else "Above target."
    if row.change > limit and row.change * row.net_premium > row.material:
        yield f"Loss ratio up {row.change * 100:.1f} points."
    if row.net_premium <= 0 < row.ultimate_incurred:
        yield "Cost but no premium."


def _doubts(results: Results) -> dict[str, list[str]]:
    """What is doubtful in a partner's data, whatever the period."""
    found = defaultdict(list)
    for row in results["data_freshness"].query("late").itertuples():
        late = f"{row.table.capitalize()} complete to {row.complete_to:%Y-%m-%d} only."
        found[row.scope].append(late)
    for name, finding in TROUBLES.items():
        for partner in partner_rows(results[name]).partner.unique():
            found[partner].append(finding)
    for row in results["declared_cost"].query("~within_limits").itertuples():
        side = "More" if row.declared > row.expected else "Less"
        found[row.scope].append(f"{side} cost declared than expected.")
    for row in results["partners"].itertuples():
        if row.reason == "partner_unmatched_claims":
            found[row.partner].append(f"{row.unmatched_share:.0%} of claims match no policy.")
        elif row.reason == "partner_without_claims":
            found[row.partner].append("No claim received.")
    grave = results["warnings"].query("severity == 'high'").partner.dropna()
    return {partner: ["A grave warning: see Data quality."] for partner in grave} | found
