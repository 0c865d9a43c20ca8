"""The provisions on books that can be worked by hand.

Each month has 200 policies of 110, and every tenth claims on the day of departure, the 15th.
"""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from tests.account.real_books import warned
from tests.account.test_overrides import SETTINGS, book, override
from tests.projection.portfolios import claim, close, rows_of, sale, write_inbox
from tests.support import write_table
from travel_pipeline.account.classic_methods import classic_ultimates
from travel_pipeline.errors import InputError
from travel_pipeline.settings import Settings
from travel_pipeline.stats.large_losses import fit_large_losses
from travel_pipeline.vision import Vision

pytestmark = pytest.mark.slow
VISION = Vision(2024, 6)


def steady(root, lives, months=15, partners=("alpha",), **rates):
    """`lives(partner, place, month)` lists a claim's (months later, paid, reserve)."""
    sales, claims = [], []
    for month in VISION.shift(1 - months).through(VISION.shift(2)):
        for partner in partners:
            for place in range(200):
                day = month.start + timedelta(14)
                sales.append(sale(len(sales), partner, day - timedelta(100 + place // 10), day))
                claims += [
                    claim(len(sales) - 1, partner, day, paid, reserve=reserve)
                    | {"valuation_date": month.shift(later).end}
                    for later, paid, reserve in lives(partner, place // 10, month)
                    if place % 10 == 0
                ]
    return write_inbox(root, sales, claims, **rates)


def closed(root, vision=VISION, earlier=None, **provisions):
    given = {"projection": {"methods": []}, "provisions": provisions}
    return close(root, vision, Settings.model_validate(given), earlier)


def provision(output, scope="all"):
    return rows_of(output, "provisions", scope, "cover").loc["all"]


def honest(partner, place, month):
    return [(0, 0, 400 + 10 * place), (1, 400 + 10 * place, 0)]


@pytest.mark.parametrize("standard", [1.0, 250.0, 950.0])
def test_a_standard_reserve_is_replaced_by_what_like_claims_cost(tmp_path, standard):
    def lives(partner, place, month):
        changed = partner == "beta" and month >= Vision(2024, 4)
        return [(0, 0, standard if changed else 400 + 10 * place), (1, 400 + 10 * place, 0)]

    output = closed(steady(tmp_path, lives, partners=("alpha", "beta")))
    for partner in ("alpha", "beta"):
        assert provision(output, partner)["claims_provision"] == approx(20 * 495, rel=0.02)
    warning = warned(output)["standard_reserves"]
    assert "beta" in warning and "2024-04" in warning and "alpha" not in warning
    practice = rows_of(output, "reserving_practice", "beta", "month", cover="all")
    assert practice.loc["2024-03":, "standard_reserve_share"].tolist() == [0, 1, 1, 1]
    columns = ["open_claims", "average_reserve", "settled_over_reserve", "settlement_rate"]
    assert practice.loc["2024-06", columns].tolist() == approx([20, standard, 495 / standard, 0.5])


def test_stronger_reserves_are_not_raised_again(tmp_path):
    def lives(partner, place, month):
        cost = 400 + 10 * place
        return [(0, 0, cost * (1 if month >= Vision(2024, 4) else 0.6)), (1, cost, 0)]

    output = closed(steady(tmp_path, lives))
    assert provision(output)["claims_provision"] == approx(20 * 495, rel=0.03)
    assert "2024-04" in warned(output)["reserves_strengthened"]
    methods = rows_of(output, "provision_methods", "all", "method", cover="all")
    assert methods.loc["incurred_chain_ladder", "claims_provision"] > 1.4 * 20 * 495
    assert methods.loc["incurred_chain_ladder", "weight"] == 0


def test_each_handler_of_a_partner_has_its_own_record(tmp_path):
    root = steady(tmp_path, honest)
    claims = pd.read_csv(path := root / "inbox/claims/claims.csv")
    outside = claims["claim_id"].str[1:].astype(int) % 20 == 0
    claims["handler"] = np.where(outside, "Far & Co", "Desk")
    claims["reserve"] = claims["reserve"].mask(outside & (claims["reserve"] > 0), 100)
    claims.to_csv(path, index=False)
    output = closed(root)
    assert provision(output)["claims_provision"] == approx(20 * 495, rel=0.02)
    warning = warned(output)["standard_reserves"]
    assert "Far & Co" in warning and "Desk" not in warning


def test_slow_claims_are_the_dear_ones_and_may_take_years(tmp_path):
    """Half of the claims pay 100 after a month, and half pay 900 after 26."""

    def lives(partner, place, month):
        return [(0, 0, 300), (26, 900, 0) if place % 2 else (1, 100, 0)]

    output = closed(steady(tmp_path / "long", lives, months=36))
    assert provision(output)["claims_provision"] == approx(26 * 10 * 900 + 10 * 100, rel=0.03)
    assert "short_tail_history" not in warned(output)
    assert "short_tail_history" in warned(closed(steady(tmp_path / "short", lives)))


def test_open_claims_show_each_handlers_record_before_any_settles(tmp_path):
    """Every claim costs 1,000 and stays open. Beta reserves about half of that for a month."""

    def lives(partner, place, month):
        cost = 905 + 10 * place
        return [(0, 0, cost * (0.5 if partner == "beta" else 1)), (1, 0, cost)]

    output = closed(steady(tmp_path, lives, partners=("alpha", "beta")))
    assert provision(output, "alpha")["reserve_revision"] == approx(0, abs=300)
    assert provision(output, "beta")["reserve_revision"] == approx(20 * 500, rel=0.08)


def test_what_finance_books(tmp_path):
    def lives(partner, place, month):
        cost = 400 + 10 * place
        return [(0, 0, cost), (1, cost * (0.5 + (place + month.month) % 2), 0)]

    root = steady(tmp_path, lives, partners=("alpha", "beta"), commission_rate=0.3)
    plain = provision(closed(root))
    assert plain["booked_provision"] == plain["claims_provision"]
    assert plain["deferred_acquisition_cost"] == approx(0.3 * 2 * 2 * 200 * 110)
    output = closed(root, handling_rate=0.04, discount_rate=0.1, risk_margin_level=0.75)
    row = provision(output)
    assert row["handling_expense"] == approx(0.04 * row["claims_provision"], abs=0.02)
    # All of it is paid in the middle of next month.
    assert row["discount"] == approx(row["claims_provision"] * (1 - 1.1 ** (-1 / 24)), abs=0.02)
    # Each of the 40 open claims will miss its reserve by a half.
    chance = 0.5 * np.sqrt(2 * sum((400 + 10 * place) ** 2 for place in range(20)))
    deviation = (row["claims_provision_high"] - row["claims_provision_low"]) / 2 / 1.645
    assert chance < deviation < 1.35 * chance
    assert row["risk_margin"] == approx(stats.norm.ppf(0.75) * deviation, rel=0.15)
    rows = output.tables["provisions"]
    parts = rows.eval("claims_provision + handling_expense - discount + risk_margin")
    assert rows["booked_provision"].tolist() == approx(parts.tolist())
    margins = rows.query("cover == 'all'").groupby("level")["risk_margin"].sum()
    assert margins["partner"] == approx(margins["global"])


def test_a_chosen_method_is_booked_with_its_reason(tmp_path):
    def lives(partner, place, month):
        cost, paid = 400 + 10 * place, 50 if month == VISION else 100
        return [(0, paid, cost - paid), (1, cost, 0)]

    root = steady(tmp_path, lives, partners=("alpha", "beta"))
    choices = [
        {"partner": name, "method": "paid_chain_ladder", "reason": "Reserves under audit"}
        for name in ("Beta", "betta")
    ]
    output = closed(root, methods=choices)
    assert provision(output, "beta")["claims_provision"] == approx(20 * 395 / 2)
    assert provision(output, "alpha")["claims_provision"] == approx(20 * 445, rel=0.02)
    methods = rows_of(output, "provision_methods", "beta", "method", cover="cancellation")
    assert methods.loc["paid_chain_ladder", ["weight", "reason"]].tolist() == [
        *(1, "Reserves under audit")
    ]
    assert methods.loc["selected", "claims_provision"] == approx(20 * 395 / 2)
    june = rows_of(output, "account", "beta", "month", cover="all").loc["2024-06"]
    assert june["ultimate_incurred"] == approx(20 * 495 / 2)
    assert "Did you mean 'beta'" in warned(output)["unused_method"]
    assert "methods_disagree" in warned(output)


def test_honest_handling_draws_no_warning(tmp_path):
    output = closed(steady(tmp_path, honest))
    methods = rows_of(output, "provision_methods", "all", "method", cover="all")
    assert methods["claims_provision"].drop("paid_chain_ladder").tolist() == approx([9900] * 4)
    assert not {"standard_reserves", "methods_disagree"} & set(warned(output))


@pytest.mark.parametrize("line", ["wkcomp", "othliab"])
def test_the_classic_methods_agree_with_chainladder(line):
    cl = pytest.importorskip("chainladder")
    triangle = cl.load_sample("clrd").groupby("LOB").sum().loc[line]
    names = "CumPaidLoss", "IncurLoss", "EarnedPremDIR"
    paid, incurred, premium = (np.nan_to_num(triangle[n].values[0, :, ::-1]) for n in names)
    ours = classic_ultimates(paid, incurred, premium[:, :, 0])
    exposure = triangle["EarnedPremDIR"].latest_diagonal
    theirs = {
        "paid_chain_ladder": cl.Chainladder().fit(triangle["CumPaidLoss"]),
        "incurred_chain_ladder": cl.Chainladder().fit(triangle["IncurLoss"]),
        "cape_cod": cl.CapeCod().fit(triangle["IncurLoss"], sample_weight=exposure),
    }
    for method, fitted in theirs.items():
        assert ours[method][0, ::-1] == approx(fitted.ultimate_.values.ravel()), method


@pytest.mark.parametrize("claims", [100, 2000])
def test_capping_and_loading_leaves_the_total_unbiased(claims):
    rng, totals = np.random.default_rng(0), []
    for _ in range(60):
        costs = np.minimum(rng.pareto(1.2, claims), 500)
        large = fit_large_losses(costs)
        totals.append((np.minimum(costs, large.threshold).sum() * (1 + large.loading), costs.sum()))
    loaded, actual = np.sum(totals, axis=0)
    assert loaded == approx(actual, rel=0.05)


def test_one_large_claim_does_not_set_a_partners_future(tmp_path):
    def lives(partner, place, month):
        large = (partner, place, month) == ("beta", 0, Vision(2024, 2))
        return [(0, 300_000 if large else 400 + 10 * place, 0)]

    root = steady(tmp_path, lives, partners=("alpha", "beta"))
    claims = pd.read_csv(path := root / "inbox/claims/claims.csv")
    claims.assign(cover="medical").to_csv(path, index=False)
    output = closed(root)
    alpha, beta = (provision(output, name)["unexpired_cost"] for name in ("alpha", "beta"))
    assert beta == approx(alpha, rel=0.05)
    assert alpha + beta == approx(2 * (2 * 9900 + 300_000 / 15), rel=0.1)


def test_no_triangle_has_weight_where_claims_are_missing(tmp_path):
    def lives(partner, place, month):
        return [(0, 400 + 10 * place, 0)] * (partner == "alpha" or month < Vision(2024, 1))

    root = steady(tmp_path, lives, months=24, partners=("alpha", "beta"))
    claims = pd.read_csv(path := root / "inbox/claims/claims.csv")
    claims.assign(cover="medical").to_csv(path, index=False)
    output = closed(root)
    assert provision(output, "beta")["claims_provision"] == approx(6 * 9900, rel=0.05)
    assert "methods_disagree" not in warned(output)


def test_an_override_of_months_to_come_is_unexpired_risk(tmp_path):
    plain = provision(close(book(tmp_path / "plain"), VISION, SETTINGS))
    root = book(tmp_path / "overridden", override("add", 125))
    row = provision(close(root, VISION, SETTINGS))
    assert row["claims_provision"] - plain["claims_provision"] == approx(65)
    assert row["unexpired_cost"] - plain["unexpired_cost"] == approx(60)


@pytest.mark.parametrize("kind", ["ultimate", "add"])
def test_a_percentage_is_no_amount(tmp_path, kind):
    with pytest.raises(InputError, match=r"(?s)overrides.csv.*55% looks like a ratio.*loss_ratio"):
        close(book(tmp_path, override(kind, "55%")), VISION, SETTINGS)


def test_trips_under_way_are_split_at_the_vision(tmp_path):
    """Trips last 40 days from the 21st, so 10 days of June's have passed. Claims come in a week."""
    sales, claims = [], []
    for month in VISION.shift(-14).through(VISION):
        for place in range(200):
            day = month.end - timedelta(9)
            trip = sale(len(sales), "alpha", day - timedelta(5), day)
            sales.append(trip | {"return_date": day + timedelta(39)})
            occurred = day + timedelta(place // 5)
            row = claim(len(sales) - 1, "alpha", occurred + timedelta(7), 100, cover="medical")
            claims += [row | {"occurrence_date": occurred}] * (place % 5 == 0)
    root = write_inbox(tmp_path, sales, claims)
    write_table(root, "covers", [{"product_code": "basic", "cover": "medical", "premium_share": 1}])
    row = provision(closed(root))
    # May's trips have ended, with 7 days' claims to come; June's have 7 too, and 30 days to run.
    assert row["ibnr"] == approx(1400, rel=0.1)
    assert row["unexpired_cost"] == approx(3000, rel=0.1)
    assert row["unearned_premium"] == approx(200 * 110 * 30 / 40)


def test_the_movement_spans_any_gap_and_sets_restated_payments_apart(tmp_path):
    root, earlier = steady(tmp_path, honest, months=24), {}
    closed(root, VISION.shift(-15), earlier)
    late = claim(1, "alpha", VISION.shift(-23).start + timedelta(14), 700)
    write_table(root, "claims", [late], "late.csv")
    moved = rows_of(closed(root, VISION, earlier), "provision_movement", "all", "cover").loc["all"]
    figures = moved[["opening", "new", "paid", "released", "closing", "restated_paid"]]
    assert figures.tolist() == approx([9900, 15 * 9900, 15 * 9900, 0, 9900, 700], abs=30)
