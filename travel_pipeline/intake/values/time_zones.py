"""The day of an instant. Spark and warehouses store midnight in Paris as 23:00 the day before."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import time
from typing import TYPE_CHECKING

from travel_pipeline.catalogue.columns import Column
from travel_pipeline.errors import InputError
from travel_pipeline.intake.options import Notes, Options
from travel_pipeline.intake.values.conversion import Converter, cell_of
from travel_pipeline.intake.values.dates import FIRST_PLAUSIBLE, IN_UTC, LAST_PLAUSIBLE, TIME_OF_DAY
from travel_pipeline.store.database import literal

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

MIDNIGHT, NOON = time(0), time(12)
# Midnight somewhere, in UTC: whole hours, and some half hours in Australia, Asia and Canada.
MIDNIGHTS = {time(hour) for hour in range(24)} | {
    time(hour, 30) for hour in (2, 3, 13, 14, 17, 18, 19, 20)
}
# From this hour in UTC, midnight somewhere starts the next day.
FIRST_EASTERN = time(10)
EUROPEAN = {time(21), time(22), time(23)}
# Summer and winter time in two zones. With more, they are the times at which things happened.
MOST_MIDNIGHTS = 4
SAMPLE_ROWS = 2_000


@dataclass(frozen=True)
class Instants:
    """The timestamps of one column."""

    con: DuckDBPyConnection
    label: str
    source: str
    """SQL for the rows."""
    moment: str
    """SQL for a row's timestamp, with no zone."""

    def day_if_utc(self, options: Options, notes: Notes) -> str | None:
        """SQL for the day of instants known to be in UTC; None where that is the day written."""
        times = self._times(self.moment)
        if times <= {MIDNIGHT}:  # plain dates
            return None
        if options.time_zone:
            return self._day(options, notes)
        if not _are_midnights(times) or times == {NOON}:
            notes.warnings.append(
                f"{self.label} holds instants, which are dated in UTC. Set `intake.time_zone` to "
                'the zone in which they happened, or to "UTC".'
            )
        elif max(times) >= FIRST_EASTERN:
            raise InputError(
                f"{self.label} holds instants at {_listed(times)} UTC, which look like midnights "
                "in another time zone: in UTC, each would be a day early. "
                + options.remedy('time_zone = "Europe/Paris"', '"UTC", "Asia/Tokyo", ...')
            )
        return None

    def day_if_unmarked(self, options: Options, notes: Notes) -> str | None:
        """The same for timestamps with no zone: in UTC only if all are then local midnights."""
        times = self._times(self.moment, SAMPLE_ROWS)
        if times <= {MIDNIGHT} or not _are_midnights(times):
            return None
        if options.time_zone and self._times(self._local(options)) == {MIDNIGHT}:
            return self._day(options, notes)
        if not options.time_zone and times - {MIDNIGHT} <= EUROPEAN:
            notes.warnings.append(
                f"{self.label} holds times of {_listed(times)}. If these are midnights exported in "
                'UTC, each date is a day early: set `intake.time_zone`, as in "Europe/Paris".'
            )
        return None

    @property
    def _plausible(self) -> str:
        """Placeholders are the same in every zone."""
        return f"{self.moment} BETWEEN '{FIRST_PLAUSIBLE}' AND '{LAST_PLAUSIBLE}'"

    def _local(self, options: Options) -> str:
        return f"timezone({literal(options.time_zone)}, timezone('UTC', {self.moment}))"

    def _day(self, options: Options, notes: Notes) -> str:
        notes.understood["time zone"] = options.time_zone
        return f"if({self._plausible}, {self._local(options)}, {self.moment})::DATE"

    def _times(self, moment: str, rows: int | None = None) -> set[time]:
        """Enough of the distinct times of day to tell whether they are few."""
        times = f"SELECT ({moment})::TIME FROM {self.source} WHERE {self._plausible}"
        query = f"SELECT DISTINCT * FROM ({times} LIMIT {rows or 'ALL'}) LIMIT {MOST_MIDNIGHTS + 1}"
        return {found for (found,) in self.con.execute(query).fetchall()}


def local_day(converter: Converter, column: Column, day: str, join: str) -> str:
    """For cells of text: the `day` written, unless they are in UTC and the settings give a zone."""
    cell, options, notes = cell_of(column), converter.options, converter.notes
    clock = f"regexp_extract({cell}, {literal(TIME_OF_DAY)})"
    digits = r"(?i)^(?:\d[\sT-]+|\D*)(\d\d?)[:h.]?(\d\d)[:.]?(\d\d)?"
    hour, minute, second = (
        f"coalesce(TRY_CAST(regexp_extract({clock}, '{digits}', {group}) AS INTEGER), 0)"
        for group in (1, 2, 3)
    )
    half = rf"lower(regexp_extract({clock}, '(?i)\d[\s\p{{Z}}]*([ap])\.?[\s\p{{Z}}]?m\b', 1))"
    hour = f"CASE {half} WHEN '' THEN {hour} WHEN 'a' THEN {hour} % 12 ELSE {hour} % 12 + 12 END"
    moment = f"({day} + to_seconds(3600 * ({hour}) + 60 * {minute} + {second}))"
    marked = f"regexp_matches({cell}, {literal(IN_UTC)})"
    unmarked = rf"NOT regexp_matches({clock}, '\d[:.]\d\d.*([-+/]|[A-Z]T)')"
    for rows, read in ((marked, Instants.day_if_utc), (unmarked, Instants.day_if_unmarked)):
        source = f"(FROM cells WHERE {rows}) AS cells {join}"
        if converter.con.execute(f"SELECT 1 FROM cells WHERE {rows} LIMIT 1").fetchone():
            local = read(Instants(converter.con, column.label, source, moment), options, notes)
            return f"if({rows}, {local}, {day})" if local else day
    return day


def _are_midnights(times: set[time]) -> bool:
    return len(times) <= MOST_MIDNIGHTS and times <= MIDNIGHTS


def _listed(times: set[time]) -> str:
    return " or ".join(f"{moment:%H:%M}" for moment in sorted(times))
