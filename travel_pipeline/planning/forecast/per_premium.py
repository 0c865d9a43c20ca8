"""What goes with one unit of premium, in each cell of the booking triangle."""

import numpy as np
import pandas as pd

from travel_pipeline.planning.volume.bookings import Bookings
from travel_pipeline.stats.credibility.buhlmann import blend, ratio

# A lead's or a season's own ratio counts for half at this many policies.
HALF = 10
SWEEPS = 4
MONTH_DAYS = 365.25 / 12


def per_premium(
    bookings: Bookings, rows: pd.DataFrame, amount: pd.Series, policies: pd.Series
) -> np.ndarray:
    """By line, month of sale and lead. `rows` have a `line`, `lead`, `month` and premium `today`.

    It is the line's ratio, times one for the lead and one for the season of departure: first the
    book's, then the line's own as far as its policies allow.
    """
    shape = len(bookings.lines), len(bookings.leads), 12
    cell = (
        rows["line"].to_numpy(int),
        rows["lead"].clip(upper=bookings.leads[-1]).to_numpy(int),
        bookings.calendar_month(rows["month"].to_numpy(int)),
    )
    top, bottom, count = (
        np.bincount(np.ravel_multi_index(cell, shape), column, np.prod(shape))
        .reshape(shape)
        .clip(min=0)
        for column in (amount, rows["today"], policies)
    )
    table = ratio(top.sum((1, 2), keepdims=True), bottom.sum((1, 2), keepdims=True))
    count = count * (table > 0)

    def term(fitted: np.ndarray, summed: tuple[int, ...], half: float) -> np.ndarray:
        actual, expected, volume = (a.sum(summed, keepdims=True) for a in (top, fitted, count))
        return blend(ratio(actual, expected), 1.0, volume * (expected > 0), half)

    for sums in ([(0, 2), (0, 1)], [(2,), (1,)]):
        terms = dict.fromkeys(sums, np.ones(shape))
        for summed in sums * SWEEPS:
            table = ratio(table, terms[summed])
            terms[summed] = term(table * bottom, summed, HALF)
            table *= terms[summed]
            table *= term(table * bottom, (1, 2), 1e-9)
    return table[:, bookings.leads, bookings.calendar_month(bookings.month)]


def months_of_cover(sales: pd.DataFrame, months: int) -> np.ndarray:
    """By first month (columns), the share of these annual policies that each month earns."""
    starts = (sales["first_day"].to_numpy(float) - 1) / 31
    length = (sales["trip_length"].to_numpy(float, na_value=0) + 1) / MONTH_DAYS
    gone = ((np.arange(months + 1)[:, None] - starts) / length).clip(0, 1)
    weight = sales["today"].clip(lower=0).to_numpy()
    profile = ratio(np.diff(gone, axis=0) @ weight, weight.sum())
    since = np.arange(months)[:, None] - np.arange(months)
    return np.where(since >= 0, profile[since], 0)
