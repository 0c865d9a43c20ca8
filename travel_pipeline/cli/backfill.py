"""Run several visions, side by side where the machine allows."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool

from travel_pipeline.cli import console
from travel_pipeline.defs.launch import report_killed_runs, run_vision
from travel_pipeline.defs.workers import run_on_workers
from travel_pipeline.errors import InputError, RunFailed
from travel_pipeline.machine import keep_memory_at_hand
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.inputs import Inputs
from travel_pipeline.workflow.operations.capacity import parallel_runs
from travel_pipeline.workflow.publishing.status import vision_statuses


def backfill(
    inputs: Inputs, visions: list[Vision], jobs: int | None, workers: bool
) -> dict[Vision, Exception]:
    """Returns the visions that failed; the others still run."""
    portfolio, jobs = inputs.portfolio, jobs or parallel_runs(inputs)
    errors: dict[Vision, Exception] = {}
    for _ in range(2):  # a vision that finished before an earlier one has yet to backtest it
        if workers:
            with console.progress(f"{len(visions)} visions"):
                errors.update(run_on_workers(portfolio, visions))
        elif min(jobs, len(visions)) > 1:
            errors.update(_side_by_side(portfolio, visions, min(jobs, len(visions))))
        else:
            errors.update(_in_turn(portfolio, visions))
        stale = {status.vision for status in vision_statuses(inputs) if status.state == "stale"}
        if not (visions := [v for v in visions if v in stale and v not in errors]):
            break
    return errors


def _in_turn(portfolio: Portfolio, visions: list[Vision]) -> Iterator[tuple[Vision, Exception]]:
    for count, vision in enumerate(visions, 1):
        with console.progress(f"{vision} ({count} of {len(visions)})"):
            if error := _attempt(portfolio, vision):
                yield vision, error


def _side_by_side(
    portfolio: Portfolio, visions: list[Vision], jobs: int
) -> Iterator[tuple[Vision, Exception]]:
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker)
    try:
        with console.progress(f"{len(visions)} visions, {jobs} at a time"):
            runs = {pool.submit(_attempt, portfolio, vision): vision for vision in visions}
            # The pool only watches the workers started before its last task was submitted.
            pool.submit(int)
            for count, run in enumerate(as_completed(runs), 1):
                console.log.info("%s has ended (%d of %d)", runs[run], count, len(visions))
                if error := run.result():
                    yield runs[run], error
    except BrokenProcessPool:
        pool.shutdown()  # the other runs end too, and their locks come free
        with console.progress("alerting"):
            report_killed_runs(portfolio)
        raise RunFailed(
            "A run was killed, perhaps for lack of memory. Run the backfill again with fewer "
            "--jobs: it resumes where it stopped."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    """A killed backfill must not leave its workers running."""
    keep_memory_at_hand()
    parent = multiprocessing.parent_process()

    def stop_quietly(*_: object) -> None:
        """Ctrl-C reaches every process, and the command says so once."""
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, stop_quietly)

    def wait() -> None:
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def _attempt(portfolio: Portfolio, vision: Vision) -> Exception | None:
    try:
        run_vision(portfolio, vision)
    except (InputError, RunFailed) as error:
        return error
    return None
