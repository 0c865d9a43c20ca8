"""Settings of the `[operations]` section."""

from typing import Literal

from pydantic import Field, StrictInt

from travel_pipeline.settings.section import Section


class OperationsSettings(Section):
    """Unattended running. None of these changes a figure."""

    sensor: bool = True
    """Whether the inbox sensor starts switched on."""
    settle_seconds: float = Field(10, ge=0)
    """How long a file must stay unchanged before the sensor takes it as complete."""
    schedule: bool = False
    """Whether the monthly schedule starts switched on."""
    schedule_day: StrictInt = Field(5, ge=1, le=28)
    """Day of the month on which the schedule runs the month before, at 06:00 UTC."""
    pull_every: Literal["hour", "day", "week", "month"] | None = None
    """Switches on the schedule that pulls the sources: each "hour", "day", "week" or "month"."""
    webhook: str | None = Field(None, pattern=r"^https?://[^\s/]+\S*$")
    """Address that receives a JSON POST when a run fails, such as "https://example.org/hook"."""
    parallel_runs: StrictInt | None = Field(None, ge=1)
    """Visions that run at once, such as 2. By default, what the cores and the memory allow."""
    keep_policy_bases: StrictInt = Field(2, ge=0)
    """Latest visions whose policy base stays on disk; the others are rebuilt when needed."""
