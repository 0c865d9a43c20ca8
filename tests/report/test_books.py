"""What a reader sees of a book with one cover, without cancellation, or with years from April."""

import json
from datetime import timedelta

import openpyxl
import pytest

from tests.report.support import embedded
from tests.support import QUICK_SETTINGS, close_directly, typed, write_table
from travel_pipeline.cli.summary import print_range, print_vision
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.report.results import Results
from travel_pipeline.report.sections import sections
from travel_pipeline.vision import Vision

pytestmark = pytest.mark.slow
VISION = Vision(2024, 12)


@pytest.fixture(scope="module")
def baggage(tmp_path_factory):
    """Each month 50 trips pay 40, and one in ten loses a bag worth 200: a loss ratio of 50%."""
    portfolio, sales, claims = Portfolio(tmp_path_factory.mktemp("baggage")), [], []
    for month in VISION.shift(-23).through(VISION):
        for place in range(50):
            day = month.start + timedelta(place % 20)
            policy = {"policy_id": f"p{len(sales)}", "partner": "alpha", "product_code": "bag"}
            dates = {"subscription_date": day - timedelta(9), "departure_date": day}
            sales.append(policy | dates | {"premium": 40, "trip_cost": 900})
            if place % 10 == 0:
                claim = {"claim_id": f"c{len(claims)}", "cover": "baggage", "paid": 200}
                claims.append(policy | claim | {"declaration_date": day + timedelta(3)})
    product = {"product_code": "bag", "segment": "air", "covers_cancellation": False}
    for name, rows in {"sales": sales, "claims": claims, "products": [product]}.items():
        write_table(portfolio.root, name, rows)
    portfolio.settings_file.write_text(QUICK_SETTINGS + "\n[account]\nyear_start_month = 4\n")
    close_directly(portfolio, VISION)
    return portfolio, portfolio.results / str(VISION)


def test_one_cover_is_no_choice_and_cancellation_is_not_mentioned(baggage, capsys):
    portfolio, folder = baggage
    shown = embedded(folder / "report.html")["sections"]
    assert {"summary", "rates", "provisions", "projection", "reserving"} <= set(shown)
    assert not {"methods", "pricing", "settlement", "medical"} & set(shown)
    del shown["settings"]  # it lists every setting
    assert "cancel" not in json.dumps(shown).lower()
    assert "No cancellation" not in (folder / "report.html").read_text(encoding="utf-8")
    assert '"cover"' not in json.dumps(shown)
    book = openpyxl.load_workbook(folder / "report.xlsx")
    assert not {"Loss ratio", "Projection", "Tariff"} & set(book.sheetnames)
    print_vision(portfolio, VISION)
    explained = typed("explain", portfolio.root, "--partner", "alpha", "--month", "2023-01").out
    lines = (capsys.readouterr().out + explained).lower().splitlines()
    figures = " ".join(line for line in lines if not line.startswith("warning"))
    assert "undeclared" in figures and "cover" not in figures and "cancel" not in figures


def test_a_year_from_april_is_named_by_its_months_and_holds_them(baggage, capsys):
    portfolio, folder = baggage
    blocks = {b.title: b for section in sections(Results.load(folder)) for b in section.blocks}
    year = "2024/25 (Apr–Mar) departures"
    assert embedded(folder / "report.html")["year"] == year
    months = blocks["Figures by departure month"].data.query("level == 'global'")
    months = months[months.period == year]
    assert (months.month.min(), months.month.max()) == ("2024-04", "2024-12")
    total = blocks["The account"].data.query("level == 'global' and period == @year")
    assert total.net_premium.item() == pytest.approx(9 * 50 * 40)
    print_vision(portfolio, VISION)
    out = capsys.readouterr().out
    line = next(line for line in out.splitlines() if "All partners" in line)
    assert "(Apr–Mar)" in out and line.split()[-1] == "50.0%"


def test_a_backfill_prints_the_whole_account(baggage, capsys):
    print_range(baggage[0], [VISION])
    line = next(x for x in capsys.readouterr().out.splitlines() if str(VISION) in x).split()
    assert line[:5] == ["2024-12", "48,000", "24,000.00", "24,000", "50.0%"]
