"""The commands of docs/cluster.md, on loopback. `.ci/services` starts PostgreSQL and Redis."""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import dagster as dg
import psutil
import pytest

from tests.support import CHECKOUT, close_directly, kill_tree, server, wait_for
from travel_pipeline.portfolio import Portfolio

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif("TEST_POSTGRES_URL" not in os.environ, reason="run `.ci/services start`"),
]
VISIONS = ["2025-03", "2025-04", "2025-05", "2025-06"]
LOCATION = ["-m", "travel_pipeline.defs.location"]


def busy(worker, instance):
    """Whether one of this worker's processes is executing a run."""
    pids = {str(child.pid) for child in psutil.Process(worker.pid).children(recursive=True)}
    started = instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED]))
    events = [entry.dagster_event for run in started for entry in instance.all_logs(run.run_id)]
    return any(event and event.is_step_success and str(event.pid) in pids for event in events)


def test_a_backfill_uses_both_workers_and_outlives_one(small, tmp_path, monkeypatch):
    small.settings_file.write_text(
        "[operations]\nsensor = false\n" + small.settings_file.read_text()
    )
    local = Portfolio(shutil.copytree(small.root, tmp_path / "local"))
    home = shutil.copytree(CHECKOUT / "dagster_home" / "cluster", tmp_path / "home")
    monkeypatch.chdir(home)
    monkeypatch.setenv("DAGSTER_HOME", str(home))
    monkeypatch.setenv("TRAVEL_PIPELINE_PORTFOLIO", str(small.root))
    monkeypatch.setenv("DAGSTER_POSTGRES_URL", os.environ["TEST_POSTGRES_URL"])
    monkeypatch.setenv("CELERY_BROKER_URL", os.environ["TEST_REDIS_URL"])
    monkeypatch.setenv("CELERY_RESULT_BACKEND", os.environ["TEST_REDIS_URL"])
    python = [sys.executable, "-m"]
    celery = [*python, "celery", "-A", "dagster_celery.app", "worker", "--concurrency", "1"]
    celery += ["--max-tasks-per-child", "1", "--disable-prefetch", "--loglevel", "info"]
    with dg.DagsterInstance.get() as instance, ExitStack() as running:
        instance.wipe()
        logs = [tmp_path / "one.log", tmp_path / "two.log"]
        workers = [
            running.enter_context(server([*celery, "-n", f"{log.stem}@localhost"], log))
            for log in logs
        ]
        running.enter_context(
            server(
                [Path(sys.executable).with_name("dagster-daemon"), "run", *LOCATION],
                tmp_path / "daemon.log",
            )
        )
        backfill = [*python, "dagster", "job", "backfill", *LOCATION, "-j", "monthly_close"]
        subprocess.run(
            [*backfill, "--from", VISIONS[0], "--to", VISIONS[-1], "--noprompt"], check=True
        )

        wait_for(
            lambda: all("succeeded" in log.read_text() for log in logs), "a run on each worker"
        )
        kill_tree(
            wait_for(lambda: next((w for w in workers if busy(w, instance)), None), "a busy worker")
        )
        succeeded = dg.RunsFilter(statuses=[dg.DagsterRunStatus.SUCCESS])
        wait_for(lambda: instance.get_runs_count(succeeded) == len(VISIONS), "the backfill")
        assert sum(run.is_failure for run in instance.get_runs()) == 1

    for vision in VISIONS:
        close_directly(local, vision)
        for name in ("projection.csv", "loss_ratio.csv", "tariff.csv"):
            expected = (local.results / vision / name).read_text()
            assert (small.results / vision / name).read_text() == expected
