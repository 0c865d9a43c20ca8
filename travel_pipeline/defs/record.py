"""Write outcomes in Dagster's record, for a step's own asset and for those it had to refresh."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import get_args, get_type_hints

import dagster as dg

from travel_pipeline.defs.graph import NODES
from travel_pipeline.defs.metadata import report_metadata
from travel_pipeline.defs.outcomes import Outcome, stage_outcome
from travel_pipeline.defs.partitions import partition_key
from travel_pipeline.defs.store import Context
from travel_pipeline.portfolio import LEVELS
from travel_pipeline.workflow.monthly_close import BLOCKING_CHECK, MonthlyClose, Stage

DATA_VERSION = "dagster/data_version"
# Ties a check to what it checked. Dagster takes it in a public class, but gives it no public name.
CheckedMaterialization = get_args(
    get_type_hints(dg.AssetCheckEvaluation)["target_materialization_data"]
)[0]
Results = Iterator[dg.MaterializeResult | dg.AssetCheckResult]


def results(outcome: Outcome, tags: dict[str, str] | None = None) -> Results:
    """The outcome of a step's own asset."""
    version = dg.DataVersion(outcome.data_version)
    yield dg.MaterializeResult(metadata=outcome.metadata, data_version=version, tags=tags)
    for name, check in outcome.checks.items():
        yield dg.AssetCheckResult(
            check_name=name,
            passed=bool(check.passed),
            description=check.message or None,
            severity=_severity(name),
        )


class Record:
    """One step's entries. Any stage but its own that the close computes is logged at once."""

    def __init__(
        self, context: Context, close: MonthlyClose, own: tuple[str, str] | None = None
    ) -> None:
        self.context, self.close = context, close
        self._logged_elsewhere = {own}
        self._logged_any = False
        close.on_computed = self._log_computed

    def log_stages(self, stage: Stage) -> None:
        """Bring a stage up to date at every level, and log it even if there was nothing to do."""
        with self.with_stages([stage]):
            pass

    @contextmanager
    def with_stages(self, stages: Sequence[Stage]) -> Iterator[None]:
        """Log these stages once the block, which may compute them, has ended."""
        pieces = [(stage, level) for stage in stages for level in stage.levels]
        levels = {(stage.name, level) for stage, level in pieces}
        self._logged_elsewhere |= levels
        yield
        outcomes = [stage_outcome(self.close, stage, level) for stage, level in pieces]
        self._logged_elsewhere -= levels
        # Failures last, since the overview of a check shows its latest result.
        for outcome in sorted(outcomes, key=lambda outcome: outcome.fails_a_check):
            self.log(outcome)

    def _log_computed(self, stage: Stage, level: str) -> None:
        if (stage.name, level) not in self._logged_elsewhere:
            self.log(stage_outcome(self.close, stage, level))

    def log(self, outcome: Outcome) -> None:
        """Record another asset as its own step would have: versions, sources and checks."""
        outcome = self._with_report(outcome)
        asset, partition = outcome.asset, self._partition(outcome.asset, outcome.level)
        tags = {DATA_VERSION: outcome.data_version, **self._provenance(asset)}
        self.context.log_event(
            dg.AssetMaterialization(asset, None, outcome.metadata, partition, tags)
        )
        self._logged_any = True
        if not outcome.checks or not (stored := self._latest(asset, [outcome.level])):
            return
        checked = CheckedMaterialization(
            storage_id=stored.storage_id, run_id=stored.run_id, timestamp=stored.timestamp
        )
        for name, check in outcome.checks.items():
            evaluation = dg.AssetCheckEvaluation(
                dg.AssetKey(asset),
                name,
                bool(check.passed),
                target_materialization_data=checked,
                severity=_severity(name),
                description=check.message or None,
                partition=partition,
            )
            self.context.log_event(evaluation)  # type: ignore[arg-type]  # taken, though untyped

    def results(self, outcome: Outcome) -> Results:
        """Dagster noted the asset's sources before the step, so before those logged since."""
        tags = self._provenance(outcome.asset) if self._logged_any else None
        return results(self._with_report(outcome), tags)

    def _with_report(self, outcome: Outcome) -> Outcome:
        if outcome.asset != "report":
            return outcome
        return replace(outcome, metadata=report_metadata(self.close) | outcome.metadata)

    def _provenance(self, asset: str) -> dict[str, str]:
        """The tags from which Dagster tells whether an asset is in step with its sources."""
        tags = {"dagster/code_version": NODES[asset].code_version}
        for source in NODES[asset].deps:
            stored = self._latest(source, list(LEVELS) if NODES[source].by_level else [""])
            if stored and (event := stored.asset_materialization):
                version = (event.tags or {}).get(DATA_VERSION, "INITIAL")
                tags[f"dagster/input_data_version/{source}"] = version
                tags[f"dagster/input_event_pointer/{source}"] = str(stored.storage_id)
        return tags

    def _latest(self, asset: str, levels: list[str]) -> dg.EventLogRecord | None:
        keys = [key for level in levels if (key := self._partition(asset, level))]
        wanted = dg.AssetRecordsFilter(dg.AssetKey(asset), asset_partitions=keys or None)
        return next(iter(self.context.instance.fetch_materializations(wanted, 1).records), None)

    def _partition(self, asset: str, level: str) -> str | None:
        return partition_key(self.close.vision, level) if NODES[asset].by_vision else None


def _severity(check: str) -> dg.AssetCheckSeverity:
    return dg.AssetCheckSeverity("ERROR" if check == BLOCKING_CHECK else "WARN")
