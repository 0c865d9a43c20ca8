"""End a command in one line after Ctrl-C or on a full disk, whichever library met it."""

import errno
import re
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from travel_pipeline.errors import RunFailed

NOTHING_LOST = "Nothing was lost: the inbox and the published results are whole."
INTERRUPTED = f"Interrupted. {NOTHING_LOST} Give the same command to go on."
DISK_FULL = (
    f"The disk is full. {NOTHING_LOST} Free some space for the portfolio and the temporary "
    "folder, as with `travel-pipeline prune`, then give the same command."
)
# As the system, Windows and SQLite say it. DuckDB, Arrow and Dagster quote them.
NO_SPACE = re.compile(
    "No space left on device|Disk quota exceeded|not enough space on the disk|"
    "database or disk is full"
)


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        with _noting_interrupts() as interrupts:
            try:
                return super().invoke(ctx)
            except (Exception, KeyboardInterrupt) as error:
                causes = list(_causes(error))
                if interrupts or any(isinstance(cause, KeyboardInterrupt) for cause in causes):
                    raise RunFailed(INTERRUPTED) from None
                # A pull or an export has said whose disk it was, and has no traceback.
                stated = isinstance(error, RunFailed) and "Stack Trace:" not in str(error)
                if not stated and any(map(_is_full_disk, causes)):
                    raise RunFailed(DISK_FULL) from None
                raise


@contextmanager
def _noting_interrupts() -> Iterator[list[int]]:
    """DuckDB and imports turn a KeyboardInterrupt into errors of their own."""
    interrupts: list[int] = []

    def note(number: int, frame: Any) -> None:
        interrupts.append(number)
        raise KeyboardInterrupt

    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not usual or threading.current_thread() is not threading.main_thread():
        yield interrupts
        return
    signal.signal(signal.SIGINT, note)
    try:
        yield interrupts
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__context__


def _is_full_disk(error: BaseException) -> bool:
    full = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)
    return full or bool(NO_SPACE.search(str(error)))
