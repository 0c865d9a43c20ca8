"""What each asset has to show once its work is done, whichever step did it."""

from dataclasses import dataclass, field
from typing import Any

import dagster as dg

from travel_pipeline.defs.graph import VISIONS_CURRENT
from travel_pipeline.defs.metadata import raw_metadata, stage_metadata, warnings_metadata
from travel_pipeline.intake import RawTable
from travel_pipeline.settings import Settings
from travel_pipeline.store.atomic import read_json
from travel_pipeline.store.fingerprint import fingerprint
from travel_pipeline.store.format import read_manifest
from travel_pipeline.store.output import Check
from travel_pipeline.workflow.inputs import result_settings
from travel_pipeline.workflow.monthly_close import MonthlyClose, Stage
from travel_pipeline.workflow.publishing.late_data import difference_file
from travel_pipeline.workflow.publishing.publication import publish
from travel_pipeline.workflow.publishing.status import vision_statuses


@dataclass(frozen=True)
class Outcome:
    asset: str
    data_version: str
    metadata: dict[str, Any]
    checks: dict[str, Check] = field(default_factory=dict)
    level: str = ""

    @property
    def fails_a_check(self) -> bool:
        return not all(check.passed for check in self.checks.values())


def raw_outcome(raw: RawTable) -> Outcome:
    return Outcome(f"raw_{raw.name}", raw.fingerprint, raw_metadata(raw))


def settings_outcome(settings: Settings) -> Outcome:
    used = result_settings(settings)
    return Outcome("settings", fingerprint(used), {"settings": dg.MetadataValue.json(used)})


def stage_outcome(close: MonthlyClose, stage: Stage, level: str) -> Outcome:
    """Computes the stage, unless it is up to date."""
    if not close.applies(stage):
        absent = f"This portfolio has no {'medical' if stage.group == 'medical' else 'sales'} data."
        checks = dict.fromkeys(stage.checks, Check(True, absent))
        return Outcome(stage.name, "none", {"skipped": absent}, checks, level)
    metadata = stage_metadata(close, stage, level)
    metadata["work"] = "computed" if (stage, level) in close.computed else "unchanged, so skipped"
    found = read_json(close.folder(stage, level) / "notes.json")["checks"]
    checks = {name: Check(**found[name]) for name in stage.checks}
    return Outcome(stage.name, close.fingerprint(stage), metadata, checks, level)


def report_outcome(close: MonthlyClose) -> Outcome:
    """Publishes the vision, unless it is closed or up to date."""
    portfolio, vision = close.portfolio, close.vision
    outcome = publish(close)
    manifest = read_manifest(portfolio, vision) or {}
    folder, late = portfolio.results_of(vision), difference_file(portfolio, vision)
    metadata = {
        "outcome": outcome,
        "report": dg.MetadataValue.path(folder / "report.html"),
        "workbook": dg.MetadataValue.path(folder / "report.xlsx"),
        **({"late data, not applied": dg.MetadataValue.path(late)} if late.exists() else {}),
        **warnings_metadata(manifest["warnings"]),
    }
    stale = [s for s in vision_statuses(close.inputs) if s.late_tables and not s.closed]
    message = " ".join(f"{status.vision} is stale: {status.changes}." for status in stale)
    checks = {VISIONS_CURRENT: Check(not stale, message)}
    return Outcome("report", manifest["fingerprint"], metadata, checks)
