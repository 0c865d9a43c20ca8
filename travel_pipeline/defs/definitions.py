"""Everything that Dagster loads for one portfolio."""

import warnings
from typing import Any

import dagster as dg

from travel_pipeline.defs import automation
from travel_pipeline.defs.assets import build_assets
from travel_pipeline.defs.failures import NO_RETRY, heartbeat_resource, plain_errors, webhook_hook
from travel_pipeline.defs.partitions import vision_partitions
from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.settings import load_settings
from travel_pipeline.settings.operations import OperationsSettings
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.inputs import Inputs
from travel_pipeline.workflow.stages import STAGES
from travel_pipeline.workflow.timeline import Timeline

# Dagster warns about its own use of a beta argument, whatever the sensor.
warnings.filterwarnings("ignore", "Parameter `owners`")


def build_definitions(portfolio: Portfolio, including: Vision | None = None) -> dg.Definitions:
    visions = vision_partitions(portfolio, including)
    by_level = dg.AssetSelection.assets(*(stage.name for stage in STAGES if stage.by_level))
    jobs: list[Any] = [
        dg.define_asset_job(
            automation.MONTHLY_CLOSE,
            dg.AssetSelection.all() - by_level,
            description="A whole vision, from the inbox to the report.",
            run_tags={"dagster/retry_strategy": "ALL_STEPS"},  # finished work is skipped anyway
        ),
        _read_inbox_job(portfolio),
        _new_vision_job(portfolio),
    ]
    settings = _operations(portfolio)
    return dg.Definitions(
        assets=build_assets(portfolio, visions),
        jobs=jobs,
        sensors=[
            automation.inbox_sensor(portfolio, settings, jobs, visions),
            automation.dead_run_sensor(portfolio),
        ],
        schedules=[automation.monthly_schedule(portfolio, settings, visions)],
        resources={"heartbeat": heartbeat_resource(portfolio)},
        # A process per step would pay for every import again; visions run side by side instead.
        executor=dg.in_process_executor,
    )


def _read_inbox_job(portfolio: Portfolio) -> dg.JobDefinition:
    @dg.op(required_resource_keys={"heartbeat"})
    def read_every_file(context: dg.OpExecutionContext) -> None:
        with plain_errors():
            inputs = Inputs.read(portfolio)
            inputs.require_tables()
            context.log.info(f"The data covers {Timeline(inputs).default_vision()}.")

    @dg.job(name=automation.READ_INBOX, hooks={webhook_hook(portfolio)})
    def read_inbox() -> None:
        """Reads the inbox, and fails with the reason if a file or a setting is wrong."""
        read_every_file()

    return read_inbox


def _new_vision_job(portfolio: Portfolio) -> dg.JobDefinition:
    @dg.op(required_resource_keys={"heartbeat"})
    def launch_monthly_close(context: dg.OpExecutionContext) -> None:
        key = context.run.tags.get(automation.VISION_TAG)
        with plain_errors():
            vision = Vision.parse(key) if key else Timeline(Inputs.read(portfolio)).default_vision()
        job = build_definitions(portfolio, vision).resolve_job_def(automation.MONTHLY_CLOSE)
        tags = {**NO_RETRY, automation.VISION_TAG: str(vision)}
        job.execute_in_process(instance=context.instance, partition_key=str(vision), tags=tags)

    @dg.job(name=automation.NEW_VISION)
    def new_vision() -> None:
        """Runs the latest vision, even if its data came after these definitions were loaded."""
        launch_monthly_close()

    return new_vision


def _operations(portfolio: Portfolio) -> OperationsSettings:
    try:
        return load_settings(portfolio.settings_file).operations
    except InputError:  # reported by the sensor and by every run
        return OperationsSettings()
