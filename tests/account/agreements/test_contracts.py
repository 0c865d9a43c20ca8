"""Contracts worked by hand, and what must hold of any."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.account.agreements.by_hand import SCALE, agreed, slices_of, statement, yearly
from travel_pipeline.account.agreements import Agreements
from travel_pipeline.account.contract_years import ContractYears
from travel_pipeline.account.contracts import Terms, changes_to_target
from travel_pipeline.account.statement import statement_tables
from travel_pipeline.calendar import Calendar

SUN = {"partner": "Sun", "profit_share_rate": "50%"}


def cents(*amounts):
    return approx(list(amounts), abs=0.004)


def test_a_partner_with_no_row_keeps_its_products_terms():
    rows = statement(Agreements.none().spans, yearly(70_000, 45_000))
    assert rows["commission"].tolist() == cents(32_000, 32_000)
    assert rows["result"].tolist() == cents(-10_000, 15_000)
    assert rows["profit_share"].tolist() == rows["balance_due"].tolist() == cents(0, 3000)


def test_a_scale_at_between_and_beyond_its_points(tmp_path):
    costs = (10_000, 40_000, 47_345, 60_000, 65_000, 70_000, 150_000)
    rows = statement(agreed(tmp_path, commission_scales=SCALE).spans, yearly(*costs))
    # With the broker's 2,000. At 47.345% the rate is 35% − 7.345% / 2.
    assert rows["commission"].tolist() == cents(37e3, 37e3, 33_327.5, 27e3, 25_500, 24e3, 24e3)
    assert rows["provisional_commission"].tolist() == cents(*[32_000] * 7)
    # 100,000 − 47,345 − 33,327.50 − 8,000, of which the products share a fifth.
    assert rows.loc["2022", ["result", "profit_share", "balance_due"]].tolist() == cents(
        11_327.5, 2265.5, 1327.5 + 2265.5
    )


def test_deficits_are_made_good_oldest_first_and_then_lapse(tmp_path):
    contract = SUN | {"insurer_margin": "5%", "carry_forward_years": 2}
    # Charges and margin take 45,000.
    costs = (65_000, 59_000, 49_000, 52_000, 45_000, 58_000, 45_000)
    rows = statement(agreed(tmp_path, contracts=[contract]).spans, yearly(*costs))
    assert rows["insurer_margin"].tolist() == cents(*[5000] * 7)
    assert rows["result"].tolist() == cents(-10e3, -4000, 6000, 3000, 10e3, -3000, 10e3)
    # 2022 leaves 4,000 of 2020's deficit, which lapses. 2023 leaves 1,000 of 2021's.
    assert rows["deficit_brought_forward"].tolist() == cents(0, 10e3, 14e3, 4000, 0, 0, 3000)
    assert rows["deficit_lapsed"].tolist() == cents(0, 0, 4000, 1000, 0, 0, 0)
    assert rows["deficit_carried_forward"].tolist() == cents(10e3, 14e3, 4000, 0, 0, 3000, 0)
    assert rows["profit_share"].tolist() == cents(0, 0, 0, 0, 5000, 0, 3500)


def test_a_deficit_ages_through_a_year_without_business(tmp_path):
    spans = agreed(tmp_path, contracts=[SUN | {"carry_forward_years": 1}]).spans
    rows = statement(spans, yearly(70_000, None, 50_000))
    assert rows[["deficit_lapsed", "profit_share"]].to_numpy().ravel().tolist() == cents(
        10_000, 0, 0, 5000
    )


def test_a_cap(tmp_path):
    spans = agreed(tmp_path, contracts=[SUN | {"profit_share_cap": "7.5%"}]).spans
    rows = statement(spans, yearly(50_000, 45_000, 20_000))
    assert rows["profit_share"].tolist() == cents(5000, 7500, 7500)


def test_a_july_year_on_subscription_basis(tmp_path):
    contract = SUN | {"basis": "Subscription", "year_start_month": 7}
    business = [
        ("2024-06-01", "2024-08-01", 10_000, 7000),
        ("2024-07-01", "2024-08-01", 20_000, 5000),
        ("2025-06-01", "2026-01-01", 30_000, 15_000),
        ("2025-07-01", "2025-07-01", 5000, 1000),
    ]
    rows = statement(agreed(tmp_path, contracts=[contract]).spans, business)
    assert rows["net_premium"].to_dict() == {"2023": 10_000, "2024": 50_000, "2025": 5000}
    assert rows["profit_share"].tolist() == cents(0, (30_000 - 20_000) / 2, (3000 - 1000) / 2)
    assert rows.loc["2024", ["from_month", "to_month"]].tolist() == ["2024-07", "2025-06"]


def test_terms_that_change_in_the_year_count_by_their_premium(tmp_path):
    since = {"valid_from": "2024-10-01"}
    contract = SUN | since | {"insurer_margin": "4%", "profit_share_cap": "5%"}
    spans = agreed(
        tmp_path, contracts=[contract], commission_scales=[p | since for p in SCALE]
    ).spans
    business = [
        ("2024-01-01", "2024-09-01", 75_000, 5000),
        ("2024-01-01", "2024-10-01", 25_000, 25_000),
    ]
    row = statement(spans, business).loc["2024"]
    # The year's loss ratio of 30% gives the last quarter 35%. The result is 27,750: a fifth is
    # shared of three quarters of it, and the cap holds the rest to 5% of 25,000.
    assert row[["commission", "insurer_margin", "result", "profit_share"]].tolist() == cents(
        22_500 + 8750 + 2000, 1000, 27_750, 4162.5 + 1250
    )


def test_a_new_basis_leaves_earlier_sales_in_the_years_that_they_had(tmp_path):
    contract = SUN | {"basis": "subscription", "year_start_month": 7, "valid_from": "2024-07-01"}
    business = [
        ("2024-02-01", "2024-03-01", 10_000, 1000),
        ("2024-06-01", "2024-09-01", 20_000, 2000),
        ("2024-07-01", "2024-09-01", 40_000, 4000),
    ]
    rows = statement(agreed(tmp_path, contracts=[contract]).spans, business)
    assert rows["profit_share"].to_dict() == approx({"2024 (earlier terms)": 3000, "2024": 10_000})


def test_the_price_is_solved_under_the_contract():
    terms = Terms(((0.4, 0.35), (0.6, 0.25)), 0.5, 0.02)
    year = slices_of(yearly(60_000)).assign(segment="air", cover="all", terms=[terms])
    # The insurer keeps 5%, so the result is 6%: 1 − x − (0.55 − x / 2) − 0.12 = 0.06 at x = 0.54.
    assert changes_to_target(year, ["cover"], 0.95)["rate_change"].tolist() == approx([1 / 9] * 3)
    # A large deficit stops the sharing: 1 − x − (0.55 − x / 2) − 0.1 = 0.05 at x = 0.6.
    found = changes_to_target(year.assign(deficit=1e6), ["cover"], 0.95)
    assert found["rate_change"].tolist() == approx([0] * 3, abs=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_any_statement_adds_up_to_the_account(tmp_path, seed):
    rng = np.random.default_rng(seed)
    contracts = [
        SUN
        | {"valid_from": start, "valid_to": end, "year_start_month": rng.choice([1, 7])}
        | {"basis": rng.choice(["departure", "subscription"]), "insurer_margin": 0.03}
        | {"carry_forward_years": rng.integers(4), "profit_share_cap": rng.choice(["", "2%"])}
        for start, end in (("2019-04-01", "2021-06-30"), ("2021-07-01", "2023-02-28"))
    ]
    scales = [point | {"valid_from": "2020-11-01"} for point in SCALE]
    spans = agreed(tmp_path, contracts=contracts, commission_scales=scales).spans
    sold = np.datetime64("2018-01") + rng.integers(0, 72, 60)
    days = ([f"{month}-01" for month in months] for months in (sold, sold + rng.integers(0, 9, 60)))
    slices = slices_of(zip(*days, rng.uniform(1, 1000, 60), rng.exponential(300, 60), strict=True))
    years = ContractYears.of(slices, spans, Calendar(4))
    rows = statement_tables(years.years)["partner_statement"]
    account = pd.concat(
        [slices.drop(columns="commission"), years.spread(slices, ["month"], years.years)], axis=1
    )
    names = ["net_premium", "ultimate_incurred", "commission", "expenses", "profit_share"]
    assert rows[names].sum().tolist() == approx(account[names].sum().tolist())
    assert rows["period"].is_unique
    brought, carried = rows["deficit_brought_forward"], rows["deficit_carried_forward"]
    assert brought.tolist() == approx([0, *carried[:-1]])
    assert (rows["profit_share"] <= (rows["result"] - brought).clip(lower=0) / 2 + 1e-9).all()
