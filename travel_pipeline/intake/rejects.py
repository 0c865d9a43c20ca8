"""Tell the user which rows were rejected."""

from __future__ import annotations

import csv
from pathlib import Path
from typing import TYPE_CHECKING

from travel_pipeline.catalogue.columns import REJECTS_SCHEMA
from travel_pipeline.intake.raw_table import RawFile, RawTable
from travel_pipeline.store import database
from travel_pipeline.store.atomic import atomic_file
from travel_pipeline.text import counted, shown

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# A small file that is mostly rejected is a misread file, however large the rest of its table.
MAX_FILE_SHARE = 0.5
LISTED_IN = "  All are listed in "


def describe_rejects(table: RawTable, max_share: float, store: Path | None) -> tuple[bool, str]:
    """Whether the run must stop, and a message. All the rejects are listed in `store`."""
    listing = store and store / table.name / f"rejects-{table.fingerprint[:8]}.csv"
    with database.connect() as con:
        table.register(con)
        con.execute(f"CREATE VIEW rejects AS FROM rejects_{table.name}")
        causes = database.run(con, "intake/reject_causes").fetchall()
        if listing and not listing.exists():
            _write_listing(con, listing)
    excess = _excess(table, max_share)
    total = table.rows + table.rejected_rows
    lines = [
        excess or f"{table.name}: {table.rejected_rows:,} of {counted(total, 'row')} rejected.",
        *(_cause(*cause) for cause in causes),
        *([f"{LISTED_IN}{listing}"] if listing else []),
    ]
    if excess:
        lines.append("  Correct them, or raise `intake.max_rejected_share` to run without them.")
    return bool(excess), "\n".join(lines)


def _excess(table: RawTable, max_share: float) -> str | None:
    limits: list[tuple[RawTable | RawFile, float]] = [(table, max_share)]
    limits += [(file, max(max_share, MAX_FILE_SHARE)) for file in table.files]
    for part, limit in limits:
        total = part.rows + part.rejected_rows
        if total and part.rejected_rows / total > limit:
            return (
                f"{part.name}: {part.rejected_rows:,} of {counted(total, 'row')} rejected "
                f"({part.rejected_rows / total:.2%}), above the limit of {100 * limit:g}%."
            )
    return None


def _cause(
    file: str, row: int, column: str | None, value: str | None, reason: str, rows: int
) -> str:
    cell = f", column {column}, value {shown(value or '')}" if column else ""
    more = f" (and {rows - 1:,} more)" if rows > 1 else ""
    return f"  {file}, row {row}{cell}: {reason}{more}"


def _write_listing(con: DuckDBPyConnection, path: Path) -> None:
    rows = database.run(con, "intake/reject_listing")
    # Without a byte-order mark, Excel garbles accents.
    with atomic_file(path) as partial, partial.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(REJECTS_SCHEMA)
        while batch := rows.fetchmany(10_000):
            writer.writerows(batch)
