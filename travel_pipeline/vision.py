"""A vision: the month end at which the data is observed."""

from __future__ import annotations

import calendar
import re
from dataclasses import dataclass
from datetime import date

from travel_pipeline.errors import InputError


@dataclass(frozen=True, order=True)
class Vision:
    """A calendar month, written `YYYY-MM`."""

    year: int
    month: int

    @classmethod
    def parse(cls, text: str | Vision) -> Vision:
        if isinstance(text, Vision):
            return text
        found = re.fullmatch(r"([12][0-9]{3})-(0[1-9]|1[0-2])", text)
        if not found:
            raise InputError(f"{text!r} is not a vision. Write it as YYYY-MM, such as 2024-03.")
        return cls(int(found[1]), int(found[2]))

    @classmethod
    def of(cls, day: date) -> Vision:
        """The month that holds this day."""
        return cls(day.year, day.month)

    @classmethod
    def last_complete(cls, day: date) -> Vision:
        """The last month that has ended by the end of this day."""
        month = cls.of(day)
        return month if day == month.end else month.shift(-1)

    @property
    def start(self) -> date:
        return date(self.year, self.month, 1)

    @property
    def end(self) -> date:
        return date(self.year, self.month, calendar.monthrange(self.year, self.month)[1])

    def shift(self, months: int) -> Vision:
        year, month = divmod(self.year * 12 + self.month - 1 + months, 12)
        return Vision(year, month + 1)

    def months_since(self, other: Vision) -> int:
        return (self.year - other.year) * 12 + self.month - other.month

    def through(self, last: Vision) -> list[Vision]:
        return [self.shift(step) for step in range(last.months_since(self) + 1)]

    def __str__(self) -> str:
        return f"{self.year:04d}-{self.month:02d}"
