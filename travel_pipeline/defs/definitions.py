"""Everything that Dagster loads for one portfolio."""

import warnings
from typing import Any

import dagster as dg

from travel_pipeline.defs import automation, exchange, outcomes
from travel_pipeline.defs.assets import build_assets
from travel_pipeline.defs.failures import VISION_TAG, call_webhook
from travel_pipeline.defs.partitions import vision_partitions
from travel_pipeline.defs.record import Record
from travel_pipeline.defs.store import Store
from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.settings import Settings, load_settings
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.stages import STAGES
from travel_pipeline.workflow.timeline import Timeline

# Dagster warns about its own use of a beta argument, whatever the sensor.
warnings.filterwarnings("ignore", "Parameter `owners`")
# Partitioned checks are a preview of Dagster 1.13, to which pyproject.toml holds us.
warnings.filterwarnings("ignore", "Specifying a partitions_def on an AssetCheckSpec")


def build_definitions(portfolio: Portfolio, including: Vision | None = None) -> dg.Definitions:
    visions = vision_partitions(portfolio, including)
    by_level = dg.AssetSelection.assets(*(stage.name for stage in STAGES if stage.by_level))
    settings = _settings(portfolio)
    # A close never pulls: it must work offline, and what it pulled would wake the sensor again.
    sources = dg.AssetSelection.assets(*map(exchange.asset_of, settings.sources))
    jobs: list[Any] = [
        dg.define_asset_job(
            automation.MONTHLY_CLOSE,
            dg.AssetSelection.all() - by_level - sources,
            description="A whole vision, from the inbox to the report.",
            run_tags={"dagster/retry_strategy": "ALL_STEPS"},  # finished work is skipped anyway
        ),
        read_inbox,
        new_vision,
    ]
    schedules = [automation.monthly_schedule(portfolio, settings.operations, visions)]
    pulling: list[Any] = []
    if settings.sources:
        description = "Copies each source into the inbox."
        pulling.append(dg.define_asset_job(exchange.PULL_SOURCES, sources, description=description))
        schedules.append(exchange.pull_schedule(settings))
    return dg.Definitions(
        assets=build_assets(visions, settings),
        jobs=[*jobs, *pulling],
        sensors=[
            automation.inbox_sensor(portfolio, settings.operations, jobs, visions),
            automation.dead_run_sensor(portfolio),
            automation.failed_run_sensor(portfolio),
        ],
        schedules=schedules,
        resources={"store": Store(root=str(portfolio.root))},
        # A process per step would pay for every import again; visions run side by side instead.
        executor=dg.in_process_executor,
    )


@dg.op
def read_every_file(context: dg.OpExecutionContext, store: Store) -> None:
    with store.inputs() as inputs:
        context.log.info(f"The data covers {Timeline(inputs).default_vision()}.")


@dg.job(name=automation.READ_INBOX, hooks={call_webhook})
def read_inbox() -> None:
    """Reads the inbox, and fails with the reason if a file or a setting is wrong."""
    read_every_file()


@dg.op
def close_the_month(context: dg.OpExecutionContext, store: Store) -> None:
    """Dagster launches no run for a partition that it does not know, so one step does it all."""
    with store.inputs() as inputs:
        key = context.run.tags.get(VISION_TAG)
        vision = Vision.parse(key) if key else Timeline(inputs).default_vision()
    with store.monthly_close(vision, context) as close:
        record = Record(context, close)
        for raw in close.inputs.raw.values():
            record.log(outcomes.raw_outcome(raw))
        record.log(outcomes.settings_outcome(close.settings))
        for stage in STAGES:
            record.log_stages(stage)
        record.log(outcomes.report_outcome(close))
    if close.settings.export.is_set:
        metadata = exchange.export(store, vision)
        context.log_event(dg.AssetMaterialization(exchange.EXPORT, None, metadata, str(vision)))


@dg.job(name=automation.NEW_VISION, hooks={call_webhook})
def new_vision() -> None:
    """Runs the latest vision, even if its data came after these definitions were loaded."""
    close_the_month()


def _settings(portfolio: Portfolio) -> Settings:
    try:
        return load_settings(portfolio.settings_file)
    except InputError:  # reported by the sensor and by every run
        return Settings()
