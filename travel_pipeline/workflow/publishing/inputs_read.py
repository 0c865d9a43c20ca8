"""Copies of the files that a run read, since the inbox may change before the vision is closed."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from travel_pipeline.errors import InputError
from travel_pipeline.intake.files.archive import close_archives, members, unpacked
from travel_pipeline.intake.options import options_for
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.settings import Settings
from travel_pipeline.store.atomic import atomic_file
from travel_pipeline.store.by_content import ByContent
from travel_pipeline.store.format import CLOSED, published_visions, read_manifest

Listing = list[dict[str, Any]]


def evidence_of(portfolio: Portfolio) -> ByContent:
    """With the results, so that it is backed up with them and outlives the store."""
    return ByContent(portfolio.results / "evidence")


def _copies(portfolio: Portfolio) -> ByContent:
    return ByContent(portfolio.store / "read")


def set_aside(portfolio: Portfolio, listing: Listing) -> None:
    """Their hashes are checked when they are used, which keeps a run quick."""
    for entry in listing:
        copy = _copies(portfolio).path(entry["sha256"])
        if copy.exists():
            with suppress(OSError):  # so that it is not dropped before this run has published
                os.utime(copy)
        elif not evidence_of(portfolio).path(entry["sha256"]).exists():
            for source in _in_inbox(portfolio, entry["file"]):
                with atomic_file(copy) as partial:
                    shutil.copyfile(source, partial)
    close_archives()


def drop_unneeded(portfolio: Portfolio, unused_seconds: float) -> None:
    """Those that no open vision has read. A recent one may belong to a run in progress."""
    visions = published_visions(portfolio)
    still_open = [v for v in visions if not (portfolio.results_of(v) / CLOSED).exists()]
    manifests = [read_manifest(portfolio, vision) or {} for vision in still_open]
    needed = {entry["sha256"] for found in manifests for entry in found.get("inputs", [])}
    for copy in _copies(portfolio).folder.glob("*/*"):
        with suppress(FileNotFoundError):
            unused = time.time() - copy.stat().st_mtime >= unused_seconds
            if evidence_of(portfolio).path(copy.name).exists() or (
                unused and copy.name not in needed
            ):
                copy.unlink()


def whereabouts(portfolio: Portfolio, entry: dict[str, Any]) -> Iterator[Path]:
    """The files that may still hold what a run read under this entry of its manifest."""
    yield _copies(portfolio).path(entry["sha256"])
    yield from _in_inbox(portfolio, entry["file"])


def _in_inbox(portfolio: Portfolio, name: str) -> Iterator[Path]:
    """The file of that name, if any. A member of an archive is unpacked meanwhile."""
    path = portfolio.inbox / name
    if path.is_file():
        yield path
    elif archive := next((parent for parent in path.parents if parent.is_file()), None):
        outer = archive.relative_to(portfolio.inbox).as_posix()
        with suppress(InputError):
            if member := members(archive, options_for(outer, Settings())).get(name):
                with unpacked(archive, member) as copy:
                    yield copy
