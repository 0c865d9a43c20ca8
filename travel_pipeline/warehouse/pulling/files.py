"""Pull files: those that are new or changed, once their upload has ended."""

from __future__ import annotations

import re
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from travel_pipeline.errors import InputError
from travel_pipeline.intake.files.inbox import is_ignored
from travel_pipeline.intake.options import options_for
from travel_pipeline.store.atomic import read_json, write_json
from travel_pipeline.store.by_content import sha256_of
from travel_pipeline.text import counted, listed, shown
from travel_pipeline.warehouse.address import Address
from travel_pipeline.warehouse.pulling.file_systems import open_folder
from travel_pipeline.warehouse.pulling.landing import Landing, Pulled

if TYPE_CHECKING:
    from fsspec import AbstractFileSystem

# A file this old is not being written, however wrong the server's clock or time zone.
SURELY_WHOLE_SECONDS = 24 * 3600


class State(NamedTuple):
    size: int
    modified: float
    tag: str


def pull_files(landing: Landing, address: Address, pattern: str) -> Pulled:
    if pattern.startswith("/") or ".." in pattern.split("/"):
        raise InputError("Its `pattern` leaves that folder. Put the folder in the address.")
    with open_folder(address, landing.source, landing.portfolio.root) as (system, folder):
        remote = _Folder(system, folder.rstrip("/"), pattern)
        try:
            found = remote.listing()
        except FileNotFoundError:
            # In S3 a folder goes with its last file.
            if address.kind != "s3" or not system.exists(address.url.host):
                raise InputError("There is no such folder or bucket. Check the address.") from None
            found = {}
        if not found:
            return landing.empty(f"No file matches {shown(pattern)}")
        # An object appears in S3 only once it is whole.
        settle = 0 if address.kind == "s3" else landing.settings.operations.settle_seconds
        return _pull_new(landing, remote, found, settle)


def _pull_new(landing: Landing, remote: _Folder, found: dict[str, State], settle: float) -> Pulled:
    memo_file = landing.portfolio.store / "pulls" / f"{landing.source.name}.json"
    memo: dict[str, Any] = {}
    with suppress(OSError, ValueError):  # it only saves downloading a file again to compare it
        memo = read_json(memo_file)
    copies = _latest_copies(landing, found)
    landing = _dated_if_payments(landing, found)

    def seen(name: str) -> list[Any]:
        return [*found[name], str(copies[name].relative_to(landing.folder))]

    new = [name for name in found if name not in copies or memo.get(name) != seen(name)]
    if any(time.time() - found[name].modified < SURELY_WHOLE_SECONDS for name in new):
        time.sleep(settle)
    pull_name, path = landing.next_name(), None
    with landing.draft() as draft:
        whole = _download(remote, {name: found[name] for name in new}, draft / pull_name)
        added = []
        for name in whole:
            if name in copies and sha256_of(copies[name]) == sha256_of(draft / pull_name / name):
                (draft / pull_name / name).unlink()
            else:
                added.append(name)
        if added:
            path = landing.land(draft / pull_name, pull_name)
            copies |= {name: path / name for name in added}
    waiting = sorted(set(new) - set(whole))
    write_json(memo_file, {name: seen(name) for name in found if name not in waiting})
    warnings = [f"Left for the next pull, as empty or still being written: {listed(waiting)}."]
    summary = counted(len(added), "file") if added else "nothing new"
    return Pulled(summary, path, warnings=warnings if waiting else [])


def _dated_if_payments(landing: Landing, names: Iterable[str]) -> Landing:
    """The readers know that one list of payments repeats another only if both have a date."""
    source = landing.source
    folder = f"{source.table}/{landing.next_name()}"
    shapes = (options_for(f"{folder}/{name}", landing.settings).rows for name in names)
    if source.table == "claims" and landing.is_history and "movements" in shapes:
        return replace(landing, source=source.model_copy(update={"history": False}))
    return landing


def _latest_copies(landing: Landing, names: Iterable[str]) -> dict[str, Path]:
    """Of each file, from an earlier pull or else put in the inbox by hand."""
    by_hand = {name: landing.folder / name for name in names if (landing.folder / name).is_file()}
    return by_hand | {
        path.relative_to(pull).as_posix(): path
        for pull in landing.earlier
        for path in pull.rglob("*")
        if path.is_file()
    }


def _download(remote: _Folder, wanted: dict[str, State], target: Path) -> list[str]:
    """Returns those that were the same before and after, and came whole. The rest is removed."""
    before = remote.listing() if wanted else {}
    still = [name for name, state in wanted.items() if state.size and before.get(name) == state]
    for name in still:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        remote.system.get_file(f"{remote.path}/{name}", str(target / name))
    after, whole = remote.listing() if still else {}, []
    for name in still:
        if after.get(name) == wanted[name] and (target / name).stat().st_size == wanted[name].size:
            whole.append(name)
        else:
            (target / name).unlink()
    return whole


class _Folder(NamedTuple):
    system: AbstractFileSystem
    path: str
    pattern: str

    def listing(self) -> dict[str, State]:
        """The files that match, by their names under the folder."""
        from fsspec.utils import glob_translate

        wanted = re.compile(glob_translate(self.pattern), re.IGNORECASE)
        depth = None if "**" in self.pattern else self.pattern.count("/") + 1
        found = {}
        for name, info in self._walk("", depth):
            if not wanted.match(name):
                continue
            if info["type"] == "link" or info.get("islink"):
                info = self.system.info(f"{self.path}/{name}")
            if info["type"] == "file":
                found[name] = _state(info)
        return found

    def _walk(self, under: str, depth: int | None) -> Iterator[tuple[str, dict[str, Any]]]:
        """fsspec's own passes over a folder that it fails to list, whose files would be missed."""
        folder = f"{self.path}/{under}"
        for info in sorted(self.system.ls(folder, detail=True), key=itemgetter("name")):
            name = info["name"].removeprefix(folder).lstrip("/")
            # A name that starts with a dot is ignored, so none can climb out of the inbox.
            if not name or any(map(is_ignored, re.split(r"[/\\]", name))):
                continue
            if info["type"] != "directory":
                yield under + name, info
            elif depth != 1:
                yield from self._walk(f"{under}{name.rstrip('/')}/", depth and depth - 1)


def _state(info: dict[str, Any]) -> State:
    modified = info.get("mtime") or info.get("LastModified") or 0
    seconds = modified.timestamp() if isinstance(modified, datetime) else float(modified)
    return State(info["size"], seconds, info.get("ETag", ""))
