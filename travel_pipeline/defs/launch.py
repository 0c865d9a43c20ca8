"""Run the monthly close in this process, as a Dagster run that the UI shows."""

from collections.abc import Sequence

import dagster as dg

from travel_pipeline.defs.automation import MONTHLY_CLOSE, READ_INBOX
from travel_pipeline.defs.definitions import build_definitions
from travel_pipeline.defs.failures import BAD_INPUT, fail_dead_runs
from travel_pipeline.defs.instance import open_instance
from travel_pipeline.errors import InputError, NotEnoughHistory, RunFailed
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.publication import recover

QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
# The daemon cannot restart a run that it did not launch.
TAGS = {"dagster/max_retries": "0", "launched_by": "command line"}


def run_vision(portfolio: Portfolio, vision: Vision) -> None:
    job = build_definitions(portfolio).resolve_job_def(MONTHLY_CLOSE)
    _require_covered(vision, job.partitions_def.get_partition_keys() if job.partitions_def else [])
    recover(portfolio)
    with open_instance(portfolio) as instance:
        fail_dead_runs(portfolio, instance)
        result = job.execute_in_process(
            QUIET, instance, partition_key=str(vision), raise_on_error=False, tags=TAGS
        )
    if not result.success:
        raise _error(result)


def read_inbox_visibly(portfolio: Portfolio) -> None:
    """Leave a failed run in the UI, and call the webhook, for an inbox that cannot be read."""
    job = build_definitions(portfolio).resolve_job_def(READ_INBOX)
    with open_instance(portfolio) as instance:
        job.execute_in_process(QUIET, instance, raise_on_error=False, tags=TAGS)


def _require_covered(vision: Vision, keys: Sequence[str]) -> None:
    if str(vision) < keys[0]:
        raise NotEnoughHistory(
            f"The data starts in {keys[0]}, after vision {vision}. A projection needs some months "
            "of past departures: choose a later vision, or add earlier extracts."
        )
    if str(vision) > keys[-1]:
        raise InputError(
            f"Vision {vision} is beyond the data: the last possible one is {keys[-1]}. "
            "Choose an earlier vision, or add the later extracts."
        )


def _error(result: dg.ExecuteInProcessResult) -> BaseException:
    for event in result.get_step_failure_events():
        failure = event.step_failure_data
        stated = failure.user_failure_data
        if stated and BAD_INPUT in stated.metadata:
            return InputError(stated.description)
        cause = failure.error and (failure.error.cause or failure.error)
        if cause and cause.cls_name in ("DagsterExecutionInterruptedError", "KeyboardInterrupt"):
            return KeyboardInterrupt()
        return RunFailed(f"{event.step_key} failed.\n{cause.to_string() if cause else ''}")
    return RunFailed(f"Run {result.run_id} failed: {result.all_events[-1].message}")
