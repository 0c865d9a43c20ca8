"""`development` on portfolios whose answer is known."""

from datetime import date, timedelta
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from tests.projection.portfolios import QUICK, claim, close, rows_of, sale, settings_of, write_inbox
from travel_pipeline.projection.timeline import EDGES, days_in_spans
from travel_pipeline.stats.credibility.buhlmann import credible_means, credible_ratio
from travel_pipeline.stats.smoothing import Component, Jumps, smooth
from travel_pipeline.vision import Vision

pytestmark = pytest.mark.slow
VISION = Vision(2024, 6)


def regular_book(root, valuations):
    """Each month 200 policies, sold 100 days ahead, of which 20 claim on the day of departure.

    `valuations` gives the rows of one claim from its number and its date.
    """
    sales, claims, numbers = [], [], count()
    for month in VISION.shift(-14).through(VISION.shift(3)):
        for place in range(200):
            number, departs = next(numbers), month.start + timedelta(14)
            sales.append(sale(number, "alpha", departs - timedelta(100 + place // 10), departs))
            claims += valuations(number, departs) if place % 10 == 0 else []
    return close(write_inbox(root, sales, claims), VISION, settings_of(methods=QUICK))


def ultimate(output, scope="alpha"):
    return rows_of(output, "projection", scope, method="development")["ultimate_incurred"]


def test_cost_still_to_come_follows_the_declaration_curve(tmp_path):
    output = regular_book(tmp_path, lambda n, day: [claim(n, "alpha", day + timedelta(25), 500)])
    parts = rows_of(output, "development_parts", "alpha")
    assert parts.loc["2024-05", ["claims", "undeclared_cost"]].tolist() == [20, 0]
    assert ultimate(output)[["2024-06", "2024-08"]].tolist() == approx([10_000] * 2, rel=0.08)
    assert parts.loc["2024-08", "undeclared_claims"] == approx(20, rel=0.08)
    curve = rows_of(output, "development_curve", "all", "days_from_departure")["share_known"]
    assert (curve[14], curve[29]) == (0, 1)
    expected = rows_of(
        output, "expected_declarations", "alpha", "months_ahead", departure_month="2024-07"
    )
    assert expected.loc[2, "expected"] == approx(10_000, rel=0.08)
    assert expected.loc[1, "expected"] < 2000


def test_cheap_trips_that_seldom_claim_do_not_drag_down_the_cost_of_dear_ones(tmp_path):
    sales, claims, numbers = [], [], count()
    for month in VISION.shift(-14).through(VISION.shift(3)):
        departs = month.start + timedelta(14)
        for trip_cost, policies, every in ((20, 800, 400), (2000, 100, 5)):
            for place in range(policies):
                number, sold = next(numbers), departs - timedelta(100 + place // 5 % 20)
                sales.append(sale(number, "alpha", sold, departs, trip_cost))
                claims += [claim(number, "alpha", departs, trip_cost)] * (place % every == 0)
    output = close(write_inbox(tmp_path, sales, claims), VISION, settings_of(methods=QUICK))
    assert ultimate(output)["2024-08"] == approx(20 * 2000 + 2 * 20, rel=0.08)


def test_the_interval_is_a_little_wider_than_chance_alone(tmp_path):
    output = regular_book(tmp_path, lambda n, day: [claim(n, "alpha", day, 500)])
    august = rows_of(output, "projection", "alpha", selected=True).loc["2024-08"]
    low, high = 500 * stats.binom.ppf([0.05, 0.95], 200, 0.1)
    assert 1 < (august["ultimate_high"] - august["ultimate_low"]) / (high - low) < 1.3


def test_open_reserves_move_as_earlier_ones_did(tmp_path):
    def valuations(number, day):
        month = Vision.of(day)
        return [
            claim(number, "alpha", day, 200, reserve=300, valuation_date=month.end),
            claim(number, "alpha", day, 400, reserve=0, valuation_date=month.shift(1).end),
        ]

    output = regular_book(tmp_path, valuations)
    # Every earlier claim released a third of its reserve.
    assert ultimate(output)["2024-06"] == approx(10_000 - 20 * 100, rel=0.001)
    assert ultimate(output)["2024-05"] == 8000
    assert ultimate(output)["2024-08"] == approx(8000, rel=0.08)


def test_claims_that_get_their_cost_a_month_late_are_still_expected(tmp_path):
    def valuations(number, day):
        month = Vision.of(day)
        return [
            claim(number, "alpha", day, paid, valuation_date=month.shift(later).end)
            for later, paid in enumerate([0, 500])
        ]

    output = regular_book(tmp_path, valuations)
    assert rows_of(output, "loss_ratio", "alpha").loc["2024-06", "observed_incurred"] == 0
    assert ultimate(output)[["2024-05", "2024-06"]].tolist() == approx([10_000] * 2, rel=0.1)


@pytest.mark.parametrize("unmatched_every", [1, 2])
def test_unmatched_claims_are_projected_with_their_partner(tmp_path, unmatched_every):
    def valuations(number, day):
        lost = {"policy_id": "lost"} if number // 10 % unmatched_every == 0 else {}
        return [claim(number, "alpha", day + timedelta(25), 500, departure_date=day, **lost)]

    output = regular_book(tmp_path, valuations)
    assert ultimate(output)[["2024-06", "2024-08"]].tolist() == approx([10_000] * 2, rel=0.12)


def test_claims_of_a_partner_without_sales_are_projected(tmp_path):
    def valuations(number, day):
        declared = day + timedelta(25)
        stray = claim(-number - 1, "ghost", declared, 100, departure_date=day)
        return [claim(number, "alpha", declared, 500), stray]

    output = regular_book(tmp_path, valuations)
    assert ultimate(output, "ghost")[["2024-06", "2024-08"]].tolist() == approx(
        [2000] * 2, rel=0.08
    )


def test_months_before_the_claims_extracts_begin_are_not_learnt_from(tmp_path):
    def valuations(number, day):
        return [claim(number, "alpha", day, 500)] if day >= date(2023, 11, 1) else []

    output = regular_book(tmp_path, valuations)
    assert ultimate(output)["2024-08"] == approx(10_000, rel=0.08)
    assert "alpha (no claim up to 2023-10)" in output.warnings[0]


def test_three_late_claims_do_not_suggest_missing_extracts(tmp_path):
    def valuations(number, day):
        chosen = day == date(2024, 3, 15) and number % 200 < 30
        return [claim(number, "alpha", day, 500)] if chosen else []

    assert not any(
        "go back further" in text for text in regular_book(tmp_path, valuations).warnings
    )


def test_a_claim_numbered_like_another_policy_stays_apart(tmp_path):
    sales = [sale(number, "alpha", date(2024, 1, 5), date(2024, 2, 15)) for number in range(3)]
    stray = claim(9, "alpha", "2024-02-01", 30, claim_id="p1")
    root = write_inbox(tmp_path, sales, [claim(1, "alpha", "2024-02-01", 500), stray])
    triangle = close(root, VISION, settings_of(methods=QUICK)).tables["triangle_departure"]
    assert triangle.iloc[-1][["claims", "incurred"]].tolist() == [2, 530]


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.integers(-900, 500), st.integers(-900, 500))
def test_every_day_at_risk_falls_in_one_span(first, last):
    days = np.arange(first, last + 1)
    counted = np.histogram(days[days < EDGES[-1]], EDGES)[0]
    assert days_in_spans(np.array([first]), np.array([last]))[0].tolist() == counted.tolist()


def test_credibility_is_near_the_posterior_mean_under_the_true_spread():
    rng = np.random.default_rng(0)
    expected = rng.uniform(1, 50, 3000)
    actual = rng.poisson(expected * rng.gamma(9, 1 / 9, 3000))
    assert credible_ratio(actual, expected) == approx((actual + 9) / (expected + 9), abs=0.1)
    assert credible_ratio(rng.poisson(expected), expected) == approx(1, abs=0.05)


def test_smoothing_finds_the_size_of_shocks_and_forecasts_with_it():
    rng = np.random.default_rng(1)
    expected = np.append(np.full(199, 500.0), 0.0)[None]
    actual = rng.poisson(expected * 1.5 * rng.lognormal(0, 0.2, 200))
    parts = {"level": Component(np.ones((200, 200)), 0.3), "shock": Component(np.eye(200), 0.04)}
    smoothed = smooth(actual, expected, parts)
    assert smoothed.sizes["shock"] == approx(0.2, rel=0.12)
    assert np.exp(smoothed.mean[0, -1]) == approx(1.5, rel=0.04)
    assert smoothed.covariance[0, -1, -1] ** 0.5 == approx(0.2, rel=0.12)


def test_a_jump_is_followed_at_once_and_noise_is_not():
    rng, points = np.random.default_rng(2), np.arange(30)
    expected = np.tile(np.append(np.full(29, 400.0), 0.0), (2, 1))
    actual = rng.poisson(expected * np.where(points >= [[27], [99]], 1.5, 1))
    parts = {"level": Component(np.ones((30, 30)), 0.3), "shock": Component(np.eye(30), 0.03)}
    jumps = Jumps((points >= points[1:, None]).astype(float), 0.02, 0.3)
    assert np.exp(smooth(actual, expected, parts, jumps).mean[:, -1]) == approx([1.5, 1], rel=0.06)
    assert np.exp(smooth(actual, expected, parts).mean[0, -1]) < 1.1


def test_credible_means_keep_real_differences_and_drop_those_of_chance():
    rng, group = np.random.default_rng(3), np.repeat(np.arange(6), [900, 900, 900, 900, 900, 3])
    volume = rng.gamma(2, 200, len(group))
    noise = rng.normal(0, 0.3, len(group))
    apart, *_ = credible_means(group, volume * (noise + 0.4 * (group == 0)), volume, 7)
    assert apart[:5] == approx([0.4, 0, 0, 0, 0], abs=0.03)
    alike, _, variance = credible_means(group, volume * (noise - 0.1), volume, 7)
    assert alike == approx(-0.1, abs=0.015)
    assert variance == approx(0.09, rel=0.1)
