import pytest

from tests.intake.inboxes import SALES, Inbox


@pytest.fixture
def inbox(tmp_path):
    return Inbox(tmp_path)


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """The typed rows of the clean sales file."""
    return Inbox(tmp_path_factory.mktemp("clean")).read(SALES).values
