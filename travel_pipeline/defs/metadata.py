"""What the Dagster UI shows on each asset."""

from pathlib import Path
from typing import Any

import dagster as dg

from travel_pipeline.intake import RawTable
from travel_pipeline.store.atomic import read_json, write_json
from travel_pipeline.store.output import Output
from travel_pipeline.workflow.monthly_close import POLICIES


def raw_metadata(raw: RawTable) -> dict[str, Any]:
    return {
        "dagster/row_count": raw.rows,
        "dagster/column_schema": _schema(raw.schema),
        "files": len(raw.files),
        "rejected rows": raw.rejected_rows,
        **warnings_metadata(raw.warnings),
    }


def stage_metadata(name: str, folder: Path) -> dict[str, Any]:
    notes = read_json(folder / "notes.json")
    kept = folder / "shown.json"  # so that a run with nothing to do draws no chart
    if not kept.exists():
        write_json(kept, _describe(name, folder))
    shown = read_json(kept)
    main = shown["main"]
    return {
        **notes["headline"],
        **(
            {"dagster/row_count": main["rows"], "dagster/column_schema": _schema(main["columns"])}
            if main
            else {}
        ),
        **{title: dg.MetadataValue.md(text) for title, text in shown["previews"].items()},
        "rows per table": dg.MetadataValue.json(shown["rows"]),
        "folder": dg.MetadataValue.path(folder),
        **warnings_metadata(notes["warnings"]),
    }


def warnings_metadata(warnings: list[str]) -> dict[str, Any]:
    return {"warnings": dg.MetadataValue.json(list(warnings))} if warnings else {}


def _describe(name: str, folder: Path) -> dict[str, Any]:
    import pyarrow.parquet as pq

    from travel_pipeline.report import previews

    output = Output.load(folder)
    tables = [folder / POLICIES, folder / "tables" / f"{name}.parquet"]
    tables += [*sorted(folder.glob("working/*.parquet")), *sorted(folder.glob("tables/*.parquet"))]
    main = None
    if path := next(filter(Path.exists, tables), None):
        columns = {field.name: str(field.type) for field in pq.read_schema(path)}
        main = {"rows": pq.read_metadata(path).num_rows, "columns": columns}
    frames = output.working | output.tables
    rows = {table: len(frame) for table, frame in frames.items()}
    return {"main": main, "rows": rows, "previews": previews(output.tables)}


def _schema(columns: dict[str, str]) -> dg.TableSchema:
    return dg.TableSchema([dg.TableColumn(name, kind) for name, kind in columns.items()])
