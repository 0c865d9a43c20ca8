"""The guards of what is released: its names, and its figures."""

from functools import cache
from pathlib import Path

import pytest

from tests.released.interface import interface
from tests.released.snapshot import BOOKS, VISIONS, close_portfolio, read_snapshot, summarise

pytestmark = pytest.mark.slow
# Lines are added at a release, and never changed or removed.
RELEASED = Path(__file__).with_name("interface.txt")
# Where two factors coincide, this is mostly rounding error, and follows the BLAS in use.
ROUNDING = ["tweedie_coefficients.white_standard_error"]


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    return cache(lambda book: close_portfolio(tmp_path_factory.mktemp(book), book))


def test_every_released_name_is_still_there(closed):
    missing = set(RELEASED.read_text(encoding="utf-8").splitlines())
    for portfolio in map(closed, BOOKS):
        missing -= set(interface(portfolio, portfolio.results / VISIONS[-1]))
    assert sorted(missing) == []


@pytest.mark.parametrize("book", BOOKS)
def test_every_result_column_keeps_its_figures(closed, book):
    now = summarise(closed(book).results / VISIONS[-1])
    moved = {
        name: (then, now.get(name))
        for name, then in read_snapshot(book).items()
        if name not in ROUNDING
        and now.get(name)
        != [f if isinstance(f, str) else pytest.approx(f, 1e-6, 1e-6) for f in then]
    }
    assert moved == {}, "if that is meant, run `python -m tests.released.snapshot`"
