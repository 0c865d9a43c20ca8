"""The files of the inbox, and the hash of their content."""

import hashlib
import json
import os
import re
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.store.atomic import read_json, write_json

SYSTEM_FILES = ("thumbs.db", "desktop.ini", "__macosx", "icon\r")
# What Spark, Databricks, Hadoop and Dask leave beside the parts of a table.
MARKERS = re.compile(
    r"_(?:success|temporary|(?:common_|spark_)?metadata|(?:started|committed)_(?:vacuum)?\d+)"
    r"|.*(?:\.crc|_\$folder\$)"
)
UNFINISHED = (
    ".part", ".partial", ".filepart", ".crdownload", ".download", ".uploading",
    ".tmp", ".temp", ".swp", ".lock", "~", ":zone.identifier",
)  # fmt: skip
# File times are coarse: a second write this soon after the first may leave them unchanged.
SETTLED_NS = 2_000_000_000


def is_ignored(name: str) -> bool:
    """Hidden files, Office lock files, partial uploads and the markers of export jobs."""
    lower = name.lower()
    hidden = lower.startswith((".", "~$")) or lower in SYSTEM_FILES
    return hidden or lower.endswith(UNFINISHED) or bool(MARKERS.fullmatch(lower))


def uncommitted(paths: list[str], read: Callable[[str], bytes]) -> set[str]:
    """The names of the parts that a Databricks job never committed, or that a later one removed."""
    names = {path.rpartition("/")[2]: path for path in paths}
    left_out = set()
    for name, path in names.items():
        if name.startswith("_committed_"):
            with suppress(OSError, ValueError, KeyError, TypeError):
                left_out |= set(json.loads(read(path))["removed"])
        job = re.match(r"part-\d+-tid-(\d+)-", name)
        if job and f"_started_{job[1]}" in names and f"_committed_{job[1]}" not in names:
            left_out.add(name)
    return left_out


def inbox_files(portfolio: Portfolio, table: str) -> list[Path]:
    """The files of a table's folder and of the folders under it, in order of name."""
    top = portfolio.inbox / table
    if not top.is_dir():
        return []
    files: list[Path] = []
    seen = set()
    for folder, folders, names in os.walk(top, onerror=_refuse_folder, followlinks=True):
        real = Path(folder).resolve()
        if real in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not is_ignored(name))
        stale = uncommitted(
            [f"{folder}/{name}" for name in names], lambda at: Path(at).read_bytes()
        )
        files += [Path(folder, n) for n in names if not is_ignored(n) and n not in stale]
    return sorted(files, key=Path.as_posix)


def _refuse_folder(error: OSError) -> NoReturn:
    raise InputError(f"{error.filename} cannot be listed: {error.strerror}.")


def cache_of(portfolio: Portfolio) -> Path:
    return portfolio.store / "intake"


def signature(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_ino, status.st_mtime_ns, status.st_ctime_ns]


def settled_state(portfolio: Portfolio, table: str) -> dict[str, list[int]] | None:
    """What any change to a table's files would alter; None if one is too recent to tell."""
    started = time.time_ns()
    with suppress(OSError):
        state = {str(path): signature(path) for path in inbox_files(portfolio, table)}
        if all(_is_settled(found, started) for found in state.values()):
            return state
    return None


def _is_settled(signature: list[int], now: int) -> bool:
    return all(abs(now - at) > SETTLED_NS for at in signature[2:])


def hash_of(path: Path) -> str:
    with path.open("rb") as handle:
        return hashlib.file_digest(handle, "sha256").hexdigest()


def remembered_hash(path: Path, cache: Path) -> str:
    """The file's SHA-256, computed again only when its size, times or inode have changed."""
    memo = cache / "hashes" / f"{hashlib.sha256(bytes(path.absolute())).hexdigest()[:24]}.json"
    before, started = signature(path), time.time_ns()
    with suppress(OSError, ValueError, KeyError):
        known = read_json(memo)
        if known["signature"] == before:
            return str(known["sha256"])
    if not path.is_file():
        raise OSError(0, "it is not a regular file", str(path))
    sha256 = hash_of(path)
    if signature(path) == before and _is_settled(before, started):
        write_json(memo, {"signature": before, "sha256": sha256})
    return sha256
