"""Each file is parsed once, into a folder named after all that decides the result."""

import hashlib
import os
import shutil
import time
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from pathlib import Path

from travel_pipeline.catalogue.columns import Table
from travel_pipeline.errors import InputError
from travel_pipeline.intake.files.archive import Member, unpacked
from travel_pipeline.intake.files.formats import refuse_unfit
from travel_pipeline.intake.files.inbox import hash_of, remembered_hash, signature
from travel_pipeline.intake.files.versions import version_of
from travel_pipeline.intake.options import Options
from travel_pipeline.intake.parsing import parse
from travel_pipeline.intake.raw_table import REJECTS, ROWS, WITHDRAWN, RawFile
from travel_pipeline.store.atomic import atomic_folder, read_json, write_json
from travel_pipeline.store.code import code_version

FACTS = "file.json"
# Far longer than a run, which may still be reading the copy of a file that was since replaced.
KEEP_UNUSED_SECONDS = 7 * 24 * 3600


def read_cached(path: Path, member: Member, table: Table, options: Options, store: Path) -> RawFile:
    try:
        if not path.is_file() or not os.access(path, os.R_OK):
            raise InputError(
                "it cannot be opened. Check that it is a file and that you may read it."
            )
        refuse_unfit(path, options)
        before, sha256 = signature(path), remembered_hash(path, store)
        key = f"{sha256} {table} {options} {code_version(__name__)}"
        folder = store / table.name / hashlib.sha256(key.encode()).hexdigest()[:32]
        if not (known := _load(options.name, folder)):
            _fill(folder, path, member, table, options, (before, sha256))
        return known or _raw_file(options.name, folder)
    except InputError as error:
        raise InputError(f"{options.name}: {error}") from None
    except OSError as error:
        if error.filename != str(path):
            raise
        raise InputError(f"{options.name}: it cannot be read: {error.strerror}.") from None


def forget_unused(folder: Path, used: Iterable[Path]) -> None:
    """Mark these entries as used, and delete the folder's others that long have not been."""
    with suppress(OSError):
        for entry in used:
            os.utime(entry)
        for entry in folder.iterdir():
            if time.time() - entry.stat().st_mtime > KEEP_UNUSED_SECONDS:
                shutil.rmtree(entry) if entry.is_dir() else entry.unlink()


def _fill(
    folder: Path,
    path: Path,
    member: Member,
    table: Table,
    options: Options,
    state: tuple[list[int], str],
) -> None:
    from filelock import FileLock

    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(folder.with_suffix(".lock")):
        if _load(options.name, folder):
            return
        shutil.rmtree(folder, ignore_errors=True)
        with atomic_folder(folder) as partial:
            try:
                with unpacked(path, member, partial) as file:
                    facts = parse(file, table, options, partial)
                    facts["sha256"] = hash_of(file) if member else state[1]
                write_json(partial / FACTS, facts | version_of(options.name)._asdict())
            finally:
                # Also after an error, which a half-written file would explain.
                if (signature(path), remembered_hash(path, folder.parent.parent)) != state:
                    raise InputError("it changed while it was being read. Run again.")


def _load(name: str, folder: Path) -> RawFile | None:
    """None unless the entry is whole."""
    with suppress(FileNotFoundError, ValueError):
        file = _raw_file(name, folder)
        needed = {ROWS: True, REJECTS: file.rejected_rows, WITHDRAWN: file.withdrawn_rows}
        if all((folder / name).exists() for name, rows in needed.items() if rows):
            return file
    return None


def _raw_file(name: str, folder: Path) -> RawFile:
    facts = read_json(folder / FACTS)
    for field in ("file_date", "first_date", "last_date"):
        facts[field] = facts[field] and date.fromisoformat(facts[field])
    return RawFile(name, folder=folder, **facts)
