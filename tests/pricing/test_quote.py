"""Quotes come from the stored tariff alone, and a spreadsheet can work them out."""

import numpy as np
import pandas as pd
import pytest

from tests.pricing.study import only, publish, run_study, settings_of
from travel_pipeline.errors import InputError
from travel_pipeline.planning.premium_review import premium_review
from travel_pipeline.pricing import price, quote, quote_file
from travel_pipeline.settings import Settings

pytestmark = pytest.mark.slow
PRICES = ["frequency", "severity", "pure_premium", "commercial_premium"]


@pytest.fixture(scope="module")
def results(base, study, tmp_path_factory):
    return publish(base, study, tmp_path_factory.mktemp("results"))


def multiply_out(tables, row):
    """The recipe of docs/pricing.md."""
    choices = tables["tariff_choice"].set_index(["level", "scope"])
    keys = [("partner", row["rated_partner"]), ("segment", row["rated_segment"]), ("global", "all")]
    choice = next(choices.loc[key] for key in keys if key in choices.index)
    premium = choice["loading"]
    for model in ("frequency", "severity"):
        rates = tables["rates"][
            tuple(choice[f"{model}_{part}"] for part in ("model", "level", "scope"))
        ]
        (_, unit), value = next(iter(rates.items()))
        for factor in {factor for factor, _ in rates} - {"base_rate"}:
            value *= rates.get(
                (factor, " | ".join(row[f"rated_{p}"] for p in factor.split(":"))), 1
            )
        if unit == "odds":
            value /= 1 + value
        elif unit == "per year of booking window":
            value *= max(row["rated_booking_window"], 1) / 365.25
        elif unit == "per unit of trip cost":
            value *= row["rated_trip_cost"]
        premium *= min(value, 1) if model == "frequency" else value
    return premium


def assert_tariff_gives_quotes(base, output, sales, folder):
    strangers = sales.head(20).assign(partner="Newcomer", country="JP")
    sales = pd.concat([sales, strangers, strangers.assign(product_code="new")])
    quotes, tables = quote(publish(base, output, folder), sales), {}
    for name in ("tariff", "tariff_choice"):
        output.tables[name].to_csv(folder / f"{name}.csv", index=False)
        tables[name] = pd.read_csv(folder / f"{name}.csv", keep_default_na=False)
    tables["rates"] = {
        key: rows.set_index(["factor", "factor_level"])["relativity"].to_dict()
        for key, rows in tables["tariff"].groupby(["model", "level", "scope"])
    }
    covered = quotes[quotes["pure_premium"] != 0]
    by_hand = [multiply_out(tables, row) for row in covered.to_dict("records")]
    assert len(covered) > 0.9 * len(sales)
    np.testing.assert_allclose(by_hand, covered["pure_premium"], rtol=1e-10)
    return quotes


@pytest.mark.parametrize(
    ("options", "label"),
    [
        ({}, "smooth (partner)"),
        ({"model": "credibility"}, "credibility (partner)"),
        ({"model": "partner"}, "partner"),
        ({"model": "grouped"}, "grouped"),
        ({"model": "cluster", "penalty_aware_severity": True}, "severity penalty"),
    ],
)
def test_multiplying_out_the_tariff_gives_the_quote(base, levels, sales, tmp_path, options, label):
    output = price(base, *levels, settings_of(**options))
    assert (
        assert_tariff_gives_quotes(base, output, sales, tmp_path)["model"].mode()[0].endswith(label)
    )


@pytest.mark.parametrize("method", ["binomial", "poisson_exposure"])
def test_controls_shape_the_tariff_and_it_still_multiplies_out(
    base, policies, sales, tmp_path, method
):
    crossed, partner = "travellers_band:product_type", policies["partner"].mode()[0]
    settings = settings_of(
        frequency_method=method,
        force=[crossed, "severity.trip_length_band", "trip_cost_band"],
        forbid=["month_of_subscription", "entity", "frequency.country"],
        increasing=["trip_cost_band"],
        decreasing=["trip_length_band"],
        partner_models={partner.upper(): "global", "Nobody": "segment"},
        large_loss=2000,
    )
    output = run_study(base, settings)
    quotes = assert_tariff_gives_quotes(base, output, sales, tmp_path)
    assert (quotes["model"].str.startswith("global") == (quotes["rated_partner"] == partner))[
        quotes["frequency"] > 0
    ].all()
    assert "'Nobody'" in output.warnings[0]
    excess = policies["incurred"].clip(lower=0).sum() / policies["incurred"].clip(0, 2000).sum()
    assert only(output.tables["loadings"], level="global")["large_loss_loading"] == pytest.approx(
        excess
    )
    for (model, *_), rows in output.tables["tariff"].groupby(["model", "level", "scope"]):
        rows = rows.assign(factor=rows["factor"].str.replace("_curve", "_band"))
        factors, known = set(rows["factor"]), rows[rows["factor_level"] != "unknown"]
        assert {crossed, "trip_cost_band"} <= factors
        assert not factors & {"month_of_subscription", "entity"}
        assert "trip_length_band" in factors if "severity" in model else "country" not in factors
        for factor, sign in (("trip_cost_band", 1), ("trip_length_band", -1)):
            assert (sign * np.diff(known["relativity"][known["factor"] == factor]) > -1e-9).all()


def test_commercial_premium_adds_margin_costs_and_tax(inbox, results, sales):
    products = pd.read_parquet(next((inbox[0] / "inbox" / "products").iterdir()))
    products = products.drop_duplicates("product_code", keep="last")
    quotes = quote(results, sales).merge(products, on="product_code")
    costs = quotes[["commission_rate", "broker_rate", "expense_rate"]].sum(axis=1)
    expected = quotes["pure_premium"] * 1.05 / (1 - costs) * (1 + quotes["tax_rate"])
    np.testing.assert_allclose(quotes["commercial_premium"], expected)


def test_premium_review_adds_up_the_quotes_of_recent_sales(base, study):
    cells = study.working["review_cells"]
    halves = cells[["partner", "product_key"]].drop_duplicates().assign(covered=True, size=1.0)
    blocks = pd.concat(halves.assign(cover=cover, portion=0.5) for cover in ("cancellation", "ski"))
    review = premium_review(base, {"review_cells": cells, "premium_blocks": blocks})[
        "premium_review"
    ]
    whole = only(review, level="global", factor="all")
    with base.connect() as con:
        recent = "FROM policies WHERE year(subscription_date) = 2025 AND premium > 0"
        assert whole["current_premium"] == pytest.approx(con.sql(recent).df()["premium"].sum() / 2)
    bands = review.query("level == 'partner' and factor == 'trip_cost_band'")
    assert bands["indicated_premium"].sum() == pytest.approx(whole["indicated_premium"])
    assert whole["rate_change"] == pytest.approx(
        whole["indicated_premium"] / whole["current_premium"] - 1
    )


def test_strangers_fall_back_and_say_so(results, sales):
    known = quote(results, sales)
    known = sales[(known["model"] == "smooth (partner)").to_numpy()].iloc[0].to_dict()
    changes = [
        {},
        {"partner": "Newcomer"},
        {"partner": "Newcomer", "product_code": "new"},
        {"product_code": "new"},
        {"country": "JP"},
    ]
    quotes = quote(
        results, pd.DataFrame([known | change for change in changes], index=list("vwxyz"))
    )
    assert list(quotes.index) == list("vwxyz")
    assert quotes["model"]["w"].startswith("smooth (segment); new partner")
    assert quotes["model"]["x"].startswith("smooth (global); new partner")
    assert "new product" in quotes["model"]["y"]
    assert "new country" in quotes["model"]["z"]
    assert (quotes["pure_premium"] / quotes["pure_premium"]["v"]).between(0.1, 10).all()


def test_a_file_keeps_its_rows_cells_and_order(results, sales, tmp_path):
    rows = (
        pd.concat([sales] * 2).assign(model="=1+1", policy_id="007").astype({"departure_date": str})
    )
    rows.iloc[5, rows.columns.get_loc("departure_date")] = "soon"
    rows.to_csv(tmp_path / "in.csv", index=False)
    quote_file(results, tmp_path / "in.csv", tmp_path / "out.csv", Settings())
    written = pd.read_csv(tmp_path / "out.csv", dtype={"policy_id": str})
    assert set(written["policy_id"]) == {"007"}
    assert set(written["input_model"]) == {"'=1+1"}
    assert written["model"][5].startswith("not priced: departure_date")
    expected = pd.concat([quote(results, sales)] * 2, ignore_index=True)
    np.testing.assert_allclose(written[PRICES].drop(5), expected[PRICES].drop(5))


def test_no_rows_give_no_quotes(results, sales):
    assert set(PRICES) < set(quote(results, sales.head(0)).columns)


def test_bad_requests_are_named(results, sales, tmp_path):
    source = tmp_path / "in.csv"
    sales.to_csv(source, index=False)
    with pytest.raises(InputError, match="holds no tariff"):
        quote(tmp_path, sales)
    with pytest.raises(InputError, match="departure_date"):
        quote(results, sales.drop(columns="departure_date"))
    for out, message in (
        (source, "another name"),
        (tmp_path / "a.doc", "csv"),
        (source / "a.csv", "written"),
    ):
        with pytest.raises(InputError, match=message):
            quote_file(results, source, out, Settings())
