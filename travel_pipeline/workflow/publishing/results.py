"""Gather a vision's stages into the files of its results folder."""

from __future__ import annotations

import hashlib
import os
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

from travel_pipeline.base import BASIS
from travel_pipeline.catalogue.results import RESULTS, declared
from travel_pipeline.store import database
from travel_pipeline.store.atomic import write_json
from travel_pipeline.store.code import code_version
from travel_pipeline.store.fingerprint import (
    fingerprint,
    library_versions,
    product_version,
)
from travel_pipeline.store.format import FORMAT_VERSION, MANIFEST
from travel_pipeline.store.output import Output
from travel_pipeline.store.spreadsheet import write_csv
from travel_pipeline.workflow import stages
from travel_pipeline.workflow.monthly_close import MonthlyClose
from travel_pipeline.workflow.timeline import Timeline, timeline_version

if TYPE_CHECKING:
    import pandas as pd

SHARED_TABLES = ("reconciliation", "conflicts")


def results_version() -> str:
    """Covers every stage, and the report."""
    return code_version(__package__)


def describe(close: MonthlyClose) -> dict[str, Any]:
    """All that the results come from. No time and no path: a rerun gives the same manifest."""
    applying = [stage for stage in stages.STAGES if close.applies(stage)]
    description = {
        "format_version": FORMAT_VERSION,
        "vision": str(close.vision),
        "product_version": product_version(),
        "code_version": results_version(),
        "stage_code": {stage.name: stage.code_version for stage in applying},
        "timeline_code": timeline_version(),
        "libraries": library_versions(),
        "settings": close.inputs.result_settings,
        "inputs": close.inputs.listing,
        "known_data": Timeline(close.inputs).known_by(close.vision),
        "earlier_visions": stages.earlier_projections(close),
        "stages": {stage.name: close.fingerprint(stage) for stage in applying},
    }
    return description | {"fingerprint": fingerprint(description)}


def gather(close: MonthlyClose) -> Output:
    """The published tables, models and warnings of every stage, held to the catalogue."""
    gathered = Output(warnings=Timeline(close.inputs).warnings(close.vision))
    shared: dict[str, list[pd.DataFrame]] = {name: [] for name in SHARED_TABLES}
    for raw in close.inputs.raw.values():
        gathered.warnings += raw.warnings
    for stage in filter(close.applies, stages.STAGES):
        for folder in close.folders(stage):
            output = Output.load(folder, working=SHARED_TABLES)
            gathered.warnings += output.warnings
            gathered.warnings += [c.message for c in output.checks.values() if not c.passed]
            if not stage.by_level:
                gathered.tables |= output.tables
                gathered.models |= output.models
            for name in shared.keys() & output.working.keys():
                shared[name].append(output.working[name])
    gathered.tables |= {name: _stack(parts) for name, parts in shared.items()}
    gathered.tables["rejects"] = _rejects(close)
    if conflicts := len(gathered.tables["conflicts"]):
        gathered.warnings.append(
            f"{conflicts:,} rows disagree with another row of the same key and date, and were "
            "not counted. See conflicts.csv for the row kept in each case."
        )
    gathered.warnings = list(dict.fromkeys(gathered.warnings))
    for table in RESULTS.values():
        if table.derive:
            gathered.tables[table.name] = table.derive(gathered.tables)
    gathered.tables = {name: declared(name).validated(t) for name, t in gathered.tables.items()}
    return gathered


def write_results(close: MonthlyClose, description: dict[str, Any], folder: Path) -> None:
    from travel_pipeline.report import write_report

    gathered = gather(close)
    for name, table in gathered.tables.items():
        table.to_parquet(folder / f"{name}.parquet", index=False)
    for name, model in gathered.models.items():
        write_json(folder / "models" / f"{name}.json", model)
    if close.applies(stages.policy_base):
        shutil.copytree(close.folder(stages.sales_base) / BASIS, folder / "models" / BASIS)
    manifest = description | {"warnings": gathered.warnings}
    write_json(folder / MANIFEST, manifest)

    def write_csv_files() -> None:
        for name, table in gathered.tables.items():
            write_csv(table, folder / f"{name}.csv")

    write_report(folder, close.settings, meanwhile=write_csv_files)
    hashes = {name: _hash(folder / name) for name in sorted(file_names(folder) - {MANIFEST})}
    write_json(folder / MANIFEST, manifest | {"files": hashes})


def file_names(folder: Path) -> set[str]:
    """`rglob` would pass over a folder that cannot be listed, and its files would be lost."""
    names = set()
    for path in folder.iterdir():
        if path.is_symlink() or path.is_file():
            names.add(path.name)
        elif path.is_dir():
            names |= {f"{path.name}/{name}" for name in file_names(path)}
    return names


def altered_files(folder: Path, manifest: dict[str, Any]) -> list[str]:
    """The published files that were changed or deleted. The user's own are not read."""
    return [name for name, sha256 in manifest["files"].items() if _hash(folder / name) != sha256]


def _hash(path: Path) -> str | None:
    readable = path.is_file() and os.access(path, os.R_OK)
    return hashlib.sha256(path.read_bytes()).hexdigest() if readable else None


def _stack(parts: list[pd.DataFrame]) -> pd.DataFrame:
    import pandas as pd

    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def _rejects(close: MonthlyClose) -> pd.DataFrame:
    parts = []
    with database.connect() as con:
        for table, raw in close.inputs.raw.items():
            raw.register(con)
            query = f'SELECT ? AS "table", * FROM rejects_{table} ORDER BY ALL'
            parts.append(con.execute(query, [table]).df())
    return _stack(parts)
