"""Seeded random tables, written in random forms and read back."""

import csv
import gzip
import random
from datetime import date, timedelta
from decimal import Decimal

import pytest

from tests.intake.inboxes import Inbox, as_csv, as_parquet, as_workbook, sales_with
from travel_pipeline.catalogue.inputs import INPUT_TABLES
from travel_pipeline.errors import InputError
from travel_pipeline.intake import read_table
from travel_pipeline.intake.files.regular_csv import RegularCsv
from travel_pipeline.settings import Settings
from travel_pipeline.store.database import connect

NAMES = ["Acme", "L'Été, Côte & Mer", 'The "Blue"; Line', "a|b", "Straße 5", "00123"]
COUNTRIES = {"FR": ["fr", "FRA", "France"], "DE": ["DE", "deu", "Deutschland"], "NA": ["NAM"]}
DATE_FORMATS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y %H:%M", "%Y%m%d", "%d %b %Y"]


def random_value(rng, kind):
    return {
        "identifier": f"{rng.randrange(10**6):08}",
        "name": rng.choice(NAMES),
        "keyword": rng.choice(["open", "low_cost"]),
        "country": rng.choice(list(COUNTRIES)),
        "currency": rng.choice(["EUR", "UZS"]),  # of no known magnitude, so any rate will do
        "date": date(1990, 1, 1) + timedelta(rng.randrange(15_000)),
        "month": date(rng.randrange(2000, 2040), rng.randrange(1, 13), 1),
        "figure": rng.randrange(-99, 100) / 100,
        "money": Decimal(rng.randrange(-(10**4), 10 ** rng.randrange(1, 10))) / 100,
        "rate": rng.randrange(1001) / 1000,
        "number": rng.randrange(1, 10**5) / 10**4,
        "integer": rng.randrange(400),
        "boolean": rng.random() < 0.5,
    }[kind]


class Locale:
    def __init__(self, rng):
        self.rng, self.dates = rng, rng.choice(DATE_FORMATS)
        self.mark = rng.choice(".,")
        self.group = rng.choice(["", " ", "\u00a0", "'", "," if self.mark == "." else "."])
        self.empty = rng.choice(["", "", "NULL", "#N/A", "-"])
        self.yes_no = rng.choice([("no", "yes"), ("FAUX", "VRAI"), ("0", "1")])
        self.brackets, self.percent, self.pad = (rng.random() < 0.3 for _ in range(3))

    def number(self, value, places):
        text = f"{value:,.{places}f}".translate({44: self.group, 46: self.mark})
        return f"({text[1:]})" if self.brackets and value < 0 else text

    def write(self, kind, value):
        if value is None:
            return self.empty
        text = {
            "country": lambda: self.rng.choice(COUNTRIES[value]),
            "keyword": lambda: value.title(),
            "date": lambda: value.strftime(self.dates),
            "month": lambda: value.strftime(self.rng.choice(["%Y-%m", "%b %Y", self.dates])),
            "figure": lambda: self.number(value, 2),
            "money": lambda: self.number(value, 2),
            "rate": lambda: (
                self.number(value * 100, 1) + "%" if self.percent else self.number(value, 3)
            ),
            "number": lambda: self.number(value, 4),
            "boolean": lambda: self.yes_no[value],
        }.get(kind, lambda: str(value))()
        return f" {text} " if self.pad else text


def random_file(rng, columns, truth):
    locale, form = Locale(rng), rng.choice(["csv", "csv", "csv.gz", "xlsx", "parquet"])
    stored = ("date", "money", "rate", "number", "integer", "boolean")
    native = [c.name for c in columns if c.kind in stored and rng.random() < 0.6]
    header = [
        rng.choice([str, str.upper, lambda n: n.replace("_", " ")])(rng.choice(c.headers))
        for c in columns
    ]
    body = [[locale.write(c.kind, row[c.name]) for c in columns] for row in truth]
    if form == "parquet":
        arrays = {
            h: [row[c.name] for row in truth]
            for h, c in zip(header, columns, strict=True)
            if c.name in native
        }
        return form, as_parquet([header, *body], **arrays)
    if form == "xlsx":
        body = [
            [
                row[c.name] if c.name in native else cell
                for c, cell in zip(columns, cells, strict=True)
            ]
            for row, cells in zip(truth, body, strict=True)
        ]
    for noise in ([], header):
        if rng.random() < 0.3:
            body.insert(rng.randrange(len(body)), noise)
    rows = [*[["Monthly extract"], []][: rng.choice([0, 0, 1, 2])], header, *body]
    if form == "xlsx":
        return form, as_workbook(rows)
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    text = as_csv(rows, rng.choice(",;\t|"), rng.choice(["\n", "\r\n", "\r"]), quoting=quoting)
    content = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return form, gzip.compress(content) if form == "csv.gz" else content


@pytest.mark.parametrize("seed", range(64))
def test_a_random_table_in_a_random_form_reads_back(inbox, seed):
    rng = random.Random(seed)
    table = list(INPUT_TABLES.values())[seed % len(INPUT_TABLES)]
    always = {"valuation_date"} | {c.name for c in table.columns if c.filled}
    columns = [c for c in table.columns if c.required or c.name in always or rng.random() < 0.7]
    # These change what other columns are read as.
    altering = ("paid_this_period", "reserve_movement", "cover_start")
    columns = [c for c in columns if c.name not in altering and not c.passing]
    rng.shuffle(columns)
    truth = [
        {
            c.name: random_value(rng, c.kind) if c.name in always or rng.random() < 0.9 else None
            for c in columns
        }
        for _ in range(30)
    ]
    suffix, content = random_file(rng, columns, truth)
    result = inbox.read(content, f"{table.name}/extract.{suffix}")
    assert [{c.name: row[c.name] for c in columns} for row in result.rows] == truth


# Cells on which DuckDB's own casts and the tolerant reader could disagree.
AWKWARD = {
    "policy_id": ["NA", " 7", "1E+5", "", "a-b", '="1"', "#1", "é"],
    "partner": ["n/a", "a  b", " a", 'a"b', "a,b", "a\nb", "", "Total", "\\"],
    "subscription_date": [
        "1-2-3",
        "2024-02-30",
        "epoch",
        "0024-01-01",
        "2024/1/2",
        "1900-01-01",
        "",
    ],
    "departure_date": ["", "2024-01-01 10:00", "infinity", "2024-13-01", "20240105"],
    "travellers": ["1.5", "1e2", "0x1F", "1_0", "-0", "007", "99999999999", ""],
    "premium": [
        "1.234",
        "1_0",
        "0.0000005",
        "-0.1234565",
        "1e2",
        ".5",
        "5.",
        "+5",
        "1,5",
        "9" * 13,
        "007.10",
    ],
}


def outcome(folder, content):
    try:
        result = Inbox(folder).read_all(content)
    except InputError as error:
        return str(error), None
    return (result.rows, result.rejects), result.understood.get("reader")


@pytest.mark.parametrize(("column", "cell"), [(c, cell) for c in AWKWARD for cell in AWKWARD[c]])
def test_the_direct_and_the_tolerant_reader_agree(tmp_path, monkeypatch, column, cell):
    rng = random.Random(column + cell)
    rows = sales_with(trip_cost=[rng.choice(["100", "100.5"])] * 4)
    rows[-1][rows[0].index(column)] = cell
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    content = as_csv(rows, rng.choice(",;\t|"), rng.choice(["\n", "\r\n"]), quoting=quoting)
    monkeypatch.setattr("travel_pipeline.intake.files.regular_csv.SAMPLE_ROWS", 3)
    monkeypatch.setattr("travel_pipeline.intake.files.regular_csv.BLOCK", 128)
    direct, _ = outcome(tmp_path / "direct", content)
    monkeypatch.setattr(RegularCsv, "stage", lambda *_: None)
    assert (direct, None) == outcome(tmp_path / "tolerant", content)


@pytest.mark.parametrize("start", ["2024-01-05", "2024-02-30", "2026-01-05", "", "Total"])
def test_the_readers_agree_on_annual_policies(tmp_path, monkeypatch, start):
    lines = ["policy_id,partner,product_code,subscription_date,cover_start,cover_end,premium"]
    starts = ["2024-01-03", "2024-01-04", start]
    lines += [f"y{n},Sun,year,2024-01-02,{day},2025-01-02,80.5" for n, day in enumerate(starts)]
    direct, reader = outcome(tmp_path / "direct", content := "\n".join(lines) + "\n")
    assert reader == "direct" or start != "2024-01-05"
    monkeypatch.setattr(RegularCsv, "stage", lambda *_: None)
    assert (direct, None) == outcome(tmp_path / "tolerant", content)


def test_a_large_clean_file_is_read_directly_and_keeps_its_row_numbers(inbox):
    header, row = as_csv(sales_with(policy_id=["{}"], premium=["4.5"])).splitlines(keepends=True)
    inbox.put(header + "".join(map(row.format, range(2, 600_000))))
    raw = read_table(inbox.portfolio, "sales", Settings())
    assert raw.files[0].understood["reader"] == "direct"
    with connect() as con:
        raw.register(con)
        query = "SELECT count(*) FROM raw_sales WHERE policy_id::BIGINT = source_row"
        assert con.sql(query).fetchall() == [(599_998,)]
