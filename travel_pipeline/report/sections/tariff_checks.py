"""The tariff in use against the latest months, and against a challenger."""

from __future__ import annotations

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Block, Chart, Column, Series, Table
from travel_pipeline.report.results import Results
from travel_pipeline.report.shared import columns
from travel_pipeline.report.wording import labelled

NO_MONTH = "No policy that the tariff can be set against departed here in the latest months."
NO_CHALLENGER = "The challenger was not run: it is turned off, or claims or months are too few."


def blocks(results: Results) -> list[Block]:
    return [make(results) for make in (_actual_expected, _by_partner, _challenger, _interactions)]


def _actual_expected(results: Results) -> Chart:
    rows = results["actual_expected"].query("factor != 'all'").dropna(subset="actual_to_expected")
    months = results.setting("pricing", "review_months")
    return Chart(
        title="Actual over expected",
        reading=f"Developed cost of the last {months} departure months over the tariff's. A point "
        "outside the whiskers is more than chance would give.",
        data=labelled(rows.assign(one=1.0, cost_by=rows.factor), "cost_by"),
        x=shared.FACTOR_LEVEL,
        y=("% of the tariff's cost", "percent"),
        series=(
            Series("one", "Expected", "dashed", "grey", ("chance_low", "chance_high")),
            Series("actual_to_expected", "Actual", "points"),
        ),
        empty=NO_MONTH,
        pick=("cost_by",),
    )


def _by_partner(results: Results) -> Table:
    rows = shared.partner_rows(results["actual_expected"].query("factor == 'all'"))
    ratio = Column("actual_to_expected", "Ratio", "percent")
    return Table(
        title="Actual over expected, by partner",
        reading="Off marks a large gap that chance cannot explain, which fails the asset check.",
        data=shared.largest_first(rows, "expected"),
        columns=columns(results, "partner actual expected", ratio, "off"),
        empty=NO_MONTH,
    )


def _challenger(results: Results) -> Table:
    model, deviance = Column("candidate", "Model"), Column("deviance", "Deviance", "count")
    return Table(
        title="The tariff against XGBoost",
        reading="Both are fitted on earlier departures, and scored on the latest months.",
        data=labelled(shared.portfolio_wide(results["challenger"]), "candidate"),
        columns=columns(results, model, deviance, "gain gini actual_to_predicted"),
        empty=NO_CHALLENGER,
    )


def _interactions(results: Results) -> Table:
    rows = shared.portfolio_wide(results["suggested_interactions"])
    return Table(
        title="Interactions that XGBoost suggests",
        reading="A pair with no gain on the latest months is noise. A clear gain is worth a trial.",
        data=labelled(rows, "factor", "other_factor"),
        columns=columns(results, "factor", Column("other_factor", "With"), "importance gain"),
        empty=NO_CHALLENGER,
    )
