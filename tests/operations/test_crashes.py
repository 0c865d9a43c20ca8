import subprocess
import sys

import pytest

from tests.support import CHECKOUT, late_claim
from travel_pipeline import run
from travel_pipeline.defs.instance import open_instance
from travel_pipeline.portfolio import Portfolio

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="needs fork")]


@pytest.mark.parametrize("kills", [5, pytest.param(20, marks=pytest.mark.long)])
def test_results_are_whole_after_each_kill(small, kills):
    run(small.root, "2025-06")
    late_claim(small, "2025-06")
    line = [sys.executable, "-m", "tests.operations.killer", small.root, "2025-06", str(kills)]
    done = subprocess.run(line, cwd=CHECKOUT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    seen = done.stdout.split()
    assert len(seen) == kills
    assert set(seen) == {"old", "new"}
    with open_instance(Portfolio(small.root.with_name("work"))) as instance:
        assert [run.status.value for run in instance.get_runs()] == [
            "SUCCESS",
            "FAILURE",
            "SUCCESS",
        ]
