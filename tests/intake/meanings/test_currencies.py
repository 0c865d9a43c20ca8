"""A currency that stands somewhere other than in a column."""

import pytest

from tests.intake.files.spreadsheets import Shown, as_xlsx
from tests.intake.inboxes import HEADER, as_workbook, sales_with

TWO = sales_with(policy_id=["1", "2"])
FORMATS = {
    '#,##0.00 "lei"': "RON",
    "[$R-1C09] #,##0.00": "ZAR",
    "#,##0.00 [$лв.-402]": "BGN",
    "#,##0 [$kr-414]": "NOK",
    "#,##0 [$kr.-da-DK]": "DKK",
    "[$$-C09]#,##0.00": "AUD",
    '0.00 "leva"': "BGN",
    "0.00 [$zł-415]": "PLN",
    '0 "pax"': None,
}
TITLES = {
    "Tous les montants sont en francs suisses": "CHF",
    "Alle Beträge in Norwegischen Kronen / in NOK": "NOK",
    "Importes en libras esterlinas": "GBP",
    "Premium bordereau, March 2024 (US dollars)": "USD",
    "Sume în lei": "RON",
    "All figures in rand": "ZAR",
    "Currency: R": "ZAR",
    "Ventas de Sol": None,
    "Kwoty w PLN": "PLN",
    "Sales of all partners, in real time": None,
    "Reporting period March 2024, bank channel, amounts in GBP": "GBP",
    "Prepared by Ron for Rand Travel": None,
}


def test_in_the_format_of_a_cell(inbox):
    rows = sales_with(premium=[Shown(250, code) for code in FORMATS])
    result = inbox.read(as_xlsx(rows), "sales/a.xlsx")
    assert result["currency"] == list(FORMATS.values())
    assert set(result["premium"]) == {250}


def test_an_unknown_sign_in_a_format_is_not_the_reporting_currency(inbox):
    rows = sales_with(premium=[Shown(250, "0 [$Zorkmid-409]"), 5, 5])
    assert inbox.read_all(as_xlsx(rows), "sales/a.xlsx").rejected == ["Zorkmid250"]


def test_by_name_in_cells(inbox):
    rows = sales_with(premium=["R 12", "12 leva", "12", "12"], currency=["", "", "lei", "Yen"])
    assert inbox.read(rows)["currency"] == ["ZAR", "BGN", "RON", "JPY"]


@pytest.mark.parametrize("title", TITLES)
def test_in_a_title(inbox, title):
    result = inbox.read([[title], [], *TWO])
    assert (result["currency"], result.warnings) == ([TITLES[title]] * 2, "")


@pytest.mark.parametrize("title", ["Policies with an excess of 50 GBP", "Settlement currency: GBP"])
def test_the_currency_of_something_else_is_only_named(inbox, title):
    result = inbox.read([[title], *TWO])
    assert result["currency"] == [None] * 2 and 'currency = "GBP"' in result.warnings


def test_in_a_mapped_header(inbox):
    rows = [[*HEADER[:-1], "Prämie CHF"], *TWO[1:]]
    assert inbox.read(rows, columns={"Prämie CHF": "premium"})["currency"] == ["CHF"] * 2


def test_a_title_fills_the_empty_cells_of_a_currency_column(inbox):
    rows = [["Devise : CHF"], *sales_with(currency=["", "USD"])]
    assert inbox.read(rows)["currency"] == ["CHF", "USD"]


def test_in_a_footer(inbox):
    assert inbox.read([*TWO, [], ["All amounts are in Czech korunas"]])["currency"] == ["CZK"] * 2


@pytest.mark.parametrize(
    "title", ["Amounts in dollars", "Sales in GBP and USD", "Belopp i kr", "Currency: local"]
)
def test_a_title_that_may_mean_several_asks(inbox, title):
    assert "    currency = " in inbox.refusal([[title], *TWO])
    assert inbox.read(files=[{"pattern": "*", "currency": "CAD"}])["currency"] == ["CAD"] * 2


def test_in_the_name_of_a_file_with_a_warning(inbox):
    result = inbox.read(TWO, "sales/acme_sek_2024-03.csv")
    assert result["currency"] == ["SEK"] * 2
    assert 'currency = "SEK"  # or "EUR"' in result.warnings
    assert inbox.read(files=[{"pattern": "*", "currency": "EUR"}])["currency"] == ["EUR"] * 2


def test_a_sheet_for_each_currency(inbox):
    sheets = {f"Primes {code}": sales_with(policy_id=[code]) for code in ("EUR", "JPY", "CHF")}
    result = inbox.read(as_workbook(**sheets), "sales/a.xlsx")
    assert (result["currency"], result.warnings) == ([None, "JPY", "CHF"], "")


def test_sections_give_their_currency_and_partner(inbox):
    _, *sales = (row[:1] + row[2:] for row in sales_with(policy_id=list("1234")))
    header = HEADER[:1] + HEADER[2:]
    rows = [["Partner: Nord"], ["Währung: SEK"], header, sales[0], [], ["USD"], sales[1]]
    rows += [
        ["partner", "Sud"],
        ["Währung: SEK"],
        header,
        sales[2],
        ["Montants en euros"],
        sales[3],
    ]
    result = inbox.read(rows)
    assert result["currency"] == ["SEK", "USD", "SEK", "EUR"]
    assert (result["partner"], result.rejects) == (["Nord", "Nord", "Sud", "Sud"], [])


def test_a_name_alone_in_its_column_heads_its_rows(inbox):
    header, *sales = sales_with(policy_id=list("123"), partner=[""] * 3)
    rows = [header, ["", "Nord"], *sales[:2], ["", "Sud"], sales[2]]
    assert inbox.read(rows)["partner"] == ["Nord", "Nord", "Sud"]


def test_a_label_on_the_first_row_of_a_group_fills_down(inbox):
    rows = sales_with(
        partner=["Nord", "", "", "Sud", '"', "", "Est", ""],
        currency=["PLN", "", "", "PLN", "", "", "HUF", ""],
    )
    result = inbox.read(rows)
    assert result["partner"] == ["Nord"] * 3 + ["Sud"] * 3 + ["Est"] * 2
    assert (result["currency"], result.warnings) == (["PLN"] * 6 + ["HUF"] * 2, "")


def test_empty_currencies_that_may_mean_the_reporting_one_are_named(inbox):
    result = inbox.read(sales_with(currency=["GBP", "", "", "", "USD", ""]))
    assert result["currency"] == ["GBP", None, None, None, "USD", None]
    assert 'fill_down = ["currency"]' in result.warnings
    settled = inbox.read(files=[{"pattern": "*", "fill_down": ["currency"]}])
    assert (settled["currency"], settled.warnings) == (["GBP"] * 4 + ["USD"] * 2, "")


def test_a_currency_on_the_first_row_of_a_later_partner_is_named(inbox):
    rows = sales_with(partner=list("AABBBB"), currency=["", "", "DKK", "", "", ""])
    assert "currency is empty on 3 rows" in inbox.read(rows).warnings


def test_a_few_empty_cells_stay_empty(inbox):
    result = inbox.read(sales_with(partner=["A", "A", "", "B", "A", "", "B", "B", ""]))
    assert (result["partner"].count(None), result.warnings) == (3, "")
