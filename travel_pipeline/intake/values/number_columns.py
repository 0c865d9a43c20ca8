"""Number columns, with one decimal mark for the whole file."""

import re
from typing import NamedTuple

from travel_pipeline.catalogue.columns import MONEY, NUMBER_KINDS, Column
from travel_pipeline.errors import InputError
from travel_pipeline.intake.values.conversion import Conversion, Converter, cell_of
from travel_pipeline.intake.values.numbers import (
    AMOUNT_LIMIT,
    GROUPING,
    MARKS,
    STORED,
    Number,
    read_number,
)
from travel_pipeline.intake.values.units import Unit
from travel_pipeline.store.database import literal
from travel_pipeline.text import tidy

MARK_NAMES = {".": "point", ",": "comma"}
_FIELDS = {
    "reason": "VARCHAR",
    "start": "INTEGER",
    "length": "INTEGER",
    "mark": "VARCHAR",
    "sign": "VARCHAR",
    "scale": "VARCHAR",
    "currencies": "VARCHAR[]",
}


class Shape(NamedTuple):
    """The cells of a column that differ only in their digits, or for a factor one value."""

    column: Column
    key: str
    number: Number | None


def convert_numbers(converter: Converter) -> dict[str, Conversion]:
    columns = converter.columns(*NUMBER_KINDS)
    shapes = {column: _shapes(converter, column) for column in columns}
    mark = _decimal_mark(converter, [shape for own in shapes.values() for shape in own])
    conversions = {c.name: _conversion(converter, c, shapes[c], mark) for c in columns}
    return conversions | {c.name: _factor(converter, c, mark) for c in converter.columns("factor")}


def _key(converter: Converter, column: Column) -> str:
    """Every digit as 9, after a first character that tells 0,125 from 1,125."""
    cell = cell_of(column)
    if column.kind == "factor":
        return cell
    first = f"CASE WHEN regexp_matches({cell}, '^[^0-9]*0') THEN '0' ELSE '9' END"
    shape = f"{first} || translate({cell}, '012345678', '999999999')"
    if coded := [
        literal(text) for text in sorted(converter.options.empty) if re.search(r"\d", text)
    ]:
        bare = f"lower(trim({cell}, ' {STORED}'))"
        return f"CASE WHEN {bare} NOT IN ({', '.join(coded)}) THEN {shape} END"
    return shape


def _shapes(converter: Converter, column: Column) -> list[Shape]:
    shapes = []
    for key in converter.distinct(_key(converter, column)):
        text = key[1:].replace("9", key[0], 1)
        # Excel's accounting format shows nothing as a dash beside the currency sign.
        if "9" not in key[1:] and converter.lacks_figure(text.strip("€£$ \u00a0")):
            continue
        number = read_number(text, in_amounts=True)
        if number and len(number.marks) == 2 and _never_grouped(converter, column, number):
            number = number._replace(marks=tuple(m for m in MARKS if m in number.digits))
        shapes.append(Shape(column, key, number))
    return shapes


def _never_grouped(converter: Converter, column: Column, number: Number) -> bool:
    """A share is never in the thousands, nor is an exchange rate of 1.085 in a plain CSV."""
    plain_csv = converter.notes.understood.get("separator") == "comma" and "." in number.digits
    return number.has_mark and (column.kind == "rate" or (column.kind == "number" and plain_csv))


def _decimal_mark(converter: Converter, shapes: list[Shape]) -> str | None:
    """None where each number has one reading, whatever the mark."""
    given = converter.cells.decimal or converter.options.decimal
    proofs: dict[str, Shape] = {}
    doubts = []
    for shape in shapes:
        if shape.number and shape.number.has_mark:
            if len(shape.number.marks) == 1:
                proofs.setdefault(shape.number.marks[0], shape)
            else:
                doubts.append(shape)
    if mark := given if given != "auto" else next(iter(proofs)) if len(proofs) == 1 else None:
        converter.notes.understood["decimal mark"] = MARK_NAMES[mark]
        return mark
    examples = [_example(converter, shape) for shape in (*proofs.values(), *doubts[:1])]
    mixed = f"it has both decimal marks, in {examples[0]} and {examples[1]}" if proofs else ""
    if doubts:
        raise InputError(
            f"{examples[-1]} may have a decimal mark or a thousands separator, and "
            f"{mixed or 'no other number shows which'}. "
            + converter.options.remedy('decimal = "."', '","')
        )
    if mixed:
        converter.notes.warnings.append(f"{mixed}. Each number is read with its own.")
    return None


def _example(converter: Converter, shape: Shape) -> str:
    return converter.example(shape.column, _key(converter, shape.column), shape.key)


def _mark_of(number: Number, mark: str | None) -> str | None:
    if mark is None or not number.has_mark:
        return number.marks[0]
    return mark if mark in number.marks else None


def _conversion(
    converter: Converter, column: Column, shapes: list[Shape], mark: str | None
) -> Conversion:
    unit = converter.cells.units.get(column.name, Unit())
    if unit.percent and not _are_percentages(converter, column, mark):
        unit = Unit()
    rows = {shape.key: _instructions(column, shape.number, mark, unit) for shape in shapes}
    read, join = converter.lookup(column, _key(converter, column), _FIELDS, rows)
    digits = f"substr({cell_of(column)}, {read}.start, {read}.length)"
    if any(shape.number and set(shape.number.digits) & set(GROUPING) for shape in shapes):
        digits = f"translate({digits}, {literal(GROUPING)}, '')"
    pointed = (
        f"CASE {read}.mark WHEN '.' THEN replace({digits}, ',', '') "
        f"ELSE replace(replace({digits}, '.', ''), ',', '.') END"
    )
    exact = MONEY if column.kind in ("money", "integer") else "DOUBLE"
    value = f"{read}.sign || {pointed} || {read}.scale"
    if unit.power:
        value = f"TRY_CAST({value} AS DECIMAL(28, 14)) * {10**unit.power}"
    value = f"TRY_CAST({value} AS {exact})"
    if column.kind == "money":
        value = f"CASE WHEN abs({value}) < {AMOUNT_LIMIT} THEN {value} END"
    faults = {f"{read}.key IS NOT NULL AND {value} IS NULL": "the number is too large"}
    if column.kind == "integer":
        faults[f"{value} % 1 <> 0 OR abs({value}) > 2e9"] = "not a whole number"
    elif column.kind == "number":
        faults[f"{value} <= 0"] = "an exchange rate must be above zero"
    elif column.kind == "rate":
        outside = f"{value} < 0 OR ({value} > 1 AND {read}.scale = '')"
        faults[outside] = "a rate is a fraction such as 0.09, or has a sign such as 9%"
    cases = " ".join(f"WHEN {fault} THEN {literal(reason)}" for fault, reason in faults.items())
    signed = unit.currencies or any(shape.number and shape.number.currencies for shape in shapes)
    return Conversion(
        f"TRY_CAST({value} AS {column.sql_type})",
        f"coalesce({read}.reason, CASE {cases} END)",
        join,
        f"{read}.currencies" if signed else None,
    )


def _are_percentages(converter: Converter, column: Column, mark: str | None) -> bool:
    """Under a heading `%`, 9 is 9%. Where no number is above 1, they may be fractions anyway."""
    bare = {
        cell: abs(float(number.plain(_mark_of(number, mark) or number.marks[0])))
        for cell in converter.distinct(cell_of(column))
        if (number := read_number(cell)) and not number.percent
    }
    largest = max(bare, key=bare.__getitem__, default="")
    if 0 < bare.get(largest, 0) <= 1:
        if column.name in converter.options.columns.values():
            return False
        raise InputError(
            f"{converter.example(column, cell_of(column), largest)} is under a heading %, and may "
            "be a percentage or a fraction. Write % in the cells, or take it out of the heading."
        )
    return True


def _instructions(
    column: Column, number: Number | None, mark: str | None, unit: Unit
) -> tuple[object, ...]:
    """A row of `_FIELDS`."""
    own_mark = _mark_of(number, mark) if number else None
    if number is None:
        reason = "not a number"
    elif own_mark is None:
        reason = f"not a number with a decimal {MARK_NAMES[mark or '.']}"
    elif number.percent and not column.takes_percent:
        reason = "a percentage where none is expected"
    elif number.currencies and column.kind not in ("money", "number", "figure"):
        reason = "an amount of money where none is expected"
    else:
        sign = "-" if number.negative else ""
        scale = "e-2" if number.percent or unit.percent else ""
        currencies = number.currencies or unit.currencies or None
        return None, number.start + 1, len(number.digits), own_mark, sign, scale, currencies
    return reason, *[None] * (len(_FIELDS) - 1)


def _factor(converter: Converter, column: Column, mark: str | None) -> Conversion:
    """Text, in which numbers get one spelling. Codes such as 007 and 1E5 are left alone."""
    texts = {key: tidy(key) for key in converter.distinct(cell_of(column))}
    numbers = {
        key: number
        for key, text in texts.items()
        if (number := read_number(text))
        and (number.stored or not re.search("[A-Za-z]|^0[0-9]|[+]$", text))
    }
    if mark is None:
        mark = _decimal_mark(converter, [Shape(column, key, n) for key, n in numbers.items()])
    for key, number in numbers.items():
        own_mark = mark if mark in number.marks else number.marks[0]
        if not number.digits.isdigit() or number.stored or number.percent or number.currencies:
            texts[key] = number.plain(own_mark or ".")
    rows = {key: (text,) for key, text in texts.items() if not converter.is_empty(text)}
    if len(rows) == len(texts) and all(key == text for key, text in texts.items()):
        return Conversion(cell_of(column))
    read, join = converter.lookup(column, cell_of(column), {"value": "VARCHAR"}, rows)
    return Conversion(f"{read}.value", None, join)
