"""The life of a claim: declared at the penalty owed, reviewed, then paid or closed at zero."""

import numpy as np
import pandas as pd

from travel_pipeline.simulate import cancellations
from travel_pipeline.simulate.book import Book, Policies
from travel_pipeline.simulate.days import LAST_DAY, LAST_MONTH, MONTH_OF
from travel_pipeline.simulate.handlers import handled

_REVISION_SHAPE = 25
_PART_PAID = 0.4


def draw_claims(rng: np.random.Generator, book: Book, policies: Policies) -> pd.DataFrame:
    """One row per declaration. `row` is its policy's place in the chunk."""
    rows = np.flatnonzero(rng.random(len(policies)) < book.declaration_chance(policies))
    cancelled, size = policies.take(rows), len(rows)
    days_before = cancellations.draw_days_before(rng, cancelled.booking_window)
    declaration = cancelled.departure - days_before + cancellations.draw_delay(rng, size)
    review = declaration + rng.integers(2, 25, size)
    reserve = cancellations.penalty(cancelled.schedule, days_before, cancelled.trip_cost)
    upheld = rng.random(size) >= cancellations.NIL_SHARE
    revision = rng.gamma(_REVISION_SHAPE, 1 / _REVISION_SHAPE, size)
    unmatched_share = book.partners["unmatched_share"].to_numpy()[cancelled.partner]
    claims = pd.DataFrame(
        {
            "row": rows,
            "policy": cancelled.number,
            "partner": cancelled.partner,
            "country": cancelled.country,
            "departure": cancelled.departure,
            "occurrence": cancelled.departure - days_before,
            "declaration": declaration,
            "review": review,
            "closing": review + rng.integers(0, 30, size) * upheld,
            "first_reserve": reserve.round(2),
            "ultimate": (reserve * revision * upheld).round(2),
            "unmatched": rng.random(size) < unmatched_share,
        }
    )
    return handled(claims, book.habit)


def incurred_at(claims: pd.DataFrame, day: int | np.ndarray) -> np.ndarray:
    amount = np.where(claims["review"] <= day, claims["ultimate"], claims["first_reserve"])
    return amount * (claims["declaration"] <= day).to_numpy()


def valuations(claims: pd.DataFrame) -> pd.DataFrame:
    """Each claim at every month end from its declaration to its closing."""
    first = MONTH_OF[claims["declaration"]]
    count = np.maximum(np.minimum(MONTH_OF[claims["closing"]], LAST_MONTH) - first + 1, 0)
    rows = claims.iloc[np.repeat(np.arange(len(claims)), count)].reset_index(drop=True)
    month = np.repeat(first - (count.cumsum() - count), count) + np.arange(len(rows))
    day = LAST_DAY[month]
    closed = rows["closing"] <= day
    paid_share = np.select([closed, rows["review"] <= day], [1, _PART_PAID], 0)
    return rows.assign(
        month=month, incurred=incurred_at(rows, day), paid_share=paid_share, closed=closed
    )
