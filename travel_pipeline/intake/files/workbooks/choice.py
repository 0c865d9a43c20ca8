"""Which sheets of a workbook are read: those that continue one another, and no copy."""

import json
import re
from datetime import date
from itertools import combinations, pairwise

from travel_pipeline.errors import InputError
from travel_pipeline.intake.files.file_date import dates_in_name
from travel_pipeline.intake.files.workbooks.sheet import Sheet
from travel_pipeline.intake.options import Notes, Options
from travel_pipeline.intake.values.calendar_words import months
from travel_pipeline.intake.values.currency_words import currencies_in_name
from travel_pipeline.intake.values.dates import month_end, read_month
from travel_pipeline.text import folded, listed, shown, tidy

# A sheet that shares more of its rows with another is a version of it.
SHARED_ROWS = 0.1
_NUMBERING = re.compile(
    r"[qtsh]|fy|cont(?:d|inued|inuation|inuacion)?|suite|forts(?:etzung)?|segue|vervolg|part|page|teil"
)


def choose(sheets: list[Sheet], options: Options, notes: Notes) -> list[Sheet]:
    """In the workbook's order. Those that are deliveries of their own get their date."""
    for before, sheet in pairwise(sheets):
        sheet.follow(before)
    fitting = [sheet for sheet in sheets if not sheet.header.missing]
    if len(fitting) > 1:
        fitting = [sheet for sheet in fitting if sheet.keys] or fitting[:1]
    chosen = fitting if options.sheet else _unasked(fitting, options, notes)
    if not chosen:
        if not (shown_sheets := [s for s in sheets if options.sheet or not s.hidden]):
            raise InputError("it has no visible sheet of cells. Export it again.")
        chosen = [max(shown_sheets, key=lambda s: (s.header.rank, len(s.header.cells)))]
    # A sheet of claims is a valuation. One of sales may hold a month of departures.
    if len(chosen) > 1 and (_overlap(chosen) or _undated_claims(chosen[0], options)):
        for sheet, day in zip(chosen, _dates(chosen, options), strict=False):
            sheet.dated = day
    notes.understood |= {"format": "workbook", "sheet": listed((shown(s.name) for s in chosen), 12)}
    others = [s for s in sheets if s.header.missing and s not in chosen and any(s.header.cells)]
    if names := [shown(s.name) for s in others if not s.hidden or len(s.header.places) > 2]:
        notes.warnings.append(
            f"sheets not read, since they lack the table's columns: {listed(names)}. "
            "Setting `sheet` for this file ends this warning."
        )
    return chosen


def _unasked(fitting: list[Sheet], options: Options, notes: Notes) -> list[Sheet]:
    visible = [sheet for sheet in fitting if not sheet.hidden]
    names = [json.dumps(sheet.name, ensure_ascii=False) for sheet in visible]
    only = names[0] if len(names) == 1 else f"[{', '.join(names)}]"
    if not _go_together(visible, options):
        raise InputError(
            f"several sheets have the table's columns: {listed(shown(s.name) for s in visible)}, "
            "and they may repeat one another or hold different things. Choose one, or all. "
            + options.remedy(f"sheet = {names[0]}", '"*"')
        )
    if not (hidden := listed(shown(sheet.name) for sheet in fitting if sheet.hidden)):
        return visible
    if _go_together(fitting, options):
        notes.warnings.append(
            f"hidden sheets are read, since they continue the others: {hidden}. "
            + options.remedy('sheet = "*"', *([only] if visible else []))
        )
        return fitting
    notes.warnings.append(
        f"hidden sheets have the table's columns, and are not read: {hidden}. "
        + options.remedy(f"sheet = {only}", '"*" to read them too')
    )
    return visible


def _go_together(sheets: list[Sheet], options: Options) -> bool:
    if len(sheets) < 2:
        return True
    alike = len({_stem(sheet) for sheet in sheets if not sheet.follows}) == 1
    return alike and (not _overlap(sheets) or bool(_dates(sheets, options)))


def _stem(sheet: Sheet) -> str:
    """Its name without numbers, months, and the partner or currency whose rows it holds."""
    if folded(sheet.name) in sheet.labels:
        return ""
    words = (word for word in re.findall(r"[^\W\d_]+", sheet.name) if not currencies_in_name(word))
    known = {*months(), *sheet.labels}
    return "".join(w for w in map(folded, words) if w not in known and not _NUMBERING.fullmatch(w))


def _overlap(sheets: list[Sheet]) -> bool:
    pairs = combinations((sheet.keys for sheet in sheets), 2)
    return any(len(one & other) > SHARED_ROWS * min(len(one), len(other)) for one, other in pairs)


def _undated_claims(sheet: Sheet, options: Options) -> bool:
    return sheet.table.name == "claims" and not dates_in_name(options.name, options.date_order)


def _dates(sheets: list[Sheet], options: Options) -> list[date]:
    """Empty unless each has its own. A month alone is of the one year in the file's name."""
    years = set(re.findall(r"(?<!\d)20\d\d(?!\d)", options.name))
    year = years.pop() if len(years) == 1 else ""
    days = []
    for name in (tidy(sheet.name) for sheet in sheets):
        found = dates_in_name(name, options.date_order)
        if not found and (month := read_month(name)):
            found = [month_end(month)]
        if len(found := found or dates_in_name(f"{name} {year}", options.date_order)) == 1:
            days += found
    return days if len(set(days)) == len(sheets) else []
