"""The result of the policies sold, by cover, partner and year."""

from __future__ import annotations

import pandas as pd

from travel_pipeline.report import attention, shared
from travel_pipeline.report.blocks import Chart, Column, Section, Series, Table
from travel_pipeline.report.results import Results
from travel_pipeline.report.shared import COSTS, EARNED_RATIOS, INDICATED, columns


def section(results: Results, totals: pd.DataFrame) -> Section:
    blocks = [_by_cover(results, totals)] if results.by_cover else []
    blocks += [
        by_year(results, totals),
        _by_partner(results, totals),
        attention.table(results, totals),
    ]
    introduction = "On the policies sold by the vision, gross of reinsurance."
    return Section("result", "Result", "Where is money made and lost?", introduction, blocks)


def _by_cover(results: Results, totals: pd.DataFrame) -> Table:
    return Table(
        title="Result by cover",
        reading="Where shares of premium are estimated, only all covers together tell a profit.",
        data=totals,
        columns=columns(
            results, f"cover combined_ratio loss_ratio result net_premium {COSTS} share_estimated"
        ),
        empty=shared.NO_PREMIUM,
        follows=results.selection,
    )


def partners_chart(results: Results, totals: pd.DataFrame) -> Chart:
    interval = ("combined_ratio_low", "combined_ratio_high")
    return Chart(
        title="Combined ratio by partner",
        reading=f"The largest partners first, with the {shared.interval_name(results)}.",
        data=shared.largest_first(shared.partner_rows(totals)),
        x=shared.PARTNER,
        y=("% of net premium", "percent"),
        series=(Series("combined_ratio", "Combined ratio", "points", interval=interval),),
        reference=(results.setting("projection", "target_combined_ratio"), "Target"),
        layout="rows",
        zero=False,
        empty=shared.NO_PREMIUM,
        follows=results.selection,
        compares=True,
        evidence="result",
    )


def _by_partner(results: Results, totals: pd.DataFrame) -> Table:
    moved = Column("change", "Movement", "points")
    return Table(
        title="Result by partner",
        reading="Choose a name to show that partner, or a heading to sort.",
        data=shared.largest_first(shared.partner_rows(totals)),
        columns=columns(
            results, "partner combined_ratio loss_ratio", moved, INDICATED, "result net_premium"
        ),
        follows=results.selection,
        compares=True,
    )


def by_year(results: Results, totals: pd.DataFrame) -> Table:
    return Table(
        title="Result by departure year",
        reading="Loss ratio is ultimate cost over net premium. The combined ratio adds commission, "
        "expenses and profit share. The earned ratios are of the months that have begun.",
        data=totals.sort_values("period", kind="stable"),
        columns=columns(
            results,
            f"period loss_ratio combined_ratio {EARNED_RATIOS}",
            f"net_premium unearned_premium {COSTS}",
            shared.counts(results, "policies ultimate_claims"),
        ),
        follows=results.by_cover,
    )
