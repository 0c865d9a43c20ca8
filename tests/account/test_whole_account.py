"""The account, on books small enough to work by hand."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import travel_pipeline
from tests.account.random_books import claims_of, sales_of, write_book
from tests.projection.portfolios import claim, close, rows_of, sale, settings_of, write_inbox
from tests.support import close_directly, write_table
from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.vision import Vision

pytestmark = pytest.mark.slow
VISION = Vision(2024, 12)
SETTINGS = settings_of(methods=[], interval_draws=400)


def multi_risk(root, shares=None, other_covers=True):
    """Each month 100 policies of 100, sold on the 1st of the month before, leave on the 20th.

    Ten cancel on that day for 200, paid at once. Twenty others lose a bag the day after, and say
    so on the 10th of the next month: 100 is reserved, and 150 paid a month later.
    """
    sales, claims = [], []
    for month in VISION.shift(-19).through(VISION.shift(1)):
        departs, next_month = month.start + timedelta(19), month.shift(1)
        for place in range(100):
            number = len(sales)
            sales.append(
                sale(
                    number,
                    "alpha",
                    month.shift(-1).start + timedelta(place % 20),
                    departs,
                    premium=100,
                )
            )
            if place < 10:
                claims.append(claim(number, "alpha", departs, 200))
            elif place < 30 and other_covers:
                bag = claim(number, "alpha", next_month.start + timedelta(9), 0, cover="Baggage")
                bag["occurrence_date"] = departs + timedelta(1)
                claims.append(bag | {"reserve": 100, "valuation_date": next_month.end})
                claims.append(
                    bag | {"paid": 150, "reserve": 0, "valuation_date": month.shift(2).end}
                )
    if shares:
        rows = [
            {"product_code": "basic", "cover": c, "premium_share": s} for c, s in shares.items()
        ]
        write_table(root, "covers", rows)
    return write_inbox(root, sales, claims, commission_rate=0.4, profit_share_rate=0.5)


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    root, earlier = (
        multi_risk(tmp_path_factory.mktemp("multi"), {"cancellation": 0.6, "baggage": 0.4}),
        {},
    )
    close(root, VISION.shift(-3), SETTINGS, earlier)
    return close(root, VISION.shift(-1), SETTINGS, earlier), close(root, VISION, SETTINGS, earlier)


def test_the_account_by_hand(closed):
    june = rows_of(closed[1], "account", "alpha", "cover", month="2024-06")
    assert june["net_premium"].to_dict() == {"all": 10_000, "baggage": 4000, "cancellation": 6000}
    assert june["ultimate_incurred"].to_dict() == {
        "all": 5000,
        "baggage": 3000,
        "cancellation": 2000,
    }
    assert not june["share_estimated"].any()
    # The partner has half of what the whole account leaves, though baggage alone makes a loss.
    year = rows_of(closed[1], "account_totals", "alpha", "cover", period="2023")
    assert year.loc["all", ["profit_share", "combined_ratio"]].tolist() == approx(
        [0.5 * 1000 * 8, 0.95]
    )
    assert rows_of(closed[1], "loss_ratio", "alpha").loc["2024-06", "loss_ratio"] == approx(1 / 3)
    trips = rows_of(closed[1], "loss_ratio_totals", "alpha", "period").loc["2023"]
    assert trips["profit_share"] == approx(0.6 * 4000) == year["profit_share"]["cancellation"]


def test_the_provisions_by_hand(closed):
    booked = rows_of(closed[1], "provisions", "alpha", "cover")
    bags = booked.loc["baggage"]
    assert bags[["paid", "case_reserve", "unearned_premium"]].tolist() == [18 * 3000, 2000, 4000]
    assert bags[["reserve_revision", "ibnr", "unexpired_cost"]].tolist() == approx(
        [1000, 3000, 3000], rel=0.1
    )
    assert bags["premium_deficiency"] == approx(bags["unexpired_cost"] + 1600 - 4000)
    cancelled = booked.loc["cancellation"]
    assert cancelled[["case_reserve", "ibnr", "premium_deficiency"]].tolist() == [0, 0, 0]
    assert cancelled["unexpired_cost"] == approx(2000, rel=0.1)
    figures = booked.select_dtypes("number").filter(regex="(?<!_low)(?<!_high)$")
    assert figures.drop("all").sum().tolist() == approx(figures.loc["all"].tolist(), abs=0.001)
    total = rows_of(closed[1], "account_totals", "all", "cover", period="all").loc["all"]
    assert booked.loc["all", "ultimate_incurred"] == approx(total["ultimate_incurred"], abs=0.05)


def test_the_movement_ties_to_the_previous_vision(closed):
    before, now = (rows_of(output, "provisions", "all", "cover") for output in closed)
    moved = rows_of(closed[1], "provision_movement", "all", "cover")
    assert moved["opening"].equals(before["claims_provision"])
    assert moved["closing"].equals(now["claims_provision"])
    assert moved["paid"].to_dict() == {"all": 5000, "baggage": 3000, "cancellation": 2000}
    assert moved.loc[["baggage", "cancellation"], "new"].tolist() == approx([3000, 2000], rel=0.1)
    assert moved.eval("opening + new - paid - released - closing").abs().max() < 0.001
    tested = rows_of(closed[1], "backtest_by_cover", "all", "cover")
    assert tested["bias"].tolist() == approx([0, 0, 0], abs=0.06)


def test_payments_follow_the_pattern_and_add_up(closed):
    due = rows_of(closed[1], "payment_schedule", "all", "payment_month", cover="baggage")[
        "expected_payment"
    ]
    assert due.to_dict() == approx({"2025-01": 3000, "2025-02": 3000, "2025-03": 3000}, rel=0.1)
    booked = rows_of(closed[1], "provisions", "all", "cover").loc["baggage"]
    assert due.sum() == approx(booked["ultimate_incurred"] - booked["paid"], abs=0.05)


def test_a_cover_is_priced_at_its_cost_per_trip(closed):
    rates = closed[1].tables["cover_tariff"].query("factor == 'base_rate'")
    assert rates[["frequency", "severity"]].to_numpy().tolist() == [approx([0.2, 150], rel=0.02)]


def test_without_shares_premium_follows_cost_in_the_loss_ratio_too(tmp_path):
    write_table(
        multi_risk(tmp_path),
        "overrides",
        [
            {
                "partner": "alpha",
                "cover": "baggage",
                "from_month": "2024-06",
                "to_month": "2024-06",
                "kind": "add",
                "value": 500,
            }
            | {"reason": "Late bill", "author": "Claims desk", "from_vision": "2024-12"}
        ],
    )
    output = close(tmp_path, VISION, SETTINGS)
    june = rows_of(output, "account", "alpha", "cover", month="2024-06")
    assert june["net_premium"].tolist() == approx([10_000, 6000, 4000], rel=0.01)
    assert june["share_estimated"].tolist() == [False, True, True]
    assert june["override"].tolist() == [500, 500, 0]
    assert rows_of(output, "loss_ratio", "alpha").loc["2024-06", "loss_ratio"] == approx(0.5, 0.01)


def test_shares_above_the_whole_are_refused(tmp_path):
    with pytest.raises(InputError, match="basic add up to 120"):
        close(multi_risk(tmp_path, {"cancellation": 0.6, "baggage": 0.6}), VISION, SETTINGS)


def test_a_cancellation_only_account_is_the_loss_ratio(tmp_path):
    tables = close(multi_risk(tmp_path, other_covers=False), VISION, SETTINGS).tables
    for ours, released in (("account", "loss_ratio"), ("account_totals", "loss_ratio_totals")):
        common = tables[ours].columns.intersection(tables[released].columns)
        for _, rows in tables[ours].groupby("cover"):
            pd.testing.assert_frame_equal(
                rows[common].reset_index(drop=True), tables[released][common]
            )


def annual_sales(root, as_trips=False):
    """Each month 50 policies of 365 start on the 1st. One in ten claims 100 in any month."""
    sales, claims = [], []
    for month in VISION.shift(-23).through(VISION):
        for place in range(50):
            names = ("departure_date", "return_date") if as_trips else ("cover_start", "cover_end")
            policy = {"policy_id": f"y{len(sales)}", "partner": "alpha", "product_code": "year"}
            dates = dict(zip(names, (month.start, month.shift(11).end), strict=True))
            sales.append(
                policy
                | dates
                | {"subscription_date": month.start, "premium": 365}
                | ({"trip_cost": 1000} if as_trips else {})
            )
            for later in range(12):
                if (place + later) % 10 == 0:
                    day = month.shift(later).start + timedelta(place % 20)
                    claims.append(
                        policy
                        | {
                            "claim_id": f"a{len(claims)}",
                            "occurrence_date": day,
                            "declaration_date": day + timedelta(5),
                            "paid": 100,
                        }
                    )
    write_table(root, "sales", sales, "annual.csv")
    write_table(root, "claims", claims, "annual.csv")
    write_table(root, "products", [{"product_code": "year", "segment": "air"}], "annual.csv")
    return root


def test_annual_policies_earn_and_claim_month_by_month(tmp_path):
    trips = close(multi_risk(tmp_path, other_covers=False), VISION, SETTINGS)
    both = close(annual_sales(tmp_path), VISION, SETTINGS)
    own = trips.tables["loss_ratio"].filter(regex="^(?!profit_share|combined_ratio)")
    pd.testing.assert_frame_equal(both.tables["loss_ratio"][own.columns], own)
    months = rows_of(both, "account", "alpha", "month", cover="all")
    assert months.loc["2023-01", ["net_premium", "ultimate_incurred"]].tolist() == [50 * 31, 500]
    # In June 2025, the policies of July to December 2024 are still in force.
    assert months.loc["2025-06", ["net_premium", "earned_premium"]].tolist() == approx(
        [6 * 50 * 30, 0]
    )
    assert months.loc["2025-06", "ultimate_incurred"] == approx(6 * 500, rel=0.1)
    assert months["net_premium"].sum() == approx(21 * 10_000 + 24 * 50 * 365)
    rate = both.tables["cover_tariff"].query("annual and factor == 'base_rate'")
    assert (rate["frequency"] * rate["severity"]).item() == approx(120, rel=0.03)


def test_the_last_days_of_an_annual_book_cost_by_the_day(tmp_path):
    """Sales stopped on 3 December, so the last month holds two days of a few policies."""
    rng = np.random.default_rng(0)
    sales = sales_of(rng, 12_000, annual_share=1).query("starts <= '2024-12-03'")
    write_book(tmp_path, sales, claims_of(rng, sales, "medical", 0.4, 100), cancels=False)
    close_directly(Portfolio(tmp_path), VISION)
    months = travel_pipeline.load_results(tmp_path)["account"].query(
        "level == 'global' and cover == 'all'"
    )
    assert months["month"].iloc[-1] == "2025-12"
    assert months["loss_ratio"].tail(4).tolist() == approx([40 / 200] * 4, rel=0.1)


def test_the_earned_ratios_leave_out_claims_on_trips_to_come(tmp_path):
    root, trip = multi_risk(tmp_path, other_covers=False), 20 * 100 + 99
    write_table(root, "claims", [claim(trip, "alpha", VISION.end, 6000)], "early.csv")
    output = close(root, VISION, SETTINGS)
    whole = rows_of(output, "loss_ratio_totals", "alpha", "period").loc["all"]
    assert whole["observed_loss_ratio"] == approx(0.2 + 6000 / 200_000)
    assert whole[["earned_observed_loss_ratio", "earned_loss_ratio"]].tolist() == approx(
        [0.2] * 2, 0.01
    )


def test_what_is_changed_in_the_past_is_restated_and_what_is_new_is_experience(tmp_path):
    root, earlier = multi_risk(tmp_path), {}
    close(root, VISION.shift(-1), SETTINGS, earlier)
    late = [
        claim(50, "alpha", "2023-06-10", 700, cover="baggage"),
        claim(51, "alpha", VISION.end, 400, cover="baggage"),
    ]
    write_table(root, "claims", late, "late.csv")
    sales = [sale(9000 + n, "alpha", "2024-11-05", "2024-12-20", premium=100) for n in range(100)]
    write_table(root, "sales", sales, "late.csv")
    moved = rows_of(
        close(root, VISION, SETTINGS, earlier),
        "account_movement",
        "alpha",
        "period",
        cover="baggage",
    )
    assert moved.loc["2023-05", ["restated", "experience", "change_of_estimate"]].tolist() == [
        700,
        400,
        0,
    ]
    # December's policies have doubled, and so have the bags to be lost.
    assert moved.loc["2024-12", "restated"] == approx(moved.loc["2024-12", "ultimate_incurred"] / 2)
    assert moved.loc["2025-01", "new_sales"] == approx(3000, rel=0.2)


def test_every_cover_has_a_triangle(closed):
    rows = rows_of(
        closed[1], "triangle_by_cover", "all", "development", cover="baggage", month="2024-06"
    )
    assert rows["incurred"].tolist()[:4] == [0, 2000, 3000, 3000]
    assert rows["paid"].tolist()[:4] == [0, 0, 3000, 3000] and rows["net_premium"][0] == 4000


def test_a_product_of_year_long_trips_is_said_to_look_annual(tmp_path):
    output = close(
        annual_sales(multi_risk(tmp_path, other_covers=False), as_trips=True), VISION, SETTINGS
    )
    assert any("year of alpha" in text and "cover_start" in text for text in output.warnings)


def test_a_sample_of_the_open_policies_stands_for_them_all(closed, tmp_path):
    sampled = close(multi_risk(tmp_path), VISION, settings_of(methods=[], sample_size=100))
    whole, drawn = (
        [
            *output.tables["cover_tariff"].query("factor == 'base_rate'")["frequency"],
            output.working["all_cells"].query("cover == 'baggage'")["undeclared"].sum(),
        ]
        for output in (closed[1], sampled)
    )
    assert drawn == approx(whole, rel=0.02)
