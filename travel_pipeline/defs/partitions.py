"""Monthly visions that cover the portfolio's own dates."""

from datetime import UTC, datetime

import dagster as dg

from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import LEVELS, Portfolio
from travel_pipeline.store.format import published_visions
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.inputs import Inputs
from travel_pipeline.workflow.timeline import RUN_OFF_MONTHS, Timeline

YEARS_WITHOUT_DATA = 20


def vision_partitions(portfolio: Portfolio) -> dg.MonthlyPartitionsDefinition:
    """A live portfolio's visions grow with the calendar; an old one's end a year after its data."""
    this_month = Vision.of(datetime.now(UTC).date())
    try:
        first, last = Timeline(Inputs.read(portfolio)).visions()
    except InputError:  # the UI must still open, to show that error on the run that meets it
        first = min([this_month.shift(-12 * YEARS_WITHOUT_DATA), *published_visions(portfolio)])
        last = this_month
    live = last >= this_month
    return dg.MonthlyPartitionsDefinition(
        start_date=str(first),
        end_date=None if live else str(last.shift(1)),
        end_offset=max(last.months_since(this_month) - RUN_OFF_MONTHS + 1, 0) if live else 0,
        fmt="%Y-%m",
    )


def level_partitions(visions: dg.MonthlyPartitionsDefinition) -> dg.MultiPartitionsDefinition:
    return dg.MultiPartitionsDefinition(
        {"vision": visions, "level": dg.StaticPartitionsDefinition(list(LEVELS))}
    )


def partition_key(vision: Vision, level: str) -> str:
    return dg.MultiPartitionKey({"vision": str(vision), "level": level}) if level else str(vision)


def vision_and_level(key: str) -> tuple[Vision, str]:
    level, _, vision = key.rpartition("|")
    return Vision.parse(vision), level
