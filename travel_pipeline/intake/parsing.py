"""Parse one file into its typed rows, its rejects and the facts about it."""

from __future__ import annotations

import tempfile
from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

from travel_pipeline.catalogue.columns import Table
from travel_pipeline.errors import InputError
from travel_pipeline.intake.files.file_date import dates_in_name
from travel_pipeline.intake.files.formats import parts_of, stage
from travel_pipeline.intake.files.parquet import damaged
from travel_pipeline.intake.files.workbooks.sheet import Sheet
from travel_pipeline.intake.layout.data_rows import TOTAL, UNLABELLED_TOTAL
from travel_pipeline.intake.layout.folders import PARTS_OF_A_DATE, folder_values, without_groupings
from travel_pipeline.intake.layout.header import HeaderMatcher
from travel_pipeline.intake.layout.labels import with_labels
from travel_pipeline.intake.options import Notes, Options
from travel_pipeline.intake.raw_table import REJECTS, ROWS, SETTLED, WITHDRAWN, numbered_rows
from travel_pipeline.intake.sheets import parse_together
from travel_pipeline.intake.values.conventions import review_signs
from travel_pipeline.intake.values.conversion import Cells, Converter
from travel_pipeline.intake.values.date_columns import AS_AT
from travel_pipeline.intake.values.exchange_rates import requote
from travel_pipeline.intake.values.remarks import heeded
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
    if options.rows == "year_to_date" and table.name != "claims":
        options = replace(options, rows="auto")
    notes, matcher = Notes(), HeaderMatcher(table, options)
    named = _dates_in_path(matcher, notes)
    parts = parts_of(path, matcher, notes)
    if len(parts) == 1:
        return _parse_part(parts[0], options.name, named, matcher, notes, folder)

    def parse_sheet(sheet: Sheet, options: Options, target: Path) -> dict[str, Any]:
        # Sheets with no date of their own are one delivery, which `#` tells the policy base.
        name = f"{options.name}{'/' if sheet.dated else '#'}{sheet.name}"
        dates = [sheet.dated] if sheet.dated else named
        return _parse_part(sheet, name, dates, HeaderMatcher(table, options), Notes(), target)

    sheets = [part for part in parts if isinstance(part, Sheet)]
    facts = parse_together(sheets, parse_sheet, options, notes, folder)
    return facts | {"file_date": named[0] if len(named) == 1 else None}


def _parse_part(
    part: Sheet | Path,
    name: str,
    named: list[date],
    matcher: HeaderMatcher,
    notes: Notes,
    folder: Path,
) -> dict[str, Any]:
    import duckdb

    table, file_date = matcher.table, named[0] if len(named) == 1 else None
    origin = {
        "source_file": literal(name),
        "row_shape": literal(matcher.options.rows),
        "file_date": f"DATE '{file_date}'" if file_date else "NULL::DATE",
    }
    with tempfile.TemporaryDirectory(dir=folder) as scratch, database.connect() as con:
        try:
            cells = stage(con, part, matcher, origin, Path(scratch), notes)
            sheet = part.name if isinstance(part, Sheet) else ""
            converter = _converter(con, cells, matcher, notes, sheet)
            if not judge(converter, origin) and converter.cells.parquet:
                converter.cells.parquet.rename(folder / ROWS)
                rejected = withdrawn = 0
            else:
                rejected, withdrawn = _write(converter, folder)
        except duckdb.Error as error:
            if notes.understood.get("format") == "Parquet" and not _is_machine_fault(error):
                raise damaged(error) from None
            raise
        con.execute(f"CREATE OR REPLACE VIEW file_rows AS {numbered_rows([folder / ROWS])}")
        if table.name == "claims":
            _review_valuations(converter, named)
            review_signs(converter)
        elif table.name == "fx_rates":
            requote(converter, folder / ROWS)
        facts = _span(con, table)
    columns, options = converter.cells.columns, vars(converter.options)
    return facts | {
        "rejected_rows": rejected,
        "withdrawn_rows": withdrawn,
        "file_date": file_date,
        "columns": [c.name for c in table.columns if (c.same_as or c.name) in columns],
        "understood": notes.understood,
        "warnings": notes.warnings,
        "parts": {name: file_date and str(file_date)},
        "settled": {key: options[key] for key in SETTLED if options[key] is not None},
    }


def _converter(
    con: DuckDBPyConnection, cells: Cells, matcher: HeaderMatcher, notes: Notes, sheet: str
) -> Converter:
    """With all that the file says of itself, outside its cells."""
    table, options = matcher.table, matcher.options
    cells = with_labels(con, cells, matcher, notes)
    if options.amounts_in:
        cells = replace(cells, units={n: u._replace(power=0) for n, u in cells.units.items()})
    if any(table[name].kind == "money" for name in cells.columns):
        scaled = any(unit.power for unit in cells.units.values())
        options = heeded(options, table.name, notes, scaled=scaled)
    return Converter(con, table, cells, options, notes, sheet)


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


def _write(converter: Converter, folder: Path) -> tuple[int, int]:
    """Write the sound rows; then write and count the rejected and the withdrawn ones."""
    con = converter.con
    sound = write_rows(con, database.sql_text("intake/sound_rows"), folder / ROWS)
    if con.execute("SELECT count(*) FROM cells").fetchall() == [(sound,)]:
        return 0, 0
    withdrawn = 0
    if "deleted" in converter.cells.columns:
        withdrawn = write_rows(con, database.sql_text("intake/withdrawn_rows"), folder / WITHDRAWN)
    database.view_parquet(con, "file_rows", folder / ROWS)
    database.create_table(con, "intake/other_rows", total=TOTAL, unlabelled=UNLABELLED_TOTAL)
    database.create_table(con, "intake/rejects", totals=_review_totals(converter))
    return write_rows(con, "FROM rejects", folder / REJECTS), withdrawn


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
