"""Which factors and which level of model the data favour."""

from __future__ import annotations

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Chart, Column, Series, Table
from travel_pipeline.report.results import Results
from travel_pipeline.report.wording import labelled

NO_MODEL = (
    "No such model was fitted on this business alone: it has too few claims on stable "
    "departures, or it was left out (see Data quality)."
)


def selection(results: Results, part: str) -> Table:
    steps = results["selection_steps"]
    rows = steps[
        (steps.model == part)
        & (steps.method == results.setting("pricing", f"{part}_method"))
        & (steps.direction == results.setting("pricing", "selection"))
        & steps.action.isin(["start", "added", "dropped"])
    ]
    return Table(
        title=f"Selection steps: {part}",
        reading="The plain GLM's factors, in the order they came or went. Lower AIC is better.",
        data=labelled(rows, "factor", "action"),
        columns=(
            Column("action", "Step"),
            Column("factor", "Factor"),
            Column("deviance", "Deviance", "count"),
            Column("aic", "AIC", "count"),
            Column("bic", "BIC", "count"),
            Column("p_value", "p-value", "number"),
        ),
    )


def granularity(results: Results) -> Table:
    keys, levels = ["model", "partner"], ["partner", "segment", "global", "credibility"]
    rows = shared.partner_rows(results["granularity"])
    gini = rows.pivot(index=keys, columns="priced_by", values="test_gini")
    best = rows[rows.best].drop_duplicates(keys).set_index(keys)[["priced_by", "test_claims"]]
    wide = gini.reindex(columns=levels).add_suffix("_gini").join(best).reset_index()
    wide = wide.sort_values(["model", "test_claims"], ascending=[True, False], kind="stable")
    return Table(
        title="Granularity: own model or a broader one",
        reading=(
            "Gini on the partner's own test policies under each model. With few test claims the "
            "differences are noise."
        ),
        data=labelled(wide.assign(model_of=wide.model), "model_of", "priced_by"),
        columns=(
            shared.PARTNER,
            Column("test_claims", "Test claims", "count"),
            Column("partner_gini", "Own model", "number"),
            Column("segment_gini", "Segment model", "number"),
            Column("global_gini", "Portfolio model", "number"),
            Column("credibility_gini", "Credibility", "number"),
            Column("priced_by", "Lowest test deviance"),
        ),
        pick=("model_of",),
    )


def importance(results: Results) -> Chart:
    rows = shared.portfolio_wide(results["feature_importance"].query("importance > 0"))
    return Chart(
        title="Feature importance",
        reading="What the boosted projection methods lean on; it does not say in which direction.",
        data=labelled(rows, "method", "feature"),
        x=Column("feature", "Feature"),
        y=("% of the total gain", "percent"),
        series=(Series("importance", "Importance", "bar"),),
        layout="rows",
        empty="No boosted method was fitted: the settings leave them out, or claims are too few.",
        pick=("method",),
    )


def comparison(results: Results) -> Table:
    rows = results["model_comparison"]
    return Table(
        title="Ways to price, compared",
        reading="A positive gain is a lower test deviance than the model that it would replace.",
        data=labelled(rows.assign(model_of=rows.model), "model_of", "candidate", "replaces"),
        columns=(
            Column("candidate", "Model"),
            Column("test_deviance", "Test deviance", "cents"),
            Column("replaces", "Against"),
            Column("gain", "Gain", "percent_change"),
            Column("best", "Best", "flag"),
        ),
        pick=("model_of",),
    )
