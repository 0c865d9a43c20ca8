"""Each lever on a book worked by hand, and what a bad scenario is told."""

import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from tests.planning.terms.books import mix_of, store
from tests.support import CHECKOUT, typed
from travel_pipeline import InputError, what_if
from travel_pipeline.planning.terms.losses import Spreads
from travel_pipeline.planning.terms.scenario import GridChoice, Scenario, Tender, TreatyChange

# Net premium is 10,000 + 20,000. Claims are 20 of 200 and 10 of 1,000: 14,000. Charges take 40%.
CHEAP = {"policies": 1000, "sale_trip_cost": 400, "premium": 11, "frequency": 0.02}
DEAR = {"policies": 200, "sale_trip_cost": 2000, "premium": 110, "frequency": 0.05}
SALES = CHEAP | {"mean_loss": 200}, DEAR | {"mean_loss": 1000}


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return store(tmp_path_factory.mktemp("by_hand"), mix_of(*SALES))


def proposed(book, **levers):
    return what_if(book, {"partner": "sun", **levers})["proposed"]


def test_a_scenario_that_changes_nothing_is_today(book):
    same = {"rate_change": 0, "commission_rate": "30%", "profit_share_rate": 0, "limit": "none"}
    same |= {"excess_amount": 0, "volume_change": 0, "frequency_change": 0}
    for levers in ({}, same, {"grid": {"prices": [[0, 11], [1000, 110]]}}):
        table = what_if(book, {"partner": "Sun", **levers})
        assert table["proposed"].tolist() == approx(table["today"].tolist(), abs=1e-8)
    today = {"premium": 33_000, "expected_cost": 14_000, "insurer_result": 4000, "brokerage": 600}
    today |= {"partner_result": 9000, "loss_ratio": 14 / 30, "combined_ratio": 26 / 30}
    assert table["today"][list(today)].to_dict() == approx(today)
    assert table.attrs["notes"][-2:] == [
        "From the rate indication: Thin.",
        "From the close: Sun is late.",
    ]


@pytest.mark.parametrize(
    ("levers", "net_premium", "cost", "insurer", "partner"),
    [
        ({"rate_change": "10%"}, 33_000, 14_000, 5800, 9900),
        ({"commission_rate": 0.35}, 30_000, 14_000, 2500, 10_500),
        ({"volume_change": 0.5}, 45_000, 21_000, 6000, 13_500),
        ({"frequency_change": 0.25}, 30_000, 17_500, 500, 9000),
        # Losses of 100 or 300 pay 0 or 150; those of 500 or 1,500 pay 350 or 1,350.
        ({"excess_amount": 150}, 30_000, 20 * 75 + 10 * 850, 8000, 9000),
        # The larger excess applies: 50 or 60, and 100 or 300.
        ({"excess_amount": 50, "excess_rate": 0.2}, 30_000, 20 * 145 + 10 * 800, 7100, 9000),
        ({"limit": 700}, 30_000, 20 * 200 + 10 * 600, 8000, 9000),
        # Prices of 22 (the minimum) and 88, less tax.
        ({"grid": {"rate": "4.4%", "minimum": 22}}, 36_000, 14_000, 7600, 10_800),
        ({"grid": {"prices": [[0, 22], [2000, 55]]}, "rate_change": 1}, 60_000, 14e3, 22e3, 18e3),
        # Four times the price sells half as much.
        ({"rate_change": "300%", "price_sensitivity": -0.5}, 60_000, 7000, 29_000, 18_000),
        # Only the cheap trips' price doubles, and only they are halved.
        (
            {"grid": {"prices": [[0, 22], [1000, 110]]}, "price_sensitivity": -1},
            *(30_000, 12_000, 6000, 9000),
        ),
    ],
)
def test_each_lever_by_hand(book, levers, net_premium, cost, insurer, partner):
    found = proposed(book, **levers)
    names = ["net_premium", "expected_cost", "insurer_result", "partner_result"]
    assert found[names].tolist() == approx([net_premium, cost, insurer, partner])
    assert found["combined_ratio"] == approx(1 - insurer / net_premium)


def test_todays_excess_is_not_taken_off_twice_and_can_be_removed(tmp_path):
    book = store(tmp_path, mix_of(*(sale | {"excess_amount": 150} for sale in SALES)))
    assert proposed(book, excess_amount=150)["expected_cost"] == approx(10_000)
    assert proposed(book, excess_amount=0)["expected_cost"] == approx(14_000)
    assert proposed(book, limit=350)["expected_cost"] == approx(20 * 75 + 10 * 350)


def test_losses_spread_as_before_their_excess_and_without_a_mistyped_one():
    claims = pd.DataFrame({"paid": [450.0, 1450.0] * 15 + [1e6], "mean_loss": 1000.0})
    terms = {"excess_amount": 50.0, "excess_rate": np.nan, "limit": np.nan}
    found = Spreads.fit(claims.assign(partner="Sun", has_trip_cost=True, **terms))
    assert found.portfolio["trip"] == [0.5] * 50 + [1.5] * 50


def test_profit_share_is_its_mean_over_the_gamma_law(book):
    # Each claim adds its square, 1.25 times that of its mean; the level adds its own variance.
    variance = 1.25 * (20 * 200**2 + 10 * 1000**2) + 14_000**2 * np.expm1(0.01)
    cost = stats.gamma(14_000**2 / variance, scale=variance / 14_000)
    due = 0.5 * cost.expect(lambda claims: 18_000 - claims, ub=18_000)
    found = proposed(book, profit_share_rate=0.5)
    assert found["profit_share"] == approx(due) and due > 0.5 * 4000
    assert found[["insurer_result", "partner_result"]].tolist() == approx([4000 - due, 9000 + due])
    assert found["chance_of_loss"] == approx(cost.sf(18_000))
    assert found["bad_year_result"] == approx(18_000 - cost.ppf(0.95))
    assert found["combined_ratio_at_expected_cost"] == approx(28 / 30)


@pytest.mark.parametrize("volume", [0.02, 0.2, 1, 10])
def test_the_gamma_law_is_close_to_years_simulated_claim_by_claim(book, volume):
    rng = np.random.default_rng(0)
    level = volume * rng.lognormal(-0.005, 0.1, (200_000, 1))
    result = volume * 18_000 - rng.poisson(level * [10, 10, 5, 5]) @ [100, 300, 500, 1500]
    found = proposed(book, profit_share_rate=0.5, volume_change=f"{volume - 1:.0%}")
    assert found["chance_of_loss"] == approx((result < 0).mean(), abs=0.03)
    assert found["profit_share"] == approx(0.5 * result.clip(0).mean(), rel=0.08)


def test_a_fitted_grid_allows_for_the_new_terms_but_not_for_the_stress(book):
    levers = {"grid": {"target": 0.9}, "commission_rate": 0.4, "limit": 700}
    calm, stressed = proposed(book, **levers), proposed(book, **levers, frequency_change=0.5)
    assert 0.895 < calm["combined_ratio"] <= 0.9
    assert stressed["net_premium"] == calm["net_premium"] == approx(10_000 / 0.4, rel=0.01)


def test_the_command_writes_the_assumption_with_the_figures(book, tmp_path):
    scenario = tmp_path / "s.toml"
    scenario.write_text('partner = "Sun"\nrate_change = "300%"\nprice_sensitivity = -0.5\n')
    for name in ("out.csv", "out.xlsx"):
        done = typed("what-if", book, scenario, "--out", tmp_path / name)
        assert done.status == 0 and "your assumption" in done.out and "58,000" in done.out
    rows = pd.read_csv(tmp_path / "out.csv", index_col="figure")
    assert rows["proposed"][["insurer_result", "assumed_price_sensitivity"]].tolist() == approx(
        [29_000, -0.5]
    )
    cells = {row[0]: row[1:] for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active.values}
    assert cells["Insurer's result"] == approx((4000, 29_000, 25_000))
    assert typed("what-if", book, scenario, "--out", tmp_path / "out.txt").status == 2


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("commission = 0.3", "unknown key `commission`. Did you mean `commission_rate`?"),
        ("commission_rate = 35", "bad value 35 for `commission_rate`"),
        ("rate_change = 3", 'did you mean 3%? Write "3%" or 0.03. If +300% is meant, write "300%"'),
        ("rate_change = -5", 'did you mean -5%? Write "-5%" or -0.05'),
        ("volume_change = 2.5", "did you mean 2.5%?"),
        ("frequency_change = 2", "did you mean 2%?"),
        ('rate_change = "ten"', "for `rate_change`"),
        ("rate_change = nan", "for `rate_change`"),
        ("volume_change = true", "for `volume_change`"),
        ("limit = -1", "for `limit`"),
        ("price_sensitivity = 0.5", "for `price_sensitivity`"),
        ("[grid]\nrate = 0.05\nbands = 3", "`grid`: `rate` and `bands` do not go together"),
        ("[grid]\nprices = [[100, 5]]", "`prices` must start at 0"),
        ("[grid]\nprices = [5, 9]", "`grid.prices[1]`"),
        ("[grid]\nrate = 0", "`grid`: these prices bring in no premium"),
        ("[grid]\ntarget = 0.4", "No price reaches a combined ratio of 40.0%"),
        ("[grid]\nfile = 'gone.xlsx'", "`grid.file`"),
        ("[grid]\nlimit = 500", "`grid.limit`. Did you mean `limit`?"),
        ("[tender]\nsegment = 'airline'\npolicies = 5", "`tender.sales`"),
        ("rate_change = 10%", "not valid TOML"),
    ],
)
def test_a_bad_scenario_names_its_file_and_key(book, tmp_path, lines, message):
    (tmp_path / "bad.toml").write_text(f'partner = "Sun"\n{lines}\n')
    done = typed("what-if", book, tmp_path / "bad.toml")
    assert done.status == 2 and message in done.err and "bad.toml" in done.err


def test_one_trip_that_outweighs_the_others_is_pointed_out(tmp_path):
    typo = DEAR | {"policies": 1, "sale_trip_cost": 2e7, "mean_loss": 8e6}
    book = store(tmp_path, mix_of(*[SALES[0]] * 100, typo))
    assert "20,000,000 EUR makes 50%" in what_if(book, {"partner": "Sun"}).attrs["notes"][0]


def test_an_unknown_partner_is_told_the_nearest(book):
    with pytest.raises(InputError, match=r"`partner`.*'Sun'.*needs a \[tender\]"):
        what_if(book, {"partner": "Son"})
    with pytest.raises(InputError, match="`partner`: Field required"):
        what_if(book, {})


def test_help_and_the_manual_list_every_key():
    page = (CHECKOUT / "docs" / "negotiating.md").read_text(encoding="utf-8")
    words = typed("what-if", "--help").out.replace("[", " ").replace("]", " ").split()
    for key in (
        key for model in (Scenario, GridChoice, Tender, TreatyChange) for key in model.model_fields
    ):
        assert key in words and key in page


def test_a_vision_of_format_1_is_told_to_run_again(tmp_path):
    shutil.unpack_archive(CHECKOUT / "tests/fixtures/format_1.tar.xz", tmp_path)
    (tmp_path / "s.toml").write_text('partner = "any"')
    for line in (("what-if", tmp_path, tmp_path / "s.toml"), ("grid", tmp_path, "--partner", "a")):
        done = typed(*line, "--out", tmp_path / "out.xlsx")
        assert done.status == 2 and "run DIR --vision 2025-06" in done.err and "reopen" in done.err
