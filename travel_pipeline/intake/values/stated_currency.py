"""The currency of a whole file, which a title, a footer or its name gives."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from travel_pipeline.catalogue.columns import Table
from travel_pipeline.errors import InputError
from travel_pipeline.intake.options import Notes, Options
from travel_pipeline.intake.values.conversion import Cells
from travel_pipeline.intake.values.currency_words import currencies_in_name, mentions
from travel_pipeline.intake.values.units import Unit
from travel_pipeline.text import listed, shown

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


def currency_by_name(options: Options, sheet: str, notes: Notes) -> str | None:
    """Where nothing else gives a currency: that in the name of the sheet, or of the file."""
    in_sheet = currencies_in_name(sheet) | {m.codes[0] for m in mentions(sheet) if not m.codes[1:]}
    in_path = (currencies_in_name(part) for part in reversed(options.name.split("/")))
    codes = sorted(in_sheet or next(filter(None, in_path), set()))
    if codes in ([], [options.reporting_currency]):
        return None
    remedy = _choose_currency(options, codes)
    if len(codes) > 1:
        raise InputError(
            f"its name has the currencies {listed(codes)}, and its rows none. {remedy}"
        )
    if not in_sheet:
        notes.warnings.append(
            f"its amounts are read in {codes[0]}, which only its name says. {remedy}"
        )
    notes.understood["currency"] = f"{codes[0]}, from the {'sheet' if in_sheet else 'file'}'s name"
    return codes[0]


def with_stated_currency(
    con: DuckDBPyConnection, cells: Cells, table: Table, options: Options, notes: Notes
) -> Cells:
    """The one currency that titles or footers name is the unit of every amount."""
    amounts = [name for name in cells.columns if table[name].kind == "money"]
    if not amounts or options.currency or "currency" in notes.sections:
        return cells
    said = [(m, place, text) for place, text in notes.remarks.items() for m in mentions(text)]
    said.sort(key=lambda each: each[0].stated)
    found = {m.codes: (place, text, m.stated) for m, place, text in said if not m.aside}
    if "currency" in cells.columns:
        titles = [(c, *how) for c, how in found.items() if how[2] and how[0].startswith("row")]
        _doubt_converted(con, titles, notes)
        return cells
    if any(cells.units.get(name, Unit()).currencies for name in amounts):
        return cells
    if not found and "currency" in notes.labels:
        raise InputError(
            f"its title gives the currency {shown(notes.labels['currency'])}, which is not known. "
            + _choose_currency(options, [])
        )
    if not found:
        foreign = [each for each in said if options.reporting_currency not in each[0].codes]
        for mention, place, text in foreign[:1]:
            notes.warnings.append(
                f"{place} names another currency, which is not taken for that of the amounts: "
                f"{shown(text)}. {_choose_currency(options, list(mention.codes))}"
            )
        return cells
    (codes, (place, text, stated)), *others = sorted(found.items(), key=lambda f: len(f[0]))
    if options.reporting_currency in codes:
        codes = (options.reporting_currency,)
    remedy = _choose_currency(options, [code for codes in found for code in codes])
    if len(codes) > 1 or any(codes[0] not in other for other, _ in others):
        raise InputError(
            f"{place} leaves the currency of the amounts unclear: {shown(text)}. {remedy}"
        )
    if not stated and codes != (options.reporting_currency,):
        notes.warnings.append(
            f"its amounts are read in {codes[0]}, which {place} names: {shown(text)}. {remedy}"
        )
    notes.understood["currency"] = f"{codes[0]}, from {place}"
    units = {name: cells.units.get(name, Unit())._replace(currencies=codes) for name in amounts}
    return replace(cells, units=cells.units | units)


def _doubt_converted(
    con: DuckDBPyConnection, stated: list[tuple[tuple[str, ...], str, str, bool]], notes: Notes
) -> None:
    """Under `Amounts in EUR`, a currency column may only say what they were converted from."""
    for codes, place, text, _ in stated[:1] if len(stated) == 1 else ():
        others = "regexp_full_match(currency, '[A-Z]{3}') AND currency NOT IN ?"
        if row := con.execute(
            f"SELECT min(currency) FROM cells WHERE {others}", [codes]
        ).fetchall()[0][0]:
            notes.warnings.append(
                f"{place} says {shown(text)}, but rows that state {row} are read in {row}. If they "
                'are already converted, map the currency column to "" in `intake.columns`.'
            )


def _choose_currency(options: Options, codes: list[str]) -> str:
    usual = sorted(codes, key=lambda code: code != "USD")
    first, *others = dict.fromkeys([*usual[:3], options.reporting_currency])
    return options.remedy(f'currency = "{first}"', *(f'"{code}"' for code in others))
