import shutil
import sys

import pytest

from tests.support import close_directly, command, contents, server, wait_for
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.store.locks import queued
from travel_pipeline.vision import Vision

pytestmark = pytest.mark.slow


def test_twelve_visions_four_at_a_time_equal_the_sequential_ones(small, tmp_path):
    sequential = Portfolio(shutil.copytree(small.root, tmp_path / "sequential"))
    for vision in Vision(2025, 1).through(Vision(2025, 12)):
        close_directly(sequential, vision)
    close_directly(small, "2025-09")  # out of order, as an interrupted backfill leaves it
    done = command("backfill", small.root, "--from", "2025-01", "--to", "2025-12", "--jobs", 4)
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
