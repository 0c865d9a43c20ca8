"""The sheets of one workbook, each parsed alone and then kept as one file."""

import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from travel_pipeline.errors import InputError
from travel_pipeline.intake.files.workbooks.sheet import Sheet
from travel_pipeline.intake.options import Notes, Options, proven
from travel_pipeline.intake.raw_table import REJECTS, ROWS, WITHDRAWN
from travel_pipeline.store import database
from travel_pipeline.text import listed, shown

Facts = dict[str, Any]
_COUNTS = {"rows": ROWS, "rejected_rows": REJECTS, "withdrawn_rows": WITHDRAWN}


def parse_together(
    sheets: list[Sheet],
    parse: Callable[[Sheet, Options, Path], Facts],
    options: Options,
    notes: Notes,
    folder: Path,
) -> Facts:
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        folders = {sheet: Path(tempfile.mkdtemp(dir=scratch)) for sheet in sheets}
        found: dict[Sheet, Facts] = {}
        for sheet in sheets:
            with suppress(InputError):
                found[sheet] = parse(sheet, options, folders[sheet])
        # A short sheet may not show the order of its dates, which the others then do.
        by_others: Facts = proven([facts["understood"] for facts in found.values()])
        for sheet in (sheet for sheet in sheets if sheet not in found):
            try:
                found[sheet] = parse(sheet, replace(options, **by_others), folders[sheet])
            except InputError as error:
                raise InputError(f"sheet {shown(sheet.name)}: {error}") from None
        with database.connect() as con:
            for count, name in _COUNTS.items():
                if paths := [folders[s] / name for s in sheets if found[s][count] or name == ROWS]:
                    database.write_rows(con, database.from_parquet(paths), folder / name)
    return _merged({sheet.name: found[sheet] for sheet in sheets}, notes)


def _merged(sheets: dict[str, Facts], notes: Notes) -> Facts:
    every = list(sheets.values())
    warned: dict[str, list[str]] = {}
    understood: dict[str, dict[str, None]] = {}
    for name, facts in sheets.items():
        for warning in facts["warnings"]:
            warned.setdefault(warning, []).append(shown(name))
        for what, how in facts["understood"].items():
            understood.setdefault(what, {})[how] = None
    notes.understood |= {what: " / ".join(how) for what, how in understood.items()}
    notes.warnings += [f"sheet {listed(names, 2)}: {text}" for text, names in warned.items()]
    return {count: sum(facts[count] for facts in every) for count in _COUNTS} | {
        "first_date": min(filter(None, (facts["first_date"] for facts in every)), default=None),
        "last_date": max(filter(None, (facts["last_date"] for facts in every)), default=None),
        "columns": list(dict.fromkeys(name for facts in every for name in facts["columns"])),
        "understood": notes.understood,
        "warnings": notes.warnings,
        "parts": {name: day for facts in every for name, day in facts["parts"].items()},
        "settled": {name: value for facts in every for name, value in facts["settled"].items()},
    }
