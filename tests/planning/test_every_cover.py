"""The price and the rate indication of covers other than cancellation, against known truths."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import travel_pipeline
from tests.account.random_books import FIRST, claims_of, sales_of, write_book
from tests.support import close_directly
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.pricing.tariff.cover_terms import Terms, loss_spread

TRIP = {"partner": "Sun", "product_code": "multi", "trip_cost": 700}
TRIP |= {"subscription_date": "2025-01-05", "departure_date": "2025-02-01"}
slow = pytest.mark.slow


def closed(root, *book, **tables):
    close_directly(Portfolio(write_book(root, *book, **tables)), "2024-12")
    return travel_pipeline.load_results(root)


def indicated(tables):
    rows = tables["rate_indication"].query("level == 'global'").set_index("cover")
    return rows.assign(cost=rows["expected_loss_ratio"] * rows["net_premium"])


def cost_per_policy(tables, cover):
    return indicated(tables)["cost"][cover] / tables["partner_terms"]["policies"].sum()


def quoted(root, cover, **columns):
    rows = pd.DataFrame(columns).assign(**{k: v for k, v in TRIP.items() if k not in columns})
    return travel_pipeline.quote(root, rows)[f"pure_premium_{cover}"].to_numpy()


@slow
@pytest.mark.parametrize("trend", ['"fitted"', "0.2", '"none"'])
def test_inflation_is_carried_into_next_year(tmp_path, trend):
    rng = np.random.default_rng(0)
    sales = sales_of(rng, 12_000)
    cost = 100 * 1.2 ** ((sales["starts"] - FIRST).dt.days / 365.25)
    claims = claims_of(rng, sales, "medical", 0.25, cost * rng.gamma(10, 0.1, len(sales)))
    tables = closed(tmp_path, sales, claims, f"cover_trends = {{Medical = {trend}}}\n", False)
    row = tables["cover_trend"].iloc[0]
    truth = 0.25 * 1.2 * cost[sales["subscription_date"] >= "2024"].mean()
    if trend == '"none"':
        assert row["yearly_trend"] == 0 and cost_per_policy(tables, "medical") < 0.82 * truth
        return
    assert row["yearly_trend"] == approx(0.2, abs=0.02)
    assert row["basis"] == ("set" if trend == "0.2" else "fitted")
    assert cost_per_policy(tables, "medical") == approx(truth, rel=0.05)
    near, far = quoted(tmp_path, "medical", departure_date=["2025-02-01", "2026-02-01"])
    assert far / near == approx(1 + row["yearly_trend"], abs=0.01)
    months = tables["forecast"].query("level == 'global'").set_index("month")["unsold_loss_ratio"]
    assert months["2025-12"] / months["2025-06"] == approx(1.2**0.5, rel=0.03)
    value = tables["assumptions"].set_index("name")["value"]["trend.medical"]
    assert float(value) == approx(row["yearly_trend"], abs=1e-4)


@slow
def test_price_follows_a_curve_of_trip_length_and_a_thin_cover_leans_on_it(tmp_path):
    rng = np.random.default_rng(1)
    sales = sales_of(rng, 15_000)
    risk = (sales["length"] / 15) ** 0.8
    parts = [("medical", 0.2 * risk, 100), ("rescue", 0.001 * risk, 3000)]
    tables = closed(tmp_path, sales, pd.concat(claims_of(rng, sales, *p) for p in parts), "", False)
    lengths = np.arange(3, 30)
    ends = (pd.Timestamp(TRIP["departure_date"]) + pd.to_timedelta(lengths, "D")).astype(str)
    medical, rescue = (quoted(tmp_path, cover, return_date=ends) for cover in ("medical", "rescue"))
    assert medical == approx(20 * (lengths / 15) ** 0.8, rel=0.12)
    assert rescue[-1] / rescue[0] == approx((29 / 3) ** 0.8, rel=0.4)
    assert np.isnan(indicated(tables)["rate_change"]["rescue"])
    assert "under 20 claims" in indicated(tables)["remark"]["rescue"]


@slow
def test_a_new_excess_and_limit_are_priced_and_can_be_tried(tmp_path):
    rng = np.random.default_rng(2)
    sales = sales_of(rng, 16_000)
    loss, new = rng.exponential(200, len(sales)), sales["subscription_date"] >= "2024-04-01"
    claims = claims_of(rng, sales, "baggage", 0.3, np.where(new, (loss - 80).clip(0, 400), loss))
    terms = {"product_code": "multi", "cover": "baggage", "excess_amount": 80, "limit": 400}
    tables = closed(
        tmp_path, sales, claims, "", False, covers=[terms | {"valid_from": "2024-04-01"}]
    )

    def truth(excess, limit):
        return 0.3 * 200 * (np.exp(-excess / 200) - np.exp(-(excess + limit) / 200))

    assert cost_per_policy(tables, "baggage") == approx(truth(80, 400), rel=0.06)
    assert quoted(tmp_path, "baggage", trip_cost=[700]) == approx(truth(80, 400), rel=0.08)
    assert abs(tables["cover_trend"]["yearly_trend"].item()) < 0.03
    offer = {"partner": "Sun", "cover": "Baggage", "excess_amount": 20, "limit": "none"}
    found = travel_pipeline.what_if(tmp_path, offer).loc["expected_cost"]
    assert found["proposed"] / found["today"] == approx(truth(20, np.inf) / truth(80, 400), 0.05)
    with pytest.raises(travel_pipeline.InputError, match="one of: baggage"):
        travel_pipeline.what_if(tmp_path, offer | {"cover": "bagage"})


def test_the_spread_of_losses_sees_through_an_excess_and_a_limit():
    rng = np.random.default_rng(0)
    loss, terms = rng.exponential(100, 20_000), {"cut": Terms(60, 0, 100)}
    under = np.where(np.arange(len(loss)) % 5, "cut", "none")
    paid = np.where(under == "cut", terms["cut"].paid(loss), loss)
    spread = loss_spread(paid[paid > 0], np.full((paid > 0).sum(), 100.0), under[paid > 0], terms)
    assert np.quantile(spread, [0.25, 0.5, 0.9]) == approx(-np.log([0.75, 0.5, 0.1]), rel=0.06)


@pytest.fixture(scope="module")
def two_covers():
    rng = np.random.default_rng(3)
    sales = sales_of(rng, 4000)
    parts = [("cancellation", 0.1, sales["trip_cost"] / 5), ("medical", 0.1, 250)]
    return sales, pd.concat(claims_of(rng, sales, *part) for part in parts)


@slow
def test_shares_of_premium_move_neither_the_whole_nor_the_price(tmp_path, two_covers):
    row = {"product_code": "multi", "cover": "cancellation"}
    changed = [
        row | {"premium_share": 0.7},
        row | {"premium_share": 0.4, "valid_from": "2024-03-01"},
    ]
    plain = indicated(closed(tmp_path / "plain", *two_covers))
    for share, covers in ((1.0, [row | {"premium_share": "100%"}]), (0.4, changed)):
        tables = closed(tmp_path / str(share), *two_covers, covers=covers)
        rows = indicated(tables)
        assert rows["rate_change"]["all"] == approx(plain["rate_change"]["all"], abs=1e-6)
        assert rows["net_premium"]["cancellation"] == approx(share * rows["net_premium"]["all"])
        assert rows["on_level_factor"].dropna().tolist() == approx(
            [1] * rows["on_level_factor"].count()
        )
        assert "unlisted_rate_change" not in set(tables["warnings"]["code"])


@slow
def test_sales_with_no_product_are_brought_to_todays_rates(tmp_path, two_covers):
    sales, claims = two_covers
    sales = sales.assign(product_code=sales["product_code"].where(sales.index % 2 == 0, ""))
    rise = [{"partner": "Sun", "effective_date": "2024-12-31", "rate_change": "25%"}]
    tables = closed(tmp_path, sales, claims, rate_changes=rise)
    recent = sales[sales["subscription_date"] >= "2024"]
    today = 50 * (
        1.25 * (recent["subscription_date"] < "2024-12-31")
        + (recent["subscription_date"] == "2024-12-31")
    )
    assert tables["forecast_basis"]["last_12_months"].item() == approx(today.sum())
    assert indicated(tables)["on_level_factor"].tolist() == approx([1.25] * 3, abs=0.002)
    assert cost_per_policy(tables, "medical") == approx(25, rel=0.15)


@slow
def test_a_book_with_no_claims_gets_no_advice(tmp_path, two_covers):
    tables = closed(tmp_path, two_covers[0], two_covers[1].iloc[:0])
    rows = tables["rate_indication"]
    assert len(rows) and rows[["rate_change", "low", "high"]].isna().all(axis=None)
    assert rows["remark"].str.endswith("no change is indicated").all()
    assert tables["rate_bridge"].empty and tables["partner_terms"]["rate_change"].isna().all()


@slow
def test_a_partner_that_has_ended_is_no_part_of_next_year(tmp_path):
    rng = np.random.default_rng(4)
    sales = sales_of(rng, 3000, ("Sun", "Old"))
    plan = '[forecast.partners]\n"Old" = {end_date = 2024-12-31}\n'
    tables = closed(tmp_path, sales, claims_of(rng, sales, "delay", 0.2, 90), plan, False)
    rows = tables["rate_indication"].query("cover == 'all'").set_index("scope")
    assert rows["net_premium"]["Old"] == 0 and "No further sale" in rows["remark"]["Old"]
    assert rows["net_premium"]["all"] == rows["net_premium"]["Sun"]
    notes = travel_pipeline.what_if(tmp_path, {"partner": "Old"}).attrs["notes"]
    assert any("a year like its last" in note for note in notes)
