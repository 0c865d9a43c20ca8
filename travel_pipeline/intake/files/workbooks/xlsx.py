"""The markup of an .xlsx or .xlsm workbook."""

import zipfile
from functools import cache
from xml.etree import ElementTree
from xml.parsers import expat

from travel_pipeline.intake.files.workbooks.markup import (
    BUILT_IN_FORMATS,
    Format,
    Markup,
    linked_parts,
    read_format,
)
from travel_pipeline.intake.options import Options

TRUE = ("1", "true")
DIGITS = "0123456789"


class Xlsx:
    def __init__(self, archive: zipfile.ZipFile, options: Options) -> None:
        self.archive, self.options = archive, options
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = linked_parts(archive, "workbook.xml")
        self.parts = {
            sheet.get("name"): links[link]
            for sheet in book.iterfind(".//{*}sheet")
            for attribute, link in sheet.items()
            if attribute.endswith("}id")
        }
        self.from_1904 = any(part.get("date1904") in TRUE for part in book)
        self.to_recalculate = any(part.get("fullCalcOnLoad") in TRUE for part in book)
        self.styles = self._styles() if "xl/styles.xml" in archive.namelist() else {}

    def markup(self, name: str) -> Markup:
        markup = Markup(self.options, self.from_1904)
        scan = _Scan(markup, self.styles)
        with self.archive.open(self.parts[name]) as part:
            scan.parser.ParseFile(part)
        for place, results in scan.results.items():
            # A library that cannot calculate writes 0 throughout, and asks Excel to recalculate.
            placeholders = self.to_recalculate and set(results.values()) <= {"", "0"}
            for row, result in results.items():
                if placeholders or not result:
                    markup.uncalculated.setdefault(row, []).append(place)
        return markup

    def _styles(self) -> dict[str, Format | None]:
        styles = ElementTree.fromstring(self.archive.read("xl/styles.xml"))
        codes = BUILT_IN_FORMATS | {
            int(form.get("numFmtId", 0)): form.get("formatCode", "")
            for form in styles.iterfind("{*}numFmts/*")
        }
        struck = {
            str(index)
            for index, font in enumerate(styles.iterfind("{*}fonts/*"))
            if any(line.get("val", "1") in TRUE for line in font.iterfind("{*}strike"))
        }
        return {
            str(index): read_format(
                codes.get(int(style.get("numFmtId", 0)), ""),
                self.options,
                style.get("fontId") in struck,
            )
            for index, style in enumerate(styles.iterfind("{*}cellXfs/*"))
        }


class _Scan:
    """One pass over a sheet's XML. Rows and cells with no reference follow the one before."""

    def __init__(self, markup: Markup, styles: dict[str, Format | None]) -> None:
        self.markup, self.styles = markup, styles
        self.row, self.place, self.has_formula = 0, -1, False
        self.cell: dict[str, str] = {}
        self.results: dict[int, dict[int, str]] = {}
        """The stored result of each formula, by place and row."""
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if tag == "c":
            reference = attributes.get("r")
            self.place = _place(reference.rstrip(DIGITS)) if reference else self.place + 1
            if reference:
                self.row = _row(reference)
            self.cell, self.has_formula = attributes, False
        elif tag in ("v", "is"):
            self.markup.add_cell(self.row, self.place, self.styles.get(self.cell.get("s", "0")))
            if self.has_formula or self.cell.get("t") == "e":
                self.parser.CharacterDataHandler = self._value
                self.parser.EndElementHandler = self._end_of_value
        elif tag == "f" and self.cell.get("t") != "str":
            self.markup.add_cell(self.row, self.place)
            self.has_formula = True
            self.results.setdefault(self.place, {})[self.row] = ""
        elif tag == "row":
            self.row, self.place = int(attributes.get("r", self.row + 1)), -1
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.markup.add_merge(_row(first), _row(last or first), _place(first.rstrip(DIGITS)))
        elif tag == "extLst":  # whose rules have formulas too
            self.parser.StartElementHandler = None

    def _value(self, text: str) -> None:
        if self.cell.get("t") == "e":
            self.markup.add_cell(self.row, self.place, error=text)
        if self.has_formula:
            self.results[self.place][self.row] = text

    def _end_of_value(self, name: str) -> None:
        self.parser.CharacterDataHandler = self.parser.EndElementHandler = None


def _row(reference: str) -> int:
    return int(reference[len(reference.rstrip(DIGITS)) :])


@cache
def _place(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1
