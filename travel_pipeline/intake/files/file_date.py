"""The date in a file's name."""

import re
import unicodedata
from collections.abc import Callable
from datetime import date

from travel_pipeline.intake.values.calendar_words import months
from travel_pipeline.intake.values.dates import month_end, read_date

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
# When `pull` fetched a folder of files, or a source's history, which has no one date.
_PULLED = re.compile(r"_(\d{4}-\d\d-\d\d)T\d{6}(?:(\.history)|(?=/))")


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


def dates_in_name(name: str, order: str) -> list[date]:
    """The latest date in the file's name, or else in its folders'; two if it reads both ways.

    The day of a pull dates only those of its files that have no date of their own.
    """
    if pulled := _PULLED.search(name):
        own = dates_in_name(name.replace(pulled[0], ""), order)
        return own or ([] if pulled[2] else dates_in_name(pulled[1], order))
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name.lower()))
    plain = _RANDOM.sub("#", plain)
    if not _ITALIAN_OR_PORTUGUESE.search(plain):
        plain = _ALSO_WORDS.sub("#", plain)
    folders, _, file = plain.rpartition("/")
    for part in (file, folders.replace("/", "-")):
        dates = []
        for form, read in _FORMS:
            for found in re.finditer(rf"(?<!\d)(?:{form})(?!\d)", part):
                if readings := read(found, order):
                    dates.append(sorted(readings))
                    part = part.replace(found[0], "#")
        if dates:
            return max(dates, key=max)
    return []
