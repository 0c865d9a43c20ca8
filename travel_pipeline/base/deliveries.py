"""Which delivered rows stand at a vision: not those deleted since, nor those of a replaced file."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from datetime import date
from typing import TYPE_CHECKING, Any

from travel_pipeline.intake.options import matches
from travel_pipeline.intake.remedies import file_pattern, patterns_for, remedy
from travel_pipeline.intake.values.remarks import says_open_claims
from travel_pipeline.notice import Notice
from travel_pipeline.store import database
from travel_pipeline.text import counted, shown
from travel_pipeline.vision import Vision

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from travel_pipeline.intake import RawFile, RawTable

_FILES = {
    **dict.fromkeys(("table", "source_file", "version_of", "series", "replaces"), "VARCHAR"),
    "file_date": "DATE",
    **dict.fromkeys(("replaced", "open_claims_only", "named_open", "reuses_numbers"), "BOOLEAN"),
    **dict.fromkeys(("checked", "signs_given"), "BOOLEAN"),
}
_LEFT_OUT = (
    '"table" TEXT, source_file TEXT, source_row BIGINT, partner TEXT, currency TEXT, '
    "amount DECIMAL(38, 6), disposition TEXT"
)


def keep_standing(con: DuckDBPyConnection, tables: list[RawTable], vision: Vision) -> None:
    """Make the tables `files` and `rows_left_out`, and take those rows out of the raw views."""
    replaced = {raw.name: _replaced(raw, vision) for raw in tables}
    files = [row for raw in tables for row in _described(raw, replaced[raw.name])]
    columns = (f'unnest(?::{kind}[]) AS "{name}"' for name, kind in _FILES.items())
    values = [[row.get(name) for row in files] for name in _FILES]
    con.execute(f"CREATE TABLE files AS SELECT {', '.join(columns)}", values)
    con.execute(f"CREATE TABLE rows_left_out ({_LEFT_OUT})")
    for raw in tables:
        if replaced[raw.name] or any(file.withdrawn_rows for file in raw.files):
            query = database.sql_text(f"base/{raw.name}_left_out")
            con.execute(
                f"CREATE VIEW withdrawn_{raw.name} AS {raw.withdrawn()};"
                f"ALTER VIEW raw_{raw.name} RENAME TO delivered_{raw.name};"
                f"INSERT INTO rows_left_out SELECT '{raw.name}', * FROM ({query});"
                f"CREATE VIEW raw_{raw.name} AS FROM delivered_{raw.name} "
                "ANTI JOIN rows_left_out USING (source_file, source_row)"
            )


def tell_policies_apart(con: DuckDBPyConnection, add_up: Callable[[], None]) -> list[Notice]:
    """Add the sales up; and again, if a number stands for several policies, with one for each."""
    add_up()
    database.create_table(con, "base/reused_policies")
    if not con.execute("FROM reused_policies LIMIT 1").fetchone():
        return []
    database.create_table(con, "base/renumbered_sales")
    con.execute(
        "ALTER VIEW raw_sales RENAME TO numbered_sales;"
        "CREATE VIEW raw_sales AS "
        "SELECT sale.* REPLACE (coalesce(own_id, policy_id) AS policy_id) "
        "FROM numbered_sales AS sale LEFT JOIN renumbered_sales USING (source_file, source_row)"
    )
    add_up()
    inferred = (
        "SELECT min(partner), count(*), min(number), list(DISTINCT source_file) "
        "FROM reused_policies WHERE inferred GROUP BY partner_key ORDER BY 1"
    )
    return [reuse_notice(con, "policy", *row) for row in con.execute(inferred).fetchall()]


def reuse_notice(
    con: DuckDBPyConnection, what: str, partner: str | None, count: int, one: str, files: list[str]
) -> Notice:
    other = "another trip" if what == "policy" else "another policy and date"
    message = (
        f"{partner or 'unknown'}: {counted(count, f'{what} number')} such as {shown(one)} came "
        f"again for {other}. Each use is kept as a {what} of its own, not as a correction. "
        + remedy(series_of(con, files), "reuses_numbers = true", "false")
    )
    return Notice("number_reused", "low", message, partner)


def series_of(con: DuckDBPyConnection, files: list[str]) -> tuple[str, ...]:
    """Patterns for these files and the other dates of their series."""
    series = dict(con.execute("SELECT source_file, series FROM files").fetchall())
    wanted = {series[file] for file in files}
    return patterns_for(
        set(files), {file for file in series if series[file] in wanted}, set(series)
    )


def _described(raw: RawTable, replaced: set[str]) -> Iterator[dict[str, Any]]:
    for file in raw.files:
        for part, day in file.parts.items():
            yield file.settled | {
                "table": raw.name,
                "source_file": part,
                "file_date": day,
                "version_of": file.delivery,
                "series": file.series if day else re.sub(r"\d", "", file.series),
                "replaced": file.name in replaced,
                "named_open": says_open_claims(part.partition("/")[2]),
                "checked": file.settled.get("checked", False),
                "signs_given": "negative" in file.settled,
            }


def _replaced(raw: RawTable, vision: Vision) -> set[str]:
    def turn(file: RawFile) -> tuple[date, int, str]:
        return file.file_date or date.min, raw.turns.get(min(file.parts), 0), file.name

    def replaces(new: RawFile, old: RawFile) -> bool:
        pattern = new.settled["replaces"]
        if not matches(pattern, old.name) or file_pattern(old.name) == file_pattern(new.name):
            return False
        if old.file_date == new.file_date:
            return turn(old) < turn(new)
        if new.file_date and new.file_date > vision.end:
            return False
        if not matches(pattern, new.name) and None in (old.file_date, new.file_date):
            return True
        # Claims valued at an earlier date are history, which no later valuation undoes.
        return raw.name != "claims" and turn(old) < turn(new)

    replacing = [file for file in raw.files if file.settled.get("replaces")][::-1]
    return {old.name for old in raw.files if any(replaces(new, old) for new in replacing)}
