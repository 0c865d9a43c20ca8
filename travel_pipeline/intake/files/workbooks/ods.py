"""The markup of an OpenDocument workbook, which stores each cell's text as it is shown."""

import re
import zipfile
from itertools import product
from xml.etree import ElementTree

from travel_pipeline.intake.files.workbooks.markup import Format, Markup, foreign_sign
from travel_pipeline.intake.options import Options

OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"


class Ods:
    """All the sheets are scanned at once, since calamine loads them all on opening."""

    def __init__(self, archive: zipfile.ZipFile, options: Options) -> None:
        self.options = options
        self.sheets: dict[str, Markup] = {}
        self.struck: set[str | None] = set()
        """The names of the styles that strike text through."""
        self.column_styles: list[str | None] = []
        markup, row = Markup(options), 1
        merges: list[tuple[int, int, int]] = []
        with archive.open("content.xml") as part:
            for _, element in ElementTree.iterparse(part):
                if element.tag == f"{TABLE}table-row":
                    rows = range(row, row + int(element.get(f"{TABLE}number-rows-repeated", 1)))
                    merges += self._scan_row(element, rows, markup)
                    row = rows.stop
                    element.clear()
                elif element.tag == f"{STYLE}style":
                    if any(
                        p.get(f"{STYLE}text-line-through-style", "none") != "none" for p in element
                    ):
                        self.struck.add(element.get(f"{STYLE}name"))
                elif element.tag == f"{TABLE}table-column":
                    repeats = int(element.get(f"{TABLE}number-columns-repeated", 1))
                    style = element.get(f"{TABLE}default-cell-style-name")
                    self.column_styles += [style] * min(repeats, options.max_columns)
                elif element.tag == f"{TABLE}table":
                    self.column_styles.clear()
                    for merge in merges:
                        markup.add_merge(*merge)
                    self.sheets[element.get(f"{TABLE}name", "")] = markup
                    markup, row, merges = Markup(options), 1, []

    def markup(self, name: str) -> Markup:
        return self.sheets[name]

    def _scan_row(
        self, cells: ElementTree.Element, rows: range, markup: Markup
    ) -> list[tuple[int, int, int]]:
        """Note the cells, and give the merges that start among them."""
        merges, end = [], 0
        for cell in cells:
            places = range(end, end := end + int(cell.get(f"{TABLE}number-columns-repeated", 1)))
            if (height := int(cell.get(f"{TABLE}number-rows-spanned", 1))) > 1:
                merges.append((rows[0], rows[0] + height - 1, places[0]))
            kind, formula = cell.get(f"{OFFICE}value-type"), cell.get(f"{TABLE}formula")
            if not kind and not formula:
                continue
            markup.add_cell(rows[-1], places[-1])
            text = "".join(text for line in cell.iterfind("{*}p") for text in line.itertext())
            failed = formula and re.fullmatch(r"#[A-Z/0]+[!?]?|Err:\d+", text)
            error = re.sub("^Err.*", "#VALUE!", text) if failed else ""
            style = self._format(cell, text) if f"{OFFICE}value" in cell.attrib else None
            by_column = self.column_styles[places[0] : places[0] + 1] or [None]
            if cell.get(f"{TABLE}style-name", by_column[0]) in self.struck:
                style = (style or Format())._replace(struck=True)
            uncalculated = not kind and cell.find("{*}p") is None
            for row, place in product(rows, places) if style or error or uncalculated else ():
                markup.add_cell(row, place, style, error)
                if uncalculated:
                    markup.uncalculated.setdefault(row, []).append(place)
        return merges

    def _format(self, cell: ElementTree.Element, text: str) -> Format | None:
        signs = [cell.get(f"{OFFICE}currency", ""), *re.split(r"[-+()0-9][-+()0-9.,'’]*", text)]
        found = Format(
            sign=foreign_sign(signs, self.options),
            digits=len(text) if re.fullmatch("0[0-9]+", text) else 0,
            percent=cell.get(f"{OFFICE}value-type") == "percentage",
        )
        return found if any(found) else None
