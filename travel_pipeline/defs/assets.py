"""One asset per raw table and per stage, and the report that publishes them."""

from collections.abc import Callable
from typing import Any

import dagster as dg

from travel_pipeline.defs import exchange, outcomes
from travel_pipeline.defs.failures import call_webhook
from travel_pipeline.defs.graph import NODES
from travel_pipeline.defs.partitions import level_partitions, vision_and_level
from travel_pipeline.defs.record import Record, Results, results
from travel_pipeline.defs.store import Store
from travel_pipeline.portfolio import TABLES
from travel_pipeline.settings import Settings
from travel_pipeline.workflow.monthly_close import BLOCKING_CHECK, Stage
from travel_pipeline.workflow.stages import STAGES


def build_assets(
    visions: dg.MonthlyPartitionsDefinition, settings: Settings
) -> list[dg.AssetsDefinition]:
    steps = {
        **{f"raw_{table}": _raw_step(table) for table in TABLES},
        **{stage.name: _stage_step(stage) for stage in STAGES},
        "settings": _settings_step,
        "report": _report_step,
    }
    assets = [dg.asset(**_options(name, visions, settings))(step) for name, step in steps.items()]
    assets += map(exchange.source_asset, settings.sources)
    return assets + ([exchange.export_asset(visions)] if settings.export.is_set else [])


def _options(
    name: str, visions: dg.MonthlyPartitionsDefinition, settings: Settings
) -> dict[str, Any]:
    node = NODES[name]
    sources = [exchange.asset_of(s) for s in settings.sources if name == f"raw_{s.table}"]
    partitions = level_partitions(visions) if node.by_level else visions if node.by_vision else None
    return {
        "name": name,
        "description": node.description,
        "group_name": node.group,
        "deps": [*node.deps, *sources],
        "kinds": node.kinds,
        "code_version": node.code_version,
        "partitions_def": partitions,
        "hooks": {call_webhook},
        "op_tags": {"dagster/priority": node.priority},
        # Partitioned too, or one level's or vision's success would hide another's failure.
        "check_specs": [
            dg.AssetCheckSpec(
                check,
                asset=name,
                description=text,
                blocking=check == BLOCKING_CHECK,
                partitions_def=partitions,
            )
            for check, text in node.checks.items()
        ],
    }


def _raw_step(table: str) -> Callable[..., Results]:
    def step(store: Store) -> Results:
        yield from results(outcomes.raw_outcome(store.raw(table)))

    return step


def _settings_step(store: Store) -> Results:
    yield from results(outcomes.settings_outcome(store.settings()))


def _stage_step(stage: Stage) -> Callable[..., Results]:
    def step(context: dg.AssetExecutionContext, store: Store) -> Results:
        vision, level = vision_and_level(context.partition_key)
        with store.monthly_close(vision, context) as close:
            record = Record(context, close, own=(stage.name, level))
            # One job cannot hold two kinds of partition, so the models per level have no step.
            with record.with_stages([need for need in stage.needs if need.by_level]):
                outcome = outcomes.stage_outcome(close, stage, level)
        yield from record.results(outcome)

    return step


def _report_step(context: dg.AssetExecutionContext, store: Store) -> Results:
    vision, _ = vision_and_level(context.partition_key)
    with store.monthly_close(vision, context) as close:
        record = Record(context, close)
        outcome = outcomes.report_outcome(close)
    yield from record.results(outcome)
