"""Make failures visible: plain messages, the webhook, and runs whose process died."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import dagster as dg

from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.store.locks import file_lock, if_free
from travel_pipeline.workflow.operations.webhook import Undelivered, notify_failure, webhook_address
from travel_pipeline.workflow.publishing.publication import recover

log = logging.getLogger("travel_pipeline")

BAD_INPUT = "bad input"
# Marks a failure whose message says all that the user needs.
EXPLAINED = "explained"
PARTITION_TAG = "dagster/partition"
VISION_TAG = "new_extract_for"
NO_RETRY = {"dagster/max_retries": "0"}
CANCELLED = (dg.DagsterRunStatus.CANCELING, dg.DagsterRunStatus.CANCELED)
DIED = "The process of this run died. Published results are whole; running it again is safe."
# Starts the line of a run's log that says how its alert went.
ALERTED = "The webhook "


@contextmanager
def plain_errors() -> Iterator[None]:
    """Show bad input as its message, without a chain of tracebacks."""
    try:
        yield
    except InputError as error:
        raise dg.Failure(str(error), {BAD_INPUT: True}, allow_retries=False) from None


def vision_of(run: dg.DagsterRun) -> str | None:
    return run.tags.get(PARTITION_TAG) or run.tags.get(VISION_TAG)


def alert(portfolio: Portfolio, instance: dg.DagsterInstance, run_id: str) -> None:
    """Call the webhook for a run that failed, unless its log shows that someone else has."""
    run, address = instance.get_run_by_id(run_id), webhook_address(portfolio)
    if run is None or run.status in CANCELLED or address is None:
        return
    with ExitStack() as held:
        with suppress(OSError):  # a full disk must still raise the alarm
            held.enter_context(file_lock(portfolio, "webhook"))
        events = [entry.dagster_event for entry in instance.all_logs(run_id) if entry.dagster_event]
        if any(e.is_engine_event and (e.message or "").startswith(ALERTED) for e in events):
            return
        try:
            notify_failure(address, portfolio, run_id, vision_of(run), _reason(events))
            outcome = f"{ALERTED}was told that this run failed."
        except Undelivered as error:
            outcome = f"{ALERTED}could not be told that run {run_id} failed: {error}"
            log.warning("%s", outcome)
        instance.report_engine_event(outcome, run)


def _reason(events: list[dg.DagsterEvent]) -> str:
    for event in events:
        if event.is_step_failure:
            failure = event.step_failure_data
            if failure.user_failure_data and failure.user_failure_data.description:
                return failure.user_failure_data.description
            if failure.error:
                return f"{event.step_key}: {(failure.error.cause or failure.error).message.strip()}"
    return next((event.message for event in events if event.is_job_failure), None) or DIED


@dg.failure_hook(required_resource_keys={"store"})
def call_webhook(context: dg.HookContext) -> None:
    """From the run itself, so that no daemon is needed."""
    alert(context.resources.store.portfolio, context.instance, context.run_id)


@contextmanager
def heartbeat(portfolio: Portfolio, run_id: str) -> Iterator[None]:
    """A marker that exists only while the run's lock is held, unless its process died."""
    if not portfolio.inbox.is_dir():
        yield
        return
    recover(portfolio)
    marker = portfolio.store / "locks" / f"{run_id}.running"
    with file_lock(portfolio, run_id) as lock:
        marker.touch()
        try:
            yield
        finally:
            marker.unlink(missing_ok=True)
    Path(lock.lock_file).unlink(missing_ok=True)


def fail_dead_runs(portfolio: Portfolio, instance: dg.DagsterInstance) -> int:
    """Dagster may show a killed run as started for ever, where it blocks the queue."""
    dead = 0
    for marker in (portfolio.store / "locks").glob("*.running"):
        with if_free(portfolio, marker.stem) as free:
            if not free or not marker.exists():
                continue
            if run := instance.get_run_by_id(marker.stem):
                dead += 1
                _end(portfolio, instance, run)
            marker.unlink()
    return dead


def _end(portfolio: Portfolio, instance: dg.DagsterInstance, run: dg.DagsterRun) -> None:
    if run.status == dg.DagsterRunStatus.CANCELING:
        instance.report_run_canceled(run)
    elif not run.is_finished:
        instance.report_run_failed(run, DIED)
    if not run.is_success:  # Dagster's code server often marks it as failed first
        alert(portfolio, instance, run.run_id)
