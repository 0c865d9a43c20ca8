import shutil
import sys

import psutil
import pytest

from tests.operations.runs import held_run, operate
from tests.support import close_directly, command, contents, server, wait_for
from travel_pipeline.defs.instance import open_instance
from travel_pipeline.store.locks import queued
from travel_pipeline.vision import Vision

pytestmark = pytest.mark.slow
COMMAND = [sys.executable, "-m", "travel_pipeline"]


@pytest.mark.parametrize(
    ("first", "last"),
    [("2025-06", "2025-07"), pytest.param("2025-01", "2025-12", marks=pytest.mark.long)],
)
def test_visions_side_by_side_equal_the_sequential_ones(small, closed_through, first, last):
    sequential = closed_through(Vision.parse(last), Vision.parse(first))
    close_directly(small, last)  # out of order, as an interrupted backfill leaves it
    done = command("backfill", small.root, "--from", first, "--to", last, "--jobs", 4)
    assert done.returncode == 0, done.stderr
    assert "locked" not in done.stderr
    assert contents(small.results) == contents(sequential.results)


def test_a_backfill_whose_run_is_killed_alerts_before_it_ends(closed_june, tmp_path, webhook):
    operate(closed_june, f"webhook = '{webhook.address}'")
    line = [*COMMAND, "backfill", closed_june.root, "--from", "2025-06", "--to", "2025-07"]
    with (
        open_instance(closed_june) as instance,
        queued(closed_june, "2025-06"),
        queued(closed_june, "2025-07"),
        server([*line, "--jobs", 2], tmp_path / "log") as backfill,
    ):
        (killed, pid), _ = held_run(instance, "2025-06"), held_run(instance, "2025-07")
        psutil.Process(pid).kill()
        wait_for(lambda: backfill.poll() is not None, "the backfill's end")
        assert backfill.returncode == 1
    assert [call["run_id"] for call in webhook.calls].count(killed.run_id) == 1


def test_a_second_run_on_a_vision_queues(closed_june, tmp_path):
    shutil.rmtree(closed_june.results)
    log, line = tmp_path / "log", [*COMMAND, "run", closed_june.root, "--vision", "2025-06"]
    first = queued(closed_june, "2025-06")
    first.__enter__()
    with server(line, log) as second:
        wait_for(lambda: "another run that is working on 2025-06" in log.read_text(), "the queue")
        assert not closed_june.results.exists()
        first.__exit__(None, None, None)
        assert second.wait() == 0
    assert (closed_june.results / "2025-06" / "report.html").exists()
