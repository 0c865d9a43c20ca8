import random

import pytest

from tests.intake.inboxes import as_parquet, as_workbook
from travel_pipeline.intake.values.exchange_rates import Quote

PER_EURO = {"USD": 1.25, "GBP": 0.8, "JPY": 160, "SEK": 10}
IN_EUROS = {code: 1 / units for code, units in PER_EURO.items()}
WIDE = [["Date", *PER_EURO, "CYP", ""], ["2024-01-02", *PER_EURO.values(), "N/A", ""]]


def long(rates, title=""):
    rows = [[code, "2024-01-02", rate] for code, rate in rates.items()]
    return [*[[title]][: bool(title)], ["currency", "date", "rate"], *rows]


def read(inbox, content=None, name="rates.csv", currency="EUR", rates=None):
    files = [{"pattern": "*", "rates": rates}]
    result = inbox.read(content, f"fx_rates/{name}", {"base": {"currency": currency}}, files=files)
    assert (result.rejects, result.warnings) == ([], "")
    return pytest.approx(dict(zip(result["currency"], result["rate"], strict=True)))


@pytest.mark.parametrize("form", ["csv", "xlsx", "parquet"])
def test_a_column_for_each_currency(inbox, form):
    write = {"csv": list, "xlsx": as_workbook, "parquet": as_parquet}[form]
    assert read(inbox, write([row[:-1] for row in WIDE]), f"rates.{form}") == IN_EUROS


def test_the_daily_file_of_the_ecb_is_crossed_for_a_book_in_pounds(inbox):
    text = "Date, USD, JPY, GBP, \n2 January 2024, 1.25, 160.00, 0.80, \n"
    assert read(inbox, text, "eurofxref.csv", "GBP") == {"USD": 0.64, "JPY": 0.005, "EUR": 0.8}


def test_wide_rates_show_their_own_direction_and_units(inbox):
    rows = [["date", "GBP/EUR", "100 JPY"], ["2024-01-02", "1.25", "0.625"]]
    assert read(inbox, rows) == {"GBP": 1.25, "JPY": 0.00625}


def test_wide_rates_near_parity_ask(inbox):
    message = inbox.refusal([["date", "CHF"], ["2024-01-02", "0.95"]], "fx_rates/rates.csv")
    assert 'rates = "units per EUR"  # or "EUR per unit"' in message


@pytest.mark.parametrize(
    ("title", "factor"),
    [
        ("Devisenkurse, 1 EUR = ... Fremdwährung", None),
        ("Cours de change : devises pour 1 euro", None),
        ("Kurse in Euro je 100 Einheiten", 100),
        ("Rates per 1000", 1000),
        ("Month-end rates for 2024", 1),
    ],
)
def test_a_title_gives_the_quote(inbox, title, factor):
    rates = {code: rate * factor for code, rate in IN_EUROS.items()} if factor else PER_EURO
    assert read(inbox, long(rates, title)) == IN_EUROS


def test_a_column_of_units(inbox):
    rows = [["date", "amount", "currency", "rate"], ["2024-01-02", "100", "JPY", "15.5"]]
    assert read(inbox, rows, currency="CZK") == {"JPY": 0.155}


@pytest.mark.parametrize("seed", range(4))
def test_a_misquoted_file_is_refused_and_its_line_mends_it(inbox, seed):
    rng = random.Random(seed)
    true = {code: IN_EUROS[code] * rng.uniform(0.95, 1.05) for code in rng.sample([*IN_EUROS], 2)}
    quote = Quote("EUR", inverse=True) if seed % 2 else Quote("EUR", units=100)
    written = {code: 1 / rate if seed % 2 else 100 * rate for code, rate in true.items()}
    assert f'rates = "{quote}"' in inbox.refusal(long(written), "fx_rates/rates.csv")
    assert read(inbox, rates=str(quote)) == true


def test_one_rate_upside_down_is_refused_by_its_row(inbox):
    message = inbox.refusal(long(IN_EUROS | {"SEK": 10}), "fx_rates/rates.csv")
    assert "row 5, column rate" in message and "upside down" in message
    assert "intake.files" not in message
