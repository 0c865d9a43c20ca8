"""Every statistic equals statsmodels' on the ungrouped rows."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import het_breuschpagan

from tests.stats.reference import FACTORS, data_of, matrix, rows, statsmodels_fit
from travel_pipeline.stats.glm import (
    Family,
    Glm,
    breusch_pagan,
    coefficients,
    deviance_table,
    residuals,
)

DEFAULT_LINKS = [
    Family("poisson"),
    Family("binomial"),
    Family("gamma"),
    Family("inverse_gaussian"),
    Family("normal"),
    Family("tweedie", power=1.3),
]
OTHER_LINKS = [
    Family(name, link)
    for name in ("gamma", "inverse_gaussian", "normal")
    for link in ("identity", "inverse")
]


def label(family):
    return f"{family.name}-{family.link}"


def assert_same_fit(frame, fit):
    reference = statsmodels_fit(frame, fit)
    ours = coefficients(fit).dropna()
    assert fit.converged
    margin = 1e-4 * reference.bse
    assert (abs(ours["estimate"] - reference.params) < margin).all()
    assert (abs(ours["low"] - reference.conf_int()[:, 0]) < 2 * margin).all()
    np.testing.assert_allclose(ours["standard_error"], reference.bse, rtol=1e-5)
    np.testing.assert_allclose(ours["p_value"], reference.pvalues, atol=1e-4)
    white = statsmodels_fit(frame, fit, cov_type="HC0").bse
    np.testing.assert_allclose(ours["white_standard_error"], white, rtol=1e-5)
    assert fit.deviance == pytest.approx(reference.deviance, rel=1e-9)
    assert fit.dispersion == pytest.approx(reference.scale, rel=1e-6)
    assert fit.glm.null.deviance == pytest.approx(
        statsmodels_fit(frame, fit, []).deviance, rel=1e-9
    )
    if fit.glm.family.name != "binomial" or fit.glm.data.weights is None:
        assert fit.aic == pytest.approx(reference.aic, rel=1e-7)
        assert fit.bic == pytest.approx(reference.bic_llf, rel=1e-7)


@pytest.mark.parametrize("family", DEFAULT_LINKS, ids=label)
@pytest.mark.parametrize("terms", [FACTORS, [*FACTORS, "age"]], ids=["grouped", "numeric"])
@pytest.mark.parametrize("extras", [(None, None), ("weight", "offset")], ids=["plain", "weighted"])
def test_fit_with_weights_and_offsets(family, terms, extras):
    frame = rows(family)
    assert_same_fit(frame, Glm(data_of(frame, *extras), family).fit(terms))


@pytest.mark.parametrize("family", OTHER_LINKS, ids=label)
def test_fit_with_other_links(family):
    frame = rows(family, 1500)
    assert_same_fit(frame, Glm(data_of(frame, "weight"), family).fit([*FACTORS, "age"]))


@pytest.mark.parametrize("family", DEFAULT_LINKS, ids=label)
def test_deviance_tables(family):
    frame = rows(family, 3000)
    fit = Glm(data_of(frame, "weight", "offset"), family).fit(FACTORS)
    table = deviance_table(fit).set_index(["kind", "term"])
    whole = statsmodels_fit(frame, fit)
    for place, term in enumerate(FACTORS):
        before, after = (statsmodels_fit(frame, fit, FACTORS[:n]) for n in (place, place + 1))
        without = statsmodels_fit(frame, fit, [other for other in FACTORS if other != term])
        for kind, smaller, larger in (("sequential", before, after), ("type_2", without, whole)):
            drop, df = smaller.deviance - larger.deviance, larger.df_model - smaller.df_model
            row = table.loc[kind, term]
            assert row["df"] == df
            assert row["deviance"] == pytest.approx(drop, abs=1e-4 * whole.scale)
            assert row["p_value"] == pytest.approx(stats.chi2.sf(drop / whole.scale, df), rel=1e-3)


@pytest.mark.parametrize("family", DEFAULT_LINKS, ids=label)
@pytest.mark.parametrize("size", [400, 15000], ids=["dense", "blocks"])
def test_residuals_cook_and_breusch_pagan(family, size):
    frame = rows(family, size, seed=3)
    fit = Glm(data_of(frame, None, "offset"), family).fit(
        ["band", "kind", "region", "age"][:: 1 if size > 400 else 3]
    )
    reference, ours = statsmodels_fit(frame, fit), residuals(fit)
    np.testing.assert_allclose(ours["deviance_residual"], reference.resid_deviance, atol=1e-3)
    cook = reference.get_influence(observed=False).cooks_distance[0]
    np.testing.assert_allclose(ours["cooks_distance"], cook, rtol=1e-3, atol=1e-9)
    statistic, p_value, *_ = het_breuschpagan(reference.resid_pearson, matrix(frame, fit))
    assert breusch_pagan(fit)["statistic"] == pytest.approx(statistic, rel=1e-4)
    assert breusch_pagan(fit)["p_value"] == pytest.approx(p_value, abs=1e-4)
