"""Books with several covers, from the inbox to the quote and the report."""

import pandas as pd
import pytest
from pytest import approx

import travel_pipeline
from tests.account.test_whole_account import VISION, annual_sales, multi_risk
from tests.support import QUICK_SETTINGS, close_directly, typed, write_table
from travel_pipeline.portfolio import Portfolio

pytestmark = pytest.mark.slow
SETTINGS = QUICK_SETTINGS + "target_combined_ratio = 0.95\n[pricing]\nsafety_margin = 0.1\n"
TRIP = {"partner": "alpha", "product_code": "basic", "trip_cost": 1000}
TRIP |= {"subscription_date": "2024-12-10", "departure_date": "2025-01-20"}
YEAR = {"partner": "alpha", "product_code": "year", "subscription_date": "2025-01-01"}
YEAR |= {"cover_start": "2025-01-01", "cover_end": "2025-12-31"}


def published(root):
    (root / "travel.toml").write_text(SETTINGS)
    assert close_directly(Portfolio(root), VISION)[0] == "published"
    return travel_pipeline.load_results(root)


@pytest.fixture(scope="module")
def trips(tmp_path_factory):
    root = multi_risk(tmp_path_factory.mktemp("trips"))
    rise = {"partner": "alpha", "effective_date": "2024-12-31", "rate_change": "25%"}
    write_table(root, "rate_changes", [rise])
    return root, published(root)


def test_the_indication_is_on_every_cover_at_todays_rates(trips):
    rows = trips[1]["rate_indication"].query("level == 'partner'").set_index("cover")
    # A policy costs 50 and now earns 125, of which commission takes 40%.
    assert rows["on_level_factor"].tolist() == approx([1.25] * 3)
    assert rows["net_premium"]["all"] == approx(12 * 100 * 125, rel=0.03)
    assert rows["expected_loss_ratio"].tolist() == approx([0.4] * 3, rel=0.04)
    # The partner has half of the result: loss ratio + 0.4 + (0.6 − loss ratio) / 2 = 0.95 at 0.5.
    assert rows["rate_change"]["all"] == approx(0.4 / 0.5 - 1, abs=0.03)


def test_a_price_list_is_for_every_cover_and_an_excess_for_cancellation_alone(trips):
    found = travel_pipeline.what_if(trips[0], {"partner": "alpha", "excess_amount": 50, "grid": {}})
    assert found["today"]["net_premium"] == approx(12 * 100 * 125, rel=0.03)
    # One policy in ten claims 150 instead of 200, beside 30 of baggage; the target is at 50%.
    assert found["change"]["expected_cost"] == approx(-found["today"]["policies"] * 5, rel=0.04)
    assert found["proposed"]["net_premium"] == approx(found["today"]["policies"] * 90, rel=0.04)


def test_a_quote_has_each_cover_and_their_total(trips):
    trip, year = (
        row for _, row in travel_pipeline.quote(trips[0], pd.DataFrame([TRIP, YEAR])).iterrows()
    )
    assert trip["pure_premium_baggage"] == approx(30, rel=0.02)
    assert trip["pure_premium_cancellation"] == trip["pure_premium"] > 0
    assert trip["total_pure_premium"] == approx(trip["pure_premium"] + trip["pure_premium_baggage"])
    assert trip["total_commercial_premium"] == approx(trip["total_pure_premium"] * 1.1 / 0.6)
    assert year["model"].startswith("not priced") and pd.isna(year["total_pure_premium"])


def test_explain_covers_the_whole_account_or_one_cover(trips):
    def lines(*options):
        done = typed("explain", trips[0], "--partner", "alpha", "--month", "2024-10", *options)
        return done, [line.split() for line in done.out.splitlines()]

    done, shown = lines()
    by_cover = {line[0]: line[1] for line in shown if len(line) == 8 and line[-1].endswith("%")}
    assert by_cover == {"baggage": "3,000.00", "cancellation": "2,000.00", "all": "5,000.00"}
    assert "alpha, all covers, 2024-10" in done.out and "Warning" not in done.out

    done, shown = lines("--cover", "Baggage")
    assert "cancellation" not in done.out and "Warning" not in done.out
    assert [line[-1] for line in shown if line[:1] == ["Observed"]] == ["3,000.00"]
    # Ten of the twenty bags, each raised from 100 to 150 in December.
    assert [line[-3:] for line in shown].count(["2024-12-31", "50.00", "150.00"]) == 10

    done, _ = lines("--cover", "ski")
    assert done.status == 2 and "all, baggage, cancellation" in done.err


def test_a_book_of_annual_policies_alone_is_closed_and_quoted(tmp_path):
    tables = published(annual_sales(tmp_path))
    whole = tables["account_totals"].query("level == 'global' and cover == 'all'")
    assert whole.set_index("period")["loss_ratio"]["all"] == approx(120 / 365, rel=0.03)
    indicated = tables["rate_indication"].query("level == 'global' and cover == 'all'")
    assert indicated["expected_loss_ratio"].item() == approx(120 / 365, rel=0.03)
    explained = typed("explain", tmp_path, "--partner", "alpha", "--month", "2023-01")
    assert explained.status == 0 and explained.out.count("annual.csv") == 5
    quoted = travel_pipeline.quote(tmp_path, pd.DataFrame([YEAR]))
    assert quoted["total_pure_premium"].item() == approx(120, rel=0.03)
    found = travel_pipeline.what_if(tmp_path, {"partner": "alpha", "grid": {"bands": 3}})
    assert found["today"]["loss_ratio"] == approx(indicated["expected_loss_ratio"].item())
    assert found["proposed"]["combined_ratio_at_expected_cost"] == approx(0.95, abs=0.01)
