"""The first screen: the answer, what moved, and who needs attention."""

from __future__ import annotations

import pandas as pd

from travel_pipeline.report import attention, headline, shared
from travel_pipeline.report.blocks import Answer, Chart, Column, Figure, Section, Series, Table
from travel_pipeline.report.results import Results
from travel_pipeline.report.sections import outlook
from travel_pipeline.report.shared import COSTS, EARNED_RATIOS, INDICATED, columns
from travel_pipeline.report.wording import label, written

TARGETS = {
    "loss_ratio": ("break_even_loss_ratio", "Break-even"),
    "combined_ratio": ("target_combined_ratio", "Target"),
}


def section(results: Results) -> Section:
    totals = headline.totals(results)
    blocks = [
        _answer(results, totals),
        attention.table(results, totals),
        *outlook.next_year(results),
        *([_by_cover(results, totals)] if results.by_cover else []),
        _movement(results, totals),
        *([] if results.partner else _partners(results, totals)),
        by_year(results, totals),
    ]
    return Section("summary", "Summary", "", blocks)


def _answer(results: Results, totals: pd.DataFrame) -> Answer:
    rows = totals.assign(
        sentence=[headline.advice(row) + headline.sentence(row) for row in totals.itertuples()],
        movement_note=list(map(headline.movement_note, totals.itertuples())),
        indicated_note=headline.indicated_notes(results, totals),
    )
    known = (rows.ultimate_incurred - rows.observed_incurred).abs() < 0.005
    certain = known.map({True: "No further cost is expected", False: "No interval"})
    for name, (target, title) in TARGETS.items():
        notes = shared.interval_notes(results, rows, name, "percent")
        rows[f"{name}_note"] = [
            f"{note}\n{title} {written(value, 'percent')}"
            for note, value in zip(notes.mask(notes == "", certain), rows[target], strict=True)
        ]
    method = label(results.setting("projection", "selected"))
    return Answer(
        title="The account",
        reading=(
            f"Policies sold by the vision{f'; method: {method}' * results.cancellation_only}. On "
            "each scale the point is the estimate, the band its interval, and the stroke the "
            "break-even or the target."
        ),
        data=rows,
        sentence="sentence",
        figures=(
            *([Figure(INDICATED, "indicated_note")] if results.has("rate_indication") else []),
            *(shared.ratio_figure(name, target) for name, (target, _) in TARGETS.items()),
            Figure(Column("change", "Loss ratio movement", "points"), "movement_note"),
        ),
        empty=shared.NO_BUSINESS,
        pick=("period", *results.by_cover),
        opens_on=shared.this_year(results),
        wide=True,
    )


def _by_cover(results: Results, totals: pd.DataFrame) -> Table:
    return Table(
        title="Result by cover",
        reading="Where shares of premium are estimated, only all covers together tell a profit.",
        data=totals,
        columns=columns(
            results, f"cover combined_ratio loss_ratio net_premium {COSTS} share_estimated"
        ),
        empty=shared.NO_PREMIUM,
        follows=("period",),
        wide=True,
    )


def _movement(results: Results, totals: pd.DataFrame) -> Chart:
    names = headline.CAUSES | {"total": "Total"}
    rows = totals.assign(total=totals.ultimate_incurred - totals.previous_ultimate)
    rows = rows.dropna(subset="total").melt(headline.KEY, list(names), "cause", "amount")
    rows = rows[~rows.cause.isin(headline.RARE_CAUSES) | (rows.amount.abs() >= 0.5)]
    return Chart(
        title="Why the ultimate cost moved",
        reading=(
            "Since the previous vision: new policies (which bring premium too), claims declared "
            "beyond or short of those expected, any change to data that it had already seen, and "
            "the new view of what is still unknown."
        ),
        data=rows.assign(cause=rows.cause.map(names)),
        x=Column("cause", "Cause"),
        unit=f"Change in ultimate cost ({results.currency})",
        format="money_change",
        series=(Series("amount", "Change", "bar"),),
        layout="steps",
        empty="No earlier vision's figures for this business are stored to compare with.",
        follows=("period", *results.by_cover),
    )


def _partners(results: Results, totals: pd.DataFrame) -> list[Chart | Table]:
    rows = shared.largest_first(shared.partner_rows(totals))
    interval = ("combined_ratio_low", "combined_ratio_high")
    chart = Chart(
        title="Combined ratio by partner",
        reading=(
            f"The largest partners first, with the {shared.interval_name(results)}. "
            "Right of the dashed line is above target."
        ),
        data=rows,
        x=shared.PARTNER,
        unit="% of net premium",
        format="percent",
        series=(Series("combined_ratio", "Combined ratio", "points", interval=interval),),
        reference=(results.setting("projection", "target_combined_ratio"), "Target"),
        layout="rows",
        zero=False,
        empty=shared.NO_PREMIUM,
        follows=("period", *results.by_cover),
        compares=True,
    )
    moved = Column("change", "Movement", "points")
    table = Table(
        title="Result by partner",
        reading="Choose a name to show that partner, or a heading to sort.",
        data=rows,
        columns=columns(
            results, "partner combined_ratio loss_ratio", moved, INDICATED, "net_premium"
        ),
        empty=shared.NO_BUSINESS,
        follows=chart.follows,
        rows_shown=16,
        compares=True,
        wide=True,
    )
    return [chart, table]


def by_year(results: Results, totals: pd.DataFrame) -> Table:
    return Table(
        title="Result by departure year",
        reading=(
            "Loss ratio is ultimate cost over net premium. The combined ratio adds commission, "
            "expenses and profit share. The earned ratios are of the months that have begun."
        ),
        data=totals.sort_values("period", kind="stable"),
        columns=columns(
            results,
            f"period loss_ratio combined_ratio {EARNED_RATIOS}",
            f"net_premium unearned_premium {COSTS}",
            shared.counts(results, "policies ultimate_claims"),
        ),
        empty=shared.NO_BUSINESS,
        follows=results.by_cover,
        wide=True,
    )
