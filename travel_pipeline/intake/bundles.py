"""Many small parsed files, kept together too: a close scans a table dozens of times, and opening
a Parquet file takes as long as reading thousands of its rows."""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from travel_pipeline.store import database
from travel_pipeline.store.atomic import atomic_file
from travel_pipeline.store.fingerprint import fingerprint

BUNDLE = "bundle.parquet"
FEW_FILES = 50
SMALL_ROWS = 5000
FILES_PER_BUNDLE = 128


def bundled(rows: dict[Path, int], scan: Callable[[list[Path]], str]) -> list[Path]:
    """Files that give the same rows as these under `scan`, in the same order."""
    if len(rows) <= FEW_FILES:
        return list(rows)
    return [run[0] if len(run) == 1 else _bundle(run, scan) for run in _runs(rows) if run]


def _runs(rows: dict[Path, int]) -> Iterator[list[Path]]:
    """Each file's own hash says whether a run ends there, so a new file remakes one bundle."""
    run: list[Path] = []
    for path, count in rows.items():
        if count > SMALL_ROWS:
            yield from (run, [path])
            run = []
        else:
            run.append(path)
            if int(path.parent.name, 16) % FILES_PER_BUNDLE == 0:
                yield run
                run = []
    yield run


def _bundle(paths: list[Path], scan: Callable[[list[Path]], str]) -> Path:
    folder = paths[0].parent.with_name(fingerprint([path.parts[-2:] for path in paths]))
    if not (folder / BUNDLE).exists():
        with atomic_file(folder / BUNDLE) as partial, database.connect() as con:
            database.write_rows(con, scan(paths), partial)
    with suppress(OSError):
        os.utime(folder)  # or the cache would forget it
    return folder / BUNDLE
