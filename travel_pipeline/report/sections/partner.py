"""A partner's own report. It is drawn from what `privacy.partners_own` leaves."""

from __future__ import annotations

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Answer, Block, Figure, Section, Table
from travel_pipeline.report.results import Results
from travel_pipeline.report.sections import projection, reserving, settlement
from travel_pipeline.report.shared import columns

FIGURES = "loss_ratio net_premium claims paid observed_incurred ultimate_incurred"


def sections(results: Results) -> list[Section]:
    totals = shared.by_period(results, shared.by_cover(results, results["account_totals"]))
    totals["note"] = shared.interval_notes(results, totals, "loss_ratio", "percent")
    months = projection.in_words(results, shared.by_cover(results, results["account"]))
    answer = Answer(
        title="Your account",
        reading="On the policies sold by the vision. The ultimate cost includes claims not yet "
        "known, and the loss ratio is that cost over net premium.",
        data=totals,
        figures=tuple(
            Figure(column, "note" if column.name == "loss_ratio" else None)
            for column in columns(results, "loss_ratio net_premium ultimate_incurred claims")
        ),
        follows=results.selection,
    )
    tables = [
        Table(
            title=f"Experience by {name}",
            reading="Observed cost is what is paid or reserved.",
            data=rows,
            columns=columns(results, first, FIGURES, "share_estimated" * (name == "cover")),
            follows=results.by_cover if name == "year" else results.selection,
        )
        for name, first, rows in (
            *[("cover", "cover", totals)] * len(results.by_cover),
            ("year", "period", totals.sort_values("period", kind="stable")),
            ("month", "month status", months),
        )
    ]
    blocks: list[Block] = [answer, projection.cost(results, months), *tables]
    blocks += [reserving.events(results)] if results.has("event_costs") else []
    blocks += [_late(results)] if results["data_freshness"].late.any() else []
    statement = settlement.statements(results["partner_statement"])
    return [
        Section("experience", "Experience", "How are your policies doing?", "", blocks),
        Section("statement", "Statement", "What is due?", f"In {results.currency}.", [statement]),
    ]


def _late(results: Results) -> Table:
    rows = results["data_freshness"].query("late")
    return Table(
        title="Extracts that are late",
        reading="The figures are less sure until the rest arrives.",
        data=rows.assign(complete_to=rows.complete_to.dt.strftime("%Y-%m-%d")),
        columns=columns(results, "table complete_to"),
    )
