"""The simulator against the published figures, and its truth against its own files."""

import duckdb
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from tests.simulate.outcomes import true_outcomes
from travel_pipeline.simulate import write_medical_portfolio, write_portfolio
from travel_pipeline.simulate.partners import invent_partners


def read(root, table):
    return duckdb.read_parquet(str(root / "inbox" / table / "*.parquet")).df()


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    root = tmp_path_factory.mktemp("book")
    truth = write_portfolio(root, 1_500_000, medical=False, file_format="parquet")
    files = read(root, "claims").query(
        "cover == 'cancellation' and status == 'closed' and paid > 0"
    )
    return truth, duckdb.read_parquet(str(root / "inbox/sales/*.parquet")), files


def test_partner_sizes():
    partners = invent_partners(
        np.random.default_rng(0), 16, 9_670_000, flaws=True, even_sizes=False
    )
    assert partners["share"][:3].tolist() == [0.36, 0.30, 0.23]
    assert partners["share"].sum() == pytest.approx(1)
    assert partners["share"].min() * 9_670_000 == pytest.approx(700, rel=0.1)
    assert partners["segment"].nunique() == 5
    assert partners["mean_trip_cost"].agg(["min", "max"]).tolist() == [276, 5342]


def test_frequency_and_sales(book):
    truth, sales, _ = book
    total = true_outcomes(truth, "2025-12").sum(numeric_only=True)
    assert total["claims"] / total["policies"] == pytest.approx(0.0056, rel=0.04)
    assert truth.partners["frequency"].min() == pytest.approx(0.001, rel=0.2)
    assert 0.015 < truth.partners["frequency"].max() <= 0.027
    [(window, missing)] = sales.aggregate(
        "avg(departure_date - subscription_date), avg((coalesce(trip_cost, 0) <= 0)::INT)"
    ).fetchall()
    assert window == pytest.approx(62, abs=1.5)
    assert missing == pytest.approx(1 / 3, abs=0.03)


def test_claim_costs_timing_and_matching(book):
    claims = book[2]
    assert claims["paid"].mean() == pytest.approx(495, rel=0.08)
    quantiles = claims["paid"].quantile([0.25, 0.5, 0.75, 0.99])
    assert quantiles.tolist() == pytest.approx([165, 316, 593, 2923], rel=0.08)
    late = (claims["declaration_date"] - claims["departure_date"]).dt.days
    shares = [(late < 0).mean(), late.between(0, 7).mean(), (late > 7).mean()]
    assert shares == pytest.approx([0.5, 0.3, 0.2], abs=0.025)
    matching = claims["policy_id"].fillna("none").str[0].value_counts(normalize=True)
    assert matching[["T", "B", "n"]].tolist() == pytest.approx([0.81, 0.16, 0.03], abs=0.02)


def test_medical_costs(tmp_path):
    truth = write_medical_portfolio(tmp_path, 60_000, file_format="parquet")
    amounts, mean = truth.events["amount"], pd.Series(truth.expected_cost())
    assert len(amounts) == pytest.approx(60_000, rel=0.02)
    assert amounts.quantile([0.25, 0.5, 0.75]).tolist() == pytest.approx([139, 301, 955], rel=0.05)
    assert mean.mean() == pytest.approx(2_374, rel=0.03)
    assert (amounts > 10_000).mean() == pytest.approx(0.049, rel=0.08)
    assert (amounts > 100_000).mean() == pytest.approx(0.0025, rel=0.2)
    by_age = mean.groupby(truth.events["age"]).mean()
    assert by_age[[35, 85]].tolist() == pytest.approx([1_200, 6_000], rel=0.06)
    for limit in (300, 5_000, 100_000):
        under = (mean - truth.expected_cost(limit)).mean()
        assert under == pytest.approx(amounts.clip(upper=limit).mean(), rel=0.04)


def test_statsmodels_recovers_the_true_effects_from_the_files(tmp_path):
    options = {"flaws": False, "medical": False, "partners": 1, "file_format": "parquet"}
    truth = write_portfolio(tmp_path, 120_000, frequency=0.1, **options)
    sales, claims = read(tmp_path, "sales"), read(tmp_path, "claims")
    sales = sales.query("departure_date < '2025-08-01'")
    factors = {
        "booking_window_band": (sales["departure_date"] - sales["subscription_date"]).dt.days,
        "trip_cost_band": sales["trip_cost"] * np.where(sales["currency"] == "GBP", 1.16, 1),
        "travellers_band": sales["travellers"],
        "country": sales["country"],
        "month_of_departure": sales["departure_date"].dt.strftime("%m"),
        "product_type": np.where(
            sales["product_code"].str.endswith("CAN"), "cancellation_only", "multi_risk"
        ),
    }
    # Each factor's true effect is one column, whose coefficient should be 1.
    columns = {}
    for name, values in factors.items():
        effect = truth.effects[name]
        by_level = pd.Series(effect.values, effect.levels)
        columns[name] = effect.at(values) if effect.edges else by_level[values].to_numpy()
    offset = sales["departure_date"].dt.strftime("%Y-%m").map(truth.month_effects).to_numpy()
    offset = offset + truth.intercept + truth.partners["effect"][0]
    claimed = sales["policy_id"].isin(claims.query("paid > 0")["policy_id"]).to_numpy()
    design = sm.add_constant(pd.DataFrame(columns))
    fit = sm.GLM(claimed, design, sm.families.Poisson(), offset=offset).fit()
    assert (np.abs(fit.params - [0, 1, 1, 1, 1, 1, 1]) < 3 * fit.bse).all()
    assert fit.bse.max() < 0.15


def test_the_floor_is_unbiased_at_every_lag_and_exact_once_all_is_declared(tmp_path):
    truth = write_portfolio(tmp_path, 300_000, frequency=0.1, medical=False, file_format="parquet")
    outcomes = true_outcomes(truth, "2024-03", "2024-09", "2025-03", "2025-09")
    sums = outcomes.groupby(outcomes["lag"].clip(-3, 2))[["floor", "actual"]].sum()
    assert (sums["floor"] / sums["actual"]).to_numpy() == pytest.approx(1, abs=0.05)
    old = outcomes.query("lag >= 6")
    assert old["floor"].to_numpy() == pytest.approx(old["actual"].to_numpy())
