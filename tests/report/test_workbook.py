import csv
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from tests.report.support import HOSTILE, PARTNERS, copy_tables, table
from travel_pipeline.report import write_report
from travel_pipeline.settings import Settings

pytestmark = pytest.mark.slow
MAIN_SHEETS = ["Summary", "Projection", "Loss ratio", "Tariff", "Data quality"]


@pytest.fixture(scope="module")
def book(results):
    return openpyxl.load_workbook(results / "report.xlsx")


def rows_of(sheet):
    header, *rows = sheet.values
    return pd.DataFrame(rows, columns=header)


@pytest.mark.parametrize("name", [*MAIN_SHEETS, "Reconciliation", "Medical models"])
def test_sheets_have_frozen_headers_and_filters_over_all_rows(book, name):
    sheet = book[name]
    assert sheet.max_row > 2
    assert sheet.freeze_panes.endswith("2")
    assert sheet.auto_filter.ref == sheet.dimensions


def test_the_answers_come_first_and_only_the_indication_is_called_a_rate_change(book, results):
    assert book.sheetnames[:12] == [
        *("Summary", "Account", "Account by month", "Provisions", "Provision movement"),
        *("Account movement", "Rate indication", "Forecast", "Partner terms", "Warnings"),
        *("Assumptions", "Medical premium"),
    ]
    advising = [s.title for s in book if any("Rate change" in str(c.value) for c in s[1])]
    assert advising == ["Summary", "Rate indication", "Partner terms"]
    indicated = table(results, "rate_indication", level="global", cover="all").rate_change.item()
    shown = rows_of(book["Summary"]).query("Level == 'global'")["Rate change indicated"]
    assert shown.tolist() == pytest.approx([indicated] * len(shown))


def test_warnings_and_assumptions_are_those_of_their_tables(book, results):
    assert rows_of(book["Warnings"]).Warning.tolist() == table(results, "warnings").message.tolist()
    assert rows_of(book["Assumptions"]).Name.tolist() == table(results, "assumptions").name.tolist()


def test_loss_ratio_holds_real_dates_and_unrounded_numbers(book, results):
    sheet = book["Loss ratio"]
    shown = rows_of(sheet)
    assert isinstance(sheet["C2"].value, datetime)
    shown["month"] = shown["Departure month"].dt.strftime("%Y-%m")
    expected = table(results, "loss_ratio").merge(
        shown, left_on=["level", "scope", "departure_month"], right_on=["Level", "Scope", "month"]
    )
    assert len(expected) == len(shown) == len(table(results, "loss_ratio"))
    for name, header in (("net_premium", "Net premium (EUR)"), ("loss_ratio", "Loss ratio")):
        assert list(expected[header]) == pytest.approx(list(expected[name]), nan_ok=True)
    formats = {
        head.value: cell.number_format for head, cell in zip(sheet[1], sheet[2], strict=True)
    }
    assert (formats["Loss ratio"], formats["Net premium (EUR)"]) == ("0.0%", "#,##0")


def test_projection_has_each_methods_ultimate(book, results):
    shown = rows_of(book["Projection"]).query("Level == 'global'")
    for method, header in (
        ("development", "Ultimate cost (EUR)"),
        ("rolling_average", "Ultimate by Rolling average (EUR)"),
    ):
        expected = table(results, "projection", level="global", method=method).ultimate_incurred
        assert list(shown[header]) == pytest.approx(list(expected))


def test_tariff_is_that_of_the_model_in_use(book, results):
    shown = rows_of(book["Tariff"])
    for choice in table(results, "tariff_choice").itertuples():
        model = {name: getattr(choice, f"severity_{name}") for name in ("model", "level", "scope")}
        own = (shown.Level == choice.level) & (shown.Scope == choice.scope)
        rates = shown[own & (shown["Model of"] == "Severity")]["Relativity or base rate"]
        assert list(rates) == pytest.approx(list(table(results, "tariff", **model).relativity))


def test_names_stay_text(book):
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value in PARTNERS} == {"s"}
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    for name in MAIN_SHEETS:
        assert set(PARTNERS) <= {value for row in book[name].values for value in row}


def test_text_that_looks_like_a_number_a_link_or_markup_is_kept(results, tmp_path):
    names = ["007", "https://example.invalid", "{=1+1}", "<r>a & b</r>"]
    folder = copy_tables(results, tmp_path / "r", lambda name: False)
    table(results, "partners").assign(partner=names).to_parquet(folder / "partners.parquet")
    write_report(folder, Settings())
    sheet = openpyxl.load_workbook(folder / "report.xlsx")["Data quality"]
    assert set(rows_of(sheet).Partner) == set(names)


def test_no_cell_of_a_result_csv_can_run_as_a_formula(results):
    cells = set()
    for file in results.glob("*.csv"):
        with file.open(encoding="utf-8", newline="") as text:
            cells |= {cell for row in csv.reader(text) for cell in row}
    assert not [cell for cell in cells if cell.lstrip().startswith(("=", "@"))]
    assert {HOSTILE[0], "'=1+1", HOSTILE[2]} <= cells


def test_medical_plots_are_excel_charts_of_the_tables(book, results):
    with zipfile.ZipFile(results / "report.xlsx") as archive:
        charts = "".join(archive.read(n).decode() for n in archive.namelist() if "charts/" in n)
    for title in ("PP plot", "QQ plot", "Density", "Mean excess", "Stability", "by age band"):
        assert title in charts
    points = book["Medical plot data"]
    left = next(cell.column for cell in points[1] if str(cell.value).startswith("Mean excess"))
    shown = [row[left] for row in list(points.values)[1:] if row[left] is not None]
    assert shown == pytest.approx(list(table(results, "medical_thresholds").mean_excess))


def test_a_book_without_contracts_or_treaties_sees_nothing_of_them(book, results):
    headers = [str(cell.value) for sheet in book for cell in sheet[1]]
    text = " ".join([*book.sheetnames, *headers, *table(results, "warnings").message]).lower()
    words = ("statement", "journal", "reinsur", "treat", "ceded", "retained", "deficit", "contract")
    assert [word for word in words if word in text] == []
    assert 'id="settlement"' not in (page := (results / "report.html").read_text(encoding="utf-8"))
    assert 'id="provisions"' in page
