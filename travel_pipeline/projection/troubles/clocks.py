"""The day up to which each partner's sales or claims are complete, and the holes before it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd

from travel_pipeline.projection.troubles.days import DayNumbers
from travel_pipeline.projection.troubles.silences import FALSE_ALARM_WITH_FILES, Series, Stretch

# An extract drawn on the last working day still covers its month.
WEEKEND_DAYS = 3
# So many months in a row, and none skipped, show that a file comes whatever there is to say.
REGULAR_MONTHS = 3
# A file is missing from a monthly series, and not just unsent, if this share of its rows is too.
MISSING_SHARE = 0.2


@dataclass(frozen=True)
class Gap:
    """Days of the calendar on which a partner's rows are missing."""

    partner: int
    days: Stretch
    evidence: str
    """`setting`, `files` or `silence`."""
    late: bool = False
    """It lasts up to the vision; otherwise it is a hole."""
    by_departure: bool = False
    """The days are those on which the policies left, not those on which the rows were due."""


class Clocks:
    """`series` has one table's rows by partner, and `files` the `day` of each partner's files."""

    def __init__(self, calendar: DayNumbers, series: list[Series], files: pd.DataFrame) -> None:
        self._calendar, self._series = calendar, series
        dated = files.dropna(subset="day")
        shared = dated[dated["shared"]]
        self._sharing = sorted(set(shared["code"]))
        # A shared file speaks for its partners, whether or not it has a row of each.
        self.file_days = {
            code: np.unique([*own, *(shared["day"] if code in self._sharing else [])]).astype(int)
            for code, own in dated.groupby("code")["day"]
        }

    def late(self, settings: Mapping[int, int]) -> list[Gap]:
        """`settings` has the day to which the user says that some partners are complete."""
        today, gaps = self._calendar.today, []
        for code, day in settings.items():
            if day < today:
                gaps.append(Gap(code, self._series[code].stretch(day + 1, today), "setting", True))
        others = [code for code in range(len(self._series)) if code not in settings]
        found = {code: self._lateness([code]) for code in others}
        # Partners too small to tell one by one may be plainly silent together.
        rest = [code for code in others if not found[code]]
        for group in (rest, [code for code in rest if code in self._sharing]):
            if len(group) > 1 and (together := self._lateness(group)):
                found |= {code: together for code in group if self._due(code, together[0], today)}
        for code, lateness in found.items():
            if lateness:
                days = self._series[code].stretch(lateness[0], today)
                gaps.append(Gap(code, days, lateness[1], late=True))
        return sorted(gaps, key=lambda gap: gap.partner)

    def holes(self) -> list[Gap]:
        everyone = list(range(len(self._series)))
        senders = [self._sharing, *([code] for code in self.file_days if code not in self._sharing)]
        gaps: list[Gap] = []

        def add(group: list[int], hole: Stretch, evidence: str) -> None:
            for code in group:
                known = any(gap.partner == code and overlap(gap.days, hole) for gap in gaps)
                if not known and self._due(code, hole.first, hole.last):
                    days = self._series[code].stretch(hole.first, hole.last)
                    gaps.append(Gap(code, days, evidence))

        for group in filter(None, senders):
            for hole in self._missing_files(group):
                add(group, hole, "files")
        for code in everyone:
            for hole in self._series[code].holes():
                add([code], hole, "silence")
        rest = [code for code in everyone if all(gap.partner != code for gap in gaps)]
        for group in (everyone, rest) if gaps else (everyone,):
            for hole in self._together(group).holes() if len(group) > 1 else []:
                add(group, hole, "silence")
        return sorted(gaps, key=lambda gap: (gap.partner, gap.days.first))

    def _lateness(self, group: list[int]) -> tuple[int, str] | None:
        """The first day that is missing, and the evidence."""
        series, today = self._together(group), self._calendar.today
        if not len(series.days):
            return None
        last_row, files = int(series.days[-1]), self._files_of(group)
        covered, lateness = today, None
        if len(files) and last_row <= files[-1] < today - WEEKEND_DAYS:
            since = series.stretch(files[-1] + 1, today)
            months = self._calendar.months(files)
            regular = REGULAR_MONTHS <= len(months) == np.ptp(months) + 1
            if (regular and since.due >= 1) or series.chance(since) < FALSE_ALARM_WITH_FILES:
                covered, lateness = files[-1], (int(files[-1]) + 1, "files")
        if series.is_silent(series.stretch(last_row + 1, covered)):
            month_end = self._calendar.month_end(last_row)
            ended = series.stretch(last_row + 1, month_end)
            whole_month = series.chance(ended) > FALSE_ALARM_WITH_FILES
            whole_month |= month_end - last_row <= WEEKEND_DAYS
            return (month_end if whole_month and month_end < covered else last_row) + 1, "silence"
        return lateness

    def _missing_files(self, group: list[int]) -> Iterator[Stretch]:
        """Months with no file, where the later files do not make up for it."""
        series, months = self._together(group), self._calendar.months(self._files_of(group))
        skipped = np.setdiff1d(np.arange(months[0], months[-1]), months)
        if len(skipped) > len(months) / 2:  # no monthly series
            return
        for _, run in groupby(enumerate(skipped), lambda pair: pair[1] - pair[0]):
            missing = [month for _, month in run]
            hole = series.stretch(*self._calendar.days_of(missing[0], missing[-1]))
            short = hole.delivered < (1 - MISSING_SHARE) * hole.due
            if short and series.chance(hole) * len(skipped) < FALSE_ALARM_WITH_FILES:
                yield hole

    def _files_of(self, group: list[int]) -> np.ndarray:
        """Empty unless every one of them that has sent a row has dated files."""
        sending = [code for code in group if len(self._series[code].days)]
        if any(code not in self.file_days for code in sending):
            return np.zeros(0, int)
        return np.unique([day for code in group for day in self.file_days.get(code, [])])

    def _together(self, group: list[int]) -> Series:
        if len(group) == 1:
            return self._series[group[0]]
        parts = [self._series[code] for code in group]
        return Series(
            np.sum([part.events for part in parts], axis=0),
            np.sum([part.exposure * part.rate for part in parts], axis=0),
            max(part.together for part in parts),
        )

    def _due(self, code: int, first: int, last: int) -> bool:
        series = self._series[code]
        return series.stretch(first, last).due > 0 and series.days[0] < first


def overlap(one: Stretch, other: Stretch, margin: int = 0) -> bool:
    return one.first - margin <= other.last and other.first - margin <= one.last
