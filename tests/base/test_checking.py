"""`check` finds what a run would stop at, and writes the lines that it is sure of."""

import pytest

from tests.support import typed
from travel_pipeline.errors import InputError
from travel_pipeline.intake.remedies import add_rules
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.settings import load_settings
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.checking import check_portfolio, require_valid
from travel_pipeline.workflow.inputs import Inputs

OVERRIDE = {"partner": "Air", "cover": "", "from_month": "2023-03", "to_month": "2023-03"}
OVERRIDE |= {"kind": "factor", "value": 1.1, "reason": "r", "author": "a", "from_vision": "2023-01"}
FAULTS = [
    ("partner", "Ari"),
    ("cover", "medicl"),
    ("kind", "multiply"),
    ("to_month", "2023-01"),
    ("to_vision", "2022-06"),
    ("value", -1),
    ("value", 55),
]


@pytest.fixture
def portfolio(book):
    book.sales({}, {}, {})
    book.claims({})
    return Portfolio(book.root)


def test_every_bad_override_is_listed_and_a_run_stops_before_it_starts(book, portfolio):
    rows = [OVERRIDE | {column: value} for column, value in FAULTS]
    book.table("overrides", *rows, OVERRIDE | {"kind": "sum", "from_vision": "2030-01"})
    problems = "\n".join(check_portfolio(portfolio).problems)
    for row, (column, _) in enumerate([*FAULTS, ("kind", "")], 2):
        assert problems.count(f"row {row}, column {column}:") == 1
    with pytest.raises(InputError, match="row 4, column kind"):
        require_valid(Inputs.read(portfolio), Vision(2023, 2))


@pytest.mark.slow
def test_shares_and_pricing_controls(book, portfolio):
    covers = ("cancellation", "medical")
    book.table("covers", *({"product_code": "P", "cover": c, "premium_share": 0.6} for c in covers))
    portfolio.settings_file.write_text('[pricing]\nforbid = ["contry"]\n')
    shares, control = check_portfolio(portfolio).problems
    assert "add up to 120.0%" in shares and "Did you mean 'country'" in control


def test_the_budget(book, portfolio):
    book.table("budget", {"partner": "Air", "year": 2023, "net_premium": -5})
    assert "row 2, column net_premium" in check_portfolio(portfolio).problems[0]


@pytest.mark.slow
def test_write_adds_only_what_is_sure_and_keeps_the_rest(book, portfolio):
    book.claims(*[{"paid": -9, "reserve": -1}] * 3)
    book.sales({"policy_id": "8", "departure_date": "25/03/2023"}, name="sea_1.csv")
    book.sales({"policy_id": "9", "departure_date": "04/03/2023"}, name="sea_2.csv")
    book.sales({"policy_id": "10", "departure_date": "04/03/2023"}, name="other.csv")
    before = "# Réglages\r\n[base]\r\nstable_lag = 2".encode("utf-16")
    portfolio.settings_file.write_bytes(before)
    assert typed("check", book.root).status == 2
    assert portfolio.settings_file.read_bytes() == before
    assert typed("check", book.root, "--write").status == 2
    assert portfolio.settings_file.read_bytes().startswith(before)
    rules = load_settings(portfolio.settings_file).intake.files
    assert [rule.model_dump(exclude_defaults=True) for rule in rules] == [
        {"pattern": "sales/sea_2.csv", "date_order": "day_first"},
        {"pattern": "claims/claims.csv", "negative": ["paid", "reserve"]},
    ]


def test_rules_on_one_line_are_left_alone(tmp_path):
    (path := tmp_path / "travel.toml").write_text(text := "[intake]\nfiles = []\n")
    with pytest.raises(InputError, match="add these yourself"):
        add_rules(path, ['[[intake.files]]\npattern = "a"'])
    assert path.read_text() == text
