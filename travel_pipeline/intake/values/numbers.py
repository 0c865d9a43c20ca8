"""Numbers as they are written. A cell has one reading for each decimal mark that fits."""

import re
from decimal import Decimal
from typing import NamedTuple

from travel_pipeline.intake.values.currencies import currencies_of, currencies_written

MARKS = (".", ",")
# Put before a number that a workbook or a Parquet file stores as one: its mark is a point.
STORED = "="
# A tenth of what money can hold, so that paid, reserve and fees can be added.
AMOUNT_LIMIT = 10**11
GROUPING = " '’`\u00a0\u202f\u2009"

_AROUND_DIGITS = re.compile(
    rf"(?P<before>(?:[^0-9.,]|(?<=[^\W\d_])\.)*)"
    rf"(?P<digits>(?:[0-9](?:[0-9.,{GROUPING}]*[0-9])?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"(?:[.,](?:--?|–)?)?(?P<after>[^0-9]*)"
)
_SIGNS = {"": False, "+": False, "-": True, "−": True, "–": True, "()": True}


def _grammar(mark: str, group: str) -> re.Pattern[str]:
    thousands = rf"[1-9][0-9]{{0,2}}([{group}{GROUPING}])[0-9]{{3}}(?:\1[0-9]{{3}})*"
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if group == "," else ""
    fraction = rf"(?:[{mark}][0-9]+)?"
    return re.compile(rf"(?:{thousands}{lakhs}){fraction}|[0-9]*{fraction}(?:[eE][-+]?[0-9]+)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


class Number(NamedTuple):
    """Where a cell's digits are, and what stands around them."""

    start: int
    digits: str
    marks: tuple[str, ...]
    """The decimal marks under which the digits are a number."""
    negative: bool
    percent: bool
    currencies: tuple[str, ...]
    """What its currency sign may stand for."""
    stored: bool

    @property
    def has_mark(self) -> bool:
        return not self.stored and any(mark in self.digits for mark in MARKS)

    def plain(self, mark: str) -> str:
        """With a decimal point, and no grouping or trailing zero."""
        kept = "".join(c for c in self.digits if c == mark or c not in ".," + GROUPING)
        value = Decimal(kept.replace(mark, ".")).scaleb(-2 if self.percent else 0)
        return f"{(-value if self.negative else value).normalize():f}"


def read_number(cell: str, *, in_amounts: bool = False) -> Number | None:
    """Only in a column of amounts is `R12` a number, or `12 lei`: elsewhere they may be codes."""
    found = _AROUND_DIGITS.fullmatch(cell)
    if not found or re.search(r"[eE][-+]?[0-9]{3}", cell):
        return None
    stored = found["before"].endswith(STORED) or found["before"].endswith(STORED + "-")
    around = f"{found['before'].replace(STORED, '')} {found['after']}"
    sign = "".join(re.findall(r"[-+−–()]", around))
    unit = re.sub(r"[-+−–()\s\u200b-\u200f\ufeff]", "", around)
    currencies = currencies_written(unit) if in_amounts else currencies_of(unit)
    marks = tuple(m for m in MARKS[: 1 if stored else 2] if _GRAMMARS[m].fullmatch(found["digits"]))
    if sign not in _SIGNS or not marks or not (currencies or unit in ("", "%")):
        return None
    start = found.start("digits")
    return Number(start, found["digits"], marks, _SIGNS[sign], unit == "%", currencies, stored)
