import pandas as pd
import pytest

from tests.pricing.study import fit_levels
from tests.support import policy_base
from travel_pipeline.pricing import price
from travel_pipeline.settings import Settings
from travel_pipeline.simulate import write_portfolio


@pytest.fixture(scope="session")
def inbox(tmp_path_factory):
    """Four simulated partners with the usual flaws; the third has many unmatched claims."""
    root = tmp_path_factory.mktemp("pricing")
    options = {"partners": 4, "months": 24, "frequency": 0.08, "medical": False}
    return root, write_portfolio(root, 24_000, file_format="parquet", **options)


@pytest.fixture(scope="session")
def base(inbox):
    return policy_base(inbox[0], "2025-12")


@pytest.fixture(scope="session")
def levels(base):
    return fit_levels(base, Settings())


@pytest.fixture(scope="session")
def study(base, levels):
    return price(base, *levels, Settings())


@pytest.fixture(scope="session")
def policies(base):
    """The ungrouped rows that the models are fitted on."""
    with base.connect() as con:
        return con.sql("FROM policies WHERE for_fitting AND lag >= 3 ORDER BY policy_key").df()


@pytest.fixture(scope="session")
def sales(inbox):
    files = sorted((inbox[0] / "inbox" / "sales").iterdir())
    return pd.read_parquet(files[-2]).sample(300, random_state=0)
