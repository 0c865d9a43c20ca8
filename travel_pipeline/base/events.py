"""Which claims belong to an event: as tagged, as declared, or else as found by their days.

An event's days would have had some claims anyway. So many of its claims stay with the ordinary
ones, and only the rest are `exceptional`: kept out of every fit, and developed on their own.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection
from scipy import special

from travel_pipeline.base.event_days import Days
from travel_pipeline.intake.values.countries import country_code
from travel_pipeline.notice import Notice
from travel_pipeline.stats.bursts import Burst, has_ended, strongest_burst, usual_count
from travel_pipeline.store import database
from travel_pipeline.text import counted, listed, shown
from travel_pipeline.vision import Vision

# An event is found from so many extra claims, and from this share of its cover's usual month.
FEWEST_CLAIMS, LEAST_SHARE = 20, 0.1
# A rise that has not ended after so many days is a lasting shift, and no event.
LONGEST_UNDECIDED = 14
# With fewer claims on a cover, an event groups them and leaves them with the ordinary ones.
FEWEST_APART = 5
# Unless it is declared, a tag whose claims spread over more days is a cause, and no event.
LONGEST_TAGGED = 180
# A cover's claims, or those of no known country, are raised if chance gives as many this seldom.
BY_CHANCE = 0.01
WHERE = ("partner", "country", "destination")
EVENTS = [
    *("event", "source", "cover", "partner", "country"),
    *("first", "last", "ended", "times_usual", "share"),
]
"""A row for each event and cover. `share` is that of the usual claims that its country has."""


@dataclass(frozen=True)
class Scope:
    partner: str | None = None
    country: str | None = None
    """Of sale, or of destination."""

    def holds(self, claims: pd.DataFrame) -> pd.Series:
        rows = pd.Series(True, claims.index)
        if self.partner:
            rows &= claims["partner"].str.lower() == self.partner.lower()
        if self.country:
            rows &= (claims[["country", "destination"]] == self.country).any(axis=1)
        return rows


def label_claims(con: DuckDBPyConnection, vision: Vision, *, search: bool) -> list[Notice]:
    """Create the tables `claim_events` and `events`."""
    claims = database.frame(con, "base/dated_claims")
    declared, exposed = (
        database.frame(con, f"base/{n}") for n in ("declared_events", "exposed_days")
    )
    places = claims["destination"].dropna().unique()
    claims["destination"] = claims["destination"].map(
        {p: country_code(p) or p.title() for p in places}
    )
    names = {
        name.lower(): name for name in [*claims["tag"].dropna().sort_values(), *declared["event"]]
    }
    declared["event"] = declared["event"].str.lower().map(names)
    claims["event"] = claims["tag"].str.lower().map(names).astype(object)
    notices = _drop_causes(claims, declared)
    claims["exceptional"] = claims["event"].notna()
    events = []
    for _, own in claims.groupby("cover"):
        if declared.empty and own["event"].isna().all() and len(own) < FEWEST_CLAIMS:
            continue
        cover = _Cover(own, exposed)
        cover.declare(declared)
        cover.keep_tags()
        if search and not cover.days.by_month:
            notices += cover.search(vision)
        claims.loc[own.index, ["event", "exceptional"]] = cover.claims[["event", "exceptional"]]
        events += cover.events
    apart = claims.groupby(["event", "cover"])["exceptional"].transform("sum")
    claims["exceptional"] &= apart >= FEWEST_APART
    table = pd.DataFrame(events, columns=EVENTS)
    final = _found_names(table, vision)
    labelled = claims.dropna(subset="event").replace({"event": final})
    frames = {"event_rows": table.replace({"event": final}), "labelled": labelled}
    for name, rows in frames.items():
        con.register(name, rows.astype({"event": object}))
    database.create_table(con, "base/events")
    database.create_table(con, "base/claim_events")
    return notices + _idle(declared, labelled)


class _Cover:
    def __init__(self, claims: pd.DataFrame, exposed: pd.DataFrame) -> None:
        self.claims, self.events = claims.copy(), list[tuple]()
        self.days, self._name = Days(claims, exposed), claims["cover"].iloc[0]
        self._taken: list[tuple[Scope, slice]] = []

    def declare(self, declared: pd.DataFrame) -> None:
        rows = declared[declared["cover"].isna() | (declared["cover"] == self._name)]
        for row in rows.astype(object).where(rows.notna(), None).itertuples():
            self._label(row.event, "declared", Scope(row.partner, row.country), row.first, row.last)

    def keep_tags(self) -> None:
        tagged = self.claims[self.claims["tag"].notna()].groupby("event")["day"].agg(["min", "max"])
        for event, first, last in tagged.drop(
            [e[0] for e in self.events], errors="ignore"
        ).itertuples():
            self.events.append(
                (event, "tagged", self._name, None, None, first, last, True, np.nan, 1)
            )

    def search(self, vision: Vision) -> Iterator[Notice]:
        days, lasting = self.days, pd.Series(False, self.claims.index)
        fewest = max(FEWEST_CLAIMS, LEAST_SHARE * 30 * len(days.claims) / days.size)
        while True:
            free = self._free(~self.claims["abnormal"] & ~lasting)
            weight = 1 / free.groupby(["party", "day"])["day"].transform("size")
            found: list[tuple[Burst, Scope]] = []
            for scope in _scopes(free, fewest):
                rows = scope.holds(free)
                counts = days.counts(free[rows], weight[rows])
                if burst := strongest_burst(counts, self._exposures(scope), fewest):
                    found.append((burst, scope))
            if not found:
                return
            burst, scope = max(found, key=lambda pair: pair[0].strength)
            first, last = burst.first + days.first, burst.last + days.first
            counts, exposure = days.counts(free[scope.holds(free)]), self._exposures(scope)[1]
            if last - first < LONGEST_UNDECIDED or has_ended(
                counts, exposure, burst.first, burst.last
            ):
                self._label(f"\x1f{self._name} {len(self.events)}", "found", scope, first, last)
            else:
                lasting |= scope.holds(self.claims) & (self.claims["day"] >= first)
                self._taken.append((scope, slice(burst.first, None)))
                times = counts[burst.first : burst.last + 1].sum() / max(
                    usual_count(
                        counts[: burst.last + 1],
                        exposure[: burst.last + 1],
                        burst.first,
                        burst.last,
                    ),
                    1,
                )
                yield _lasting(self._name, scope, vision.end + timedelta(first), times)

    def _free(self, rows: pd.Series) -> pd.DataFrame:
        """Of the claims that the days count, those of no event."""
        claims = self.days.claims
        return claims[(rows & self.claims["event"].isna())[claims.index]]

    def _exposures(self, scope: Scope) -> np.ndarray:
        """The days of earlier events tell nothing of the usual, where they took all its claims."""
        exposures = self.days.exposures(scope.partner).copy()
        for taken, days in self._taken:
            if taken.partner in (None, scope.partner) and taken.country in (None, scope.country):
                exposures[:, days] = 0
        return exposures

    def _label(self, event: str, source: str, scope: Scope, first: int, last: int) -> None:
        claims, days = self.claims, self.days
        window = max(first - days.first, 0), last - days.first
        if window[1] < 0:
            return
        exposure, during = self._exposures(scope)[1], claims["day"].between(first, last)

        def usual(rows: pd.Series) -> float:
            return usual_count(days.counts(self._free(rows)), exposure, *window)

        rows = scope.holds(claims)
        if scope.country:
            unplaced = Scope(scope.partner).holds(claims) & claims["country"].isna() & ~rows
            seen = len(self._free(unplaced & during))
            if seen and special.gammainc(seen, usual(unplaced)) < BY_CHANCE:
                rows |= unplaced
        own = claims[rows & during & claims["event"].isna()]
        all_own = days.claims[
            (rows & (claims["event"].isna() | (claims["event"] == event)))[days.claims.index]
        ]
        due, counts = usual(rows), days.counts(all_own)
        whole = Scope(scope.partner).holds(claims) & ~during
        share = len(self._free(rows & whole)) / max(len(self._free(whole)), 1)
        # The key is a hash, so those that stay are a fair draw.
        staying = own.loc[own["costs"], "policy"].drop_duplicates().nsmallest(round(due))
        claims.loc[own.index, "event"] = event
        raised = special.gammainc(max(own["costs"].sum(), 1e-9), due) < BY_CHANCE
        claims.loc[own.index, "exceptional"] = ~own["policy"].isin(staying) & raised
        self._taken.append((scope, slice(window[0], window[1] + 1)))
        if (during & (claims["event"] == event)).any():
            ended = last <= 0 if source == "declared" else has_ended(counts, exposure, *window)
            times = counts[window[0] : window[1] + 1].sum() / due if due else np.nan
            where = (self._name, scope.partner, scope.country)
            self.events.append((event, source, *where, first, last, ended, times, share))


def _scopes(claims: pd.DataFrame, fewest: float) -> Iterator[Scope]:
    """The whole cover first, so that it wins a tie."""
    yield Scope()
    for column in WHERE:
        sizes = claims[column].value_counts().sort_index()
        for name in sizes.index[(sizes >= fewest) & (sizes < len(claims))]:
            yield Scope(name) if column == "partner" else Scope(country=name)


def _drop_causes(claims: pd.DataFrame, declared: pd.DataFrame) -> list[Notice]:
    """A column `event` may hold what befell each traveller, which would set all claims apart."""

    def spread(days: pd.Series) -> float:
        return days.quantile(0.9) - days.quantile(0.1)

    sizes = claims.groupby("event")["day"].transform("size")
    tags = claims[(sizes >= FEWEST_APART) & ~claims["event"].isin(declared["event"])]
    spreads = tags.groupby("event")["day"].agg(spread)
    causes = list(spreads.index[spreads > min(LONGEST_TAGGED, max(spread(claims["day"]) / 2, 31))])
    rows = claims["event"].isin(causes)
    claims.loc[rows, "event"] = None
    text = (
        f"In the column `event`, {listed(map(shown, causes))} run over many months, so their "
        f"{counted(int(rows.sum()), 'claim')} count as ordinary ones. If one is an event, list it "
        "in inbox/events."
    )
    return [Notice("event_tag_not_used", "medium", text)] * bool(causes)


def _found_names(events: pd.DataFrame, vision: Vision) -> dict[str, str]:
    """What is found on the same days in several covers or countries is one event."""
    found = events[events["source"] == "found"].sort_values("first", kind="stable")
    new = ~(found["first"] <= found["last"].cummax().shift())
    starts = found["first"].where(new).ffill()
    return {
        event: f"Event of {vision.end + timedelta(int(day))}"
        for event, day in zip(found["event"], starts, strict=True)
    }


def _lasting(cover: str, scope: Scope, since: object, times: float) -> Notice:
    where = "".join(
        f" {word} {name}"
        for word, name in zip(("of", "in"), vars(scope).values(), strict=True)
        if name
    )
    text = (
        f"Claims on {cover}{where} have run at {times:.1f} times the usual since {since}, too long "
        "for an event. They are read as a lasting shift, which the projection follows in part and "
        "late. If you know when it ends, declare it in inbox/events; or else override the months "
        "to come."
    )
    return Notice("lasting_rise", "high", text, scope.partner, cover)


def _idle(declared: pd.DataFrame, labelled: pd.DataFrame) -> list[Notice]:
    names = sorted(set(declared["event"]) - set(labelled["event"]))
    text = (
        f"No claim falls in these events of inbox/events: {listed(map(shown, names))}. Check their "
        "dates, partner, cover and country."
    )
    return [Notice("event_without_claims", "low", text)] * bool(names)
