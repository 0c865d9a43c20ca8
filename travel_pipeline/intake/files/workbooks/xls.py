"""The markup of an .xls workbook."""

import io
from pathlib import Path

from travel_pipeline.intake.files.workbooks.markup import ERRORS, Markup, read_format
from travel_pipeline.intake.options import Options


class Xls:
    def __init__(self, path: Path, options: Options) -> None:
        import xlrd

        self.options = options
        self.book = xlrd.open_workbook(
            file_contents=path.read_bytes(),
            formatting_info=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
        codes = {key: form.format_str or "" for key, form in self.book.format_map.items()}
        # These are in the currency of the reader's computer, though xlrd spells them with $.
        for key in (5, 6, 7, 8, 42, 44):
            if codes.get(key) == xlrd.formatting.std_format_strings[key]:
                del codes[key]
        struck = {font.font_index for font in self.book.font_list if font.struck_out}
        self.styles = [
            read_format(codes.get(x.format_key, ""), options, x.font_index in struck)
            for x in self.book.xf_list
        ]

    def markup(self, name: str) -> Markup:
        import xlrd

        sheet, markup = self.book.sheet_by_name(name), Markup(self.options, self.book.datemode == 1)
        for row, cells in enumerate(sheet.get_rows(), 1):
            for place, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    markup.add_cell(row, place, error=ERRORS.get(cell.value, "#VALUE!"))
                elif cell.value != "":
                    markup.add_cell(row, place, self.styles[cell.xf_index])
        for first, end, place, _ in sheet.merged_cells:
            markup.add_merge(first + 1, end, place)
        return markup
