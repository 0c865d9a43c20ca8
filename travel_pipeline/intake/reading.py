"""Read a table's files, and stop if too many of their rows are rejected."""

import difflib
import os
import re
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from travel_pipeline.catalogue.columns import Table
from travel_pipeline.catalogue.inputs import INPUT_TABLES, table_of
from travel_pipeline.errors import InputError
from travel_pipeline.intake.cache import forget_unused, read_cached
from travel_pipeline.intake.files.archive import Member, close_archives, members
from travel_pipeline.intake.files.inbox import cache_of, inbox_files
from travel_pipeline.intake.options import matches, options_for, proven
from travel_pipeline.intake.raw_table import RawFile, RawTable
from travel_pipeline.intake.rejects import describe_rejects
from travel_pipeline.intake.remedies import ASK, SURE, series_pattern
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.settings import Settings
from travel_pipeline.text import folded, listed, shown

# Parsing a small file is mostly planning queries, which takes one core.
FILES_AT_ONCE = 2


def read_table(portfolio: Portfolio, table: str, settings: Settings) -> RawTable:
    """The typed rows of all the files in `inbox/<table>/`."""
    refuse_unknown_columns(settings)
    return _accepted(*survey_table(portfolio, table, settings))


def read_file(path: Path, table: str, settings: Settings, folder: Path) -> RawTable:
    """The typed rows of a file to quote, which needs no policy_id, partner or premium."""
    refuse_unknown_columns(settings)
    columns = table_of(table, settings, to_quote=True)
    raw = _accepted(*_survey({path: path.name}, columns, settings, folder, lasting=False))
    if len(raw.files) > 1:
        raise InputError(f"{path.name}: it holds several files. Unpack it, and give one at a time.")
    if len(raw.files[0].parts) > 1:
        remedy = options_for(path.name, settings).remedy('sheet = "Its name"')
        raise InputError(f"{path.name}: several sheets have its columns. Choose one. {remedy}")
    return raw


def survey_table(
    portfolio: Portfolio, table: str, settings: Settings
) -> tuple[RawTable, list[str]]:
    """What can be read of a table, and every problem that would stop a run."""
    paths = inbox_files(portfolio, table)
    names = {path: path.relative_to(portfolio.inbox).as_posix() for path in paths}
    return _survey(names, table_of(table, settings), settings, cache_of(portfolio))


def refuse_unknown_columns(settings: Settings) -> None:
    """A mistyped name in a mapping would leave an optional column silently empty."""
    tables = [table_of(name, settings) for name in INPUT_TABLES]
    known = {folded(name): name for t in tables for column in t.columns for name in column.headers}
    for mapping in (settings.intake.columns, *(rule.columns for rule in settings.intake.files)):
        for header, name in mapping.items():
            if name and folded(name) not in known:
                close = difflib.get_close_matches(name, known.values(), n=1)
                raise InputError(
                    f"travel.toml maps the header {shown(header)} to {shown(name)}, which is "
                    "neither an input column nor an extra factor. "
                    + (f"Did you mean {close[0]}?" if close else "Write it as header = column.")
                )


def _accepted(table: RawTable, problems: list[str]) -> RawTable:
    if problems:
        more = [f"{len(problems) - 5} more: `travel-pipeline check` lists them all."]
        raise InputError("\n".join(problems[:5] + (more if len(problems) > 5 else [])))
    return table


def _survey(
    names: dict[Path, str], table: Table, settings: Settings, store: Path, lasting: bool = True
) -> tuple[RawTable, list[str]]:
    sources: list[tuple[str, Path, Member]] = []
    results: list[RawFile | str] = []
    for path, spelled in names.items():
        name = os.fsencode(spelled).decode("utf-8", "backslashreplace")
        try:
            held = members(path, options_for(name, settings))
            sources += [(inner, path, member) for inner, member in held.items()]
        except InputError as error:
            results.append(f"{name}: {error}")

    def read(source: tuple[str, Path, Member]) -> RawFile | str:
        name, path, member = source
        try:
            return read_cached(path, member, table, options_for(name, settings), store)
        except InputError as error:
            return str(error)

    if len(sources) > FILES_AT_ONCE:
        with ThreadPoolExecutor(FILES_AT_ONCE) as pool:
            results += pool.map(read, sources)
    else:
        results += map(read, sources)
    close_archives()
    files = [result for result in results if isinstance(result, RawFile)]
    problems = [_like_its_series(result, files) for result in results if isinstance(result, str)]
    problems = _grouped_problems(problems, [name for name, _, _ in sources])
    raw = RawTable(table.name, table.schema, files, _grouped_warnings(files))
    forget_unused(store / table.name, [file.folder for file in files])
    if raw.rejected_rows:
        limit = settings.intake.max_rejected_share
        too_many, message = describe_rejects(raw, limit, store if lasting else None)
        if too_many:
            return raw, [*problems, message]
        raw = replace(raw, warnings=[*raw.warnings, message])
    return raw, problems


def _like_its_series(problem: str, files: list[RawFile]) -> str:
    """A date order or decimal mark that one file leaves open is sure where its series shows it."""
    series = series_pattern(problem.partition(": ")[0])
    if "every date fits both" in problem or "no other number shows" in problem:
        kin = [file.understood for file in files if series_pattern(file.name) == series]
        for name, value in proven(kin).items():
            choice = rf"{re.escape(ASK)}(\n.*\n.*\n    {name} = ).*"
            problem = re.sub(choice, rf'{SURE}\1"{value}"', problem)
    return problem


def _grouped_problems(problems: list[str], names: list[str]) -> list[str]:
    """A problem of a whole series of extracts is given once, with one remedy for the series.

    Only where the pattern reaches no other file, which the remedy might misread.
    """
    alike: dict[tuple[str, str], dict[str, str]] = {}
    for problem in problems:
        name, _, text = problem.partition(": ")
        series = series_pattern(name)
        alike.setdefault((series, text.replace(name, series)), {})[name] = problem
    grouped = []
    for (series, text), found in alike.items():
        if len(found) > 1 and {name for name in names if matches(series, name)} == set(found):
            grouped.append(f"{listed(found, 2)}: {text}")
        else:
            grouped += found.values()
    return grouped


def _grouped_warnings(files: Iterable[RawFile]) -> list[str]:
    """Monthly extracts share their warnings, so each is given once."""
    names: dict[str, list[str]] = {}
    for file in files:
        for warning in file.warnings:
            names.setdefault(warning, []).append(file.name)
    return [f"{listed(found, 2)}: {warning}" for warning, found in names.items()]
