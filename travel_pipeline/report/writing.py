"""The files of the report."""

from __future__ import annotations

from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path

from travel_pipeline.errors import InputError
from travel_pipeline.parallel import Task, aside
from travel_pipeline.report.file_names import partner_file_name
from travel_pipeline.report.page import render_page
from travel_pipeline.report.privacy import partners_own
from travel_pipeline.report.results import Results
from travel_pipeline.report.sections import sections
from travel_pipeline.report.workbook import write_workbook
from travel_pipeline.settings import Settings
from travel_pipeline.store.atomic import atomic_file


def write_report(folder: Path, settings: Settings, meanwhile: Task = lambda: None) -> None:
    """Add `report.html`, `report.xlsx` and any `partners/` reports to a vision's results."""
    with aside(partial(_write_workbook, folder, settings)):
        results = _as_reported(folder, settings)
        _write_page(results, folder / "report.html")
        for own in partners_own(results, _asked_for(results, settings)[0]):
            _write_page(own, folder / "partners" / partner_file_name(str(own.partner)))
        meanwhile()


def _write_workbook(folder: Path, settings: Settings) -> None:
    write_workbook(_as_reported(folder, settings), folder / "report.xlsx")


def _as_reported(folder: Path, settings: Settings) -> Results:
    results = Results.load(folder)
    warnings = [*results.manifest.get("warnings", []), *_asked_for(results, settings)[1]]
    # The settings of operations bear on no figure, and may hold a secret.
    shown = settings.model_dump(mode="json", exclude={"operations"})
    return replace(results, manifest={**results.manifest, "settings": shown, "warnings": warnings})


def write_partner_report(folder: Path, partner: str, out: Path | None = None) -> Path:
    """Write a report that holds this partner's figures only, and return its path.

    `out` is a file or an existing folder; by default, the current folder.
    """
    results = Results.load(folder)
    name = find_partner(results, partner)
    path = out or Path.cwd()
    if path.is_dir():
        path /= f"{results.vision}-{partner_file_name(name)}"
    if path.resolve().is_relative_to(folder.resolve()):
        raise InputError(
            f"{path} is among the results of {results.vision}, which stay as they were published. "
            "Give --out a file in another folder."
        )
    try:
        _write_page(next(partners_own(results, [name])), path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Give another --out.") from error
    return path


def find_partner(results: Results, name: str) -> str:
    """The partner of that name, in any case."""
    if (partner := _find(results, name)) is None:
        raise InputError(_no_such_partner(results, name))
    return partner


def _write_page(results: Results, path: Path) -> None:
    page = render_page(results, sections(results))
    with atomic_file(path) as draft:
        draft.write_bytes(page.encode("utf-8"))


def _asked_for(results: Results, settings: Settings) -> tuple[list[str], list[str]]:
    """Partners whose report the settings ask for, and a warning for each name that is none.

    A name may rightly be absent from an early vision, so it is no error.
    """
    asked = settings.report.partner_reports
    if asked == "all":
        return list(results.segments()), []
    found = {name: _find(results, name) for name in asked}
    return [partner for partner in found.values() if partner], [
        f"report.partner_reports: {_no_such_partner(results, name)}"
        for name, partner in found.items()
        if partner is None
    ]


def _find(results: Results, name: str) -> str | None:
    partners = results.segments()
    if name in partners:
        return name
    alike = [partner for partner in partners if partner.casefold() == name.strip().casefold()]
    return alike[0] if len(alike) == 1 else None


def _no_such_partner(results: Results, name: str) -> str:
    partners = list(results.segments())
    if not partners:
        return f"Vision {results.vision} has no sales, so no partner {name!r}."
    nearest = ", ".join(repr(other) for other in get_close_matches(name, partners, 5, cutoff=0))
    return f"Vision {results.vision} has no partner {name!r}. The nearest names: {nearest}."
