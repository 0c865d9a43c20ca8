"""The published figures equal those of statsmodels and scikit-learn on ungrouped policies."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.stats.contingency import association
from sklearn import metrics

from tests.pricing.study import only, settings_of
from travel_pipeline.pricing import fit_frequency, fit_severity

TERMS = ["trip_cost_band", "travellers_band", "month_of_departure"]
FAMILIES = {
    "poisson": sm.families.Poisson(),
    "poisson_exposure": sm.families.Poisson(),
    "binomial": sm.families.Binomial(),
    "gamma": sm.families.Gamma(sm.families.links.Log()),
    "inverse_gaussian": sm.families.InverseGaussian(sm.families.links.Log()),
}


def reference(rows, levels, method, **options):
    """The statsmodels fit, and its prediction for any rows."""

    def inputs(some):
        design = np.column_stack([np.ones(len(some)), *(some[f] == level for f, level in levels)])
        years = np.log(some["booking_window"].clip(lower=1) / 365.25).to_numpy()
        return {"exog": design, "offset": years * (method == "poisson_exposure")}

    y = rows["incurred" if method in ("gamma", "inverse_gaussian") else "claims"].to_numpy(float)
    fit = sm.GLM(y, family=FAMILIES[method], **inputs(rows)).fit(tol=1e-13, **options)
    return fit, lambda some: fit.predict(**inputs(some))


def fixed_terms(base, **pricing):
    others = [name for name in base.factors if name not in TERMS]
    return settings_of(force=TERMS, forbid=others, min_level_claims=1, **pricing)


def free_levels(tables):
    rows = tables["coefficients"].dropna()
    return list(zip(rows["factor"], rows["factor_level"], strict=True))[1:]


@pytest.mark.parametrize("method", FAMILIES)
def test_coefficients_errors_deviance_and_aic(base, policies, method):
    severity = method in ("gamma", "inverse_gaussian")
    settings = fixed_terms(base, **{"severity_method" if severity else "frequency_method": method})
    tables = (fit_severity if severity else fit_frequency)(base, "global", settings).tables
    rows = policies[policies["claims"] > 0] if severity else policies
    ours, summary = tables["coefficients"].dropna(), only(tables["model_fits"])
    fit, _ = reference(rows, free_levels(tables), method)
    np.testing.assert_allclose(ours["estimate"], fit.params, atol=2e-5)
    np.testing.assert_allclose(ours["standard_error"], fit.bse, rtol=1e-4)
    white = reference(rows, free_levels(tables), method, cov_type="HC0")[0].bse
    np.testing.assert_allclose(ours["white_standard_error"], white, rtol=1e-4)
    assert [summary["deviance"], summary["aic"]] == pytest.approx([fit.deviance, fit.aic])
    tariff = tables["tariff"][tables["tariff"]["model"] == summary["model"]].query("low < high")
    np.testing.assert_allclose(tariff[["low", "high"]], np.exp(fit.conf_int()), rtol=1e-4)
    cook = fit.get_influence(observed=False).cooks_distance[0]
    worst = tables["influential_rows"].iloc[0]
    assert worst["cooks_distance"] == pytest.approx(cook.max(), rel=1e-3)
    assert worst["policy_id"] in set(rows["policy_id"][cook > 0.999 * cook.max()])


@pytest.mark.parametrize("method", ["poisson", "poisson_exposure", "binomial"])
def test_metrics_are_policy_level_figures_from_the_training_fit(base, policies, method):
    tables = fit_frequency(base, "global", fixed_terms(base)).tables
    fit, predict = reference(policies.query("sample == 'train'"), free_levels(tables), method)
    found = tables["model_metrics"].query("model == 'frequency' and method == @method")
    trained = only(found, sample="train", evaluated_on="all")
    assert [trained["aic"], trained["bic"]] == pytest.approx([fit.aic, fit.bic_llf])
    partner = policies["partner"].mode()[0]
    rows = policies[(policies["sample"] == "test") & (policies["partner"] == partner)]
    y, predicted = rows["claims"].to_numpy(), predict(rows).round(12)
    expected = {
        "deviance": FAMILIES[method].deviance(y, predicted),
        "null_deviance": FAMILIES[method].deviance(y, np.full(len(y), y.mean())),
        "auc": metrics.roc_auc_score(y, predicted),
        "rmse": metrics.root_mean_squared_error(y, predicted),
        "mae": metrics.mean_absolute_error(y, predicted),
        "actual_to_predicted": y.sum() / predicted.sum(),
        "policies": len(rows),
    }
    row = only(found, sample="test", evaluated_on=partner)
    assert row[list(expected)].to_dict() == pytest.approx(expected, rel=1e-6)


def test_exploration_matches_pandas(study, policies):
    partner = policies["partner"].mode()[0]
    rows = policies[policies["partner"] == partner]
    expected = rows.groupby("country")[["claims", "incurred", "trip_cost"]].sum()
    tables = {name: t[t["scope"] == partner] for name, t in study.tables.items()}
    one_way = tables["one_way"].query("factor == 'country'").set_index("factor_level")
    np.testing.assert_allclose(one_way.loc[expected.index, expected.columns], expected, rtol=1e-5)
    median = only(tables["claim_quantiles"], probability=0.5)["cost"]
    assert median == pytest.approx(rows.query("claims > 0")["incurred"].median())
    link = only(tables["cramers_v"], factor="trip_cost_band", other_factor="travellers_band")
    crossed = pd.crosstab(rows["trip_cost_band"], rows["travellers_band"])
    assert link["cramers_v"] == pytest.approx(association(crossed))


def test_curves_add_up_to_the_metrics(study):
    keys = {"model": "credibility_frequency", "level": "global", "sample": "test"}
    tables = {name: study.tables[name] for name in ("lift", "lorenz", "observed_predicted")}
    tables = {n: t[(t[list(keys)] == pd.Series(keys)).all(axis=1)] for n, t in tables.items()}
    row = only(study.tables["model_metrics"], **keys)
    for table in (tables["lift"], tables["observed_predicted"].query("factor == 'country'")):
        observed, predicted = table["observations"] @ table[["observed", "predicted"]]
        assert observed == pytest.approx(row["claims"])
        assert observed / predicted == pytest.approx(row["actual_to_predicted"])
    area = np.trapezoid(tables["lorenz"]["share_of_actual"], dx=1 / 20)
    best = 1 - row["claims"] / row["policies"]
    assert (1 - 2 * area) / best == pytest.approx(row["gini"], abs=0.01)


def test_every_level_has_steps_metrics_and_a_tariff(study):
    steps = study.tables["selection_steps"]
    assert len(steps[["model", "level", "direction"]].drop_duplicates()) == 2 * 3 * 2
    assert len(study.tables["frequency_methods"][["level", "method"]].drop_duplicates()) == 9
    assert not study.tables["tariff"].duplicated(list(study.tables["tariff"])[:5]).any()
    assert (
        not study.tables["model_metrics"].duplicated(list(study.tables["model_metrics"])[:6]).any()
    )
    assert all({"level", "scope"} <= set(t) and len(t) for t in study.tables.values())


def test_granularity_and_comparison_follow_from_the_metrics(study, policies):
    partner = policies["partner"].mode()[0]
    found = study.tables["model_metrics"].query("model == 'frequency' and method == 'poisson'")
    own, broad = (
        only(found, level=level, evaluated_on=partner, sample="test")
        for level in ("partner", "global")
    )
    row = only(study.tables["granularity"], model="frequency", scope=partner, priced_by="global")
    assert row["test_gini_gap"] == pytest.approx(broad["gini"] / own["gini"] - 1)
    keys = {"model": "frequency", "level": "global", "candidate": "global"}
    whole = only(found, level="global", evaluated_on="all", sample="test")["deviance"]
    assert only(study.tables["model_comparison"], **keys)["test_deviance"] == pytest.approx(whole)
