"""Where each line stands: since when it sells, how far its extracts reach, and if it goes on."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from travel_pipeline.planning.volume.bookings import Bookings
from travel_pipeline.settings.forecast import Plan
from travel_pipeline.vision import Vision

# Three monthly extracts missing are taken for the end of a partner, and fewer for a delay.
STOPPED_DAYS = 85
# A silence means something once sales were due on this many days.
DAYS_DUE = 10
# A line starts with its first month that has this share of a typical one: stray dates come before.
STARTED = 0.1
Rows = dict[str, np.ndarray]
"""One line's rows of the bookings, by column."""


@dataclass(frozen=True)
class Standing:
    status: str
    """`selling`, `new`, `late`, `stopped`, `ending` or `no premium`."""
    first_month: int
    complete_to: date
    growth: float | None
    seen: np.ndarray
    """By month of sale and lead: the share of the cell that the extracts show."""
    to_come: np.ndarray
    """By month of sale: the share still to be sold, or to be delivered."""


def standings(
    bookings: Bookings, tables: Mapping[str, pd.DataFrame], plans: Mapping[str, Plan]
) -> list[Standing]:
    """One for each line. `tables` may hold `data_freshness` and `data_holes`."""
    found = {
        name: dict(list(tables[name].query("table == 'sales'").groupby("scope")))
        if name in tables
        else {}
        for name in ("data_freshness", "data_holes")
    }
    plans = {name.lower(): plan for name, plan in plans.items()}
    # No booking at all beyond some month says that it is not on sale yet, not that demand is low.
    on_sale = bookings.month <= bookings.rows["month"].max()
    result = []
    columns = {name: bookings.rows[name].to_numpy() for name in bookings.rows}
    for line, partner in enumerate(bookings.lines["partner"]):
        rows = {name: values[columns["line"] == line] for name, values in columns.items()}
        own = {name: by_partner.get(partner) for name, by_partner in found.items()}
        plan = plans.get(partner.lower(), Plan())
        result.append(_standing(bookings, rows, on_sale, plan, **own))
    return result


def _standing(
    bookings: Bookings,
    rows: Rows,
    on_sale: np.ndarray,
    plan: Plan,
    data_freshness: pd.DataFrame | None,
    data_holes: pd.DataFrame | None,
) -> Standing:
    first, sold = _since(rows, "sold_in", "first_sale_day", bookings.sold_in)
    _, departed = _since(rows, "month", "first_departure_day", bookings.month)
    complete_to, stated = _complete_to(bookings.vision, rows, first, data_freshness)
    to_come = bookings.share_after(complete_to)
    seen = np.minimum((sold - to_come).clip(min=0)[:, None], departed) * on_sale
    for hole in [] if data_holes is None else data_holes.itertuples():
        days = hole.first_day.date(), hole.last_day.date()
        seen = seen * (1 - bookings.share_between(bookings.sold_in, *days))[:, None]
    behind = (bookings.vision.end - complete_to).days
    status = "late" if behind > 0 else "new" if first > -11 else "selling"
    if plan.end_date:
        to_come = (to_come - bookings.share_after(plan.end_date)).clip(min=0)
        status = status if status == "late" and to_come.any() else "ending"
    # Whoever sets a growth, an end to come or the extracts' reach knows that the partner goes on.
    elif behind >= STOPPED_DAYS and not stated and plan.growth is None:
        status, to_come = "stopped", 0 * to_come
    if not (rows["today"][rows["sold_in"] > -12] > 0).any():
        status = "no premium" if rows["sold_in"].max() > -12 else "stopped"
        to_come = 0 * to_come
    return Standing(status, first, complete_to, plan.growth, seen, to_come)


def _since(rows: Rows, key: str, day: str, months: np.ndarray) -> tuple[int, np.ndarray]:
    """The line's first month, and the share of each month that follows its first day.

    Extracts are cut by date of sale or of departure, so either may start late.
    """
    names, place = np.unique(rows[key], return_inverse=True)
    policies = np.bincount(place, rows["policies"])
    counts = np.sort(policies)
    typical = counts[np.searchsorted(counts.cumsum(), counts.sum() / 2)]
    at = np.argmax(policies >= STARTED * typical)
    # Among a few sales, the first may well come late in the month.
    missed = max(rows[day][place == at].min() - 1 - 30 / policies[at], 0) / 31
    return int(names[at]), (months > names[at]) + (months == names[at]) * (1 - missed)


def _complete_to(
    vision: Vision, rows: Rows, first: int, freshness: pd.DataFrame | None
) -> tuple[date, bool]:
    """The last day that the line's sales reach, and whether the settings say so.

    `data_freshness` knows single-trip cancellation only, and no product that was withdrawn.
    """
    day, stated = vision.end, False
    for row in [] if freshness is None else freshness.itertuples():
        if row.late or row.evidence == "stopped":
            day, stated = row.complete_to.date(), row.evidence == "setting"
    last = int(rows["sold_in"].max())
    silent = np.arange(last + 1, 1)

    def active(months: np.ndarray) -> np.ndarray:
        days = (rows["sold_in"] == months[:, None]) * rows["days_with_sales"]
        return days.max(axis=1)

    due, year_before = active(last - np.arange(3)).mean(), active(silent - 12)
    due = np.where(silent - 12 >= first, np.minimum(due, year_before), due)
    if not stated and due.sum() >= DAYS_DUE:
        day = min(day, vision.shift(last).end)
    return day, stated
