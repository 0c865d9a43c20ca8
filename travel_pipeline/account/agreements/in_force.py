"""Which terms and which treaties are in force on a day. Days are text, `YYYY-MM-DD`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import pandas as pd

from travel_pipeline.account.contracts import Terms
from travel_pipeline.calendar import Calendar
from travel_pipeline.catalogue.results import declared
from travel_pipeline.vision import Vision

ALWAYS, FOR_EVER = "0001-01-01", "9999-12-31"
SPAN = ["partner", "valid_from", "valid_to", "basis", "year_start_month", "agreed", *vars(Terms())]


@dataclass(frozen=True)
class Agreements:
    spans: pd.DataFrame
    """`SPAN`: for each partner with a contract or a scale, its terms over all time, in order."""
    treaties: pd.DataFrame
    counts: pd.DataFrame = field(default_factory=pd.DataFrame)
    """What became of the input rows, for `reconciliation`."""

    @classmethod
    def none(cls) -> Agreements:
        treaties = declared("next_treaties").select().assign(valid_from="", valid_to="")
        return cls(pd.DataFrame(columns=SPAN), treaties)

    @classmethod
    def load(cls, working: Mapping[str, pd.DataFrame]) -> Agreements:
        return cls(working["contract_spans"], working["treaty_rows"])

    @property
    def working(self) -> dict[str, pd.DataFrame]:
        return {"contract_spans": self.spans, "treaty_rows": self.treaties}

    def terms_on(self, partners: Iterable[str], days: Iterable[str]) -> list[Terms]:
        asked = list(zip(partners, days, strict=True))
        spans = self.spans.to_dict("records")
        found = {
            (partner, day): Terms.of(span)
            for partner, day in set(asked)
            for span in spans
            if span["partner"] == partner and span["valid_from"] <= day <= span["valid_to"]
        }
        return [found.get(key, Terms()) for key in asked]

    def treaties_on(self, day: str) -> pd.DataFrame:
        rows = self.treaties
        return rows[(rows["valid_from"] <= day) & (day <= rows["valid_to"])]

    def named_as(self, partners: Iterable[str]) -> Agreements:
        """With the vision's spelling of each partner that it has."""
        names = {name.lower(): name for name in partners}
        spans, treaties = (
            rows.assign(partner=rows["partner"].map(lambda n: names.get(n.lower(), n)).astype(str))
            for rows in (self.spans, self.treaties)
        )
        return Agreements(spans, treaties, self.counts)


def next_years_day(vision: Vision) -> str:
    """The middle of the next 12 months, whose terms price them."""
    return str(vision.shift(7).start)


def changes(rows: pd.DataFrame) -> list[str]:
    """The days on which any of these rows starts, or has just ended."""
    ended = (_shifted(day, 1) for day in rows["valid_to"] if day != FOR_EVER)
    return sorted({*rows["valid_from"], *ended} - {ALWAYS})


def spans_of(contracts: pd.DataFrame, scales: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """Contracts and scales each have their own dates. Outside both, the products' terms hold."""
    found: list[dict[str, Any]] = []
    for key in sorted({*contracts["partner"].str.lower(), *scales["partner"].str.lower()}):
        own, points = (rows[rows["partner"].str.lower() == key] for rows in (contracts, scales))
        found += _partners_spans(own, points.sort_values("loss_ratio"), calendar)
    return pd.DataFrame(found, columns=SPAN).astype({"partner": str})


def _partners_spans(
    contracts: pd.DataFrame, scales: pd.DataFrame, calendar: Calendar
) -> Iterator[dict[str, Any]]:
    both = pd.concat([contracts, scales])
    starts = changes(both)
    ends = [*(_shifted(day, -1) for day in starts), FOR_EVER]
    for start, end in zip([ALWAYS, *starts], ends, strict=True):
        stated, points = (
            rows[(rows["valid_from"] <= start) & (start <= rows["valid_to"])]
            for rows in (contracts, scales)
        )
        row = stated.iloc[0].dropna().to_dict() if len(stated) else {}
        scale = dict(zip(points["loss_ratio"], points["commission_rate"], strict=True))
        yield {
            "partner": both["partner"].iloc[0],
            "valid_from": start,
            "valid_to": end,
            "basis": row.get("basis", "departure"),
            "year_start_month": int(row.get("year_start_month", calendar.start_month)),
            "agreed": bool(row or scale),
            **Terms.of(row).row(),
            "commission_scale": Terms(tuple(scale.items())).row()["commission_scale"],
        }


def by_days(rows: pd.DataFrame, month: str, cuts: Iterable[str]) -> pd.DataFrame:
    """The rows, cut where something changes within their month: each piece has its first `day`
    and its `part` of the month's days.

    >>> by_days(pd.DataFrame({"month": ["2025-04"]}), "month", ["2025-04-07"])["part"].tolist()
    [0.2, 0.8]
    """
    pieces, cuts = [], list(cuts)
    for name in rows[month].unique():
        days = Vision.parse(name).end.day
        firsts = sorted({1, *(int(cut[8:]) for cut in cuts if cut[:7] == name)})
        for first, after in zip(firsts, [*firsts[1:], days + 1], strict=True):
            pieces.append((name, f"{name}-{first:02d}", (after - first) / days))
    table = pd.DataFrame(pieces, columns=[month, "day", "part"])
    return rows.merge(table.astype({month: str, "day": str, "part": float}), on=month)


def _shifted(day: str, days: int) -> str:
    return str(date.fromisoformat(day) + timedelta(days))
