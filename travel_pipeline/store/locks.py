"""File locks, which the system frees when their process dies."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from filelock import BaseFileLock, FileLock, Timeout

from travel_pipeline.portfolio import Portfolio

log = logging.getLogger("travel_pipeline")


def file_lock(portfolio: Portfolio, name: str) -> BaseFileLock:
    folder = portfolio.store / "locks"
    folder.mkdir(parents=True, exist_ok=True)
    return FileLock(folder / f"{name}.lock")


@contextmanager
def queued(portfolio: Portfolio, name: str) -> Iterator[None]:
    """Hold a lock, after whoever has it now."""
    with if_free(portfolio, name) as held:
        if not held:
            log.info("waiting for another run that is working on %s", name)
        with nullcontext() if held else file_lock(portfolio, name):
            yield


@contextmanager
def if_free(portfolio: Portfolio, name: str) -> Iterator[bool]:
    """Try a lock, and say whether it is held for the block."""
    lock = file_lock(portfolio, name)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        yield False
        return
    try:
        yield True
    finally:
        lock.release()
