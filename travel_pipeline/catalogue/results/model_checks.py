"""How well the pricing models fit."""

from dataclasses import replace
from typing import Any

from travel_pipeline.catalogue.quantities import (
    Quantity,
    change,
    count,
    flag,
    number,
    ratio,
    statistic,
    text,
)
from travel_pipeline.catalogue.schema import table

_MODEL = "model* level* scope*"
_FAMILY = "`poisson`, `poisson_exposure`, `binomial`, `gamma` or `inverse_gaussian`"
_MEANS: dict[str, Any] = {
    "observed": statistic("The mean outcome"),
    "predicted": statistic("The mean prediction"),
}
_SCORES = {
    "policies": count("Policies"),
    "claims": count("Claims"),
    "deviance": statistic("Deviance"),
    "explained_deviance": ratio("Explained deviance"),
    "gini": number("Normalized Gini"),
    "actual_to_predicted": number("Actual over predicted"),
}
_GAPS = {
    "gini_gap": change("Gini over that of the partner's own model, less 1,"),
    "deviance_gap": change("Deviance over that of the partner's own model, less 1,"),
}
_TESTED: dict[str, Any] = {
    "poisson_deviance": statistic("Poisson deviance, which all frequency methods share,"),
    "auc": number("Area under the ROC curve"),
    "rmse": statistic("Root mean squared error"),
}


def _by_sample(scores: dict[str, Quantity]) -> dict[str, Any]:
    return {
        f"{sample}_{name}": replace(score, meaning=f"{score.meaning} on the {sample} rows")
        for sample in ("train", "test")
        for name, score in scores.items()
    }


_GRANULARITY = _by_sample(_SCORES) | _by_sample(_GAPS)
_METHODS = [
    *("train_gini", "test_poisson_deviance", "test_gini"),
    *("test_auc", "test_rmse", "test_actual_to_predicted"),
]
TABLES = [
    table(
        "model_metrics",
        "Scores on the train and test rows",
        "model method level scope evaluated_on sample deviance null_deviance explained_deviance "
        "aic bic gini rmse mae actual_to_predicted auc poisson_deviance policies claims",
        method=_FAMILY,
        evaluated_on=text("The partner whose rows are scored, or `all` for the whole scope"),
        auc=number("Area under the ROC curve, for frequency"),
        poisson_deviance=statistic("The deviance that all frequency methods share"),
        policies="Policies scored",
    ),
    table(
        "granularity",
        "Each partner under its own model and under broader ones",
        f"{_MODEL} priced_by* {' '.join(_GRANULARITY)} best overfitting",
        priced_by=text("`partner`, `segment`, `global` or `credibility`"),
        overfitting=flag(
            "Gini falls by over `overfitting_gap` on test rows, and the global model does better"
        ),
        **_GRANULARITY,
    ),
    table(
        "frequency_methods",
        "The three frequency methods side by side",
        f"level* scope* method* aic bic {' '.join(_METHODS)} best",
        method=_FAMILY,
        **{name: _by_sample(_SCORES | _TESTED)[name] for name in _METHODS},
    ),
    table(
        "model_comparison",
        "Each way to price a scope, against the plain model that it would replace",
        f"{_MODEL} candidate* test_deviance replaces plain_deviance gain best",
        candidate=text("The way to price"),
        test_deviance=statistic("Its deviance on the test rows"),
        replaces=text("The plain model that it is set against"),
        plain_deviance=statistic("That model's deviance on the test rows"),
        gain=change("1 − test deviance / plain deviance"),
    ),
    table(
        "solver_check",
        "The portfolio's plain models, fitted again by statsmodels on a subset",
        f"{_MODEL} observations parameters largest_gap verdict",
        largest_gap=statistic("The largest difference between the two solvers"),
        verdict=text("Whether they agree, or why they could not be compared"),
    ),
    table(
        "selection_steps",
        "Every factor tried at every step",
        "model method level scope direction step factor action df deviance aic bic p_value",
        method=_FAMILY,
        direction=text("`forward` or `backward`"),
    ),
    table(
        "model_fits",
        "Each plain model, refitted on all rows",
        f"{_MODEL} method factors observations parameters dispersion deviance aic bic converged "
        "breusch_pagan breusch_pagan_df breusch_pagan_p_value",
        method=_FAMILY,
        factors=text("The factors selected"),
        breusch_pagan=statistic("Koenker's statistic, on Pearson residuals"),
    ),
    table(
        "coefficients",
        "Their coefficients",
        "model level scope factor factor_level estimate standard_error p_value "
        "white_standard_error white_p_value low high",
    ),
    table(
        "deviance_tests",
        "Their deviance tests",
        f"{_MODEL} kind* factor* df deviance residual_deviance p_value",
        deviance="Deviance that the factor explains",
    ),
    table("gvif", "Their collinearity", f"{_MODEL} factor* df gvif adjusted_gvif"),
    table(
        "residual_bins",
        "Deviance residuals by fitted value",
        f"{_MODEL} bin* observations fitted mean_residual residual_deviation",
        bin=count("The group of fitted values, from the lowest"),
        fitted=statistic("Its mean fitted value"),
        mean_residual=number("Its mean residual"),
        residual_deviation=number("The standard deviation of its residuals"),
    ),
    table(
        "residual_qq",
        "Deviance residuals against the normal",
        "model level scope probability normal_quantile residual",
        normal_quantile=number("The normal law's quantile"),
        residual=number("The residuals' quantile"),
    ),
    table(
        "influential_rows",
        "The ten rows that move each model most",
        f"{_MODEL} rank* partner policy_id actual fitted deviance_residual leverage cooks_distance",
        rank=count("From the most influential"),
        policy_id=text("The policy, if it has a claim"),
        actual=statistic("Its outcome"),
        fitted=statistic("Its fitted value"),
        deviance_residual=number("Its deviance residual"),
        leverage=statistic("Its leverage"),
        cooks_distance=statistic("Its Cook's distance"),
    ),
    table(
        "lift",
        "Outcomes by decile of prediction",
        f"{_MODEL} sample* decile* observations observed predicted",
        decile=count("From the lowest predictions"),
        **_MEANS,
    ),
    table(
        "lorenz",
        "Points of the Lorenz curves",
        "model level scope sample share_of_observations share_of_actual share_of_predicted",
        share_of_observations=ratio("Share of the rows, in order of prediction"),
        share_of_actual=ratio("Their share of the outcome"),
        share_of_predicted=ratio("Their share of the prediction"),
    ),
    table(
        "observed_predicted",
        "Outcomes against predictions, by factor",
        f"{_MODEL} sample* factor* factor_level* observations observed predicted",
        **_MEANS,
    ),
    table(
        "credibility_spreads",
        "How far each factor may stray, as a prior standard deviation of its log",
        f"{_MODEL} factor* portfolio_deviation segment_deviation partner_deviation",
        portfolio_deviation=number("The portfolio's from no effect"),
        segment_deviation=number("A segment's from the portfolio's"),
        partner_deviation=number("A partner's from its segment's"),
    ),
    table(
        "credibility_search",
        "The strengths of credibility that cross-validation tried",
        "model level scope common_effects own_levels own_effects deviance_change chosen",
        common_effects=number("The strength tried on the portfolio's effects"),
        own_levels=number("The same on segments' and partners' levels"),
        own_effects=number("The same on their own effects"),
        deviance_change=statistic("The change in deviance on the months held out"),
    ),
]
