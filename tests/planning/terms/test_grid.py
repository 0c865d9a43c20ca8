"""Price lists fitted to mixes whose best list is known, and to random ones."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from tests.planning.terms.books import mix_of, store
from tests.support import typed
from travel_pipeline import InputError, what_if
from travel_pipeline.planning.terms import price_list
from travel_pipeline.planning.terms.fitting import Form, fit_grid
from travel_pipeline.planning.terms.outcome import Year


def sale(trip_cost, needed, **more):
    """At a loss ratio of 55% and a tax of 10%, the price that reaches 95% is twice the cost."""
    known = {"policies": 100, "sale_trip_cost": trip_cost, "premium": 20}
    return known | {"frequency": 0.01, "mean_loss": 50 * needed} | more


def prices_of(mix, prices):
    sold = price_list.repriced(mix, prices, price_list.lines_for(prices, mix))
    return sold.net_premium * (1 + sold.tax_rate) / sold.policies / sold.fx_rate


def test_a_tariff_that_is_a_percentage_with_a_minimum_is_found():
    mix = mix_of(*(sale(cost, max(12, 0.06 * cost)) for cost in range(50, 1050, 50)))
    assert fit_grid(mix, 0.95, Form())[["rate", "price"]].values.tolist() == [[0.06, 12]]
    raised = fit_grid(mix, 0.95, Form(minimum=29.99)).iloc[0]
    assert raised.price == 29.99 and raised.rate < 0.055


def test_a_tariff_in_steps_is_found_and_one_that_falls_is_levelled():
    steps = {100: 10, 250: 10, 300: 25, 700: 25, 1000: 60, 1400: 60}
    found = fit_grid(mix_of(*map(sale, steps, steps.values())), 0.95, Form(3))
    assert found.trip_cost_from.tolist() == [0, 300, 1000, 1500]
    assert found.price.tolist() == [10, 25, 60, 60] and found.rate[3] == approx(0.05, rel=0.03)
    falling = fit_grid(mix_of(sale(100, 10), sale(500, 40), sale(900, 20)), 0.95, Form(3))
    assert falling.price.tolist() == [10, 30, 30]


def test_levels_by_product_prices_by_currency_and_flat_prices():
    mix = mix_of(
        sale(1000, 50),
        sale(1000, 100, product_code="FLEX"),
        sale(500, 50, currency="GBP", country="GB", fx_rate=2.0),
        sale(np.nan, 33, business="no trip cost"),
        sale(np.nan, 0, business="annual", product_code="YEAR", other_cost=100 * 45.0),
    )
    found = fit_grid(mix, 0.95, Form(1, ("product",)))
    assert prices_of(mix, found).tolist() == approx([50, 100, 25, 33, 90], rel=0.006)
    rows = price_list.price_bands(found, mix).fillna("")
    assert rows.iloc[:, :3].values.tolist()[:2] == [["CAN", "", 50], ["CAN", "GB", 25]]


def test_a_partner_with_no_trip_cost_gets_a_flat_price_by_country(tmp_path):
    unknown = {"business": "no trip cost"}
    mix = mix_of(sale(np.nan, 20, **unknown), sale(np.nan, 40, country="DE", **unknown))
    assert prices_of(mix, fit_grid(mix, 0.95, Form(3, ("country",)))).tolist() == approx([20, 40])
    done = typed("grid", store(tmp_path, mix), "--partner", "Sun", "--out", tmp_path / "g.xlsx")
    assert done.status == 0 and "30.00" in done.out and "100.0% are `no trip cost`" in done.out


@pytest.mark.parametrize("seed", range(6))
def test_any_list_reaches_its_target_and_never_falls(seed):
    rng = np.random.default_rng(seed)
    sales = []
    for _ in range([300, 1, 40, 3, 40, 300][seed]):
        currency, fx = [("EUR", 1.0), ("GBP", 1.17), ("JPY", 0.006)][rng.integers(1 + seed % 3)]
        cost = rng.lognormal(6, 1)
        more = {"currency": currency, "fx_rate": fx, "country": currency[:2]}
        more |= {"product_code": rng.choice(["A", "B"]), "profit_share_rate": 0.3 * (seed % 2)}
        sales.append(sale(round(cost / fx, 2), cost**0.8 * rng.lognormal(-1, 0.6), **more))
    mix, by = mix_of(*sales), [(), ("product",), ("product", "country")][seed // 2]
    for form in (Form(None, by), Form(5, by)):
        found = fit_grid(mix, 0.9, form)
        lines = price_list.lines_for(found, mix)
        reached = Year.of(price_list.repriced(mix, found, lines)).combined_ratio_at_expected_cost
        assert (lines >= 0).all() and 0.875 < reached <= 0.9 + 1e-9
        trips = mix.iloc[[0] * 2000].assign(sale_trip_cost=np.geomspace(1, 1e8, 2000))
        assert (prices_of(trips, found).diff().dropna() >= -1e-9).all()
        for _, rows in price_list.price_bands(found, mix).groupby(
            ["product_code", "country"], dropna=False
        ):
            assert (rows.premium.diff().dropna() > 0).all() and rows.trip_cost_from.iloc[0] == 0
            assert rows.trip_cost_from[1:].tolist() == approx(
                (rows.trip_cost_to[:-1] + 0.01).tolist()
            )


@pytest.fixture
def written(tmp_path):
    """One band at 30 for two trips that need 20 and 40."""
    mix = mix_of(sale(100, 20), sale(900, 40)).assign(partner="=Sun", product_code="=1+1")
    book, out = store(tmp_path / "book", mix), tmp_path / "grid.xlsx"
    assert typed("grid", book, "--partner", "=sun", "--bands", 1, "--out", out).status == 0
    return book, out


def test_the_workbook_shows_what_simplicity_costs(written):
    sheets = pd.read_excel(written[1], None, engine="openpyxl")
    band = sheets["By band"].iloc[0]
    assert band[["Price, or minimum", "Loss ratio", "Mispricing"]].tolist() == approx(
        [30, 0.55, 1 / 3]
    )
    assert sheets["Simplicity"].iloc[0, 1:3].tolist() == approx([1 / 3, 0.5])
    assert sheets["Simplicity"].set_index("Prices")["Mispricing"]["3 bands"] == approx(0, abs=1e-9)
    cells = [cell for sheet in openpyxl.load_workbook(written[1]) for row in sheet for cell in row]
    assert "=1+1" in [cell.value for cell in cells] and all(c.data_type != "f" for c in cells)


def test_an_edited_workbook_is_a_scenario_and_a_bad_cell_is_named(written):
    book, out = written

    def with_cell(cell, value):
        workbook = openpyxl.load_workbook(out)
        workbook["Price list"][cell] = value
        workbook.save(out)
        return what_if(book, {"partner": "=Sun", "grid": {"file": str(out)}})

    assert with_cell("H2", 44)["proposed"]["premium"] == approx(200 * 44)
    short = with_cell("F2", 500)
    assert short["proposed"]["premium"] == approx(100 * 44 + 100 * 20)
    assert "no price for 50.0% of the policies" in short.attrs["notes"][0]
    with pytest.raises(InputError, match="row 3: this band overlaps"):
        with_cell("F2", 5000)
    with pytest.raises(InputError, match="row 2, column Price, or minimum"):
        with_cell("H2", "free")
