"""What each event costs, and what it would cost if it were a lasting shift."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from travel_pipeline.account.ledger import Developed
from travel_pipeline.base import TRIP_CANCELLATION, PolicyBase
from travel_pipeline.catalogue.results import declared
from travel_pipeline.notice import Notice
from travel_pipeline.projection.scopes import roll_up
from travel_pipeline.text import listed

SUMS = [
    *("claims", "paid", "observed_incurred", "ultimate_claims", "ultimate_incurred"),
    *("exceptional_cost", "cost_if_lasting"),
]


def without_events(ledger: pd.DataFrame, developed: Developed) -> tuple[pd.DataFrame, Developed]:
    """For the classic methods, whose factors would multiply an event and be bent by it."""
    ordinary = ledger.assign(model_ultimate=ledger["model_ultimate"] - ledger["event_ultimate"])
    if (costs := developed.get("monthly_costs")) is None:
        return ordinary, developed
    return ordinary, {**developed, "monthly_costs": costs[~costs["exceptional"].astype(bool)]}


def event_costs(
    base: PolicyBase, ledger: pd.DataFrame, developed: Developed
) -> tuple[pd.DataFrame, list[Notice]]:
    claims = developed.get("event_claims")
    if claims is None or claims.empty:
        return declared("event_costs").select(), []
    with base.connect() as con:
        events = con.sql("FROM events ORDER BY ALL").df()
    counted, ultimate = 1 * (claims["incurred"] > 0), claims["cost"] + claims["late_cost"]
    rows = claims.assign(
        claims=counted,
        observed_incurred=claims["incurred"],
        ultimate_claims=counted + claims["late_claims"],
        ultimate_incurred=ultimate,
        exceptional_cost=ultimate * claims["exceptional"].astype(float),
    )
    rows = pd.concat([rows, *_if_lasting(events, ledger)]).reindex(
        columns=["event", "partner", *SUMS]
    )
    rows["segment"] = rows["partner"].map(ledger.groupby("partner")["segment"].first())
    named = events.groupby("event").agg(
        source=("source", "min"),
        from_date=("from_date", "min"),
        to_date=("to_date", "max"),
        ended=("ended", "all"),
    )
    table = roll_up(rows, ["event"], SUMS).round(2).astype({"claims": int}).join(named, on="event")
    return declared("event_costs").select(table), list(_warnings(table, events))


def _if_lasting(events: pd.DataFrame, ledger: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The risk not yet run, at the rate of the event's days instead of the usual one."""
    for event in events[~events["ended"]].itertuples():
        rows = ledger[ledger["cover"] == event.cover]
        if isinstance(event.partner, str):
            rows = rows[rows["partner"].str.lower() == event.partner.lower()]
        more = rows["unexpired_cost"] * event.share * np.fmax(event.times_usual - 1, 0)
        # No trip is cancelled twice.
        most = (rows["trip_cost"] - rows["ultimate_incurred"]).clip(lower=0)
        more = more.mask(TRIP_CANCELLATION.holds(rows) & (more > most), most)
        yield rows[["partner"]].assign(event=event.event, cost_if_lasting=more)


def _warnings(table: pd.DataFrame, events: pd.DataFrame) -> Iterator[Notice]:
    for row in table.query("level == 'global' and (source == 'found' or not ended)").itertuples():
        own = events[events["event"] == row.event]
        where = [*own["partner"].dropna().unique(), *own["country"].dropna().unique()]
        text = (
            f"{row.event}: {row.claims:,} claims on {listed(own['cover'].unique())} occurred from "
            f"{row.from_date:%Y-%m-%d} to {row.to_date:%Y-%m-%d}"
            + f" ({listed(where)})"
            * bool(where)
            + f", and should end at {row.ultimate_incurred:,.0f}. They count in full, and are not "
            "expected of other days. "
        )
        if row.ended:
            text += "To name this event or correct its days, declare it in inbox/events."
        else:
            text += (
                "Nothing shows yet that the rise is over. The account takes it as an event; if it "
                f"lasts, the policies sold cost {row.cost_if_lasting:,.0f} more."
            )
        partner, cover = (
            own[name].iloc[0] if own[name].notna().all() and own[name].nunique() == 1 else None
            for name in ("partner", "cover")
        )
        if row.ended:
            yield Notice("event_found", "low", text, partner, cover, row.exceptional_cost)
        else:
            yield Notice("event_undecided", "high", text, partner, cover, row.cost_if_lasting)
