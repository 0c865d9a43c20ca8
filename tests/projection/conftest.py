import pytest

from tests.projection.portfolios import close, settings_of
from tests.simulate.outcomes import true_outcomes
from travel_pipeline.simulate import write_portfolio

VISION = "2025-06"


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """A drifting portfolio with every data flaw: its folder, its settings and its true outcomes."""
    root = tmp_path_factory.mktemp("simulated")
    options = {"partners": 5, "months": 30, "frequency": 0.1, "medical": False}
    truth = write_portfolio(root, 60_000, 7, scenario="drift", **options)
    settings = settings_of(sample_size=15_000, booster_depths=[3], tweedie_powers=[1.3, 1.5])
    return root, settings, true_outcomes(truth, VISION)


@pytest.fixture(scope="session")
def closed(simulated):
    root, settings, _ = simulated
    return close(root, VISION, settings)
