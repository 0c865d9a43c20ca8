"""Several sheets, hidden sheets and rows that are struck through."""

import io
from datetime import date

import pytest
import xlwt
from openpyxl.styles import Font

from tests.intake.inboxes import as_workbook, sales_with

CLAIM = ["claim_id", "policy_id", "declaration_date", "paid"]


def numbered(*numbers, **columns):
    return sales_with(policy_id=list(map(str, numbers)), **columns)


def hide(sheet):
    sheet.sheet_state = "hidden"
    sheet.parent.active = 1


def test_a_sheet_for_each_month_in_any_order_of_columns(inbox):
    sheets = {
        "janvier": numbered(1, departure_date=["25/01/2024"]),
        "février": [row[::-1] for row in numbered(2, departure_date=["03/02/2024"])],
        "mars": numbered(3)[:1],
    }
    result = inbox.read(as_workbook(**sheets), "sales/a.xlsx")
    assert result["departure_date"] == [date(2024, 1, 25), date(2024, 2, 3)]
    assert result["source_file"] == ["sales/a.xlsx#janvier", "sales/a.xlsx#février"]
    assert (result["source_row"], result.warnings) == ([2, 2], "")


def test_rows_that_go_on_with_no_header_keep_its_title(inbox):
    first = [["Amounts in GBP"], *numbered(1, 2)]
    book = as_workbook(Export=first, Tabelle2=numbered(3, 4)[1:], Tabelle3=numbered(5)[1:])
    result = inbox.read(book, "sales/a.xlsx")
    assert (result["policy_id"], set(result["currency"])) == (list("12345"), {"GBP"})


def test_a_sheet_for_each_partner(inbox):
    sheets = {name: numbered(1, 2, partner=[name] * 2) for name in ("Nord", "Sud")}
    assert len(inbox.read(as_workbook(**sheets), "sales/a.xlsx").rows) == 4


def test_monthly_sheets_of_the_same_claims_are_valuations(inbox):
    sheets = {
        name: [CLAIM, ["C", "1", "2024-01-05", paid]] for name, paid in (("Jan", 1), ("Feb", 3))
    }
    result = inbox.read(as_workbook(**sheets), "claims/claims 2024.xlsx")
    assert result["valuation_date"] == [date(2024, 1, 31), date(2024, 2, 29)]


@pytest.mark.parametrize(("name", "rows"), [("Cancelled", (3,)), ("Sales (2)", (1, 2))])
def test_a_copy_or_another_list_is_not_added_unasked(inbox, name, rows):
    book = as_workbook(**{"Sales": numbered(1, 2), name: numbered(*rows)})
    assert 'sheet = "Sales"  # or "*"' in inbox.refusal(book, "sales/a.xlsx")
    assert len(inbox.read(sheet="*").rows) == 2 + len(rows)
    assert len(inbox.read(sheet=[name]).rows) == len(rows)


@pytest.mark.parametrize(("name", "read"), [("Q1", ["1", "2"]), ("Example", ["2"])])
def test_a_hidden_sheet_is_read_if_it_continues_the_others_and_always_named(inbox, name, read):
    book = as_workbook(change=hide, **{name: numbered(1), "Q2": numbered(2)})
    result = inbox.read(book, "sales/a.xlsx")
    assert result["policy_id"] == read
    assert "hidden sheets" in result.warnings and f'"{name}"' in result.warnings


def test_a_fault_names_its_sheet(inbox):
    book = as_workbook(S1=numbered(1), S2=numbered(2, departure_date=["01/02/2024"]))
    assert 'sales/a.xlsx: sheet "S2": every date fits' in inbox.refusal(book, "sales/a.xlsx")


def test_struck_rows_are_left_out_and_a_struck_amount_is_named(inbox):
    def strike(sheet):
        for cell in (*sheet[2], sheet["A3"], sheet["I4"]):
            cell.font = Font(strike=True)

    result = inbox.read(as_workbook(numbered(1, 2, 3, 4), change=strike), "sales/a.xlsx")
    assert result["policy_id"] == ["3", "4"]
    assert "left out: 2 rows (2, 3)" in result.warnings
    assert "in part, and read: 1 row (4)" in result.warnings
    for choice, kept in (("read", list("1234")), ("leave_out", ["4"])):
        settled = inbox.read(files=[{"pattern": "*", "struck_rows": choice}])
        assert (settled["policy_id"], settled.warnings) == (kept, "")


def test_struck_rows_in_an_old_workbook(inbox):
    book, struck = xlwt.Workbook(), xlwt.easyxf("font: struck_out on")
    sheet = book.add_sheet("Data")
    for row, cells in enumerate(numbered(1, 2)):
        for place, cell in enumerate(cells):
            sheet.write(row, place, cell, *[struck][: row == 1])
    book.save(content := io.BytesIO())
    assert inbox.read(content.getvalue(), "sales/a.xls")["policy_id"] == ["2"]
