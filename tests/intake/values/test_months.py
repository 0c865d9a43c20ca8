"""Months and currency signs in several languages, in cells and in the names of files."""

import random
import uuid
from datetime import date

import pytest

from tests.intake.inboxes import as_parquet, as_workbook, sales_with
from travel_pipeline.catalogue.columns import Column, Table
from travel_pipeline.catalogue.inputs import INPUT_TABLES
from travel_pipeline.intake.files.file_date import dates_in_name
from travel_pipeline.intake.values.currencies import currencies_of
from travel_pipeline.intake.values.dates import read_date

NAMES = [
    "jan feb mar apr may jun jul aug sep oct nov dec",
    "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "Jänner Februar Mrz April Mai Juni Juli August September Oktober November Dezember",
    "ENE FEB MAR ABR MAY JUN JUL AGO SEP OCT NOV DIC",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gen feb mar apr mag giu lug ago set ott nov dic",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "jan feb mrt apr mei jun jul aug sep okt nov dec",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "jan fev mar abr mai jun jul ago set out nov dez",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
]


def test_month_names_in_cells(inbox):
    cells = [f"15-{name}-2024" for names in NAMES for name in names.split()]
    days = [date(2024, month, 15) for month in range(1, 13)]
    assert inbox.read(sales_with(departure_date=cells))["departure_date"] == days * len(NAMES)


@pytest.mark.parametrize(
    ("text", "day"),
    {
        "martes, 5 de noviembre de 2024": date(2024, 11, 5),
        "mar. 5 nov. 2024": date(2024, 11, 5),
        "mar 5 mar 2024": date(2024, 3, 5),
        "terça-feira, 5 de março de 2024": date(2024, 3, 5),
        "1º maggio 2024": date(2024, 5, 1),
        "zondag 3 maart 2024": date(2024, 3, 3),
        "5 jui 2024": None,
        "5 ma 2024": None,
        "5 jan feb 2024": None,
    }.items(),
)
def test_a_date_in_words(text, day):
    assert read_date(text).readings.get("day_first") == day


@pytest.mark.parametrize("names", NAMES)
def test_month_names_in_the_names_of_files(names):
    found = [
        dates_in_name(f"sinistri_{name.strip('.')}_2024.csv", "auto") for name in names.split()
    ]
    assert [(day.year, day.month) for (day,) in found] == [(2024, m) for m in range(1, 13)]


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "data_set_2024.csv": None,
        "claims_out_2024.csv": None,
        "claims_15_out_2024.csv": "2024-10-15",
        "siniestros 31 de enero de 2024.csv": "2024-01-31",
        "part-00000-6f1c0b7e-aaaa-4bbb-8ccc-ab202611cd6c-c000.snappy.parquet": None,
        "part-00000-20240315-2023-4011-8ccc-ab2026112d6c.parquet": None,
        "2024-03/9a202611cd6c4e0f8a1b2c3d4e5f6a7b-0.parquet": "2024-03-31",
        "claims_2024-03_x7k202611q9z4w1.csv": "2024-03-31",
        "claims_31dec2024v2.csv": "2024-12-31",
    }.items(),
)
def test_a_name_with_words_or_a_random_part(name, expected):
    assert [str(day) for day in dates_in_name(name, "auto")] == ([expected] if expected else [])


def test_no_random_identifier_is_a_date():
    rng = random.Random(0)
    for _ in range(3000):
        digits = f"{rng.getrandbits(128):032x}"
        at = rng.randrange(27)
        key = uuid.UUID(digits[:at] + "202403" + digits[at + 6 :])
        assert dates_in_name(f"part-0-{key}.csv", "auto") == dates_in_name(key.hex, "auto") == []


def test_a_valuation_by_month_is_at_its_end(inbox):
    cells = ["202402", "2024-02", "02/2024", "2024M02", "Feb 2024", "Feb-24", "FEB2024", "202413"]
    header = ["claim_id", "policy_id", "declaration_date", "paid", "valuation_date"]
    rows = [header, *(["1", "1", "2024-01-05", "5", cell] for cell in cells)]
    result = inbox.read_all(rows, "claims/a.csv")
    assert (result["valuation_date"], result.rejected) == ([date(2024, 2, 29)] * 7, ["202413"])
    result = inbox.read(as_parquet(rows[:2], valuation_date=[202312]), "claims/a.csv")
    assert result["valuation_date"] == [date(2023, 12, 31)]


def test_columns_of_months_and_of_signed_figures(inbox, monkeypatch):
    columns = (Column("month", "month", required=True, filled=True), Column("value", "figure"))
    monkeypatch.setitem(INPUT_TABLES, "penalties", Table("penalties", columns))
    march = ["2024-03", 202403, "mars 2024", "Mar-24", date(2024, 3, 1), "3/1/2024", "31/03/2024"]
    rows = [["month", "value"], [45352, "-5%"], *([cell, -1200.5] for cell in march)]
    result = inbox.read_all(as_workbook([*rows, [date(2026, 3, 24), 1]]), "penalties/a.xlsx")
    assert (result["month"], result.rejected) == ([date(2024, 3, 1)] * 8, ["2026-03-24"])
    assert result["value"] == [-0.05, *[-1200.5] * 7]


def test_a_sign_stands_for_every_currency_that_uses_it():
    definite = {"€": "EUR", "£": "GBP", "US$": "USD", "$CA": "CAD", "HK$": "HKD", "R$": "BRL"}
    definite |= {"zł": "PLN", "Kč": "CZK", "Ft": "HUF", "₹": "INR", "₴": "UAH", "฿": "THB"}
    assert {sign: currencies_of(sign) for sign in definite} == {
        sign: (code,) for sign, code in definite.items()
    }
    assert {"USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN"} < set(currencies_of("$"))
    assert currencies_of("kr.") == ("DKK", "ISK", "NOK", "SEK")
    assert currencies_of("¥") == ("CNY", "JPY")
    assert not any(map(currencies_of, ["K", "M", "DB", "CR", "km", "é"]))
