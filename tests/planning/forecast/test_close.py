"""A multi-risk book with an override, a budget and a partner that ends, closed at two visions."""

import json

import openpyxl
import pandas as pd
import pytest

from tests.report.support import embedded, table
from tests.support import QUICK_SETTINGS, close_directly, write_table
from travel_pipeline.cli.summary import print_vision
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.simulate import write_portfolio
from travel_pipeline.vision import Vision

pytestmark = pytest.mark.slow
KEY = ["level", "scope"]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    root = tmp_path_factory.mktemp("forecast")
    options = {"frequency": 0.1, "medical": False, "flaws": False, "multi_risk": True}
    truth = write_portfolio(root, 12_000, partners=2, months=24, file_format="parquet", **options)
    large, ending = truth.partners["partner"]
    override = {"partner": large, "from_month": "2025-11", "to_month": "2025-11", "kind": "add"}
    override |= {"value": 5000, "reason": "Strike", "author": "Desk", "from_vision": "2025-11"}
    write_table(root, "overrides", [override])
    write_table(root, "budget", [{"partner": large, "year": 2026, "net_premium": 987_654}])
    (root / "travel.toml").write_text(
        f'{QUICK_SETTINGS}[forecast.partners]\n"{ending}" = {{end_date = 2026-01-31}}\n'
        f'[report]\npartner_reports = ["{large}"]\n[pricing]\nchallenger = false\n'
    )
    for vision in ("2025-05", "2025-11"):
        close_directly(Portfolio(root), vision)
    return root / "results" / "2025-11", large, ending


@pytest.mark.parametrize(("suffix", "key"), [("", "month"), ("_totals", "period")])
def test_the_sold_part_is_the_account(book, suffix, key):
    account = table(book[0], f"account{suffix}", cover="all").query(f"{key} < '2027'")
    rows = account.merge(
        table(book[0], f"forecast{suffix}"), "left", [*KEY, key], suffixes=("_", "")
    )
    assert rows["override"].max() == 5000
    assert rows["sold_net_premium"].tolist() == pytest.approx(rows["net_premium_"], abs=0.001)
    assert rows["sold_ultimate"].tolist() == pytest.approx(rows["ultimate_incurred_"], abs=0.001)
    past = rows[rows[key] < "2025"]
    for name in ("ultimate_low", "ultimate_high", "combined_ratio"):
        assert past[name].tolist() == pytest.approx(past[f"{name}_"], abs=0.001)


def test_partners_and_months_add_up_and_lie_within_their_intervals(book):
    months, totals = table(book[0], "forecast"), table(book[0], "forecast_totals", period="2026")
    sums = ["policies", "net_premium", "ultimate_incurred", "profit_share"]
    assert months["month"].max() == "2026-12"
    by_level = months.query("month > '2026'").groupby("level")[sums].sum()
    for level, row in by_level.iterrows():
        assert row.tolist() == pytest.approx(totals[sums].iloc[-1].tolist()), level
    assert months.eval(
        "sold_net_premium <= net_premium_low <= net_premium <= net_premium_high"
    ).all()
    assert months.eval("ultimate_low <= ultimate_incurred <= ultimate_high").all()
    widths = totals.eval("net_premium_high - net_premium_low")
    assert 0 < widths.iloc[-1] < widths[totals["level"] == "partner"].sum()


def test_next_year_is_much_like_this_one_but_for_the_partner_that_ends(book):
    folder, large, ending = book
    totals = table(folder, "forecast_totals").set_index(["scope", "period"])
    for name in ("policies", "net_premium"):
        assert totals[name][large, "2026"] == pytest.approx(
            1.05 * totals[name][large, "2025"], 0.08
        )
    assert totals["net_premium"][ending, "2026"] < 0.3 * totals["net_premium"][ending, "2025"]
    indicated = table(folder, "rate_indication", scope=large, cover="all")["expected_loss_ratio"]
    assert totals["unsold_loss_ratio"][large, "2026"] == pytest.approx(indicated.item(), 0.05)
    late = table(folder, "forecast", scope=large, month="2025-12")["unsold_loss_ratio"].item()
    assert (
        late < 0.95 * table(folder, "forecast", scope=large, month="2026-12")["loss_ratio"].item()
    )


def test_the_earlier_forecast_is_scored(book):
    folder = book[0]
    then, now = (
        table(results, "forecast", scope="all").set_index("month").loc["2025-06":"2025-11"]
        for results in (folder.with_name("2025-05"), folder)
    )
    score = table(folder, "forecast_backtest_summary", scope="all").iloc[0]
    gaps = (then["net_premium"] - now["net_premium"]).abs()
    assert score["premium_error"] == pytest.approx(gaps.sum() / now["net_premium"].sum())
    assert score["months"] == 6 and score["premium_error"] < 0.1
    assert table(folder, "forecast_backtest", scope="all")["actual_ultimate"].count() == 3


def test_the_yardstick_is_additive_pickup(book):
    folder, _, ending = book
    sales = pd.concat(map(pd.read_parquet, (folder.parents[1] / "inbox" / "sales").iterdir()))
    sales = sales[sales["partner"] == ending]
    sold, departs = (
        sales[f"{name}_date"].astype(str).str[:7] for name in ("subscription", "departure")
    )
    taken = (departs == "2026-01") & (sold <= "2025-11") | (departs == "2025-01") & (
        sold > "2024-11"
    )
    row = table(folder, "forecast", scope=ending, month="2026-01")
    in_hand = sales["premium"][taken & (departs == "2026-01")].astype(float).sum()
    expected = sales["premium"][taken].astype(float).sum() / in_hand
    assert (row["pickup_net_premium"] / row["sold_net_premium"]).item() == pytest.approx(
        expected, 0.02
    )


def test_the_report_the_workbook_and_the_command_show_it(book, capsys):
    folder, large, ending = book
    year = table(folder, "forecast_totals", scope="all", period="2026").iloc[0]
    print_vision(Portfolio(folder.parents[1]), Vision(2025, 11))
    assert f"Forecast for 2026: net premium {year.net_premium:,.0f}" in capsys.readouterr().out
    sheets = openpyxl.load_workbook(folder / "report.xlsx", read_only=True)
    assert any(pytest.approx(year.net_premium) in row for row in sheets["Forecast"].values)
    assert any(987_654 in row for row in sheets["Budget"].values)

    page = json.dumps(embedded(folder / "report.html"))
    own = json.dumps(embedded(next((folder / "partners").glob("*.html"))))
    assert large in page and large in own
    for text in ("This year and next", ending, "[987654", str(round(year.net_premium_high, 2))):
        assert text in page and text not in own
