"""Date columns, with one order of day and month for the whole file."""

import re
from datetime import date
from typing import NamedTuple

from travel_pipeline.catalogue.columns import Column
from travel_pipeline.errors import InputError
from travel_pipeline.intake.values.conversion import Conversion, Converter, cell_of
from travel_pipeline.intake.values.dates import (
    FIRST_PLAUSIBLE,
    LAST_PLAUSIBLE,
    ORDERS,
    PLACEHOLDERS,
    TIME_OF_DAY,
    Written,
    is_blank,
    month_end,
    read_date,
    read_month,
)
from travel_pipeline.intake.values.time_zones import local_day
from travel_pipeline.store.database import literal
from travel_pipeline.text import tidy

# Dates that bound a period, where 1900-01-01 and 9999-12-31 mean what they say.
BOUNDS = ("valid_from", "valid_to", "date")
# Dates of a stocktaking, where a month with no day means its end.
AS_AT = ("valuation_date", "extract_date", "snapshot_date")
# SAS and Stata count days from 1960: their recent dates are below this as Excel serials.
FIRST_SERIAL = date(1982, 1, 1)
# With this many dates on each side of the 12th, the split is no coincidence.
SWAP_EVIDENCE = 6
# Ends the key of a cell whose time was cut off. `tidy` takes it for a space.
TIMED = "\x1f"
_CHOICES = ('date_order = "day_first"', '"month_first"')


class Value(NamedTuple):
    column: Column
    key: str
    written: Written


def convert_dates(converter: Converter) -> dict[str, Conversion]:
    columns = converter.columns("date")
    values = [
        Value(column, key, _read(column, tidy(key)))
        for column in columns
        for key in converter.distinct(_key(column))
        if not converter.lacks_figure(key) and not is_blank(tidy(key))
    ]
    order = _order(converter, [value for value in values if value.written.readings])
    if any(value.written.serial for value in values):
        converter.notes.understood["numbers as dates"] = "Excel serials"
    conversions: dict[str, Conversion] = {}
    for column in sorted(columns, key=lambda column: column.name == "birth_date"):
        own = [value for value in values if value.column is column]
        if converter.options.date_order == "auto":
            _refuse_half_converted(converter, own)
        conversions[column.name] = _conversion(converter, column, own, order, conversions)
    return conversions | {c.name: _months(converter, c) for c in converter.columns("month")}


def _read(column: Column, text: str) -> Written:
    month = read_month(text) if column.name in AS_AT else None
    return Written(dict.fromkeys(ORDERS, month_end(month))) if month else read_date(text)


def _months(converter: Converter, column: Column) -> Conversion:
    keys = [key for key in converter.distinct(_key(column)) if not converter.lacks_figure(key)]
    firsts = {key: _month(tidy(key)) for key in keys}
    reason = "not a month; write it as 2024-03"
    rows = {key: (first, None if first else reason) for key, first in firsts.items()}
    fields = {"value": "DATE", "reason": "VARCHAR"}
    read, join = converter.lookup(column, _key(column), fields, rows)
    return Conversion(f"{read}.value", f"{read}.reason", join)


def _month(text: str) -> date | None:
    """A spreadsheet turns a month into its first day, but Mar-24 into the 24th of this March."""
    firsts = {
        day.replace(day=1)
        for day in read_date(text).readings.values()
        if day in (day.replace(day=1), month_end(day)) and FIRST_SERIAL <= day <= LAST_PLAUSIBLE
    }
    return read_month(text) or (firsts.pop() if len(firsts) == 1 else None)


def _key(column: Column) -> str:
    return f"regexp_replace({cell_of(column)}, {literal(TIME_OF_DAY)}, '\\1\\2{TIMED}')"


def _example(converter: Converter, value: Value) -> str:
    return converter.example(value.column, _key(value.column), value.key)


def _order(converter: Converter, values: list[Value]) -> str:
    open_values = [v for v in values if len({v.written.readings.get(o) for o in ORDERS}) > 1]
    order = converter.options.date_order
    stated = {unit.date_order for unit in converter.cells.units.values()} - {""}
    if order == "auto" and len(stated) == 1:
        order = stated.pop()
    if not open_values:
        return ORDERS[0]
    if order == "auto":
        _refuse_year_first(converter, open_values)
        order = _day_or_month_first(converter, open_values)
    converter.notes.understood["dates"] = order.replace("_", " ")
    return order


def _day_or_month_first(converter: Converter, values: list[Value]) -> str:
    proofs: dict[str, Value] = {}
    doubts = []
    for value in values:
        day_first, month_first = (value.written.readings.get(order) for order in ORDERS[:2])
        if day_first and month_first:
            doubts += [value] if day_first != month_first else []
        elif day_first or month_first:
            proofs.setdefault("day_first" if day_first else "month_first", value)
    remedy = converter.options.remedy(*_CHOICES)
    if len(proofs) == 2:
        raise InputError(
            f"its dates mix two orders: {_example(converter, proofs['day_first'])} has the day "
            f"first and {_example(converter, proofs['month_first'])} the month. Correct the file, "
            f"or give the order, and rows that do not fit it are rejected. {remedy}"
        )
    if doubts and not proofs:
        raise InputError(
            "every date fits both day first and month first, such as "
            f"{_example(converter, doubts[0])}. {remedy}"
        )
    return next(iter(proofs), ORDERS[0])


def _refuse_year_first(converter: Converter, values: list[Value]) -> None:
    """24/03/15 is read with the year last, unless the first number looks more like the year."""
    years = {
        order: {value.written.readings[order].year for value in values}
        for order in ORDERS
        if all(order in value.written.readings for value in values)
    }
    if first := years.pop("year_first", None):
        last = min((len(found) for found in years.values()), default=len(values) + 1)
        if len(first) < last or (len(first) == last and _is_dashed(values[0].key)):
            raise InputError(
                f"its dates may have the year first, such as {_example(converter, values[0])}. "
                + converter.options.remedy('date_order = "year_first"', '"day_first"', _CHOICES[1])
            )


def _is_dashed(text: str) -> bool:
    return tidy(text).replace("-", "").isdigit()


def _refuse_half_converted(converter: Converter, values: list[Value]) -> None:
    """Excel in the other locale swaps day and month where it can, and leaves the rest as text."""
    fixed, left = [], []
    for value in values:
        day_first, month_first = (value.written.readings.get(order) for order in ORDERS[:2])
        if day_first and month_first:
            if day_first != month_first or day_first.day > 12:
                return
            fixed.append(value)
        elif day_first or month_first:
            left.append(value)
    if min(len(fixed), len(left)) >= SWAP_EVIDENCE and _form(fixed[0].key) != _form(left[0].key):
        raise InputError(
            "a spreadsheet seems to have swapped day and month: dates up to the 12th, such as "
            f"{_example(converter, fixed[0])}, are written differently from the others, such as "
            f"{_example(converter, left[0])}. Export it again. If the dates are right, give the "
            f"order. {converter.options.remedy(*_CHOICES)}"
        )


def _form(text: str) -> str:
    return re.sub("[0-9]+", "9", tidy(text))


def _conversion(
    converter: Converter,
    column: Column,
    values: list[Value],
    order: str,
    others: dict[str, Conversion],
) -> Conversion:
    rows = {v.key: (*_judge(column, v.written, order), v.written.short_year) for v in values}
    if placeholders := [value for value in values if rows[value.key][:2] == (None, None)]:
        converter.notes.warnings.append(
            f"placeholder dates such as {_example(converter, placeholders[0])} are read as empty."
        )
    fields = {"value": "DATE", "reason": "VARCHAR", "short_year": "BOOLEAN"}
    read, join = converter.lookup(column, _key(column), fields, rows)
    value = f"{read}.value"
    if any(found.key.endswith(TIMED) for found in values):
        value = local_day(converter, column, value, join)
    if column.name == "birth_date":
        main = converter.table[converter.table.main_date or ""]
        row_date = others[main.name].value if main.name in others else cell_of(main)
        unborn = f"{read}.short_year AND {value} > {row_date}"
        value = f"CASE WHEN {unborn} THEN ({value} - INTERVAL 100 YEAR)::DATE ELSE {value} END"
    return Conversion(value, f"{read}.reason", join)


def _judge(column: Column, written: Written, order: str) -> tuple[date | None, str | None]:
    day = written.readings.get(order)
    if day is None:
        return (
            None,
            f"not a date with the {order.replace('_', ' ')}" if written.readings else "not a date",
        )
    if written.short_year and day.year < 2000 and column.name == "valid_to":
        return day.replace(year=day.year + 100), None
    if column.name in BOUNDS and not written.serial:
        return day, None
    if day in PLACEHOLDERS:
        return (day if column.name in BOUNDS else None), None
    first = FIRST_SERIAL if written.serial and column.name != "birth_date" else FIRST_PLAUSIBLE
    return (day, None) if first <= day <= LAST_PLAUSIBLE else (None, "not a plausible date")
