"""What a user sees in a sheet and calamine does not report: formats, errors and merged cells."""

import re
import zipfile
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree import ElementTree

from travel_pipeline.errors import InputError
from travel_pipeline.intake.layout.header import refuse_too_wide
from travel_pipeline.intake.options import Options
from travel_pipeline.intake.values.currencies import currencies_written, currency_at_home

# calamine holds the whole rectangle of a sheet in memory, at 32 bytes a cell.
MAX_CELLS = 100_000_000
BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}
# The binary formats store an error as a number.
ERRORS = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}

# The parts of a number format: a currency in brackets, quoted or escaped text, padding, the rest.
_PART = re.compile(r'\[\$([^-\]]*)[^\]]*\]|"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]|(.)')
_NO_AMOUNT = re.compile("(?i)general|[dmyhs/:,. ]*(?:AM/PM)?")


class Format(NamedTuple):
    """The ways in which a number format changes what a number means."""

    sign: str = ""
    """That of a currency other than the reporting one."""
    digits: int = 0
    """As many as leading zeros fill."""
    percent: bool = False
    thousands: int = 0
    """How many times the number is divided by a thousand to be shown."""
    struck: bool = False


@dataclass
class Markup:
    """Rows count from 1 and places from 0."""

    options: Options
    from_1904: bool = False
    rows: int = 0
    columns: int = 0
    uncalculated: dict[int, list[int]] = field(default_factory=dict)
    errors: dict[int, dict[int, str]] = field(default_factory=dict)
    merged_with_above: dict[int, list[int]] = field(default_factory=dict)
    formats: dict[tuple[int, int], Format] = field(default_factory=dict)

    def add_cell(self, row: int, place: int, style: Format | None = None, error: str = "") -> None:
        """Note a cell that holds something, and refuse a sheet that would not fit in memory."""
        if row > self.rows or place >= self.columns:
            self.rows, self.columns = max(row, self.rows), max(place + 1, self.columns)
            refuse_too_wide(self.columns, self.options)
            if self.rows * self.columns > MAX_CELLS:
                raise InputError(
                    f"a sheet spans {self.rows:,} rows and {self.columns:,} columns, and the limit "
                    f"is {MAX_CELLS:,} cells. Delete stray cells, or save it as CSV."
                )
        if style:
            self.formats[row, place] = style
        if error:
            self.errors.setdefault(row, {})[place] = error

    def add_merge(self, first: int, last: int, place: int) -> None:
        """To be called once all the cells are noted."""
        for row in range(first + 1, min(last, self.rows) + 1):
            self.merged_with_above.setdefault(row, []).append(place)


def read_format(code: str, options: Options, struck: bool = False) -> Format | None:
    """None for a format that only changes how a number looks."""
    code = re.sub(r"\[\$([^-\]]+)-([^\]]+)\]", _at_home, code)
    parts = _PART.findall(code)
    pattern = "".join(part[3] for part in parts).split(";")[0].strip()
    texts = re.split(r"[-+0#?;()@][-+0#?;()@.,]*", "".join(map("".join, parts)))
    commas = re.search(r"[0#](,+)(?![0#?,])", pattern)
    found = Format(
        sign=foreign_sign(texts, options) or _unknown_sign(code),
        digits=len(code) if re.fullmatch("00+", code) else 0,
        percent="%" in pattern,
        thousands=len(commas[1]) if commas else 0,
        struck=struck,
    )
    return found if any(found) else None


def _at_home(found: re.Match[str]) -> str:
    """`[$kr-414]` is the krone of Norway. Excel offers `[$$-409]` for any dollar."""
    settles = found[0] != "[$$-409]" and len(currencies_written(found[1])) > 1
    return f"[${(settles and currency_at_home(found[1], found[2])) or found[1]}]"


def _unknown_sign(code: str) -> str:
    """Left beside the amount, so that it is rejected and not taken for the reporting currency."""
    found = re.search(r"\[\$([^-\]]+)\]", code)
    return found[1] if found and not currencies_written(found[1]) else ""


def foreign_sign(texts: list[str], options: Options) -> str:
    for sign in (word for text in texts for word in (text.strip(), *text.split())):
        if not _NO_AMOUNT.fullmatch(sign) and (currencies := currencies_written(sign)):
            return "" if options.reporting_currency in currencies else sign
    return ""


def linked_parts(archive: zipfile.ZipFile, workbook: str) -> dict[str, str]:
    """The part of an Excel archive that each of the workbook's links leads to."""
    links = ElementTree.fromstring(archive.read(f"xl/_rels/{workbook}.rels"))
    return {
        link.get("Id", ""): "xl/" + link.get("Target", "").removeprefix("/").removeprefix("xl/")
        for link in links
    }
