"""The actuary's overrides, and whether earlier ones helped."""

from __future__ import annotations

import pandas as pd

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Column, Format, Table
from travel_pipeline.report.results import Results
from travel_pipeline.report.shared import columns, money
from travel_pipeline.report.wording import label, written

FORMATS: dict[str, Format] = {"loss_ratio": "percent", "factor": "significant"}


def in_force(results: Results) -> Table:
    rows = shared.partner_rows(results["overrides"])
    return Table(
        title="Overrides",
        reading="The actuary's own figures, which replace or adjust the model's.",
        data=rows.assign(given=_in_words(rows)),
        columns=columns(
            results,
            "partner cover",
            Column("from_month", "From"),
            Column("to_month", "To"),
            Column("given", "Override"),
            money(results, "ultimate_before", "Ultimate before"),
            Column("override", f"Effect ({results.currency})", "money_change"),
            "reason author",
        ),
        empty="No override is in force here.",
    )


def _in_words(rows: pd.DataFrame) -> list[str]:
    return [
        f"{label(row.kind)} {written(row.value, FORMATS.get(row.kind, 'money'))}"
        + (", held at paid" if row.held_at_paid else "")
        for row in rows.itertuples()
    ]


def record(results: Results) -> Table:
    rows = results["backtest_overrides"]
    return Table(
        title="Did earlier overrides help?",
        reading="Errors of the overridden months that are stable now, with and without them.",
        data=rows.assign(verdict=rows.helped.map({True: "Yes", False: "No"})),
        columns=(
            Column("months", "Months tested"),
            money(results, "model_error", "Error of the model"),
            money(results, "selected_error", "Error with overrides"),
            Column("verdict", "Helped", "text"),
        ),
        empty="No overridden month has become stable here.",
    )
