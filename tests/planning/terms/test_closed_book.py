"""`grid` and `what-if` on a simulated close whose store is gone, against its inbox and `quote`."""

import shutil

import pandas as pd
import pytest
from pytest import approx

import travel_pipeline
from tests.support import QUICK_SETTINGS, close_directly, typed, write_table
from travel_pipeline.intake import read_table
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.settings import Settings
from travel_pipeline.simulate import write_portfolio

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    root = tmp_path_factory.mktemp("terms")
    write_portfolio(root, 12_000, partners=2, months=18, frequency=0.08, medical=False, seed=4)
    (root / "travel.toml").write_text(QUICK_SETTINGS)
    for file in root.glob("inbox/sales/*.csv"):  # so that the year's sales are plain to see
        pd.read_csv(file, dtype=str).dropna(subset="subscription_date").to_csv(file, index=False)
    products = pd.read_csv(root / "inbox/products/products.csv")
    terms = {"cover": "cancellation", "excess_amount": 30, "valid_from": "2025-10-01"}
    write_table(root, "covers", [terms | {"product_code": products.product_code[0]}])
    close_directly(Portfolio(root), "2025-12")
    shutil.rmtree(root / "store")
    return root


@pytest.fixture(scope="module")
def sales(book):
    """The largest partner's sales of 2025 as the files have them, with tax and exchange rate."""
    rows = pd.concat(map(pd.read_csv, sorted(book.glob("inbox/sales/*.csv"))))
    rows = rows.drop_duplicates(["partner", "policy_id"], keep="last")
    rows = rows[(rows.partner == rows.partner.mode()[0]) & (rows.premium > 0)]
    rows = rows[rows.subscription_date.between("2025", "2026")]
    rates = pd.read_csv(book / "inbox/fx_rates/fx_rates.csv", parse_dates=["date"])
    rows = rows.assign(date=pd.to_datetime(rows.subscription_date)).sort_values("date")
    rows = pd.merge_asof(rows, rates.sort_values("date"), on="date", by="currency")
    products = pd.read_csv(book / "inbox/products/products.csv").set_index("product_code")
    tax = rows.product_code.map(products.tax_rate).fillna(products.tax_rate.iloc[0])
    return rows.assign(to_net=rows.pop("rate").fillna(1) / (1 + tax))


def a_year_later(sales):
    dates = ["subscription_date", "departure_date", "return_date"]
    later = {name: pd.to_datetime(sales[name]) + pd.DateOffset(years=1) for name in dates}
    return sales.assign(**later).drop(columns=["date", "to_net"])


def test_today_is_the_rate_indication_and_its_change_reaches_the_target(book):
    tables = travel_pipeline.load_results(book)
    for row in (
        tables["rate_indication"].query("level == 'partner' and cover == 'all'").itertuples()
    ):
        found = travel_pipeline.what_if(
            book, {"partner": row.scope, "rate_change": row.rate_change}
        )
        today = found["today"]
        assert [today.net_premium, today.loss_ratio] == approx(
            [row.net_premium, row.expected_loss_ratio]
        )
        assert found["proposed"].combined_ratio_at_expected_cost == approx(0.95)
        published = tables["partner_terms"].set_index("partner").loc[row.scope, today.index]
        assert published.tolist() == approx(today.tolist())


@pytest.mark.parametrize("options", [(), ("--bands", 4, "--by", "country", "--by", "product")])
def test_every_sale_repriced_from_the_workbook_gives_its_figures(book, sales, tmp_path, options):
    partner, out = sales.partner[0], tmp_path / "grid.xlsx"
    assert typed("grid", book, "--partner", partner, "--out", out, *options).status == 0
    sheets = pd.read_excel(out, None, engine="openpyxl")
    stated = sheets["Summary"].set_index("Next 12 months' sales")["Proposed"]
    lines = sheets["Price list"].fillna({"Share of trip cost": 0}).astype(object).fillna("")
    lists = {
        key: rows.iloc[:, 4:].to_numpy().tolist()
        for key, rows in lines.groupby(["Sale", "Product", "Country", "Currency"])
    }

    def price(sale):
        kind, cost = ("trip", sale.trip_cost) if sale.trip_cost > 0 else ("no trip cost", 0)
        kind = "no cancellation" if sale.product_code.endswith("ASSIST") else kind
        keys = [
            (kind, p, c, sale.currency) for p in (sale.product_code, "") for c in (sale.country, "")
        ]
        bands = next(lists[key] for key in keys if key in lists)
        _, _, rate, least = [band for band in bands if band[0] <= cost][-1]
        return max(least, round(rate * cost, 2))

    prices = pd.Series([price(sale) for sale in sales.itertuples()])
    mix = travel_pipeline.load_results(book)["sales_mix"].query("partner == @partner")
    assert len(mix) < 0.6 * len(sales) and mix.currency.nunique() > 1
    loss_ratio = (
        stated["Expected cost of claims"]
        / (prices @ sales.to_net)
        * len(sales)
        / mix.policies.sum()
    )
    assert loss_ratio == approx(stated["Loss ratio"], rel=0.002)
    assert 0.945 < stated["Combined ratio at the expected cost"] <= 0.95
    again = travel_pipeline.what_if(book, {"partner": partner, "grid": {"file": str(out)}})
    assert again["proposed"].loss_ratio == approx(stated["Loss ratio"])


def test_each_bands_loss_ratio_is_that_of_its_quotes(book, sales, tmp_path):
    typed("grid", book, "--partner", sales.partner[0], "--bands", 4, "--out", tmp_path / "g.xlsx")
    bands = pd.read_excel(tmp_path / "g.xlsx", "By band", engine="openpyxl")
    costs = travel_pipeline.quote(book, a_year_later(sales)).total_pure_premium
    costs *= bands["Expected cost of claims"].sum() / costs.sum()
    for _, band in bands.query("Sale == 'trip' and Currency == 'EUR'")[:4].iterrows():
        inside = sales.trip_cost.between(band["Trip cost from"] or 0.01, band["Trip cost to"])
        inside &= (sales.currency == "EUR") & ~sales.product_code.str.endswith("ASSIST")
        premium = band["Price, or minimum"] * sales.to_net[inside].sum()
        assert costs[inside].sum() / premium == approx(band["Loss ratio"], rel=0.05)


@pytest.mark.parametrize("options", [(), ("--bands", 5, "--by", "product")])
def test_our_reader_takes_back_the_rows_and_they_price_alike(book, sales, tmp_path, options):
    out, partner = tmp_path / "inbox" / "price_bands" / "bands.csv", sales.partner[0]
    assert typed("grid", book, "--partner", partner, "--out", out, *options).status == 0
    rows, raw = pd.read_csv(out), read_table(Portfolio(tmp_path), "price_bands", Settings())
    assert [(file.rows, file.rejected_rows) for file in raw.files] == [(len(rows), 0)]
    assert not rows.duplicated(["product_code", "country", "premium"]).any()
    found = travel_pipeline.what_if(book, {"partner": partner, "grid": {"file": str(out)}})
    assert found["proposed"].combined_ratio_at_expected_cost == approx(0.95, abs=0.01)


def test_a_tender_costs_what_quote_asks_of_a_new_partner(book, sales, tmp_path):
    sample = sales[sales.trip_cost > 0][::20].reset_index(drop=True)
    sample.to_csv(tmp_path / "sample.csv", index=False)
    segment = travel_pipeline.load_results(book)["partner_terms"].set_index("partner").segment
    tender = {"segment": segment[sales.partner[0]].upper(), "policies": 10 * len(sample)}
    tender |= {"sales": str(tmp_path / "sample.csv"), "tax_rate": "25%"}
    scenario = {"partner": "Newco", "commission_rate": 0.2, "tender": tender}
    found = travel_pipeline.what_if(book, scenario)
    quoted = travel_pipeline.quote(book, a_year_later(sample).assign(partner="Newco"))
    assert found["today"].isna().all()
    assert found["proposed"].expected_cost == approx(
        10 * quoted.total_pure_premium.sum(), rel=0.002
    )
    assert found["proposed"].net_premium == approx(
        10 * sample.premium @ sample.to_net * 1.09 / 1.25, rel=1e-3
    )
    assert found["proposed"].partner_commission == approx(0.2 * found["proposed"].net_premium)

    sample.drop(columns="premium").to_csv(tmp_path / "sample.csv", index=False)
    fitted = travel_pipeline.what_if(book, scenario | {"grid": {}})["proposed"]
    assert fitted.combined_ratio_at_expected_cost == approx(0.95, abs=0.005)
    for changed, message in [
        ({}, "`tender.sales` has no premium"),
        ({"partner": sales.partner[0]}, "already sells"),
        ({"tender": tender | {"segment": "space"}}, "`tender.segment`"),
    ]:
        with pytest.raises(travel_pipeline.InputError, match=message):
            travel_pipeline.what_if(book, scenario | changed)


@pytest.mark.parametrize("terms", [{"excess_amount": 100}, {"limit": 400}, {"excess_rate": 0.2}])
def test_an_excess_or_a_limit_saves_what_it_would_have_on_past_claims(book, sales, terms):
    claims = pd.concat(map(pd.read_csv, sorted(book.glob("inbox/claims/*.csv"))))
    claims = claims.drop_duplicates("claim_id", keep="last").query("currency == 'EUR'")
    claims = claims[(claims.partner != sales.partner[0]) & (claims.cover == "cancellation")]
    losses = claims.paid[claims.paid > 0]
    paid = losses * (1 - terms.get("excess_rate", 0)) - terms.get("excess_amount", 0)
    saved = 1 - paid.clip(0, terms.get("limit")).sum() / losses.sum()
    partner = claims.partner.mode()[0]
    mix = travel_pipeline.load_results(book)["sales_mix"].query("partner == @partner")
    change = travel_pipeline.what_if(book, {"partner": partner, **terms})["change"]
    assert -change.expected_cost / mix.cancellation_cost.sum() == approx(saved, abs=0.04)
