"""The markup of an .xlsb workbook, whose parts are runs of the records of Microsoft's [MS-XLSB]."""

import zipfile
from collections.abc import Iterator
from struct import unpack_from

from travel_pipeline.intake.files.workbooks.markup import (
    BUILT_IN_FORMATS,
    ERRORS,
    Format,
    Markup,
    linked_parts,
    read_format,
)
from travel_pipeline.intake.options import Options

ROW, FORMAT, STYLE, PROPERTIES, SHEET, MERGE, CELL_STYLES = 0, 44, 47, 153, 156, 176, 617
FONT, STRUCK = 43, 0x8
FILLED_CELLS, ERROR_CELLS = range(2, 12), (3, 11)


class Xlsb:
    def __init__(self, archive: zipfile.ZipFile, options: Options) -> None:
        self.archive, self.options = archive, options
        self.from_1904, self.parts = False, {}
        links = linked_parts(archive, "workbook.bin")
        for kind, data in self._records("xl/workbook.bin"):
            if kind == PROPERTIES:
                self.from_1904 = bool(data[0] & 1)
            elif kind == SHEET and (link := _text(data, 8)) in links:
                self.parts[_text(data, 12 + 2 * len(link))] = links[link]
        self.styles = self._styles() if "xl/styles.bin" in archive.namelist() else {}

    def markup(self, name: str) -> Markup:
        markup, row = Markup(self.options, self.from_1904), 0
        for kind, data in self._records(self.parts[name]):
            if kind == ROW:
                row = unpack_from("<I", data)[0] + 1
            elif kind in FILLED_CELLS:
                place, style = unpack_from("<II", data)
                error = ERRORS.get(data[8], "#VALUE!") if kind in ERROR_CELLS else ""
                markup.add_cell(row, place, self.styles.get(style & 0xFFFFFF), error)
            elif kind == MERGE:
                first, last, place = unpack_from("<III", data)
                markup.add_merge(first + 1, last + 1, place)
        return markup

    def _styles(self) -> dict[int, Format | None]:
        codes = dict(BUILT_IN_FORMATS)
        styles: list[Format | None] = []
        fonts: dict[int, bool] = {}
        for kind, data in self._records("xl/styles.bin"):
            if kind == FORMAT:
                codes[unpack_from("<H", data)[0]] = _text(data, 2)
            elif kind == FONT:
                fonts[len(fonts)] = bool(data[2] & STRUCK)
            elif kind == CELL_STYLES:  # those before are named styles, which no cell points to
                styles.clear()
            elif kind == STYLE:
                form, font = unpack_from("<HH", data, 2)
                code = codes.get(form, "")
                styles.append(read_format(code, self.options, fonts.get(font, False)))
        return dict(enumerate(styles))

    def _records(self, part: str) -> Iterator[tuple[int, bytes]]:
        content, at = self.archive.read(part), 0
        while at < len(content):
            kind, at = _number(content, at)
            size, at = _number(content, at)
            yield kind, content[at : at + size]
            at += size


def _number(content: bytes, at: int) -> tuple[int, int]:
    """Seven bits to a byte, the eighth saying that another follows; and where it ends."""
    number = 0
    for count in range(4):
        number |= (content[at + count] & 0x7F) << 7 * count
        if content[at + count] < 0x80:
            break
    return number, at + count + 1


def _text(data: bytes, at: int) -> str:
    return data[at + 4 : at + 4 + 2 * unpack_from("<I", data, at)[0]].decode("utf-16-le", "replace")
