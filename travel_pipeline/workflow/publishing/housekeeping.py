"""Keep the store small. Everything removed here can be rebuilt from the inbox."""

import shutil
from collections.abc import Iterable
from pathlib import Path

from travel_pipeline.base import SALES_FILE
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.store.format import published_visions, read_manifest
from travel_pipeline.store.locks import file_lock, if_free, queued
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.inputs import Inputs
from travel_pipeline.workflow.monthly_close import MonthlyClose, ahead_lock, stages_folder
from travel_pipeline.workflow.publishing import inputs_read
from travel_pipeline.workflow.stages import STAGES
from travel_pipeline.workflow.timeline import arrivals_name

LONGEST_RUN_SECONDS = 24 * 3600


def tidy(close: MonthlyClose) -> None:
    """After a run: drop this vision's outdated stages, and the policy bases of older visions."""
    portfolio = close.portfolio
    current = {path for stage in filter(close.applies, STAGES) for path in close.folders(stage)}
    with file_lock(portfolio, ahead_lock(close.vision)):
        _remove(set(stages_folder(portfolio, close.vision).glob("*")) - current)
    inputs_read.drop_unneeded(portfolio, LONGEST_RUN_SECONDS)
    for vision in _all_but_latest(
        published_visions(portfolio), close.settings.operations.keep_policy_bases
    ):
        if vision == close.vision:
            _remove(stages_folder(portfolio, vision).glob(f"*/{SALES_FILE}"))
        elif manifest := read_manifest(portfolio, vision):
            # Only the base that was published: another may belong to a run between two steps.
            base = (
                stages_folder(portfolio, vision)
                / f"sales_base-{manifest['stages'].get('sales_base')}"
            )
            with if_free(portfolio, str(vision)) as free:
                _remove([base / SALES_FILE] if free else [])


def prune(portfolio: Portfolio, keep: int) -> int:
    """Drop the stages of all but the latest visions, and copies of files that left the inbox.

    Returns the number of bytes freed. Results are never touched.
    """
    inputs = Inputs.read(portfolio)
    before = _size(portfolio.store)
    stored = sorted(Vision.parse(path.name) for path in portfolio.store.glob("visions/[12]*"))
    for vision in _all_but_latest(stored, keep):
        with queued(portfolio, str(vision)), file_lock(portfolio, ahead_lock(vision)):
            _remove([stages_folder(portfolio, vision)])
    with queued(portfolio, "inbox"):
        parsed = {file.folder for raw in inputs.raw.values() for file in raw.files}
        caches = {path.parent for path in portfolio.store.glob("intake/**/*.parquet")}
        _remove(caches - parsed)
        timelines = {arrivals_name(inputs, table) for table in inputs.raw}
        _remove(path for path in portfolio.store.glob("timeline/*") if path.name not in timelines)
    inputs_read.drop_unneeded(portfolio, 0)
    return max(before - _size(portfolio.store), 0)


def _all_but_latest(visions: list[Vision], keep: int) -> list[Vision]:
    return visions[: max(len(visions) - keep, 0)]


def _remove(paths: Iterable[Path]) -> None:
    for path in list(paths):
        if path.is_dir():
            (path / "notes.json").unlink(missing_ok=True)  # first: it marks a stage as whole
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink(missing_ok=True)


def _size(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
