import pytest

from tests.report.support import publish_portfolio


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    return publish_portfolio(tmp_path_factory.mktemp("reported"))
