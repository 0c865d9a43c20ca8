"""Hand a backfill to the daemon of a shared instance, as the UI does, and wait for it."""

import json
import logging
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import dagster as dg

from travel_pipeline.defs.automation import MONTHLY_CLOSE
from travel_pipeline.defs.failures import vision_of
from travel_pipeline.defs.instance import open_instance
from travel_pipeline.defs.server import LOCATION
from travel_pipeline.errors import InputError, RunFailed
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.store.atomic import read_json
from travel_pipeline.vision import Vision

log = logging.getLogger("travel_pipeline")

# The `dagster-graphql` command is the one supported way to do this without a web server. The Python
# client launches no backfill, `PartitionBackfill` is private, and `dagster job backfill` marks
# the backfill complete at once, so that nothing is retried.
LAUNCH = """
mutation($backfill: LaunchBackfillParams!) {
  launchPartitionBackfill(backfillParams: $backfill) {
    ... on LaunchBackfillSuccess { backfillId }
    ... on Error { message }
  }
}
"""
POLL_SECONDS = 2
RANGE_TAGS = ("dagster/asset_partition_range_start", "dagster/asset_partition_range_end")


def run_on_workers(
    portfolio: Portfolio, visions: list[Vision]
) -> Iterator[tuple[Vision, Exception]]:
    """Yields the visions that did not succeed."""
    if "DAGSTER_HOME" not in os.environ:
        raise InputError("--workers needs DAGSTER_HOME set to the cluster's; see docs/cluster.md.")
    with open_instance(portfolio) as instance:
        name = _launch(portfolio, visions)
        succeeded = dg.RunsFilter(
            statuses=[dg.DagsterRunStatus.SUCCESS], tags={"dagster/backfill": name}
        )
        log.info("backfill %s is waiting for the daemon and its workers", name)
        shown = 0
        while (backfill := instance.get_backfill(name)) and backfill.backfill_end_timestamp is None:
            if (count := instance.get_runs_count(succeeded)) > shown:
                log.info("%d of %d have succeeded", shown := count, len(visions))
            time.sleep(POLL_SECONDS)
        done = {key for run in instance.get_runs(succeeded) for key in _visions_of(run, visions)}
    for vision in visions:
        if str(vision) not in done:
            yield (
                vision,
                RunFailed(f"it failed or was cancelled: see backfill {name} in the Dagster UI."),
            )


def _visions_of(run: dg.DagsterRun, visions: list[Vision]) -> list[str]:
    """A backfill's run may have a range of partitions instead of one, or none at all."""
    first, last = (run.tags.get(tag) or vision_of(run) for tag in RANGE_TAGS)
    return [key for key in map(str, visions) if first and last and first <= key <= last]


def _launch(portfolio: Portfolio, visions: list[Vision]) -> str:
    backfill = {
        "selector": {
            "partitionSetName": f"{MONTHLY_CLOSE}_partition_set",
            "repositorySelector": {
                "repositoryName": "__repository__",
                "repositoryLocationName": LOCATION,
            },
        },
        "partitionNames": [str(vision) for vision in visions],
    }
    command = [sys.executable, "-c", "from dagster_graphql.cli import main; main()", "-m", LOCATION]
    command += ["--text", LAUNCH, "--variables", json.dumps({"backfill": backfill})]
    environment = {**os.environ, "TRAVEL_PIPELINE_PORTFOLIO": str(portfolio.root)}
    with TemporaryDirectory() as folder:
        path = Path(folder, "answer.json")
        command += ["--output", str(path)]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        answer = read_json(path) if path.exists() else {}
    launched = (answer.get("data") or {}).get("launchPartitionBackfill", {})
    if "backfillId" not in launched:
        raise RunFailed(f"Dagster refused the backfill: {answer or done.stderr}")
    return launched["backfillId"]
