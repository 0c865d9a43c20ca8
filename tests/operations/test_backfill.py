import shutil
import sys

import pytest

from tests.support import close_directly, command, contents, server, wait_for
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.store.locks import queued
from travel_pipeline.vision import Vision

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("first", "last"),
    [("2025-07", "2025-10"), pytest.param("2025-01", "2025-12", marks=pytest.mark.long)],
)
def test_visions_four_at_a_time_equal_the_sequential_ones(small, tmp_path, first, last):
    sequential = Portfolio(shutil.copytree(small.root, tmp_path / "sequential"))
    for vision in Vision.parse(first).through(Vision.parse(last)):
        close_directly(sequential, vision)
    close_directly(small, "2025-09")  # out of order, as an interrupted backfill leaves it
    done = command("backfill", small.root, "--from", first, "--to", last, "--jobs", 4)
    assert done.returncode == 0, done.stderr
    assert "locked" not in done.stderr
    assert contents(small.results) == contents(sequential.results)


def test_a_second_run_on_a_vision_queues(small, tmp_path):
    log = tmp_path / "log"
    line = [sys.executable, "-m", "travel_pipeline", "run", small.root, "--vision", "2025-06"]
    first = queued(small, "2025-06")
    first.__enter__()
    with server(line, log) as second:
        wait_for(lambda: "another run that is working on 2025-06" in log.read_text(), "the queue")
        assert not small.results.exists()
        first.__exit__(None, None, None)
        assert second.wait() == 0
    assert (small.results / "2025-06" / "report.html").exists()
