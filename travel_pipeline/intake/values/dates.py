"""Dates as they are written. A cell has one reading for each order of its parts that fits."""

import calendar
import re
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

from travel_pipeline.intake.values.calendar_words import months, weekdays
from travel_pipeline.text import folded

# A row with this at the start of its main date is data, with no further look.
LIKE_A_DATE = r"(?:[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]|[0-9]{8})"
ORDERS = ("day_first", "month_first", "year_first")
_CLOCK = r"\d{1,2}[:h]\d\d(?::\d\d(?:[.,:]\d+)?)?"
# The time of day is cut off in SQL, which leaves few distinct values. Two groups are kept: the
# date's last digit, which tells a time from OCT2024 or 01.02.24, and a year that follows the time.
TIME_OF_DAY = (
    rf"(?i)(?:(?:[\s\p{{Z}},:_]+|\s(?:à|um|at|-)\s){_CLOCK}|(\d)(?:T{_CLOCK}"
    r"|T\d{4}(?:\d\d(?:\.\d+)?)?|(?:\s+|-)\d{1,2}\.\d\d(?:\.\d\d(?:[.,]\d+)?)?))"
    r"[\s\p{Z}]*(?:[ap]\.?[\s\p{Z}]?m\.?|uhr)?\s*(?:Z|UTC|GMT|[A-Z]{1,3}T)?\s*"
    r"(?:[+-]\d\d?(?::?\d\d)?)?\s*(?:UTC|[A-Z]{2,3}T|\[?[A-Z]+/[A-Z_/-]+\]?|\([^)]*\))?"
    r"( \d{4})?\s*$"
)
IN_UTC = r"(?i)(?:\dZ|\sZ|UTC|GMT|[+-]00(?::?00)?)\]?(?: \d{4}| \([^)]*\))?\s*$"
EXCEL_EPOCH = date(1899, 12, 30)
FIRST_PLAUSIBLE, LAST_PLAUSIBLE = date(1900, 1, 2), date(2099, 12, 31)
PLACEHOLDERS = {
    date.min, date(1753, 1, 1), EXCEL_EPOCH, date(1899, 12, 31), date(1900, 1, 1), date.max,
}  # fmt: skip

_FILLERS = ("st", "nd", "rd", "th", "er", "o", "of", "the", "le", "den", "de", "del", "el", "il")
_MONTH_FORMS = (
    r"(?P<year>[0-9]{4})(?:[.m]?(?=[0-9]{2})| ?[-/_ ] ?)(?P<month>[0-9]{1,2})(?:\.0)?",
    r"(?P<month>[0-9]{1,2})[-/. ](?P<year>[0-9]{4})",
    r"(?P<month>[^\W\d_]+)\.?(?: de |[-/, ]*)(?P<year>[0-9]{4})",
    r"(?P<year>[0-9]{4})[-/ ]?(?P<month>[^\W\d_]+)\.?",
    r"(?P<month>[^\W\d_]+)\.?-?(?P<year>[0-9]{2})",  # as Excel and SAS show a month
)
_NO_DATE = re.compile(r"[0\-/.: ]+|0?0[/.]0?1[/.]1900|0?1/0?0/1900|1900-01-00|NaT")
_THREE_NUMBERS = re.compile(r"([0-9]{1,4}) ?([-/. ]) ?([0-9]{1,2}) ?\2 ?([0-9]{1,4})\.?")
_COMPACT = re.compile(r"([0-9]{8})(?:\.0|T?(?:[01][0-9]|2[0-3])[0-5][0-9](?:[0-5][0-9])?Z?)?")
_SERIAL = re.compile(r"([0-9]{4,7})(?:[.,][0-9]+)?")


class Written(NamedTuple):
    """What a cell may mean."""

    readings: dict[str, date]
    short_year: bool = False
    serial: bool = False


def is_blank(text: str) -> bool:
    """What spreadsheets and databases print for a date of zero."""
    return bool(_NO_DATE.fullmatch(text))


def read_date(text: str) -> Written:
    if found := _THREE_NUMBERS.fullmatch(text):
        return _from_numbers(found[1], found[3], found[4])
    if found := _COMPACT.fullmatch(text):
        digits = found[1]
        if digits[4:6] in ("19", "20"):
            return _from_numbers(digits[:2], digits[2:4], digits[4:])
        return _from_numbers(digits[:4], digits[4:6], digits[6:])
    if found := _SERIAL.fullmatch(text):
        days = int(found[1])
        if 2100 < days <= (date.max - EXCEL_EPOCH).days:  # below that it may be a year
            return Written(dict.fromkeys(ORDERS, EXCEL_EPOCH + timedelta(days)), serial=True)
        return Written({})
    return _with_month_name(text)


def read_month(text: str) -> date | None:
    """The first day of a month that is written with no day."""
    for form in _MONTH_FORMS:
        if found := re.fullmatch(form, text.lower()):
            month = found["month"]
            month = month if month.isdigit() else str(months().get(folded(month), 0))
            first = _written({"": (found["year"], month, "1")}).readings.get("")
            return first if first and first <= LAST_PLAUSIBLE and first.year > 1900 else None
    return None


def month_end(day: date) -> date:
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])


def _from_numbers(first: str, second: str, third: str) -> Written:
    if len(first) == 4:
        return _written(dict.fromkeys(ORDERS, (first, second, third)))
    parts = {"day_first": (third, second, first), "month_first": (third, first, second)}
    if len(third) <= 2:
        parts["year_first"] = (first, second, third)
    return _written(parts)


def _with_month_name(text: str) -> Written:
    words = [folded(word) for word in re.findall(r"[0-9]+|[^\W\d_]+", text)]
    numbers = [word for word in words if word.isascii() and word.isdigit()]
    if len(numbers) != 2:
        return Written({})
    words = [word for word in words if word not in _FILLERS]
    # `mar` is March, and Tuesday in three languages: a weekday only if a word is left over.
    while len(words) > 3 and (days := [word for word in words if word in weekdays()]):
        words.remove(min(days, key=lambda word: word in months()))
    named = [str(months()[word]) for word in words if word in months()]
    if (len(words), len(named)) != (3, 1):
        return Written({})
    first, last = numbers
    year_last, year_first = (last, named[0], first), (first, named[0], last)
    parts = dict.fromkeys(ORDERS, year_first if len(first) == 4 else year_last)
    if len(first) == len(last) == 2 and words[1] in months():
        parts["year_first"] = year_first
    return _written(parts)


def _written(parts: dict[str, tuple[str, str, str]]) -> Written:
    readings, short_year = {}, False
    for order, (year, month, day) in parts.items():
        if len(year) in (2, 4) and len(day) <= 2:
            short_year = len(year) == 2
            century = 0 if not short_year else 2000 if int(year) < 69 else 1900
            with suppress(ValueError):
                readings[order] = date(century + int(year), int(month), int(day))
    return Written(readings, short_year)
