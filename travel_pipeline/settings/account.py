"""Settings of the `[account]` section."""

from pydantic import Field, StrictInt

from travel_pipeline.calendar import Calendar
from travel_pipeline.settings.section import Section


class AccountSettings(Section):
    """The account's years."""

    year_start_month: StrictInt = Field(1, ge=1, le=12)
    """First month of the financial year, which is named after the calendar year that it starts
    in."""

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.year_start_month)
