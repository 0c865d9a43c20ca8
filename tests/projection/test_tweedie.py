"""The Tweedie model against statsmodels, and its power against a known one."""

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from pytest import approx

from tests.projection.portfolios import claim, close, rows_of, sale, settings_of, write_inbox
from tests.support import policy_base

POWER = 1.6


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """IPTC drawn from a Tweedie law, with trip cost as its weight."""
    rng, sales, claims = np.random.default_rng(0), [], []
    for number in range(6000):
        partner, iptc = [("alpha", 0.05), ("beta", 0.15)][number % 2]
        departs, trip_cost = f"2024-0{[2, 3, 8][number % 3]}-15", int(rng.choice([500, 2000]))
        sales.append(sale(number, partner, "2023-01-05", departs, trip_cost))
        dispersion = 3000 / trip_cost
        events = rng.poisson(iptc ** (2 - POWER) / (2 - POWER) / dispersion)
        scale = dispersion * (POWER - 1) * iptc ** (POWER - 1)
        cost = round(rng.gamma(events * (2 - POWER) / (POWER - 1), scale) * trip_cost, 2)
        claims += [claim(number, partner, departs, cost)] if cost else []
    return write_inbox(tmp_path_factory.mktemp("tweedie"), sales, claims)


def test_the_projection_and_the_fit_match_statsmodels(root):
    output = close(root, "2024-06", settings_of(methods=["glm"]))
    with policy_base(root, "2024-06").connect() as con:
        policies = con.sql("SELECT *, (incurred / trip_cost)::DOUBLE AS iptc FROM policies").df()
    stable, future = policies.query("lag >= 3"), policies.query("lag < 0 and partner == 'beta'")
    fit = smf.glm(
        "iptc ~ partner + trip_cost_band + month_of_departure",
        stable,
        family=sm.families.Tweedie(var_power=1.3),
        var_weights=stable["trip_cost"],
    ).fit()
    assert output.tables["tweedie_fit"]["deviance"].item() == approx(fit.deviance)
    effects = rows_of(output, "tweedie_coefficients", "all", "term_level", term="partner")
    assert effects["estimate"].diff()["beta"] == approx(fit.params["partner[T.beta]"], rel=1e-4)
    assert effects["standard_error"].max() == approx(fit.bse["partner[T.beta]"], rel=1e-3)
    # August was never seen, so it is priced as the most exposed month.
    month = stable.groupby("month_of_departure")["trip_cost"].sum().idxmax()
    expected = fit.predict(future.assign(month_of_departure=month)) @ future["trip_cost"]
    projected = rows_of(output, "projection", "beta", method="glm")["ultimate_incurred"]
    assert projected["2024-08"] == approx(expected, rel=1e-4)


def test_the_profile_finds_the_true_power(root):
    output = close(root, "2024-06", settings_of(methods=["glm"], tweedie_power="profile"))
    profile = output.tables["tweedie_profile"].query("used")
    assert profile["power"].item() == POWER
    assert profile["dispersion"].item() == approx(3000, rel=0.1)
