"""How the pricing models were chosen, and how well they fit."""

from __future__ import annotations

from typing import Any

import pandas as pd

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Block, Chart, Column, Section, Series, Table
from travel_pipeline.report.results import Results
from travel_pipeline.report.sections import model_choice, tariff_checks
from travel_pipeline.report.sections.model_choice import NO_MODEL
from travel_pipeline.report.sections.pricing import PARTS
from travel_pipeline.report.wording import labelled

PLAIN = "Plain GLM"
OBSERVED_PREDICTED = (
    Series("observed", "Observed", "points", "black"),
    Series("predicted", "Predicted", colour="blue"),
)


def section(results: Results) -> Section:
    blocks: list[Block] = [*tariff_checks.blocks(results), _metrics(results)]
    for draw in (_lift, _lorenz, _observed_predicted, model_choice.selection):
        blocks += [draw(results, part) for part in PARTS]
    blocks += [_residuals(results), _qq(results), model_choice.granularity(results)]
    blocks += [model_choice.importance(results), model_choice.comparison(results), _solver(results)]
    introduction = (
        "First the tariff in use, on the latest months. The banded models that follow are fitted "
        "on training policies and scored on test policies that they never saw. "
        "A plain GLM uses this business alone; credibility borrows from broader experience."
    )
    introduction = shared.cancellation_note(results) + introduction
    return Section(
        "models", "Model checks", "How well do the models fit?", introduction, blocks, NO_MODEL
    )


def _of_part(results: Results, name: str, part: str) -> pd.DataFrame:
    """A table's rows for frequency or severity; the model in use and the test sample first."""
    kinds, rows = {f"credibility_{part}": "Credibility", part: PLAIN}, results[name]
    rows = rows.assign(model=rows.model.map(kinds)).dropna(subset="model")
    return labelled(rows.sort_values(["model", "sample"], kind="stable"), "sample")


def _scale(results: Results, part: str) -> dict[str, Any]:
    """What the charts of observed against predicted share."""
    credible = results.setting("pricing", "model") in ("smooth", "credibility")
    per_claim = f"{results.currency} per claim", "money"
    return {
        "y": ("Claims per policy", "rate") if part == "frequency" else per_claim,
        "opens_on": {"model": "Credibility" if credible else PLAIN},
    }


def _metrics(results: Results) -> Table:
    whole = results["model_metrics"].query("level == 'partner' or evaluated_on == 'all'")
    keys = ["level", "scope", "model", "method"]
    whole = whole.drop_duplicates([*keys, "sample"])
    train, test = (whole[whole["sample"] == sample] for sample in ("train", "test"))
    trained = train[[*keys, "gini"]].rename(columns={"gini": "train_gini"})
    return Table(
        title="Scores",
        reading=(
            "Gini is 0 for no ranking of risks and 1 for a perfect one. A fall from training to "
            "test is overfitting. Actual over predicted should be near 1."
        ),
        data=labelled(test.merge(trained, on=keys), "model", "method"),
        columns=(
            Column("model", "Model"),
            Column("method", "Method"),
            Column("claims", "Test claims", "count"),
            Column("train_gini", "Training Gini", "number"),
            Column("gini", "Test Gini", "number"),
            Column("explained_deviance", "Test deviance explained", "percent"),
            Column("actual_to_predicted", "Test actual / predicted", "number"),
        ),
    )


def _solver(results: Results) -> Table:
    return Table(
        title="Our solver against statsmodels",
        reading="Both fit the portfolio's plain models on the same sample of this data. The gap is "
        "the largest relative difference between their fitted values.",
        data=labelled(shared.portfolio_wide(results["solver_check"]), "model", "verdict"),
        columns=(
            Column("model", "Model of"),
            Column("observations", "Rows", "count"),
            Column("parameters", "Coefficients", "count"),
            Column("largest_gap", "Largest gap", "significant"),
            Column("verdict", "Verdict"),
        ),
    )


def _lift(results: Results, part: str) -> Chart:
    return Chart(
        title=f"Lift: {part}",
        reading="A good model has a steep line, with the points close to it.",
        data=_of_part(results, "lift", part),
        x=Column("decile", "Tenth of predictions, lowest to highest", "count"),
        series=OBSERVED_PREDICTED,
        pick=("model", "sample"),
        **_scale(results, part),
    )


def _lorenz(results: Results, part: str) -> Chart:
    ranked, outcome = ("policies", "claims") if part == "frequency" else ("claims", "cost")
    return Chart(
        title=f"Lorenz curve: {part}",
        reading="The further a curve sags below the diagonal, the better the model ranks risks.",
        data=_of_part(results, "lorenz", part),
        x=Column("share_of_observations", f"Share of {ranked}, lowest prediction first", "percent"),
        series=(Series("share_of_actual", "Observed", split="sample"),),
        diagonal="No ranking",
        pick=("model",),
        y=(f"% of {outcome}", "percent"),
        opens_on=_scale(results, part)["opens_on"],
    )


def _observed_predicted(results: Results, part: str) -> Chart:
    rows = _of_part(results, "observed_predicted", part)
    volume = Column("observations", "Policies" if part == "frequency" else "Claims")
    return Chart(
        title=f"Observed against predicted: {part}",
        reading="Points that stray from the line where the bar is high show a missed effect.",
        data=labelled(rows[rows.observations > 0], "factor"),
        x=shared.FACTOR_LEVEL,
        series=(*OBSERVED_PREDICTED, shared.volume(volume)),
        pick=("model", "sample", "factor"),
        **_scale(results, part),
    )


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    return labelled(shared.largest_first(table.assign(model_of=table.model), "model"), "model_of")


def _residuals(results: Results) -> Chart:
    rows = results["residual_bins"]
    mean, deviation = rows.mean_residual, rows.residual_deviation
    return Chart(
        title="Residuals of the plain GLM",
        reading="Mean and standard deviation in each group: look for a trend or a widening.",
        data=_plain(rows.assign(low=mean - deviation, high=mean + deviation)),
        x=Column("fitted", "Fitted value: claims per policy, or cost per claim", "significant"),
        y=("Deviance residual", "number"),
        series=(Series("mean_residual", "Mean", "points", interval=("low", "high")),),
        pick=("model_of",),
    )


def _qq(results: Results) -> Chart:
    return Chart(
        title="QQ plot of the residuals",
        reading="Severity should follow a straight line. Frequency cannot: it has two outcomes.",
        data=_plain(results["residual_qq"]),
        x=Column("normal_quantile", "Normal quantile", "number"),
        y=("Deviance residual", "number"),
        series=(Series("residual", "Residual", "cloud"),),
        pick=("model_of",),
    )
