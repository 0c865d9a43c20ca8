"""One vision of each book of benchmarks/provisions.py."""

import pytest
from pytest import approx

from tests.account import real_books
from tests.projection.portfolios import close, rows_of, settings_of
from tests.simulate.outcomes import true_provision
from travel_pipeline.simulate import write_portfolio

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("book", "vision", "truth"),
    [(real_books.injury, "1996-12", 51_291_112), (real_books.baggage, "2008-10", 206_227)],
)
def test_the_provision_of_real_claims(tmp_path, book, vision, truth):
    claims, _ = book(tmp_path)
    assert real_books.true_provision(claims, vision).sum() == approx(truth, abs=1)
    output = real_books.account_of(tmp_path, vision)
    row = rows_of(output, "provisions", "all", "cover", level="global").loc["all"]
    methods = rows_of(output, "provision_methods", "all", "method", cover="all")
    classic = methods["claims_provision"].drop(["development", "selected"])
    # Within 12%, or on a vision that surprised every classic method, nearer than any of them.
    assert abs(row["claims_provision"] - truth) < max(0.12 * truth, (classic - truth).abs().min())
    assert row["claims_provision_low"] < truth < row["claims_provision_high"]


@pytest.mark.parametrize(
    ("habit", "code"),
    [
        ("token", "standard_reserves"),
        ("flat", "standard_reserves"),
        ("strengthened", "reserves_strengthened"),
        ("backlog", "settlement_slower"),
    ],
)
def test_each_habit_is_allowed_for_and_warned_of(tmp_path, habit, code):
    book = {"frequency": 0.12, "partners": 4, "medical": False, "flaws": False}
    truth = write_portfolio(tmp_path, 60_000, 11, habit=habit, file_format="parquet", **book)
    output = close(tmp_path, "2025-07", settings_of(methods=[]))
    row = rows_of(output, "provisions", "all", "cover").loc["all"]
    assert row["claims_provision"] == approx(true_provision(truth, "2025-07").sum(), rel=0.15)
    told = [warning for warning in output.warnings if warning.fields["code"] == code]
    assert any(truth.partners["partner"][0] in warning for warning in told)
