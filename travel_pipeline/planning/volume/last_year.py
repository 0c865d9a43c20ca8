"""The revenue manager's pickup: each cell sells what it did a year before, with recent growth.

It assumes nothing of curves and seasons, so it errs in other ways than the fitted pickup does.
"""

import numpy as np

from travel_pipeline.planning.volume.bookings import Bookings
from travel_pipeline.planning.volume.effects import lead_terms
from travel_pipeline.stats.credibility.buhlmann import credibility, ratio

# Months of history at which the fitted pickup weighs as much as this one, in a large line.
EVEN_MONTHS = 36
# The sales a month at which chance halves the weight of this one.
MONTHLY_SALES = 30
# Months after which a month's growth on the year before counts for half.
HALF_LIFE = 3
# Standard deviations of log growth: of a line's, and of one month's about it.
GROWTH, MONTH_TO_MONTH = 0.2, 0.2
# That of late or early bookings counts for half at this many sales.
LEAD_SALES = 100
# Growth on the year before fades as the months that had it become the year before.
FADE_MONTHS = 18


def with_last_year(
    bookings: Bookings, fitted: np.ndarray, sold: np.ndarray, seen: np.ndarray, lump: np.ndarray
) -> np.ndarray:
    """The blend of both pickups, by line, month of sale and lead. `lump` is one sale's premium."""
    lump, whole = lump[:, None, None], seen > 0.5
    cells = ratio(sold, seen) * whole
    before, known = (np.pad(a, ((0, 0), (12, 0), (0, 0)))[:, :-12] for a in (cells, whole))
    compared, fade = whole & known, (1 - (bookings.sold_in + HALF_LIFE) / FADE_MONTHS).clip(0, 1)
    grown = before * _growth(bookings, cells / lump, before / lump, compared) ** fade[:, None]
    # Lines take business from each other, so their total is a steadier guide than each one is.
    size = (cells * lump).sum() / cells.sum()
    now, then = ((a * compared).sum(axis=0, keepdims=True) / size for a in (cells, before))
    overall = _growth(bookings, now, then, compared.max(axis=0, keepdims=True))
    total = (before * overall ** fade[:, None]).sum(axis=(0, 2))
    grown *= ratio(total, grown.sum(axis=(0, 2)))[:, None]
    months = whole[:, :, :1].sum(axis=1, keepdims=True)
    monthly = ratio(cells.sum(axis=(1, 2), keepdims=True) / lump, months)
    weight = (1 - credibility(months, EVEN_MONTHS)) * credibility(monthly, MONTHLY_SALES)
    gap = weight * known * (grown - fitted)
    # Beyond a year there is no year before: the blend grows as the fitted pickup does.
    for place in np.flatnonzero(bookings.sold_in > 12):
        gap[:, place] = gap[:, place - 12] * ratio(fitted[:, place], fitted[:, place - 12])
    return fitted + gap


def _growth(
    bookings: Bookings, now: np.ndarray, before: np.ndarray, compared: np.ndarray
) -> np.ndarray:
    """By line and lead, from numbers of sales in the cells that both years show."""
    weight = compared * 0.5 ** (-bookings.sold_in.clip(max=0) / HALF_LIFE)[:, None]
    now, before = (now * weight).sum(axis=1), (before * weight).sum(axis=1)
    by_month = weight.max(axis=2)
    months = ratio(by_month.sum(axis=1) ** 2, (by_month**2).sum(axis=1))[:, None]
    top, bottom = (1 + sums.sum(axis=1, keepdims=True) for sums in (now, before))
    noise = 1 / top + 1 / bottom + MONTH_TO_MONTH**2 / months.clip(min=0.01)
    # A large change is believed sooner than a normal prior would have it.
    measured = np.log(top / bottom)
    trust = credibility(GROWTH**2 + measured**2 / 4, noise)
    terms = lead_terms(bookings.leads)
    by_lead = (now @ terms + LEAD_SALES) / (before @ terms * top / bottom + LEAD_SALES)
    return np.exp(trust * (measured + np.log(by_lead) @ terms.T))[:, None, :]
