"""One vision's stages: each is computed once per fingerprint, and otherwise read back."""

from __future__ import annotations

import logging
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypeVar

from travel_pipeline.portfolio import LEVELS, Portfolio
from travel_pipeline.store.atomic import atomic_folder, read_json, write_json
from travel_pipeline.store.code import code_version
from travel_pipeline.store.fingerprint import fingerprint
from travel_pipeline.store.format import published_visions
from travel_pipeline.store.locks import file_lock, queued
from travel_pipeline.store.output import Check, Output
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.inputs import Inputs, open_portfolio
from travel_pipeline.workflow.timeline import Timeline

log = logging.getLogger("travel_pipeline")

BLOCKING_CHECK = "reconciliation"
DIGEST = "digest.json"
NOTES = "notes.json"
# Marks a stage that the second process has computed, until a run takes it up.
UNREPORTED = "unreported"
T = TypeVar("T")


class Unreconciled(Exception):
    """The base does not add back to its inputs, so nothing may be built on it."""


@dataclass(frozen=True)
class Step:
    """One stage to compute for a vision, and the folder for any large file that it writes."""

    close: MonthlyClose
    level: str
    folder: Path


@dataclass(frozen=True)
class Stage:
    """A function of a vision's data. Its name and docstring are those of its asset."""

    compute: Callable[[Step], Output]
    group: Literal["base", "pricing", "projection", "medical"]
    needs: tuple[Stage, ...] = ()
    tables: tuple[str, ...] = ()
    """The raw tables that it reads."""
    sections: tuple[str, ...] = ()
    """The sections of the settings that it reads, besides those of the stages it needs."""
    also_reads: Callable[[MonthlyClose], Any] | None = None
    """Describes any other input, so that a change in it is noticed."""
    digest: Callable[[Step], str] | None = None
    """Sums up what it has written. Later stages then rerun only when that content changes."""
    droppable: str | None = None
    """A large file of its folder, which older visions drop to save space."""
    idle: Callable[[MonthlyClose], str | None] | None = None
    """Says why it has nothing to do, if so. Its output is then empty, and its checks pass."""
    ahead: bool = True
    """Whether the second process may compute it. The run starts with the others."""
    late_needs: tuple[Stage, ...] = ()
    """Those of its needs that it asks for only after some work, done meanwhile."""
    by_level: bool = False
    checks: dict[str, str] = field(default_factory=dict)
    """Name and description of each check in its output. `reconciliation` is blocking."""

    @property
    def name(self) -> str:
        return self.compute.__name__

    @property
    def levels(self) -> tuple[str, ...]:
        return LEVELS if self.by_level else ("",)

    @property
    def code_version(self) -> str:
        return code_version(self.compute)

    def applies_to(self, inputs: Inputs) -> bool:
        return inputs.has_medical if self.group == "medical" else inputs.has_cancellation


def stages_folder(portfolio: Portfolio, vision: Vision) -> Path:
    return portfolio.store / "visions" / str(vision)


def ahead_lock(vision: Vision) -> str:
    """Held by a second process while it reads or writes this vision's stages."""
    return f"{vision}-ahead"


class MonthlyClose:
    """Asking for a stage brings those that it needs up to date, so none is built on stale work."""

    def __init__(self, inputs: Inputs, vision: Vision) -> None:
        self.inputs = inputs
        self.vision = vision
        self.portfolio = inputs.portfolio
        self.settings = inputs.settings
        self.computed: list[tuple[Stage, str]] = []
        """The stages and levels that were not found in the store."""
        self.on_computed: Callable[[Stage, str], None] = lambda stage, level: None
        self.begun: dict[str, Any] = {}
        self._fingerprints: dict[str, str] = {}

    @classmethod
    @contextmanager
    def open(cls, portfolio: Portfolio, vision: Vision) -> Iterator[MonthlyClose]:
        """The inbox is read after the wait, so a run never publishes older data than the last."""
        open_portfolio(portfolio)
        with queued(portfolio, str(vision)):
            inputs = Inputs.read(portfolio)
            inputs.require_tables()
            Timeline(inputs).require_covered(vision)
            yield cls(inputs, vision)

    @cached_property
    def earlier(self) -> dict[Vision, Path]:
        """The results of the published visions before this one."""
        visions = [vision for vision in published_visions(self.portfolio) if vision < self.vision]
        return {vision: self.portfolio.results_of(vision) for vision in visions}

    def applies(self, stage: Stage) -> bool:
        return stage.applies_to(self.inputs)

    def output(self, stage: Stage, level: str = "") -> Output:
        return Output.load(self.folder(stage, level))

    def whole_folder(self, stage: Stage) -> Path:
        """The stage's folder, with its large file made again if that was dropped."""
        folder = self.folder(stage)
        if stage.droppable and not (folder / stage.droppable).exists():
            self._provide(stage, "", folder, stage.droppable)
        return folder

    def folder(self, stage: Stage, level: str = "") -> Path:
        """Where the stage is stored, once it is up to date."""
        name = "-".join(filter(None, (stage.name, level, self.fingerprint(stage))))
        folder = stages_folder(self.portfolio, self.vision) / name
        if not (folder / NOTES).exists():
            self._provide(stage, level, folder, NOTES)
        elif (folder / UNREPORTED).exists():
            self._announce(stage, level)
            self._report(stage, level, folder)
        return folder

    def begin(self, stage: Stage, work: Callable[[], T]) -> T:
        """The first part of a stage, which the second process does before the late needs exist."""
        if stage.name not in self.begun:
            self.begun[stage.name] = work()
        return self.begun[stage.name]

    def folders(self, stage: Stage) -> list[Path]:
        return [self.folder(stage, level) for level in stage.levels]

    def fingerprint(self, stage: Stage) -> str:
        """Changes with anything that could change the stage's output."""
        if stage.name not in self._fingerprints:
            self._fingerprints[stage.name] = self._fingerprint(stage)
        return self._fingerprints[stage.name]

    def _fingerprint(self, stage: Stage) -> str:
        return fingerprint(
            stage.name,
            self.vision,
            stage.code_version,
            [self.inputs.raw[table].fingerprint for table in stage.tables],
            [self.inputs.result_settings[section] for section in stage.sections],
            [self._handed_on(need) for need in stage.needs],
            stage.also_reads(self) if stage.also_reads else None,
        )

    def _handed_on(self, stage: Stage) -> str:
        if BLOCKING_CHECK in stage.checks:
            check = read_json(self.folder(stage) / NOTES)["checks"][BLOCKING_CHECK]
            if not check["passed"]:
                raise Unreconciled(f"{stage.name} does not reconcile: {check['message']}")
        if stage.digest:
            return read_json(self.folder(stage) / DIGEST)
        return self.fingerprint(stage)

    def _provide(self, stage: Stage, level: str, folder: Path, proof: str) -> None:
        """Compute it, unless the second process is at it and leaves the file `proof`."""
        for need in stage.needs:
            if need not in stage.late_needs:
                self.folders(need)
        self._announce(stage, level)
        with file_lock(self.portfolio, self._lock(stage, level)).acquire(poll_interval=0.01):
            if not (folder / proof).exists():
                self._compute(stage, level, folder)
        self._report(stage, level, folder)

    def _lock(self, stage: Stage, level: str) -> str:
        return "-".join(filter(None, (str(self.vision), stage.name, level)))

    def _announce(self, stage: Stage, level: str) -> None:
        log.info("%s", f"{stage.name} ({level})" if level else stage.name)

    def _compute(self, stage: Stage, level: str, folder: Path, mark: str | None = None) -> None:
        with atomic_folder(folder) as partial:
            step = Step(self, level, partial)
            if stage.idle and (reason := stage.idle(self)):
                checks = dict.fromkeys(stage.checks, Check(True, reason))
                Output(headline={"skipped": reason}, checks=checks).save(partial)
                write_json(partial / DIGEST, reason)
            else:
                stage.compute(step).save(partial)
                if stage.digest:
                    write_json(partial / DIGEST, stage.digest(step))
            if mark:
                (partial / mark).touch()
            shutil.rmtree(folder, ignore_errors=True)
        self.begun.pop(stage.name, None)

    def _report(self, stage: Stage, level: str, folder: Path) -> None:
        (folder / UNREPORTED).unlink(missing_ok=True)
        self.computed.append((stage, level))
        self.on_computed(stage, level)
