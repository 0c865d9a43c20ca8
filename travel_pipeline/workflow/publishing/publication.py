"""Publish a vision's results in one step, unless they are closed or already up to date."""

import logging
import shutil
from pathlib import Path
from typing import Any, Literal

from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.store.atomic import flush, partial_path, remove_folder
from travel_pipeline.store.format import read_manifest
from travel_pipeline.store.locks import if_free
from travel_pipeline.store.swap import replace_folder, restore_folder
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.monthly_close import MonthlyClose
from travel_pipeline.workflow.publishing import housekeeping, inputs_read, late_data, sign_off
from travel_pipeline.workflow.publishing.results import (
    altered_files,
    describe,
    file_names,
    write_results,
)

log = logging.getLogger("travel_pipeline")

Outcome = Literal["published", "unchanged", "closed"]


def publish(close: MonthlyClose) -> Outcome:
    portfolio, vision = close.portfolio, close.vision
    _clear_staging(portfolio, vision)
    description = describe(close)
    outcome: Outcome
    if sign_off.is_closed(portfolio, vision):
        late_data.report_difference(close)
        outcome = "closed"
    elif _up_to_date(portfolio, vision, description):
        outcome = "unchanged"
    else:
        _replace_results(close, description)
        outcome = "published"
    housekeeping.tidy(close)
    return outcome


def recover(portfolio: Portfolio) -> None:
    """Undo what killed runs left half done, for the visions that nobody is working on."""
    for left in _staging_root(portfolio).glob("[12][0-9][0-9][0-9]-[01][0-9]"):
        with if_free(portfolio, left.name) as free:
            if free:
                _clear_staging(portfolio, Vision.parse(left.name))


def _up_to_date(portfolio: Portfolio, vision: Vision, description: dict[str, Any]) -> bool:
    manifest = read_manifest(portfolio, vision)
    return (
        manifest is not None
        and manifest["fingerprint"] == description["fingerprint"]
        and not altered_files(portfolio.results_of(vision), manifest)
    )


def _replace_results(close: MonthlyClose, description: dict[str, Any]) -> None:
    portfolio, vision = close.portfolio, close.vision
    staging = _staging_root(portfolio) / str(vision)
    try:
        (staging / "new").mkdir(parents=True)
        log.info("report")
        inputs_read.set_aside(portfolio, description["inputs"])
        write_results(close, description, staging / "new")
        _keep_users_files(portfolio, vision, staging / "new")
        flush(staging / "new")
        portfolio.results.mkdir(exist_ok=True)
        try:
            replace_folder(staging / "new", portfolio.results_of(vision), aside=staging / "old")
        except PermissionError:
            raise InputError(
                f"{portfolio.results_of(vision)} cannot be replaced, so the old results stand. "
                "Close any of its files that is open, let this user write to it, then run again."
            ) from None
    finally:
        _clear_staging(portfolio, vision)


def _keep_users_files(portfolio: Portfolio, vision: Vision, new: Path) -> None:
    """Notes that someone saved beside the results must outlive them."""
    old = portfolio.results_of(vision)
    if not old.is_dir():
        return
    published = (read_manifest(portfolio, vision) or {}).get("files", {})
    try:
        for name in file_names(old) - published.keys() - file_names(new):
            (new / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(old / name, new / name, follow_symlinks=False)
    except PermissionError as error:
        raise InputError(
            f"{error.filename} cannot be read, so new results would lose it. Close it, let "
            "this user read it or move it elsewhere, then run again."
        ) from None


def _clear_staging(portfolio: Portfolio, vision: Vision) -> None:
    staging = _staging_root(portfolio) / str(vision)
    restore_folder(portfolio.results_of(vision), aside=staging / "old")
    remove_folder(staging)
    if staging.exists():  # it holds another user's folder, whose files were copied
        staging.rename(partial_path(staging))


def _staging_root(portfolio: Portfolio) -> Path:
    """Out of readers' sight, but on the file system of the results, as a rename needs."""
    results = portfolio.results if portfolio.results.exists() else portfolio.root
    portfolio.store.mkdir(exist_ok=True)
    same_disk = results.stat().st_dev == portfolio.store.stat().st_dev
    return portfolio.store / "staging" if same_disk else portfolio.results / ".staging"
