"""Open a workbook of any format, and choose its sheets."""

import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from fnmatch import fnmatchcase
from pathlib import Path

from travel_pipeline.errors import InputError
from travel_pipeline.intake.files.workbooks.choice import choose
from travel_pipeline.intake.files.workbooks.ods import Ods
from travel_pipeline.intake.files.workbooks.sheet import Sheet
from travel_pipeline.intake.files.workbooks.xls import Xls
from travel_pipeline.intake.files.workbooks.xlsb import Xlsb
from travel_pipeline.intake.files.workbooks.xlsx import Xlsx
from travel_pipeline.intake.layout.header import HeaderMatcher
from travel_pipeline.intake.options import MEGABYTE, Notes, Options
from travel_pipeline.text import listed, shown, tidy

OLD_OFFICE = b"\xd0\xcf\x11\xe0"
# The part by which each zipped format is known.
MAIN_PARTS: dict[str, type[Xlsx | Xlsb | Ods]] = {
    "xl/workbook.xml": Xlsx,
    "xl/workbook.bin": Xlsb,
    "content.xml": Ods,
}


def open_sheets(path: Path, matcher: HeaderMatcher, notes: Notes) -> list[Sheet]:
    """The sheets that the settings name, or else those with the table's columns."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    options = matcher.options
    with path.open("rb") as handle, _refusing_damage(), ExitStack() as stack:
        if handle.peek(4).startswith(OLD_OFFICE):
            _refuse_too_large(path.stat().st_size, options)
            source: Xls | Xlsx | Xlsb | Ods = Xls(path, options)
        else:
            source = _zipped(stack.enter_context(zipfile.ZipFile(path)), options)
        book = CalamineWorkbook.from_filelike(handle)
        tabs = [tab for tab in book.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
        hidden = {tab.name: tab.visible != SheetVisibleEnum.Visible for tab in tabs}
        loaded = []
        for name in _named(list(hidden), options) if options.sheet else hidden:
            try:
                # The markup comes first, since it refuses what would not fit in memory.
                loaded.append((name, source.markup(name), book.get_sheet_by_name(name)))
            except InputError as error:
                if options.sheet or not hidden[name]:
                    raise
                notes.warnings.append(f"the hidden sheet {shown(name)} is not read: {error}")
    sheets = [Sheet(n, values, markup, matcher, hidden=hidden[n]) for n, markup, values in loaded]
    return choose(sheets, options, notes)


def _zipped(archive: zipfile.ZipFile, options: Options) -> Xlsx | Xlsb | Ods:
    _refuse_too_large(sum(member.file_size for member in archive.infolist()), options)
    for part, reader in MAIN_PARTS.items():
        if part in archive.namelist():
            return reader(archive, options)
    raise InputError("it is a zip archive, not a workbook. Unpack it into the inbox.")


def _named(names: list[str], options: Options) -> list[str]:
    found: set[str] = set()
    for wanted in [options.sheet] if isinstance(options.sheet, str) else options.sheet:
        pattern, own = tidy(wanted).lower(), {name: tidy(name).lower() for name in names}
        exact = [name for name in names if own[name] == pattern]
        if not (matched := exact or [name for name in names if fnmatchcase(own[name], pattern)]):
            raise InputError(
                f"it has no sheet {shown(wanted)}, only {listed(map(shown, names))}. "
                + options.remedy(f"sheet = {shown(names[0] if names else '')}")
            )
        found.update(matched)
    return [name for name in names if name in found]


def _refuse_too_large(size: int, options: Options) -> None:
    if size > options.max_workbook_mb * MEGABYTE:
        raise InputError(
            f"it unpacks to {size / MEGABYTE:,.0f} MB, and the limit is "
            f"{options.max_workbook_mb:,} MB. Save it as CSV, or raise `intake.max_workbook_mb`."
        )


@contextmanager
def _refusing_damage() -> Iterator[None]:
    """The parsers fail on a damaged file in any way, and calamine's panics are no `Exception`."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"it is cut short, damaged or locked by a password ({shown(str(error))}). "
            "Deliver it again, with no password."
        ) from None
