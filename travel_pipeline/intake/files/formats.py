"""Open a file of any format: as cells to convert, or as the rows that its author sees."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from travel_pipeline.catalogue.inputs import table_of
from travel_pipeline.errors import InputError
from travel_pipeline.intake.files.archive import close_archives, members, unpacked
from travel_pipeline.intake.files.decoding import as_utf8
from travel_pipeline.intake.files.delimited import SEPARATORS, find_header, read_rows
from travel_pipeline.intake.files.parquet import stage_parquet
from travel_pipeline.intake.files.regular_csv import RegularCsv
from travel_pipeline.intake.files.workbooks.book import OLD_OFFICE, open_sheets
from travel_pipeline.intake.files.workbooks.sheet import Sheet
from travel_pipeline.intake.layout.cells import stage_records
from travel_pipeline.intake.layout.data_rows import TOTAL, UNLABELLED_TOTAL, DataRows, Record
from travel_pipeline.intake.layout.header import HeaderMatcher
from travel_pipeline.intake.options import MEGABYTE, Notes, Options, options_for
from travel_pipeline.intake.values.conversion import Cells
from travel_pipeline.settings import Settings

if TYPE_CHECKING:
    import pandas as pd
    from duckdb import DuckDBPyConnection

SUFFIXES = (
    ".csv", ".tsv", ".txt", ".csv.gz", ".tsv.gz", ".txt.gz", ".parquet",
    ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".zip",
)  # fmt: skip
_TABLE_LOG = re.compile(r"/_delta_log/|\.metadata\.json$")
_MARKUP = re.compile(rb"\s*(?:<(?:\?xml|!doctype|html|table|meta|head|style)|mime-version:)", re.I)


def refuse_unfit(path: Path, options: Options) -> None:
    """What can be refused without opening the file."""
    size = path.stat().st_size / MEGABYTE
    if _TABLE_LOG.search(options.name):
        raise InputError(
            "it is the log of a Delta or Iceberg table, whose folder also holds rows that were "
            "since changed or deleted. Replace the whole folder with an export in plain Parquet."
        )
    if not options.name.lower().endswith(SUFFIXES):
        raise InputError(
            f"this kind of file is not read. Save it as one of {', '.join(SUFFIXES)}, "
            "or move it out of the inbox."
        )
    if size > options.max_file_mb:
        raise InputError(
            f"it is {size:,.0f} MB, and the limit is {options.max_file_mb:,} MB. "
            "Split it, or raise `intake.max_file_mb`."
        )


def parts_of(path: Path, matcher: HeaderMatcher, notes: Notes) -> list[Sheet] | list[Path]:
    """The sheets to read of a workbook, or else the file itself."""
    return open_sheets(path, matcher, notes) if _format_of(path) == "workbook" else [path]


def stage(
    con: DuckDBPyConnection,
    part: Sheet | Path,
    matcher: HeaderMatcher,
    origin: dict[str, str],
    scratch: Path,
    notes: Notes,
) -> Cells:
    """Make the view `cells`."""
    target = scratch / "cells.parquet"
    if isinstance(part, Sheet):
        records = _sheet_records(part, matcher, notes, as_shown=False)
        part.note_struck(matcher.options, notes)
        return stage_records(con, records, part.header, target)
    if _format_of(part) == "parquet":
        return stage_parquet(con, part, matcher, target, notes)
    text = _open_text(part, matcher, scratch, notes)
    if cells := text.stage(con, target, origin):
        notes.understood["reader"] = "direct"
        return cells
    return stage_records(con, _text_records(text, notes), text.header, target)


def original_rows(path: Path, table: str, settings: Settings) -> pd.DataFrame:
    """The rows of a file that `read_file` has read, with its own headers and cells.

    They are indexed by `source_row`. Rejected rows are among them; titles and totals are not.
    """
    ((name, member),) = members(path, options_for(path.name, settings)).items()
    matcher = HeaderMatcher(table_of(table, settings, to_quote=True), options_for(name, settings))
    with unpacked(path, member) as file:
        close_archives()
        return _own_rows(file, matcher)


def _own_rows(path: Path, matcher: HeaderMatcher) -> pd.DataFrame:
    import pandas as pd
    import pyarrow.parquet as pq

    kind = _format_of(path)
    if kind == "parquet":
        with pq.ParquetFile(path) as file:
            frame = file.read().to_pandas(ignore_metadata=True, types_mapper=pd.ArrowDtype)
        return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="source_row"))
    with tempfile.TemporaryDirectory(prefix="travel-pipeline-") as scratch:
        if kind == "workbook":
            (sheet,) = open_sheets(path, matcher, Notes())
            header, records = sheet.header, _sheet_records(sheet, matcher, Notes(), as_shown=True)
        else:
            text = _open_text(path, matcher, Path(scratch), Notes())
            header, records = text.header, _text_records(text, Notes())
        rows = {n: cells for n, cells, remark in records if remark not in (TOTAL, UNLABELLED_TOTAL)}
    index = pd.Index(list(rows), dtype="int64", name="source_row")
    frame = pd.DataFrame(list(rows.values()), index, header.cells, dtype=str)
    return frame.loc[:, (frame.columns != "") | (frame != "").any().to_numpy()]


def _format_of(path: Path) -> str:
    """By content, since exports are often misnamed."""
    with path.open("rb") as handle:
        start = handle.read(64)
    if _MARKUP.match(start.removeprefix(b"\xef\xbb\xbf")):
        raise InputError("it is a web page or XML. Open it in Excel and save it as .xlsx.")
    formats = {b"PAR1": "parquet", b"PK\x03\x04": "workbook", OLD_OFFICE: "workbook"}
    return formats.get(start[:4], "text")


def _open_text(path: Path, matcher: HeaderMatcher, scratch: Path, notes: Notes) -> RegularCsv:
    text = as_utf8(path, scratch, matcher.options, notes)
    separator, header = find_header(text, matcher)
    notes.understood["separator"] = SEPARATORS[separator]
    matcher.accept(header, notes)
    return RegularCsv(text, separator, header, matcher)


def _text_records(text: RegularCsv, notes: Notes) -> Iterator[Record]:
    rows = read_rows(text.path, text.separator, text.matcher.options)
    return DataRows(text.matcher, text.header, notes, ragged=True).records(rows)


def _sheet_records(
    sheet: Sheet, matcher: HeaderMatcher, notes: Notes, *, as_shown: bool
) -> Iterator[Record]:
    matcher.accept(sheet.header, notes)
    body = DataRows(matcher, sheet.header, notes, ragged=False)
    return body.records(sheet.rows(as_shown=as_shown))
