import gc
import os
import shutil

import pytest

# Tests run side by side, and never against the developer's own Dagster instance.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
os.environ.pop("DAGSTER_HOME", None)

from tests.support import QUICK_SETTINGS
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.simulate import write_portfolio

gc.set_threshold(20_000)  # as the command does


def pytest_collection_modifyitems(items):
    """Slow tests first, so that no worker is left alone with one at the end."""
    items.sort(
        key=lambda item: not (item.get_closest_marker("slow") and "operations" in item.nodeid)
    )


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def small_inbox(tmp_path_factory):
    """Two simulated partners, 18 months to 2025-12, with settings that keep a run short."""
    root = tmp_path_factory.mktemp("small")
    write_portfolio(root, policies=3000, partners=2, months=18, frequency=0.08, medical=False)
    (root / "travel.toml").write_text(QUICK_SETTINGS)
    return root


@pytest.fixture
def small(small_inbox, tmp_path):
    """A copy of it, in a folder whose name needs quoting everywhere."""
    return Portfolio(shutil.copytree(small_inbox, tmp_path / "l'été [1] & co"))
