"""How the medical severity models fit the test events, and where the tail starts."""

from __future__ import annotations

import pandas as pd

from travel_pipeline.report.blocks import Chart, Column, Series
from travel_pipeline.report.results import Results
from travel_pipeline.report.wording import labelled

NO_MODEL = "No severity model is fitted: this vision has too few matched events."
NO_TAIL = "There are too few large events to fit a tail."
KEYS = ["model", "family", "link"]
THRESHOLD = Column("threshold", "Threshold (log scale)", "money")


def plots(results: Results) -> list[Chart]:
    return [
        _by_group(results, "medical_by_age", Column("age_band", "Age band")),
        _by_group(
            results,
            "medical_by_percentile",
            Column("percentile", "Percentile of prediction", "count"),
        ),
        _pp(results),
        qq(results),
        _density(results),
        *_tail(results),
    ]


def _best_variants(results: Results, name: str) -> pd.DataFrame:
    """Rows of each model's best family and link, best model first."""
    if not (results.has(name) and results.has("medical_pp")):
        return pd.DataFrame()
    drawn = results["medical_pp"][KEYS].drop_duplicates()
    ranked = results["medical_recommendation"][KEYS].merge(drawn)
    return labelled(ranked.merge(results[name], on=KEYS), "model")


def _by_group(results: Results, name: str, x: Column) -> Chart:
    return Chart(
        title=f"Actual over predicted, by {x.label.lower()}",
        reading="On the test events. Above 1 a model underprices; one huge event moves all lines.",
        data=_best_variants(results, name),
        x=x,
        unit="Actual / predicted cost",
        format="number",
        series=(Series("actual_to_predicted", "Actual / predicted", split="model"),),
        reference=(1, "Exact"),
        empty=NO_MODEL,
    )


def _pp(results: Results) -> Chart:
    return Chart(
        title="PP plot",
        reading="A model whose line follows the diagonal has the body of the distribution right.",
        data=_best_variants(results, "medical_pp"),
        x=Column("probability", "Probability under the model", "percent"),
        unit="Share of test events",
        format="percent",
        series=(Series("observed", "Observed", split="model"),),
        diagonal="Exact",
        empty=NO_MODEL,
    )


def qq(results: Results) -> Chart:
    return Chart(
        title="QQ plot",
        reading="A line that ends under the diagonal understates the largest events.",
        data=_best_variants(results, "medical_qq"),
        x=Column("observed", "Observed quantile (log scale)", "money"),
        unit="Model's quantile (log scale)",
        format="money",
        series=(Series("predicted", "Predicted", split="model"),),
        diagonal="Exact",
        log="xy",
        empty=NO_MODEL,
    )


def _density(results: Results) -> Chart:
    rows = _best_variants(results, "medical_density")
    if len(rows):
        rows = rows.assign(observed=rows.observed.mask(rows.duplicated("amount")))
    return Chart(
        title="Density of the cost",
        reading="The points are the test events; each line is what a model expects of them.",
        data=rows,
        x=Column("amount", "Cost of an event (log scale)", "money"),
        unit="Share of events per power of ten",
        format="number",
        series=(
            Series("predicted", "Predicted", split="model"),
            Series("observed", "Observed", "cloud", "grey"),
        ),
        log="x",
        empty=NO_MODEL,
    )


def _tail(results: Results) -> list[Chart]:
    rows = results["medical_thresholds"]
    views = (
        (
            "mean_excess",
            "Mean excess",
            "Mean cost above the threshold",
            "money",
            "A Pareto tail starts where the points begin to rise in step with the threshold.",
        ),
        (
            "shape",
            "Stability of the tail's shape",
            "Pareto shape",
            "number",
            "The shape should hold steady beyond the chosen threshold. At 1 or more there is no mean.",
        ),
        (
            "modified_scale",
            "Stability of the tail's scale",
            "Scale − shape × threshold",
            "money",
            "This too should hold steady beyond the chosen threshold.",
        ),
    )
    charts = []
    for name, title, unit, format, reading in views:
        bounds = (f"{name}_low", f"{name}_high")
        charts.append(
            Chart(
                title=title,
                reading=reading,
                data=rows.assign(at=rows[name].where(rows.chosen)) if len(rows) else rows,
                x=THRESHOLD if name != "mean_excess" else Column("threshold", "Threshold", "money"),
                unit=unit,
                format=format,
                series=(
                    Series(
                        name, "Estimate", "cloud", interval=bounds if bounds[0] in rows else None
                    ),
                    Series("at", "Chosen threshold", "points", "red"),
                ),
                log="" if name == "mean_excess" else "x",
                empty=NO_TAIL,
            )
        )
    return charts
