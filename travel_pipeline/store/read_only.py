"""Read a portfolio that this user may not write to."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

from travel_pipeline.portfolio import Portfolio
from travel_pipeline.store.format import open_store
from travel_pipeline.store.locks import if_free


@dataclass(frozen=True)
class _WithOtherStore(Portfolio):
    scratch: Path

    @property
    def store(self) -> Path:
        return self.scratch


@contextmanager
def with_writable_store(portfolio: Portfolio) -> Iterator[Portfolio]:
    """The portfolio itself, or else the same with a temporary store, which reads the inbox anew."""
    if _can_write(portfolio):
        yield portfolio
        return
    with TemporaryDirectory(prefix="travel-pipeline-") as scratch:
        yield _WithOtherStore(portfolio.root, Path(scratch))


def _can_write(portfolio: Portfolio) -> bool:
    with suppress(OSError):
        open_store(portfolio)
        with if_free(portfolio, "inbox"), TemporaryFile(dir=portfolio.store):
            return True
    return False
