"""How the medical severity models fit the test events, and where the tail starts."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from travel_pipeline.report.blocks import Chart, Column, Series
from travel_pipeline.report.results import Results
from travel_pipeline.report.wording import labelled

NO_MODEL = "No severity model is fitted: this vision has too few matched events."
NO_TAIL = "There are too few large events to fit a tail."
KEYS = ["model", "family", "link"]
THRESHOLD = Column("threshold", "Threshold (log scale)")


def plots(results: Results) -> list[Chart]:
    return [
        _by_group(results, "medical_by_age", Column("age_band", "Age band")),
        _by_group(
            results, "medical_by_percentile", Column("percentile", "Percentile of prediction")
        ),
        _pp(results),
        qq(results),
        _density(results),
        *_tail(results),
    ]


def _best_variants(results: Results, name: str) -> pd.DataFrame:
    """Rows of each model's best family and link, best model first."""
    drawn = results["medical_pp"][KEYS].drop_duplicates()
    ranked = results["medical_recommendation"][KEYS].merge(drawn)
    return labelled(ranked.merge(results[name], on=KEYS), "model")


def _by_group(results: Results, name: str, x: Column) -> Chart:
    return Chart(
        title=f"Actual over predicted, by {x.label.lower()}",
        reading="On the test events. Above 1 a model underprices; one huge event moves all lines.",
        data=_best_variants(results, name),
        x=x,
        y=("Actual / predicted cost", "number"),
        series=(Series("actual_to_predicted", "Actual / predicted", split="model"),),
        reference=(1, "Exact"),
    )


def _pp(results: Results) -> Chart:
    return Chart(
        title="PP plot",
        reading="A model whose line follows the diagonal has the body of the distribution right.",
        data=_best_variants(results, "medical_pp"),
        x=Column("probability", "Probability under the model", "percent"),
        y=("Share of test events", "percent"),
        series=(Series("observed", "Observed", split="model"),),
        diagonal="Exact",
    )


def qq(results: Results) -> Chart:
    return Chart(
        title="QQ plot",
        reading="A line that ends under the diagonal understates the largest events.",
        data=_best_variants(results, "medical_qq"),
        x=Column("observed", "Observed quantile (log scale)", "money"),
        y=("Model's quantile (log scale)", "money"),
        series=(Series("predicted", "Predicted", split="model"),),
        diagonal="Exact",
        log="xy",
    )


def _density(results: Results) -> Chart:
    rows = _best_variants(results, "medical_density")
    rows = rows.assign(observed=rows.observed.mask(rows.duplicated("amount")))
    return Chart(
        title="Density of the cost",
        reading="The points are the test events; each line is what a model expects of them.",
        data=rows,
        x=Column("amount", "Cost of an event (log scale)", "money"),
        y=("Share of events per power of ten", "number"),
        series=(
            Series("predicted", "Predicted", split="model"),
            Series("observed", "Observed", "cloud", "grey"),
        ),
        log="x",
    )


def _tail(results: Results) -> list[Chart]:
    mean_excess = _by_threshold(
        results,
        Column("mean_excess", "Mean cost above the threshold"),
        "Mean excess",
        "A Pareto tail starts where the points begin to rise in step with the threshold.",
    )
    return [
        replace(mean_excess, x=replace(THRESHOLD, label="Threshold"), log=""),
        _by_threshold(
            results,
            Column("shape", "Pareto shape"),
            "Stability of the tail's shape",
            "It should hold steady beyond the chosen threshold. At 1 or more there is no mean.",
        ),
        _by_threshold(
            results,
            Column("modified_scale", "Scale − shape × threshold"),
            "Stability of the tail's scale",
            "This too should hold steady beyond the chosen threshold.",
        ),
    ]


def _by_threshold(results: Results, value: Column, title: str, reading: str) -> Chart:
    rows = results["medical_thresholds"]
    bounds = (f"{value.name}_low", f"{value.name}_high")
    return Chart(
        title=title,
        reading=reading,
        data=rows.assign(at=rows[value.name].where(rows.chosen)),
        x=THRESHOLD,
        y=(value.label, value.format),
        series=(
            Series(value.name, "Estimate", "cloud", interval=bounds if bounds[0] in rows else None),
            Series("at", "Chosen threshold", "points", "red"),
        ),
        log="x",
        empty=NO_TAIL,
    )
