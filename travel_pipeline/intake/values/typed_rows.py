"""Join the columns' conversions into the view `judged`: each row typed, or with its fault."""

from typing import NamedTuple

from travel_pipeline.catalogue.columns import MONEY, Column, Table
from travel_pipeline.errors import InputError
from travel_pipeline.intake.values.conventions import review_incurred, review_paid, settle_amounts
from travel_pipeline.intake.values.conversion import Conversion, Converter, cell_of
from travel_pipeline.intake.values.date_columns import convert_dates
from travel_pipeline.intake.values.ledger_columns import claim_amounts, is_missing
from travel_pipeline.intake.values.number_columns import convert_numbers
from travel_pipeline.intake.values.numbers import STORED
from travel_pipeline.intake.values.stated_currency import currency_by_name
from travel_pipeline.intake.values.word_columns import convert_words
from travel_pipeline.store.database import literal

LONGEST_COVER = 5 * 366


class Fault(NamedTuple):
    column: Column
    reason: str
    """SQL that is NULL where the cell is sound."""


def judge(converter: Converter, origin: dict[str, str]) -> bool:
    """Make the view, and say whether it differs from the cells."""
    table = converter.table
    conversions = _conversions(converter)
    values = {name: conversion.value for name, conversion in conversions.items()}
    faults = [Fault(table[name], c.reason) for name, c in conversions.items() if c.reason]
    faults += _settle_currency(converter, conversions, values)
    source = f"FROM cells {' '.join(conversion.join for conversion in conversions.values())}"
    withdrawn = f"coalesce({values.get('deleted', 'NULL')}, false)"

    def ask(sums: str) -> tuple:
        query = f"SELECT {sums} {source} WHERE cells.remark IS NULL AND NOT {withdrawn}"
        return converter.con.execute(query).fetchall()[0]

    settle_amounts(converter, values, ask)
    if table.name == "claims":
        known = f"coalesce({values.get('valuation_date', 'NULL')}, {origin['file_date']})"
        values["valuation_date"] = f"coalesce({known}, {values['declaration_date']})"
        values["valuation_known"] = f"{known} IS NOT NULL"
        review_paid(converter, values, ask)
        values |= claim_amounts(values, converter.options, converter.notes)
        if "incurred" in values and values["row_shape"] in ("'auto'", "'snapshots'", "'lines'"):
            review_incurred(converter, values, ask)
    if "cover_start" in values:
        faults += _settle_annual(table, values)
    for column in table.columns:
        if column.same_as in values:
            values[column.name] = _as_factor(table[column.same_as], values[column.same_as])
    changed = bool(faults) or values != {name: cell_of(table[name]) for name in conversions}
    faults += [
        Fault(column, f"CASE WHEN {is_missing(column, origin | values)} THEN 'empty' END")
        for column in table.columns
        if column.filled
    ]
    written = [_as_written(f.column) if f.column.name in conversions else "NULL" for f in faults]
    amounts = [values[name] for name in table.amount if name in values] or [f"NULL::{MONEY}"]
    converter.con.execute(
        f"CREATE VIEW judged AS SELECT "
        f"{table.select(origin | values | {'source_row': 'cells.source_row'})}, cells.remark, "
        f"{withdrawn} AS withdrawn, "
        f"coalesce({', '.join(fault.reason for fault in faults)}) AS fault, "
        f"{_first(faults, [literal(fault.column.label) for fault in faults])} AS faulty_column, "
        f"{_first(faults, written)} AS faulty_value, "
        f"list_sum([{', '.join(amounts)}]) AS amount {source}"
    )
    return changed


def _conversions(converter: Converter) -> dict[str, Conversion]:
    """In the file's order of columns. All doubts are raised together, to be settled at once."""
    conversions = {
        name: Conversion(cell_of(converter.table[name])) for name in converter.cells.columns
    }
    doubts = []
    for convert in (convert_dates, convert_numbers, convert_words):
        try:
            conversions |= convert(converter)
        except InputError as doubt:
            doubts.append(str(doubt))
    if doubts:
        raise InputError("\n  Also, ".join(doubts))
    return conversions


def _settle_currency(
    converter: Converter, conversions: dict[str, Conversion], values: dict[str, str]
) -> list[Fault]:
    """A sign in an amount gives the row's currency where it has none, and must agree with it."""
    table, options = converter.table, converter.options
    signs = {name: c.currencies for name, c in conversions.items() if c.currencies}
    units = ((name, converter.cells.units.get(name)) for name in sorted(converter.cells.typed))
    signs |= {name: str(list(unit.currencies)) for name, unit in units if unit and unit.currencies}
    currency = reporting = literal(options.reporting_currency)
    remedy = ""
    if table.name in ("sales", "claims"):
        stated = [values["currency"]] if "currency" in values else []
        stated += [literal(options.currency)] if options.currency else []
        if not stated and not signs:
            named = currency_by_name(options, converter.sheet, converter.notes)
            stated += [literal(named)] if named else []
        # No currency means the reporting one, except for claims that take their policy's.
        implied = table.name == "sales" or options.claim_currency == "reporting"
        for sign in signs.values():
            definite = f"CASE WHEN len({sign}) = 1 THEN {sign}[1] END"
            stated.append(f"nullif({definite}, {reporting})" if implied else definite)
        if stated:
            values["currency"] = stated[0] if len(stated) == 1 else f"coalesce({', '.join(stated)})"
            currency = f"coalesce({values['currency']}, {reporting})"
        remedy = "; state the currency in a column or in [[intake.files]]"
    reason = f"'its currency sign or unit does not stand for ' || {currency} || {literal(remedy)}"
    return [
        Fault(table[name], f"CASE WHEN NOT list_contains({sign}, {currency}) THEN {reason} END")
        for name, sign in signs.items()
    ]


def _settle_annual(table: Table, values: dict[str, str]) -> list[Fault]:
    """A sale with a period of cover and no departure is annual, and alone keeps `cover_start`."""
    start, end, departure, back = (
        values.get(name, "NULL::DATE")
        for name in ("cover_start", "cover_end", "departure_date", "return_date")
    )
    annual = f"({departure} IS NULL AND {start} IS NOT NULL AND {end} IS NOT NULL)"
    values["cover_start"] = f"if({annual}, {start}, NULL)"
    values["departure_date"] = f"if({annual}, {start}, {departure})"
    values["return_date"] = f"if({annual}, {end}, {back})"
    wrong = f"{annual} AND {end} - {start} NOT BETWEEN 0 AND {LONGEST_COVER}"
    reason = f"CASE WHEN {wrong} THEN 'cover_end is before it, or over five years later' END"
    return [Fault(table["cover_start"], reason)]


def _as_factor(column: Column, value: str) -> str:
    text = f"({value})::VARCHAR"
    return rf"regexp_replace({text}, '\.0*$|(\.\d*[1-9])0*$', '\1')" if column.is_number else text


def _as_written(column: Column) -> str:
    text = f"{cell_of(column)}::VARCHAR"
    return f"regexp_replace({text}, '{STORED}(-?[0-9.e+-]+)$', '\\1')" if column.is_number else text


def _first(faults: list[Fault], results: list[str]) -> str:
    pairs = zip(faults, results, strict=True)
    return f"CASE {' '.join(f'WHEN ({f.reason}) IS NOT NULL THEN {r}' for f, r in pairs)} END"
