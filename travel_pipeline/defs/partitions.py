"""Monthly visions that cover the portfolio's own dates."""

from datetime import UTC, datetime

import dagster as dg

from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import LEVELS, Portfolio
from travel_pipeline.store.format import published_visions
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.inputs import Inputs
from travel_pipeline.workflow.timeline import Timeline

YEARS_WITHOUT_DATA = 20
LIVE_MONTHS = 3


def vision_partitions(
    portfolio: Portfolio, including: Vision | None = None
) -> dg.MonthlyPartitionsDefinition:
    """A live portfolio's visions grow with the calendar. Another's end with its data, so that the
    UI's "Latest" is not a month that no extract covers."""
    this_month = Vision.of(datetime.now(UTC).date())
    try:
        months = list(Timeline(Inputs.read(portfolio)).months())
    except InputError:  # the UI must still open, to show that error on the run that meets it
        months = [this_month.shift(-12 * YEARS_WITHOUT_DATA), this_month.shift(-1)]
    months += [*published_visions(portfolio), *filter(None, [including])]
    ahead = max(months).months_since(this_month)
    return dg.MonthlyPartitionsDefinition(
        start_date=str(min(months)),
        end_date=None if ahead >= -LIVE_MONTHS else str(max(months).shift(1)),
        end_offset=max(ahead + 1, 0),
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
