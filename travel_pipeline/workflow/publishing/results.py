"""Gather a vision's stages into the files of its results folder."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from travel_pipeline.base import BASIS
from travel_pipeline.catalogue.results import RESULTS, declared
from travel_pipeline.intake.rejects import LISTED_IN
from travel_pipeline.notice import Notice, Severity, as_notice
from travel_pipeline.store import database
from travel_pipeline.store.atomic import write_json
from travel_pipeline.store.by_content import sha256_of
from travel_pipeline.store.code import code_version
from travel_pipeline.store.fingerprint import fingerprint, library_versions, product_version
from travel_pipeline.store.format import FORMAT_VERSION, MANIFEST
from travel_pipeline.store.output import Output
from travel_pipeline.store.spreadsheet import write_csv
from travel_pipeline.workflow import stages
from travel_pipeline.workflow.monthly_close import MonthlyClose
from travel_pipeline.workflow.publishing.assumptions import chosen_settings, fixed_thresholds
from travel_pipeline.workflow.timeline import Timeline, timeline_version

if TYPE_CHECKING:
    import pandas as pd

SHARED_TABLES = ("reconciliation", "conflicts", "assumptions")


def results_version() -> str:
    """Covers every stage, and the report."""
    return code_version(__package__)


def describe(close: MonthlyClose) -> dict[str, Any]:
    """All that the results come from. No time and no path: a rerun gives the same manifest."""
    applying = [stage for stage in stages.STAGES if close.applies(stage)]
    chosen = chosen_settings(close.settings, applying)
    description = {
        "format_version": FORMAT_VERSION,
        "vision": str(close.vision),
        "product_version": product_version(),
        "code_version": results_version(),
        "stage_code": {stage.name: stage.code_version for stage in applying},
        "timeline_code": timeline_version(),
        "libraries": library_versions(),
        "settings": close.inputs.result_settings,
        "settings_given": [name for name, _, source, _ in chosen if source == "setting"],
        "inputs": close.inputs.listing,
        "known_data": Timeline(close.inputs).known_by(close.vision),
        "earlier_visions": stages.earlier_projections(close),
        "stages": {stage.name: close.fingerprint(stage) for stage in applying},
    }
    return description | {"fingerprint": fingerprint(description)}


def gather(close: MonthlyClose) -> Output:
    """The published tables, models and warnings of every stage, held to the catalogue."""
    applying = list(filter(close.applies, stages.STAGES))
    gathered, notices = Output(), Timeline(close.inputs).warnings(close.vision)
    shared: dict[str, list[pd.DataFrame]] = {name: [] for name in SHARED_TABLES}
    for stage in applying:
        for folder in close.folders(stage):
            output = Output.load(folder, working=SHARED_TABLES)
            notices += stage_notices(stage.name, output)
            if not stage.by_level:
                gathered.tables |= output.tables
                gathered.models |= output.models
            for name in shared.keys() & output.working.keys():
                shared[name].append(output.working[name])
    given = [*chosen_settings(close.settings, applying), *fixed_thresholds(applying)]
    shared["assumptions"].append(declared("assumptions").of(given))
    gathered.tables |= {name: _stack(parts) for name, parts in shared.items()}
    gathered.tables["rejects"] = _rejects(close)
    gathered.tables["warnings"] = warnings_table([*notices, *_input_notices(close, gathered)])
    gathered.warnings = list(gathered.tables["warnings"]["message"])
    for table in RESULTS.values():
        if table.derive:
            gathered.tables[table.name] = table.derive(gathered.tables)
    gathered.tables = {name: declared(name).validated(t) for name, t in gathered.tables.items()}
    return gathered


def stage_notices(stage: str, output: Output) -> list[Notice]:
    """A failed check is a warning too, unless the stage has given its own under that code."""
    failed = {name: check.message for name, check in output.checks.items() if not check.passed}
    codes = {message: name for name, message in failed.items()}
    notices = [as_notice(text, codes.get(text, stage)) for text in output.warnings]
    told = {notice.fields["code"] for notice in notices}
    return notices + [as_notice(text, name) for name, text in failed.items() if name not in told]


def _input_notices(close: MonthlyClose, gathered: Output) -> Iterator[Notice]:
    rejects = gathered.tables["rejects"]
    for table, raw in close.inputs.raw.items():
        for text in raw.warnings:
            # The store's path would make the results differ from one folder to another.
            message, rejected, _ = text.partition(LISTED_IN)
            if rejected:
                amount = rejects["amount"][rejects["table"] == table].abs().sum()
                message += f"{LISTED_IN}rejects.csv."
                yield Notice("rejected_rows", "medium", message, amount=amount or None)
            else:
                yield Notice("file_reading", "low", text)
    if conflicts := len(gathered.tables["conflicts"]):
        message = (
            f"{conflicts:,} rows disagree with another row of the same key and date, and were "
            "not counted. See conflicts.csv for the row kept in each case."
        )
        yield Notice("conflicting_rows", "medium", message)


def warnings_table(notices: list[Notice]) -> pd.DataFrame:
    """Each message once, by severity and then by amount."""
    rows = [notice.fields for notice in dict.fromkeys(notices)]
    rows.sort(key=lambda row: (get_args(Severity).index(row["severity"]), -(row["amount"] or 0)))
    table = declared("warnings")
    return table.of([tuple(row[column] for column in table.columns) for row in rows])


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
    hashes = {name: sha256_of(folder / name) for name in sorted(file_names(folder) - {MANIFEST})}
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
    return [
        name for name, sha256 in manifest["files"].items() if sha256_of(folder / name) != sha256
    ]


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
