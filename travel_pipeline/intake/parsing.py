"""Parse one file into its typed rows, its rejects and the facts about it."""

from __future__ import annotations

import tempfile
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

from travel_pipeline.catalogue.columns import Table
from travel_pipeline.errors import InputError
from travel_pipeline.intake.files.file_date import dates_in_name
from travel_pipeline.intake.files.formats import stage
from travel_pipeline.intake.files.parquet import damaged
from travel_pipeline.intake.layout.cells import with_folders
from travel_pipeline.intake.layout.data_rows import TOTAL, UNLABELLED_TOTAL
from travel_pipeline.intake.layout.folders import PARTS_OF_A_DATE, folder_values, without_groupings
from travel_pipeline.intake.layout.header import HeaderMatcher
from travel_pipeline.intake.options import Notes, Options
from travel_pipeline.intake.raw_table import REJECTS, ROWS
from travel_pipeline.intake.values.conversion import Converter
from travel_pipeline.intake.values.date_columns import AS_AT
from travel_pipeline.intake.values.typed_rows import judge
from travel_pipeline.store import database
from travel_pipeline.store.database import literal, write_rows
from travel_pipeline.text import counted, listed, shown

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# A total that a spreadsheet made from unrounded amounts can differ from their sum by this much.
TOTAL_TOLERANCE = Decimal(1)


def parse(path: Path, table: Table, options: Options, folder: Path) -> dict[str, Any]:
    """Write the rows and the rejects in `folder`, and return the facts of a `RawFile`."""
    import duckdb

    notes, matcher = Notes(), HeaderMatcher(table, options)
    named = _dates_in_path(matcher, notes)
    file_date = named[0] if len(named) == 1 else None
    origin = {
        "source_file": literal(options.name),
        "row_shape": literal(options.rows),
        "file_date": f"DATE '{file_date}'" if file_date else "NULL::DATE",
    }
    with tempfile.TemporaryDirectory(dir=folder) as scratch, database.connect() as con:
        try:
            cells = stage(con, path, matcher, origin, Path(scratch), notes)
            cells = with_folders(con, cells, matcher, notes)
            converter = Converter(con, table, cells, options, notes)
            if not judge(converter, origin) and cells.parquet:
                cells.parquet.rename(folder / ROWS)
                rejected = 0
            else:
                rejected = _write(converter, folder)
        except duckdb.Error as error:
            if notes.understood.get("format") == "Parquet" and not _is_machine_fault(error):
                raise damaged(error) from None
            raise
        database.view_parquet(con, "file_rows", folder / ROWS)
        if table.name == "claims":
            _review_valuations(converter, named)
        facts = _span(con, table)
    return facts | {
        "rejected_rows": rejected,
        "file_date": file_date,
        "columns": [c.name for c in table.columns if (c.same_as or c.name) in cells.columns],
        "understood": notes.understood,
        "warnings": notes.warnings,
    }


def _dates_in_path(matcher: HeaderMatcher, notes: Notes) -> list[date]:
    """The file's date. Warns of `column=value` folders that give neither it nor a column."""
    name, order = matcher.options.name, matcher.options.date_order
    folders = folder_values(name)
    columns = [h for h in folders if (c := matcher.column_of(h)) and c.name not in AS_AT]
    named = dates_in_name(without_groupings(name, columns), order)
    unused = [
        shown(header)
        for header, value in folders.items()
        if not matcher.knows(header)
        and not (named and (header.lower() in PARTS_OF_A_DATE or dates_in_name(value, order)))
    ]
    if unused:
        notes.warnings.append(
            f"folders not used: {listed(unused)}. In `intake.columns`, map each to the column that "
            'it holds, or to "" to ignore it without this warning.'
        )
    return named


def _is_machine_fault(error: Exception) -> bool:
    return any(sign in str(error) for sign in ("Out of Memory", "Could not write", "INTERRUPT"))


def _write(converter: Converter, folder: Path) -> int:
    """Write the sound rows and the rejects, and count the latter."""
    con = converter.con
    sound = write_rows(con, database.sql_text("intake/sound_rows"), folder / ROWS)
    if con.execute("SELECT count(*) FROM cells").fetchall() == [(sound,)]:
        return 0
    database.view_parquet(con, "file_rows", folder / ROWS)
    database.create_table(con, "intake/other_rows", total=TOTAL, unlabelled=UNLABELLED_TOTAL)
    database.create_table(con, "intake/rejects", totals=_review_totals(converter))
    return write_rows(con, "FROM rejects", folder / REJECTS)


def _review_totals(converter: Converter) -> list[int]:
    """The rows that are totals. One with no label must add up; one with a label should."""
    con, notes = converter.con, converter.notes
    candidates = database.run(con, "intake/totals").fetchall()
    if not candidates:
        return []
    totals = [row for row, labelled, _ in candidates if labelled]
    row, labelled, stated = candidates[-1]
    if stated is not None:
        amounts = [f"SELECT sum({name}) FROM file_rows" for name in converter.table.amount]
        amounts.append("SELECT sum(amount) FROM other_rows WHERE NOT may_be_total")
        found = sum(con.execute(query).fetchall()[0][0] or 0 for query in amounts)
        subtotals = sum(amount or 0 for _, _, amount in candidates)
        if min(abs(stated - found), abs(subtotals - found)) <= TOTAL_TOLERANCE:
            totals += [] if labelled else [row]
        elif labelled:
            notes.warnings.append(
                f"the total in row {row} is {stated:,.2f} but the rows add up to {found:,.2f} "
                f"({' + '.join(converter.table.amount)}). Check that the file is complete."
            )
    if totals:
        notes.understood["totals skipped"] = f"row {listed(totals)}"
    return totals


def _review_valuations(converter: Converter, named: list[date]) -> None:
    ((undated, early),) = database.run(converter.con, "intake/valuation_counts").fetchall()
    if undated and len(named) > 1:
        raise InputError(
            f"the date in its name, which dates its amounts, may be {named[0]} or {named[1]}. "
            "Write it as YYYY-MM-DD, or give the order. "
            + converter.options.remedy('date_order = "day_first"', '"month_first"')
        )
    if undated:
        converter.notes.warnings.append(
            "claims with no valuation date are valued at their declaration date, so past visions "
            "see today's amounts. Add a valuation_date column, or date the file's name, as in "
            "claims_2024-03.csv."
        )
    if early:
        converter.notes.warnings.append(
            f"the valuation date is before the declaration date on {counted(early, 'row')}. "
            "Check that column, or the date in the file's name."
        )


def _span(con: DuckDBPyConnection, table: Table) -> dict[str, Any]:
    dates = ", ".join(table.transaction_dates) or "NULL"
    query = f"SELECT count(*), min(least({dates})), max(greatest({dates})) FROM file_rows"
    return dict(
        zip(("rows", "first_date", "last_date"), con.execute(query).fetchall()[0], strict=True)
    )
