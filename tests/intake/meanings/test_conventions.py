"""Units, signs, flags and Lloyd's headings."""

from datetime import date
from decimal import Decimal

import pytest

from tests.intake.inboxes import as_parquet, sales_with


def claims(title="", **columns):
    rows = [["claim_id", "policy_id", "declaration_date", "valuation_date", *columns]]
    for n, cells in enumerate(zip(*columns.values(), strict=True)):
        rows.append([f"C{n}", "1", "2024-01-05", "2024-03-31", *cells])
    return ([[title]] if title else []) + rows, "claims/a.csv"


def rule(**settings):
    return {"files": [{"pattern": "*", **settings}]}


@pytest.mark.parametrize(
    "title", ["Amounts in the smallest currency unit", "Montants en unités mineures", ""]
)
def test_minor_units_are_those_of_each_currency(inbox, title):
    rows = sales_with(premium=["1250"] * 3, currency=["USD", "JPY", "KWD"])
    settings = {} if title else rule(amounts_in="minor_units")
    result = inbox.read([[title], *rows] if title else rows, **settings)
    assert result["premium"] == [Decimal("12.5"), 1250, Decimal("1.25")]
    assert result["trip_cost"] == [1, 100, Decimal("0.1")]


def test_a_scale_that_names_one_amount_asks(inbox):
    rows = [["Premium is in minor units"], *sales_with(premium=["1250"])]
    assert 'amounts_in = "minor_units"' in inbox.refusal(rows)
    assert inbox.read(**rule(amounts_in="thousands"))["premium"] == [1_250_000]


def test_a_title_turns_only_the_amounts_that_are_negative(inbox):
    title = "Zahlungen und Rückstellungen: Haben mit Minus"
    result = inbox.read(*claims(title, paid=["30", "10"], reserve=["5-", "7-"]))
    assert (result["paid"], result["reserve"]) == ([30, 10], [5, 7])


def test_a_title_about_refunds_turns_nothing(inbox):
    rows = [["Return premiums are shown in brackets"], *sales_with(premium=["(5)", "(6)"])]
    assert inbox.read(rows)["premium"] == [-5, -6]


def test_negative_costs_ask_and_a_recovery_keeps_its_sense(inbox):
    file = claims(paid=[*["-9"] * 5, "2"], fees=["-1"] * 6)
    assert 'negative = ["fees", "paid"]  # or []' in inbox.refusal(*file)
    result = inbox.read(*file, **rule(negative=["paid", "fees"]))
    assert (result["paid"], result["fees"]) == ([9] * 5 + [-2], [1] * 6)


@pytest.mark.parametrize(
    ("title", "recoveries"),
    [("Règlements nets de recours", None), ("Paid is gross of recoveries, net of excess", 4)],
)
def test_recoveries_are_taken_off_once(inbox, title, recoveries):
    assert inbox.read(*claims(title, paid=["30"], recoveries=["4"]))["recoveries"] == [recoveries]


def test_a_stated_total_shows_what_was_missed(inbox):
    file = claims(paid=["30", "30"], reserve=["5", "5"], recovered=["4", ""], incurred=["35", "50"])
    warnings = inbox.read(*file).warnings
    assert "net_of_recoveries = true" in warnings and "reserve on 1 row (3)" in warnings


@pytest.mark.parametrize(
    ("title", "shape"),
    [
        ("Zahlungen seit Jahresbeginn", "year_to_date 1"),
        ("Paid YTD, from 1 April", "year_to_date 4"),
        ("Claims declared year to date", "auto"),
    ],
)
def test_paid_for_the_year_to_date(inbox, title, shape):
    result = inbox.read(*claims(title, paid=["30"]))
    assert result["row_shape"] == [shape]
    assert ('rows = "year_to_date"' in result.warnings) == (shape == "auto")


@pytest.mark.parametrize("written", [("5", "6", "7"), ("-5", "6", "-7"), ("5", "-6", "7")])
def test_a_debit_takes_premium_back_however_it_is_signed(inbox, written):
    rows = sales_with(premium=written, **{"S/H": ["H", "S", "Haben"]})
    assert inbox.read(rows)["premium"] == [5, -6, 7]


def test_a_column_for_each_side(inbox):
    rows = sales_with(Débit=["", "6"], Crédit=["5", ""])
    assert inbox.read(rows)["premium"] == [5, 5]
    assert inbox.read([row[:-3] + row[-2:] for row in rows])["premium"] == [5, -6]


def test_a_credit_takes_a_payment_back(inbox):
    file = claims(paid=["30", "10"], reserve=["5", "5"], **{"Dr/Cr": ["DR", "CR"]})
    result = inbox.read(*file, rows="movements")
    assert (result["paid"], result["reserve"]) == ([30, -10], [5, 5])


@pytest.mark.parametrize(
    "flags",
    [
        {"LOEKZ": ["", "X", ""]},
        {"deleted_at": ["", "2024-05-01 10:00:00", "9999-12-31"]},
        {"IsDeleted": ["0", "1", "0"]},
    ],
)
def test_deleted_rows(inbox, flags):
    rows = sales_with(policy_id=list("123"), **flags)
    inbox.put(as_parquet(rows), "sales/b.parquet")
    result = inbox.read(rows, "sales/a.csv")
    assert (result["policy_id"], result.warnings) == (["1", "3"] * 2, "")


def test_a_column_that_bears_on_money_is_named_with_its_line(inbox):
    rows = sales_with(policy_id=["1", "2"], Statut=["Actif", "Annulé"], Devise=["GBP", "USD"])
    warnings = inbox.read(rows).warnings
    assert '{"Statut" = "deleted"}' in warnings and '{"Devise" = "currency"}' in warnings
    result = inbox.read(columns={"Statut": "deleted", "Devise": "currency"})
    assert (result["currency"], result.warnings) == (["GBP"], "")
    counted = inbox.read(sales_with(**{"Anzahl Policen": ["3"]}))
    assert '{"Anzahl Policen" = "policy_count"}' in counted.warnings
    salvage = inbox.read(*claims(paid=["3"], **{"Salvage amount": ["1"]}))
    assert '{"Salvage amount" = "recoveries"}' in salvage.warnings


@pytest.mark.parametrize("mark", [{"policy_id": ["1", "2", "*"]}, {"": ["", "", "**"]}])
def test_a_total_that_only_stars_mark(inbox, mark):
    rows = sales_with(**{"policy_id": ["1", "2", ""], "premium": ["5", "6", "11"], **mark})
    result = inbox.read([row[-1:] + row[:-1] for row in rows] if "" in mark else rows)
    assert (result["premium"], result.rejects, result.warnings) == ([5, 6], [], "")


LLOYDS_CLAIM = {
    "Coverholder Name": "Nord",
    "Unique Market Reference (UMR)": "B0001",
    "Reporting Period (End Date)": "31/03/2024",
    "Certificate Reference": "7",
    "CR0104 Claim Reference / Number": "C1",
    "Original Currency": "USD",
    "Date of Loss (From)": "13/01/2024",
    "Date Claim First Advised/Date Claim Made": "15/01/2024",
    "Paid this month - Indemnity": "60",
    "Paid this month - Fees": "10",
    "Previously Paid - Indemnity": "100",
    "Previously Paid - Fees": "20",
    "Reserve - Indemnity": "40",
    "Reserve - Fees": "5",
    "Total Incurred - Indemnity": "200",
}
AMOUNTS = [name for name in LLOYDS_CLAIM if name.startswith(("Paid", "Prev"))]


@pytest.mark.parametrize(
    "columns",
    [
        {},
        dict.fromkeys(AMOUNTS, "paid"),
        {name: "fees" if "Fees" in name else "paid" for name in AMOUNTS},
        {"Paid this month - Fees": "paid_this_period", "Previously Paid - Fees": "previously_paid"},
        {"Paid this month - Indemnity": "paid", "Reserve - Fees": "reserve"},
    ],
)
def test_lloyds_claims_add_up_however_they_are_mapped(inbox, columns):
    rows = [list(LLOYDS_CLAIM), list(LLOYDS_CLAIM.values())]
    result = inbox.read(rows, "claims/a.csv", columns=columns)
    (claim,) = result.rows
    assert (claim["paid"] + (claim["fees"] or 0), claim["reserve"]) == (190, 45)
    assert (claim["currency"], claim["row_shape"], result.warnings) == ("USD", "auto", "")


def test_lloyds_premium(inbox):
    sale = {
        "Coverholder Name": "Nord",
        "Certificate Ref": "7",
        "Class of Business": "Travel",
        "Policy issuance date": "2024-01-05",
        "Risk Inception Date": "2024-02-01",
        "Risk Expiry Date": "2024-02-08",
        "Insured Country (see code list)": "GB",
        "Original Currency": "GBP",
        "Sum Insured Amount": "900",
        "Transaction Type - Original Premium etc.": "Original premium",
        "Gross premium paid this time": "40",
        "Total taxes and levies": "8",
    }
    result = inbox.read([list(sale), list(sale.values())])
    wanted = {"policy_id": "7", "product_code": "Travel", "departure_date": date(2024, 2, 1)}
    wanted |= {"trip_cost": 900, "premium": 40, "currency": "GBP", "country": "GB"}
    assert {name: result.rows[0][name] for name in wanted} == wanted
    assert '{"Total taxes and levies" = "premium"}' in result.warnings
    assert inbox.read(columns={"Total taxes and levies": "premium"})["premium"] == [48]


def test_one_heading_of_lloyds_alone_is_not_read(inbox):
    result = inbox.read(sales_with(**{"Original Currency": ["GBP"]}))
    assert result["currency"] == [None] and "Original Currency" in result.warnings
