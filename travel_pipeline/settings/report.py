"""Settings of the `[report]` section."""

from typing import Annotated, Literal

from pydantic import Field

from travel_pipeline.settings.section import Section, Share


class ReportSettings(Section):
    """The monthly report."""

    title: str = Field("Travel insurance", min_length=1, max_length=120)
    """Heading of the report, such as your company's name; partners' own reports show it too."""
    partner_reports: Literal["all"] | list[Annotated[str, Field(min_length=1)]] = []
    """Partners that get their own report in `partners/` at every vision: a list, or "all"."""
    attention_movement: Share = 0.05
    """A partner needs attention when its loss ratio rises by more than this in one vision."""
