"""An asset for each source, upstream of its raw table, and the export that follows the report."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dagster as dg

from travel_pipeline.defs.failures import EXPLAINED, call_webhook, plain_errors
from travel_pipeline.defs.metadata import warnings_metadata
from travel_pipeline.defs.partitions import vision_and_level
from travel_pipeline.defs.store import Store
from travel_pipeline.errors import InputError, RunFailed
from travel_pipeline.settings import Settings
from travel_pipeline.settings.sources import Source
from travel_pipeline.store.locks import queued
from travel_pipeline.vision import Vision

EXPORT = "export"
PULL_SOURCES = "pull_sources"
# Each falls on a month's last evening too, as a vision sees no pull that is dated after it.
CRON: dict[str, str | list[str]] = {
    "hour": "0 * * * *",
    "day": "0 22 * * *",
    "week": ["0 22 * * 0", "0 22 L * *"],
    "month": "0 22 L * *",
}
# A source is tried again after 1, 3 and 7 minutes. An export is quicker, as `run` waits for it.
PULL_RETRIES = dg.RetryPolicy(max_retries=3, delay=60, backoff=dg.Backoff.EXPONENTIAL)
EXPORT_RETRIES = dg.RetryPolicy(max_retries=2, delay=2, backoff=dg.Backoff.EXPONENTIAL)


def asset_of(source: Source) -> str:
    return f"source_{source.name}"


@contextmanager
def _stated_errors() -> Iterator[None]:
    """A fault that may pass is tried again. A wrong password is not, as that locks accounts."""
    try:
        with plain_errors():
            yield
    except RunFailed as error:
        raise dg.Failure(str(error), {EXPLAINED: True}) from None


def source_asset(source: Source) -> dg.AssetsDefinition:
    @dg.asset(
        name=asset_of(source),
        description=f"The {'query' if source.query else 'files'} that fill inbox/{source.table}.",
        group_name="sources",
        retry_policy=PULL_RETRIES,
        hooks={call_webhook},
    )
    def pull(context: dg.AssetExecutionContext, store: Store) -> dg.MaterializeResult:
        from travel_pipeline.warehouse.pulling.sources import pull_source

        with _stated_errors():
            store.portfolio.inbox.mkdir(exist_ok=True)
            settings = store.settings()
            if not (now := next((s for s in settings.sources if s.name == source.name), None)):
                raise InputError(
                    f"travel.toml has no source {source.name}. Reload the definitions."
                )
            pulled = pull_source(store.portfolio, settings, now)
        for warning in pulled.warnings:
            context.log.warning(warning)
        metadata = {"outcome": pulled.summary, **warnings_metadata(pulled.warnings)}
        if pulled.rows is not None:
            metadata["dagster/row_count"] = pulled.rows
        if pulled.path:
            metadata["added"] = dg.MetadataValue.path(pulled.path)
        # A pull that adds nothing keeps its version, so the raw table is not shown as outdated.
        return dg.MaterializeResult(metadata=metadata, data_version=dg.DataVersion(pulled.latest))

    return pull


def pull_schedule(settings: Settings) -> dg.ScheduleDefinition:
    every = settings.operations.pull_every
    return dg.ScheduleDefinition(
        name="scheduled_pull",
        description="Pulls every source. The sensor then runs the visions that have new data.",
        job_name=PULL_SOURCES,
        cron_schedule=CRON[every or "month"],
        execution_timezone="UTC",
        default_status=dg.DefaultScheduleStatus("RUNNING" if every else "STOPPED"),
    )


def export(store: Store, vision: Vision) -> dict[str, Any]:
    """Returns the asset's metadata."""
    from travel_pipeline.warehouse.exporting.export import export_vision
    from travel_pipeline.workflow.publishing.stored import stored_results

    portfolio = store.portfolio
    if not (target := store.settings().export).is_set:
        return {"skipped": "travel.toml no longer has an address under [export]."}
    with (
        _stated_errors(),
        queued(portfolio, str(vision)),
        queued(portfolio, EXPORT),
        stored_results(portfolio, vision) as folder,
    ):
        done = export_vision(folder, target, portfolio.root)
    return {"database": done.destination, "tables": done.tables, "dagster/row_count": done.rows}


def export_asset(visions: dg.MonthlyPartitionsDefinition) -> dg.AssetsDefinition:
    @dg.asset(
        name=EXPORT,
        description="The vision's results in the database under [export], replaced in one step.",
        group_name="answers",
        deps=["report"],
        partitions_def=visions,
        retry_policy=EXPORT_RETRIES,
        hooks={call_webhook},
    )
    def step(context: dg.AssetExecutionContext, store: Store) -> dg.MaterializeResult:
        vision, _ = vision_and_level(context.partition_key)
        return dg.MaterializeResult(metadata=export(store, vision))

    return step
