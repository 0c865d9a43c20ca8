"""A second process that computes some stages ahead of a run, which then finds them stored.

Most stages spend their time in Python, so threads cannot share them out. The run needs nothing
from this process: it waits only for a stage in progress, and computes any that is missing, so
it also meets and reports every error itself.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from queue import Queue

from travel_pipeline.machine import cores, keep_memory_at_hand, memory
from travel_pipeline.parallel import ASIDE, MIN_ROWS, Task
from travel_pipeline.store.locks import if_free
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.inputs import Inputs
from travel_pipeline.workflow.monthly_close import (
    NOTES,
    UNREPORTED,
    MonthlyClose,
    Stage,
    ahead_lock,
)
from travel_pipeline.workflow.stages import STAGES
from travel_pipeline.workflow.timeline import Timeline

# Room for the DuckDB of each process.
LEAST_MEMORY = 7 * 10**9
POLL_SECONDS = 0.04
# It gives way to the run, so that its work fills the times when the run uses one core.
NICENESS = 5


@contextmanager
def second_process() -> Iterator[Callable[[Inputs, Vision], None]]:
    """Yields the function that sets it to work. Until then it loads its libraries."""
    if (process := _start()) is None:
        yield lambda inputs, vision: None
        return
    token = ASIDE.set(partial(_last_task, process))
    try:
        yield lambda inputs, vision: _send(process, (inputs, vision))
    finally:
        ASIDE.reset(token)
        process.kill()
        process.communicate()


@contextmanager
def _last_task(process: subprocess.Popen, task: Task) -> Iterator[None]:
    """It takes one task once the stages are done, and its exit status says how that went."""
    free = process.poll() is None
    _send(process, task)
    try:
        yield
    except BaseException:
        process.kill()  # before its folder is cleared
        raise
    finally:
        status = process.wait()
    if status or not free:
        task()


def _send(process: subprocess.Popen, order: object) -> None:
    assert process.stdin
    with suppress(OSError):
        pickle.dump(pickle.dumps(order), process.stdin)  # twice: its listener must import nothing
        process.stdin.flush()


def _start() -> subprocess.Popen | None:
    if cores() < 2 or memory() < LEAST_MEMORY or os.environ.get("OMP_NUM_THREADS") == "1":
        return None
    path = os.pathsep.join(map(str, sys.path))
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import main; main()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": path},
        )
    except OSError:
        return None


class NotYet(Exception):
    """The stage needs one that is not stored yet."""


class CloseAhead(MonthlyClose):
    """Computes only the stage in hand, and never waits for a lock."""

    _in_hand: tuple[Stage, str] | None = None

    def work(self, wait: Callable[[], bool]) -> None:
        """Each stage marked `ahead`, as soon as what it needs is there, or until `wait` fails."""
        stages = [stage for stage in STAGES if stage.ahead and self.applies(stage)]
        if self.inputs.raw["sales"].rows >= MIN_ROWS:  # such fits have threads of their own
            stages = [stage for stage in stages if not stage.by_level]
        # An early start is for when nothing else is ready.
        stages.sort(key=lambda stage: bool(stage.late_needs))
        # The run takes a stage's levels from the first, so the two meet in the middle.
        waiting = [(stage, level) for stage in stages for level in reversed(stage.levels)]
        while waiting:
            if done := next(filter(self.attempt, waiting), None):
                waiting.remove(done)
            elif not wait():
                return

    def attempt(self, piece: tuple[Stage, str]) -> bool:
        """Whether that stage and level is stored now."""
        self._in_hand = piece
        with if_free(self.portfolio, ahead_lock(self.vision)) as free, suppress(NotYet):
            return free and bool(self.folder(*piece))
        return False

    def _provide(self, stage: Stage, level: str, folder: Path, proof: str) -> None:
        if (stage, level) != self._in_hand or proof != NOTES:
            raise NotYet
        for need in stage.needs:
            if need not in stage.late_needs or stage.name in self.begun:
                self.folders(need)
        with if_free(self.portfolio, self._lock(stage, level)) as free:
            if not free:
                raise NotYet
            if not (folder / proof).exists():
                self._compute(stage, level, folder, mark=UNREPORTED)

    def _report(self, stage: Stage, level: str, folder: Path) -> None:
        """That is left to the run."""


def main() -> None:
    """Takes its orders from standard input, and ends with the process that gave them."""
    orders: Queue[bytes] = Queue()

    def listen() -> None:
        try:
            while True:
                orders.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(1)

    def idle() -> bool:
        import_module("travel_pipeline.report")
        time.sleep(POLL_SECONDS)
        return orders.empty()

    keep_memory_at_hand()
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    threading.Thread(target=listen, daemon=True).start()
    try:
        import_module("travel_pipeline.projection")
        inputs, vision = pickle.loads(orders.get())
        Timeline(inputs).require_covered(vision)
        CloseAhead(inputs, vision).work(idle)
        idle()
        pickle.loads(orders.get())()
        os._exit(0)
    finally:
        os._exit(1)
