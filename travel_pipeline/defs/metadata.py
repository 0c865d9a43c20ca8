"""What the Dagster UI shows on each asset."""

from pathlib import Path
from typing import Any

import dagster as dg

from travel_pipeline.base import SALES_FILE
from travel_pipeline.catalogue.meanings import meaning_of
from travel_pipeline.catalogue.results import RESULTS
from travel_pipeline.defs.report_server import report_address
from travel_pipeline.intake import RawTable
from travel_pipeline.store.atomic import read_json, write_json
from travel_pipeline.store.fingerprint import fingerprint
from travel_pipeline.store.output import read_tables
from travel_pipeline.workflow.monthly_close import MonthlyClose, Stage
from travel_pipeline.workflow.stages import base_of, policy_base


def raw_metadata(raw: RawTable) -> dict[str, Any]:
    return {
        "dagster/row_count": raw.rows,
        "dagster/column_schema": _schema(raw.name, raw.schema),
        "files": len(raw.files),
        "rejected rows": raw.rejected_rows,
        **warnings_metadata(raw.warnings),
    }


def stage_metadata(close: MonthlyClose, stage: Stage, level: str) -> dict[str, Any]:
    folder = close.folder(stage, level)
    notes = read_json(folder / "notes.json")
    # So that a run with nothing to do draws no chart. No stage's version covers this file.
    kept = folder / f"shown-{fingerprint(Path(__file__).read_bytes())}.json"
    if not kept.exists():
        write_json(kept, _describe(close, stage, folder))
    shown = read_json(kept)
    main = shown["main"]
    return {
        **notes["headline"],
        **(
            {
                "dagster/row_count": main["rows"],
                "dagster/column_schema": _schema(main["table"], main["columns"]),
            }
            if main
            else {}
        ),
        **{title: dg.MetadataValue.md(text) for title, text in shown["previews"].items()},
        "rows per table": dg.MetadataValue.json(shown["rows"]),
        "folder": dg.MetadataValue.path(folder),
        **warnings_metadata(notes["warnings"]),
    }


def report_metadata(close: MonthlyClose) -> dict[str, Any]:
    """A link to the page, and its headline figures, which the UI plots over visions."""
    from travel_pipeline.report import headline_figures

    link = dg.MetadataValue.url(report_address(close.portfolio, str(close.vision)))
    return {"open the report": link, **headline_figures(close.portfolio.results_of(close.vision))}


def warnings_metadata(warnings: list[str]) -> dict[str, Any]:
    return {"warnings": dg.MetadataValue.json(list(warnings))} if warnings else {}


def _describe(close: MonthlyClose, stage: Stage, folder: Path) -> dict[str, Any]:
    import pyarrow.parquet as pq

    from travel_pipeline.report import previews

    tables = [folder / SALES_FILE, folder / "tables" / f"{stage.name}.parquet"]
    # Else its first result table: a model's level hands those on as working tables.
    tables += [
        folder / kind / f"{name}.parquet" for kind in ("tables", "working") for name in RESULTS
    ]
    main = None
    if stage is policy_base:
        with base_of(close).connect() as con:
            columns = {name: kind for name, kind, *_ in con.execute("DESCRIBE policies").fetchall()}
        main = {
            "table": "policies",
            "rows": read_json(folder / "notes.json")["headline"]["policies"],
            "columns": columns,
        }
    elif path := next(filter(Path.exists, tables), None):
        columns = {field.name: str(field.type) for field in pq.read_schema(path)}
        main = {"table": path.stem, "rows": pq.read_metadata(path).num_rows, "columns": columns}
    paths = [
        path
        for kind in ("working", "tables")
        for path in sorted(folder.glob(f"{kind}/[!.]*.parquet"))
    ]
    rows = {path.stem: pq.read_metadata(path).num_rows for path in paths}
    shown = previews(read_tables(folder / "tables"), close.settings.account.year_start_month)
    return {"main": main, "rows": rows, "previews": shown}


def _schema(table: str, columns: dict[str, str]) -> dg.TableSchema:
    return dg.TableSchema(
        [dg.TableColumn(name, kind, meaning_of(table, name)) for name, kind in columns.items()]
    )
