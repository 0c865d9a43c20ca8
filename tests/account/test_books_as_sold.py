"""One close of a book with summary rows, a card scheme and an event, beside their truth."""

import shutil
from datetime import date

import pandas as pd
import pytest

from tests.account.real_books import account_of, warned
from tests.simulate.outcomes import unpaid_cost
from tests.support import QUICK_SETTINGS, close_directly
from travel_pipeline import load_results, quote
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.simulate import sum_sales, write_card_scheme, write_event, write_portfolio
from travel_pipeline.simulate.card_scheme import BANK, LOSS_RATIO
from travel_pipeline.simulate.days import LAST_DAY, month_number
from travel_pipeline.vision import Vision

pytestmark = pytest.mark.slow
VISION, CARDHOLDERS = "2025-09", 60_000
END = LAST_DAY[month_number(Vision.parse(VISION))]
BOOK = {"policies": 15_000, "frequency": 0.15, "partners": 3, "months": 24}


def row(table, scope="all", **equal):
    rows = table[table["scope"] == scope]
    return rows[(rows[list(equal)] == pd.Series(equal, dtype=object)).all(axis=1)].squeeze(axis=0)


class Book:
    def __init__(self, folder):
        plain, self.root = folder / "plain", folder / "as_sold"
        truth = write_portfolio(plain, **BOOK, medical=False, flaws=False)
        shutil.copytree(plain, self.root)
        self.summed, self.single, _ = truth.partners["partner"]
        self.event = write_event(self.root, truth, date(2025, 9, 16), share=0.5)
        sold = (pd.read_csv(file) for file in sorted((plain / "inbox" / "sales").iterdir())[:-3])
        self.policies = sum((rows["partner"] == self.summed).sum() for rows in sold)
        sum_sales(self.root, [self.summed])
        self.cards = write_card_scheme(self.root, CARDHOLDERS, years=2, named=False)
        (self.root / "travel.toml").write_text(QUICK_SETTINGS + "[pricing]\nchallenger = false\n")
        close_directly(Portfolio(self.root), VISION)
        self.tables, self.plain = load_results(self.root), account_of(plain, VISION).tables


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return Book(tmp_path_factory.mktemp("books"))


def test_summed_sales_keep_their_policies_and_premium(book):
    now, then = (
        row(t["account_totals"], book.summed, cover="all", period="all")
        for t in (book.tables, book.plain)
    )
    assert book.tables["partners"].set_index("partner")["policies"][book.summed] == book.policies
    assert now["net_premium"] == pytest.approx(then["net_premium"], abs=0.05)


def test_an_event_counts_in_full_and_leaves_the_risk_to_come_alone(book):
    event = row(book.tables["event_costs"])
    assert (event["from_date"], event["source"]) == (pd.Timestamp("2025-09-16"), "found")
    assert event["exceptional_cost"] == pytest.approx(book.event["ultimate"].sum(), rel=0.1)
    assert event["ultimate_incurred"] > event["exceptional_cost"]
    for partner in (book.summed, book.single):
        now, then = (row(t["provisions"], partner, cover="all") for t in (book.tables, book.plain))
        assert now["unexpired_cost"] == pytest.approx(then["unexpired_cost"], rel=0.12)
    assert "event_found" in set(book.tables["warnings"]["code"])


def test_the_catastrophe_load_is_the_events_share_and_a_line_of_its_own(book):
    tables = book.tables
    months = tables["loss_ratio"].query("scope == 'all'")
    cost = row(tables["event_costs"])["exceptional_cost"]
    load = row(tables["loadings"])["catastrophe_loading"] - 1
    begun = months.loc[months["departure_month"] <= VISION, "ultimate_incurred"].sum()
    assert cost / begun < load < cost / (begun - cost)
    advice = row(tables["rate_indication"], book.single, cover="all")
    ordinary = advice["expected_loss_ratio"] - advice["catastrophe_loss_ratio"]
    assert advice["catastrophe_loss_ratio"] == pytest.approx(load * ordinary, rel=1e-4)
    year = row(tables["forecast_totals"], book.single, period="2026")
    assert year["catastrophe_cost"] == pytest.approx(year["unsold_ultimate"] * load / (1 + load))
    assert row(tables["trend"], model="frequency")["yearly_trend"] < 0.15


def test_a_quote_of_a_summary_row_is_that_of_its_average_policy(book):
    sale = {"partner": book.single, "product_code": "x", "subscription_date": "2025-10-01"}
    sales = pd.DataFrame(
        {"policy_count": [1, 50], "trip_cost": [800, 40_000], "travellers": [2, 100]}
    )
    quotes = quote(book.root, sales.assign(**sale, departure_date="2025-12-01"))
    assert quotes["pure_premium"][0] == quotes["pure_premium"][1] > 0
    assert quotes["loading"][0] == row(book.tables["loadings"], book.single)["loading"] > 1


def test_a_card_scheme_is_counted_provided_for_and_renewed(book):
    tables = book.tables
    account = row(tables["account_totals"], BANK, cover="all", period="all")
    assert account["claims"] == (book.cards["declaration"] <= END).sum()
    booked = row(tables["provisions"], BANK, cover="all")
    assert booked["claims_provision"] == pytest.approx(
        unpaid_cost(book.cards, VISION).sum(), rel=0.2
    )
    this_year, next_year = (
        row(tables["forecast_totals"], BANK, period=y) for y in ("2025", "2026")
    )
    assert booked["unearned_premium"] == pytest.approx(this_year["net_premium"] * 92 / 365, abs=1)
    assert next_year["net_premium"] == pytest.approx(this_year["net_premium"], rel=0.005)
    assert next_year["policies"] == pytest.approx(CARDHOLDERS, rel=0.01)
    advice = row(tables["rate_indication"], BANK, cover="all")
    assert advice["expected_loss_ratio"] == pytest.approx(LOSS_RATIO, rel=0.15)


def test_a_master_policy_with_no_count_is_developed_as_one_with_a_count(tmp_path):
    booked = {}
    for counted in (True, False):
        root = tmp_path / str(counted)
        claims = write_card_scheme(root, 30_000, years=2, term_months=24, counted=counted)
        output = account_of(root, VISION)
        totals = row(output.tables["account_totals"], cover="all", period="all")
        assert totals["claims"] == (claims["declaration"] <= END).sum()
        assert "not_projected" not in warned(output)
        booked[counted] = row(output.tables["provisions"], cover="all")
    for name in ("ibnr", "claims_provision", "unexpired_cost"):
        assert booked[False][name] == pytest.approx(booked[True][name], rel=0.05)
