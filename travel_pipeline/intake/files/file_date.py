"""The date in a file's name."""

import re
from collections.abc import Callable
from datetime import date

from travel_pipeline.intake.values.calendar_words import months
from travel_pipeline.intake.values.dates import month_end, read_date
from travel_pipeline.text import unaccented

_YEAR = r"(?P<year>(?:19|20)\d\d)"
_MONTH = r"(?P<month>0[1-9]|1[0-2])"
_NAME = r"(?<![a-z])(?P<month>[a-z]{3,})(?![a-z])"
_GAP = r"[-_. ]"
_OF = rf"(?:{_GAP}de{_GAP}|{_GAP})?"

# UUIDs, hashes and other jumbles of letters and digits, in which six digits may look like a month.
_RANDOM = re.compile(
    r"[0-9a-f]{8}(?:[-_][0-9a-f]{4}){3}[-_][0-9a-f]{12}|(?<![0-9a-z])(?:"
    r"(?=\d*[a-f]+\d+[a-f])[0-9a-f]{8,}|(?=\d*[a-f])[0-9a-f]{16,}|[a-z]*(?:\d+[a-z]+){3,}\d+[a-z]*"
    r")(?![0-9a-z])"
)
# Months in Italian or Portuguese, and everyday words in English: `data_set_2024`. They are
# months after a day, or in a name in one of those languages.
_ALSO_WORDS = re.compile(r"(?<![a-z])(?<!\D\d\d[-_. ])(?<!\D\d\d)(?:set|out|gen)(?![a-z])")
_ITALIAN_OR_PORTUGUESE = re.compile(r"sinistr[io]|vend[ia]|polizz|apolic|premi[oi]?s?(?![a-z])")
# After anything but a T, the digits of a time may also be a month, as in 2024-01-31_202403.
_TIME = re.compile(
    r"(?<!\d)(?P<day>(?:19|20)\d\d(?P<gap>[-_.]?)[01]\d(?P=gap)[0-3]\d)"
    r"(?:t|[-_ ]?(?!20[1-3]\d[-_.]?[01]\d|20[1-3]\d(?!\d)))"
    r"(?P<time>(?:[01]\d|2[0-3])(?P<colon>[-.:h]?)[0-5]\d(?:(?P=colon)[0-5]\d)?)z?(?!\d|[-.]\d)"
)
# When `pull` fetched a folder of files, or a source's history, which has no one date.
PULLED = re.compile(r"_(\d{4}-\d\d-\d\d)T\d{6}(?:(\.history)|(?=/))")


def _day(found: re.Match[str], order: str) -> set[date]:
    readings = read_date(re.sub(r"[-_. ]+", "-", found[0])).readings
    return {readings[order]} if order in readings else set(readings.values())


def _month_end(found: re.Match[str], order: str) -> set[date]:
    month = int(found["month"]) if found["month"].isdigit() else months().get(found["month"])
    return {month_end(date(int(found["year"]), month, 1))} if month else set()


def _quarter_end(found: re.Match[str], order: str) -> set[date]:
    return {month_end(date(int(found["year"]), 3 * int(found["quarter"]), 1))}


# The most precise form comes first, and takes its digits out of the name.
_FORMS: tuple[tuple[str, Callable[[re.Match[str], str], set[date]]], ...] = (
    (rf"{_YEAR}(?P<gap>{_GAP})\d\d(?P=gap)\d\d", _day),
    (rf"\d\d(?P<gap>{_GAP})\d\d(?P=gap){_YEAR}", _day),
    (r"(?:19|20)\d{6}(?:\d{4}|\d{6})?", _day),
    (rf"\d{{4}}{_YEAR}", _day),
    (rf"(?<![a-z])\d\d?{_OF}{_NAME}{_OF}{_YEAR}", _day),
    (rf"{_NAME}{_GAP}\d\d?{_GAP}{_YEAR}", _day),
    (rf"{_YEAR}(?:{_GAP}|m)?{_MONTH}", _month_end),
    (rf"{_NAME}{_OF}{_YEAR}", _month_end),
    (rf"{_YEAR}{_GAP}?{_NAME}", _month_end),
    (rf"{_MONTH}{_GAP}?{_YEAR}", _month_end),
    (rf"{_YEAR}{_GAP}?q(?P<quarter>[1-4])", _quarter_end),
    (rf"(?<![a-z])q(?P<quarter>[1-4]){_GAP}?{_YEAR}", _quarter_end),
)


def time_in_name(name: str) -> tuple[str, int]:
    """The name in lower case without its time of day, and that moment as a number, or 0."""
    found = _TIME.search(name := name.lower())
    if not found:
        return name, 0
    digits = re.sub(r"\D", "", found[0]).ljust(14, "0")
    return name[: found.end("day")] + name[found.end() :], int(digits)


def dates_in_name(name: str, order: str) -> list[date]:
    """The latest date in the file's name, or else in its folders'; two if it reads both ways.

    The day of a pull dates only those of its files that have no date of their own.
    """
    if pulled := PULLED.search(name):
        own = dates_in_name(name.replace(pulled[0], ""), order)
        return own or ([] if pulled[2] else dates_in_name(pulled[1], order))
    folders, _, file = _plain(name).rpartition("/")
    for part in (file, folders.replace("/", "-")):
        if dates := _taken(time_in_name(part)[0], order)[1]:
            return max(dates, key=max)
    return []


def without_dates(name: str) -> str:
    return _taken(_plain(name), "auto")[0]


def _plain(name: str) -> str:
    plain = _RANDOM.sub("#", unaccented(name))
    return plain if _ITALIAN_OR_PORTUGUESE.search(plain) else _ALSO_WORDS.sub("#", plain)


def _taken(part: str, order: str) -> tuple[str, list[list[date]]]:
    """What is left of a name, and the readings of each of its dates."""
    dates = []
    for form, read in _FORMS:
        for found in re.finditer(rf"(?<!\d)(?:{form})(?!\d)", part):
            if readings := read(found, order):
                dates.append(sorted(readings))
                part = part.replace(found[0], "#")
    return part, dates
