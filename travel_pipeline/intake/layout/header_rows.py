"""Find a header, with its groups above, its units below, and the unit that a title gives."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest

from travel_pipeline.errors import InputError
from travel_pipeline.intake.layout.footers import is_total_label
from travel_pipeline.intake.layout.header import Header, HeaderMatcher, Row
from travel_pipeline.intake.layout.labels import NAMES, label_in
from travel_pipeline.intake.options import Options
from travel_pipeline.intake.values.numbers import read_number
from travel_pipeline.intake.values.units import Unit, mentions_scale, read_unit, unit_of_all_amounts
from travel_pipeline.text import shown, tidy


def locate_header(matcher: HeaderMatcher, rows: Iterable[Row]) -> Header:
    """The first header that has the required columns, or else the one that comes closest."""
    filled = (row for row in rows if any(_labels(matcher, row[1])))
    best = above = matcher.match(0, [])
    titles: list[Row] = []
    for number, cells in filled:
        header = alone = matcher.match(number, cells)
        if above.row == number - 1 > 0 and not _is_data(matcher, above, cells):
            joined = _join(matcher, above, (number, cells), stands_alone=not alone.missing)
            header = joined if _says_more(joined, alone) else alone
        if set(header.missing) <= set(NAMES):
            over = [title for title in titles if title[0] < header.first_row]
            whole = header if header.missing else _with_rows_below(matcher, header, filled)
            whole = _with_titles(matcher, whole, over)
            if not header.missing or not whole.missing:
                return _with_title_unit(matcher, whole, over)
        if header.rank > best.rank or not any(best.cells):
            best = header
        above = alone
        titles.append((number, cells))
    return best


def _with_titles(matcher: HeaderMatcher, header: Header, titles: list[Row]) -> Header:
    texts = {number: list(filter(None, _labels(matcher, cells))) for number, cells in titles}
    labels = {k: v for row in texts.values() for k, v in label_in(matcher, row).items()}
    return replace(
        header,
        titles={number: " ".join(row) for number, row in texts.items()},
        labels=labels,
        missing=[name for name in header.missing if name not in labels],
    )


def _says_more(joined: Header, alone: Header) -> bool:
    if alone.missing:
        return joined.rank > alone.rank
    differs = (joined.places, joined.units) != (alone.places, alone.units)
    return differs and not joined.missing and len(joined.repeated) <= len(alone.repeated)


def _with_rows_below(matcher: HeaderMatcher, header: Header, rows: Iterator[Row]) -> Header:
    with suppress(InputError):  # a faulty row is met again, and reported, among the data
        for number, cells in rows:
            if _is_data(matcher, header, cells) or not _continues(matcher, header, cells):
                break
            header = _join(matcher, header, (number, cells), stands_alone=False)
    return header


def _labels(matcher: HeaderMatcher, cells: list[str]) -> list[str]:
    texts = map(tidy, cells)
    return ["" if matcher.options.is_filler(text) else text for text in texts]


def _is_data(matcher: HeaderMatcher, header: Header, cells: list[str]) -> bool:
    dates = {at for name, at in header.places.items() if matcher.table[name].sql_type == "DATE"}
    labels = dict(enumerate(_labels(matcher, cells)))
    named = any(labels.get(place) for place in _keys(matcher, header))
    # `EUR 1000` and `000` are units in a row that names no policy or product.
    return any(
        named or read_unit(text) is None
        if read_number(text)
        else re.match(r"\D*\d" if place in dates else r"\d|#\w", text) and read_unit(text) is None
        for place, text in labels.items()
    )


def _keys(matcher: HeaderMatcher, header: Header) -> list[int]:
    """The places of the required columns of text."""
    columns = ((matcher.table[name], place) for name, place in header.places.items())
    return [place for column, place in columns if column.required and column.sql_type == "VARCHAR"]


def _continues(matcher: HeaderMatcher, header: Header, cells: list[str]) -> bool:
    """Whether a row with no figure under a whole header belongs to it, or is a faulty row."""
    pairs = zip_longest(_labels(matcher, header.cells), _labels(matcher, cells), fillvalue="")
    above, below = zip(
        *((up, "" if low == up else low) for up, low in pairs), ("", ""), strict=True
    )
    columns = [(matcher.table[name], place) for name, place in header.places.items()]
    measures = [(c, at) for c, at in columns if c.is_number or c.sql_type == "DATE"]
    unnamed = not any(below[place] for place in _keys(matcher, header))
    for column, place in measures:
        text, unit = below[place], read_unit(below[place])
        if unit is not None and unit.fits(column):
            return True
        if text and column.is_number and not is_total_label(text):
            spans = below[place + 1] and above[place + 1] in ("", above[place])
            if unnamed or spans or mentions_scale(text):
                return True
    return False


def _join(matcher: HeaderMatcher, upper: Header, lower: Row, *, stands_alone: bool) -> Header:
    """One header from two rows. A label of the upper one spans the empty cells on its right."""
    number, cells = lower
    units = {upper.places[name]: unit for name, unit in upper.units.items()}
    names, group, group_unit = [], "", None
    pairs = zip_longest(_labels(matcher, upper.cells), _labels(matcher, cells), fillvalue="")
    for place, (above, below) in enumerate(pairs):
        if below in ("", above):
            names.append(above)
            group, group_unit = "", None
            continue
        own = matcher.column_of(below)
        if above:
            group, group_unit = above, read_unit(above) if own and own.is_number else None
        over, unit = matcher.column_of(group), read_unit(below)
        both = [f"{group} {below}".strip(), f"{below} {group}".strip()]
        if over and unit is not None and unit.fits(over):
            names.append(group)
            units[place] = unit.completed_by(units.get(place))
        elif own and group_unit is not None and group_unit.fits(own):
            names.append(below)
            units[place] = group_unit
        elif known := [name for name in both if matcher.knows(name)]:
            names.append(known[0])
        elif own and not (over and over.is_number and own.is_number):
            names.append(below)
        elif over and above and not over.is_number and not stands_alone:
            names.append(above)  # and below it a description, such as `ISO`
        else:
            names.append(below if stands_alone and not over else both[0])
    joined = matcher.match(number, names, units)
    # An amount that is split into parts with unknown names must not pass for an absent column.
    lost = [
        name
        for name, place in upper.places.items()
        if matcher.table[name].is_number
        and name not in (*joined.places, *joined.missing)
        and not matcher.knows(names[place])
    ]
    return replace(joined, first_row=upper.first_row, missing=joined.missing + lost)


def _with_title_unit(matcher: HeaderMatcher, header: Header, titles: list[Row]) -> Header:
    amounts = [name for name in header.places if matcher.table[name].kind == "money"]
    if (
        not amounts
        or matcher.options.amounts_in
        or any(header.unit(name).power for name in amounts)
    ):
        return header
    for number, cells in titles:
        texts = list(filter(None, _labels(matcher, cells)))
        line = " ".join(texts)
        if unit := next(filter(None, map(unit_of_all_amounts, [line, *texts])), None):
            unit = Unit(power=unit.power) if "currency" in header.places else unit
            units = {name: header.unit(name).completed_by(unit) for name in amounts if any(unit)}
            header = replace(header, units=header.units | units)
        elif mentions_scale(line):
            return replace(header, doubt=unclear_scale(number, line, matcher.options))
    return header


def unclear_scale(row: int, text: str, options: Options) -> str:
    return (
        f"row {row} speaks of a scale, {shown(text)}, and it is unclear which amounts have it. Put "
        'it in their headers, as in "premium (EUR \'000)", or say what all are in. '
        + options.remedy('amounts_in = "thousands"', '"millions"', '"minor_units"', '"units"')
    )
