"""What a reader sees of a book with one cover, without cancellation, or with years from April."""

import json

import openpyxl
import pytest

from tests.account.test_whole_account import VISION, annual_sales
from tests.report.support import embedded, table
from tests.support import QUICK_SETTINGS, close_directly, typed
from travel_pipeline.cli.summary import print_range, print_vision
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.report.results import Results
from travel_pipeline.report.sections import sections
from travel_pipeline.report.wording import written
from travel_pipeline.vision import Vision

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def annual(tmp_path_factory):
    """Annual policies with one cover, which is not cancellation."""
    portfolio = Portfolio(annual_sales(tmp_path_factory.mktemp("annual")))
    portfolio.settings_file.write_text(QUICK_SETTINGS + "\n[account]\nyear_start_month = 4\n")
    close_directly(portfolio, VISION)
    return portfolio, portfolio.results / str(VISION)


def test_one_cover_is_no_choice_and_cancellation_is_not_mentioned(annual, capsys):
    portfolio, folder = annual
    shown = embedded(folder / "report.html")["sections"]
    assert {"summary", "rates", "provisions", "projection", "methods", "development"} <= set(shown)
    del shown["settings"]  # it lists every setting
    assert "cancel" not in json.dumps(shown).lower()
    assert '"cover"' not in json.dumps(shown)
    book = openpyxl.load_workbook(folder / "report.xlsx")
    assert not {"Loss ratio", "Projection", "Tariff"} & set(book.sheetnames)
    print_vision(portfolio, Vision.parse(VISION))
    explained = typed("explain", portfolio.root, "--partner", "alpha", "--month", "2023-01").out
    lines = (capsys.readouterr().out + explained).lower().splitlines()
    figures = " ".join(line for line in lines if not line.startswith("warning"))
    assert "undeclared" in figures and "cover" not in figures and "cancel" not in figures


def test_a_year_from_april_is_named_by_its_months_and_holds_them(annual, capsys):
    portfolio, folder = annual
    blocks = {b.title: b for section in sections(Results.load(folder)) for b in section.blocks}
    year = "2024/25 (Apr–Mar) departures"
    assert blocks["The account"].opens_on == {"period": year}
    months = blocks["Figures by departure month"].data.query("level == 'global'")
    months = months[months.period == year]
    assert (months.month.min(), months.month.max()) == ("2024-04", "2025-03")
    total = blocks["The account"].data.query("level == 'global' and period == @year")
    assert total.net_premium.item() == pytest.approx(months.net_premium.sum())
    print_vision(portfolio, Vision.parse(VISION))
    out = capsys.readouterr().out
    line = next(line for line in out.splitlines() if "All partners" in line)
    assert "(Apr–Mar)" in out and line.split()[-1] == written(total.loss_ratio.item(), "percent")


def test_a_backfill_prints_the_whole_account(annual, capsys):
    portfolio, folder = annual
    print_range(portfolio, [Vision.parse(VISION)])
    whole = table(folder, "account_totals", level="global", cover="all", period="all").iloc[0]
    line = next(x for x in capsys.readouterr().out.splitlines() if str(VISION) in x).split()
    assert line[1] == f"{whole.net_premium:,.0f}" and line[-1] == f"{whole.combined_ratio:.1%}"
