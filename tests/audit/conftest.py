import shutil

import pytest

from tests.closed_books import JUNE, closed_june, closed_through  # noqa: F401
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.workflow.publishing.sign_off import close_vision


@pytest.fixture(scope="session")
def signed_book(closed_through, tmp_path_factory):  # noqa: F811
    """July signed off after June, with nothing left but its results folder."""
    book = Portfolio(tmp_path_factory.mktemp("signed") / "book")
    shutil.copytree(closed_through(JUNE.shift(1)).root, book.root)
    assert not close_vision(book, JUNE.shift(1)).lost
    for folder in (book.inbox, book.store, book.results_of(JUNE)):
        shutil.rmtree(folder)
    book.settings_file.write_text("[base]\nstable_lag = 9\n")
    return book


@pytest.fixture
def signed(signed_book, tmp_path):
    return Portfolio(shutil.copytree(signed_book.root, tmp_path / "l'été [1] & co"))
