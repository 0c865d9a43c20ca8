"""Which of each partner's sales and claims have yet to be delivered."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from travel_pipeline.catalogue.results import declared
from travel_pipeline.projection.experience import Experience
from travel_pipeline.projection.troubles.clocks import Clocks, Gap, overlap
from travel_pipeline.projection.troubles.days import DayNumbers
from travel_pipeline.projection.troubles.silences import Series
from travel_pipeline.stats.credibility.buhlmann import ratio

TABLES = ("sales", "claims")
# Days before and after departure within which a claim is taken to be declared.
REACH = 366
# A partner's own pattern of declarations counts for half at this many claims.
PATTERN_CLAIMS = 30
# Sales that ended longer ago than this have stopped, and are not late.
STOPPED_DAYS = 190
# Holes found by declaration and by departure are the same one if they are this close.
SAME_HOLE_DAYS = 45
# The rate of sales is that of so many days.
SALES_DAYS = 90


@dataclass(frozen=True)
class Freshness:
    calendar: DayNumbers
    gaps: dict[str, list[Gap]]
    """By table."""
    table: pd.DataFrame
    """`data_freshness`."""
    unmatched_weight: np.ndarray
    """By cell: the share of its unmatched claims that are on the policies delivered."""


def read_freshness(experience: Experience) -> Freshness:
    calendar, partners = DayNumbers(experience.vision), experience.partners.index
    days, files = experience.daily_events, experience.file_dates
    days = days.assign(code=partners.get_indexer(days["partner"]), day=calendar.number(days["day"]))
    files = files.assign(code=partners.get_indexer(files["partner"]))
    files["day"] = np.where(files["dated"].notna(), calendar.number(files["dated"]), np.nan)

    def daily(kind: str) -> np.ndarray:
        rows = days[(days["kind"] == kind) & days["day"].between(0, calendar.today + REACH)]
        totals = np.zeros((len(partners), calendar.today + REACH + 1))
        totals[rows["code"], rows["day"]] = rows["events"]
        return totals

    def together(kind: str) -> np.ndarray:
        sums = days[days["kind"] == kind].groupby("code")[["events", "squares"]].sum()
        return (sums["squares"] / sums["events"]).reindex(range(len(partners))).fillna(1).to_numpy()

    departures, now = daily("departures"), slice(calendar.today + 1)
    stable = slice(calendar.number(experience.vision.shift(-experience.stable_lag).end) + 1)
    sold, claims_due = daily("sales")[:, now], _claims_due(experience, departures)
    series = {
        "sales": list(map(Series, sold, map(_sales_due, sold), together("sales"))),
        "claims": list(map(Series, daily("claims")[:, now], claims_due, together("claims"))),
    }
    by_departure = map(
        Series, daily("cancelled")[:, stable], departures[:, stable], together("cancelled")
    )
    # Extracts are often cut by departure, which leaves the earliest sales sparse.
    start = np.argmax(departures.any(axis=0))
    gaps, rows, stopped = {}, [], []
    for table in TABLES:
        clocks = Clocks(calendar, series[table], files[files["table"] == table].query("code >= 0"))
        settings = _settings(experience, table, calendar)
        late = {gap.partner: gap for gap in clocks.late(settings)}
        for code, own in enumerate(series[table]):
            evidence = "files" if code in clocks.file_days else "rows"
            evidence = "setting" if code in settings else evidence if len(own.days) else "no rows"
            complete_to = None if evidence == "no rows" else calendar.today
            if gap := late.get(code):
                complete_to, evidence = gap.days.first - 1, gap.evidence
                if table == "sales" and code not in settings and _has_stopped(gap):
                    evidence = "stopped"
                    stopped.append(late.pop(code))
            day = None if complete_to is None else calendar.date(complete_to)
            rows.append(("partner", partners[code], table, day, evidence, code in late))
        gaps[table] = [*late.values(), *(gap for gap in clocks.holes() if gap.days.last > start)]
    gaps["claims"] = _with_departure_holes(gaps["claims"], by_departure)
    found = declared("data_freshness").of(rows)
    found["complete_to"] = pd.to_datetime(found["complete_to"])
    weight = _unmatched_weight(experience, calendar, [*gaps["sales"], *stopped])
    return Freshness(
        calendar, gaps, found.sort_values(["scope", "table"], ignore_index=True), weight
    )


def _unmatched_weight(experience: Experience, calendar: DayNumbers, gaps: list[Gap]) -> np.ndarray:
    """Claims on missing sales match no policy, and would pass for a rise in frequency.

    So where sales are missing, unmatched claims count only up to the partner's usual rate.
    """
    cells, claims = experience.cells, experience.cancellations
    partner, policies = cells["partner_code"].to_numpy(), cells["policies"].to_numpy()
    month = np.asarray(cells["departure_month"], "M8[M]")
    short = np.zeros(len(cells), bool)
    for gap in gaps:
        after = calendar.number(month + 1) > gap.days.first
        short |= (partner == gap.partner) & after & (calendar.number(month) < gap.days.last + REACH)
    strays = claims[~claims["matched"] & (claims["incurred"] > 0)]
    unmatched = np.bincount(strays["cell"], minlength=len(cells))
    usual = ratio(*(np.bincount(partner, part * ~short) for part in (unmatched, policies)))
    allowed = usual[partner] * policies
    return np.where(short & (unmatched > allowed), ratio(allowed, unmatched), 1.0)


def _has_stopped(gap: Gap) -> bool:
    return gap.days.last - gap.days.first >= STOPPED_DAYS


def _settings(experience: Experience, table: str, calendar: DayNumbers) -> dict[int, int]:
    codes = {name.lower(): code for code, name in enumerate(experience.partners.index)}
    return {
        codes[name.lower()]: int(calendar.number(day))
        for name, dates in experience.settings.projection.complete_to.items()
        if name.lower() in codes and (day := getattr(dates, table))
    }


def _claims_due(experience: Experience, departures: np.ndarray) -> list[np.ndarray]:
    """Each partner's departures, spread over the days on which their claims would be known."""
    claims = experience.cancellations
    claims = claims[~experience.is_open[claims["cell"]] & ~claims["abnormal"]]
    patterns = np.zeros((len(departures), 2 * REACH + 1))
    partner = experience.cells["partner_code"].to_numpy()[claims["cell"]]
    np.add.at(patterns, (partner, claims["known_day"].clip(-REACH, REACH) + REACH), 1)
    patterns += PATTERN_CLAIMS * patterns.sum(axis=0) / max(len(claims), 1)
    days = departures.shape[1] - REACH
    return [
        np.convolve(left, pattern)[REACH : REACH + days] if left.any() else np.ones(days)
        for left, pattern in zip(departures, patterns, strict=True)
    ]


def _sales_due(sold: np.ndarray) -> np.ndarray:
    """The rate up to the latest day with a sale; or that of a year before, if it is lower."""
    day, total = np.arange(len(sold)), np.append(0, sold.cumsum())
    latest = np.maximum.accumulate(day * (sold > 0))
    recent = (total[latest + 1] - total[np.maximum(latest + 1 - SALES_DAYS, 0)]) / SALES_DAYS
    year_before = np.roll(np.convolve(sold, np.full(7, 1 / 7), "same"), 364)
    return np.where(day >= np.argmax(sold > 0) + 364, np.minimum(recent, year_before), recent)


def _with_departure_holes(gaps: list[Gap], by_departure: Iterable[Series]) -> list[Gap]:
    """Extracts cut by month of departure leave no silence among the declarations."""
    for code, series in enumerate(by_departure):
        for hole in series.holes():
            near = [g for g in gaps if g.partner == code and overlap(g.days, hole, SAME_HOLE_DAYS)]
            # A silence among the declarations stands if it explains clearly more.
            missing = sum(gap.days.due - gap.days.delivered for gap in near)
            if missing < 1.25 * hole.due and not any(gap.late for gap in near):
                gaps = [gap for gap in gaps if gap not in near]
                gaps.append(Gap(code, hole, "silence", by_departure=True))
    return gaps
