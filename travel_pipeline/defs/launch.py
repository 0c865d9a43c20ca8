"""Run the monthly close in this process, as a Dagster run that the UI shows."""

import dagster as dg

from travel_pipeline.defs.automation import MONTHLY_CLOSE, READ_INBOX
from travel_pipeline.defs.definitions import build_definitions
from travel_pipeline.defs.failures import BAD_INPUT, EXPLAINED, NO_RETRY, alert, fail_dead_runs
from travel_pipeline.defs.instance import open_instance
from travel_pipeline.errors import InputError, RunFailed
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.checking import require_valid
from travel_pipeline.workflow.inputs import Inputs

QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
# The daemon cannot restart a run that it did not launch.
TAGS = {**NO_RETRY, "launched_by": "command line"}


def run_vision(portfolio: Portfolio, vision: Vision) -> None:
    require_valid(Inputs.read(portfolio), vision)
    definitions = build_definitions(portfolio, including=vision)
    with open_instance(portfolio) as instance:
        fail_dead_runs(portfolio, instance)
        result = definitions.resolve_job_def(MONTHLY_CLOSE).execute_in_process(
            QUIET, instance, partition_key=str(vision), raise_on_error=False, tags=TAGS
        )
        if not result.success:
            error = _error(result)
            if not isinstance(error, KeyboardInterrupt):
                alert(portfolio, instance, result.run_id)  # one that failed outside any step
            raise error


def report_killed_runs(portfolio: Portfolio) -> None:
    with open_instance(portfolio) as instance:
        fail_dead_runs(portfolio, instance)


def read_inbox_visibly(portfolio: Portfolio) -> None:
    """Leave a failed run in the UI, and call the webhook, for an inbox that cannot be read."""
    job = build_definitions(portfolio).resolve_job_def(READ_INBOX)
    with open_instance(portfolio) as instance:
        job.execute_in_process(QUIET, instance, raise_on_error=False, tags=TAGS)


def _error(result: dg.ExecuteInProcessResult) -> BaseException:
    for event in result.get_step_failure_events():
        failure = event.step_failure_data
        stated = failure.user_failure_data
        if stated and BAD_INPUT in stated.metadata:
            return InputError(stated.description)
        if stated and EXPLAINED in stated.metadata:
            return RunFailed(stated.description)
        cause = failure.error and (failure.error.cause or failure.error)
        if cause and cause.cls_name in ("DagsterExecutionInterruptedError", "KeyboardInterrupt"):
            return KeyboardInterrupt()
        return RunFailed(f"{event.step_key} failed.\n{cause.to_string() if cause else ''}")
    return RunFailed(f"Run {result.run_id} failed: {result.all_events[-1].message}")
