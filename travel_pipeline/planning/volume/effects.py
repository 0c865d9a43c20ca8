"""The ways in which a cell of the booking triangle may differ from another.

Each has two usual sizes, on the log scale: for all lines together, and for one line's own part.
"""

import numpy as np

from travel_pipeline.planning.volume.bookings import Bookings
from travel_pipeline.stats.panel import Effects

# Of a month's growth, this much lasts into the next.
DAMPING = 0.96
# A new line's level moves this many times more in its first months.
RAMP_MONTHS, RAMP = 3, 4.0


def effects_of(bookings: Bookings, first_months: np.ndarray) -> dict[str, Effects]:
    """Points are the cells by month of sale, then lead."""
    month = bookings.month.reshape(-1, 1)
    sold = np.repeat(bookings.sold_in, len(bookings.leads))[:, None]
    lead = month - sold
    departs, sells = bookings.calendar_month(month), bookings.calendar_month(sold)
    years = np.where(sold > 0, (1 - DAMPING**sold) / (1 - DAMPING), sold) / 12
    steps = bookings.sold_in[1:]
    joined = first_months[:, None]
    ramping = (steps <= joined + RAMP_MONTHS) & (joined > first_months.min())
    terms = lead_terms(lead)
    halves = np.arange(-6 * (1 - bookings.sold_in[0] // 6), bookings.sold_in[-1], 6)
    since = 1.0 * (sold >= steps) - (steps <= 0)
    drifts = _crossed(((sold - halves) / 6).clip(0, 1) - (halves < 0), terms)
    return {
        "size": Effects(np.ones(lead.shape), 1.0, 1.0),
        "booking curve": Effects(np.hstack([lead / 3, lead == 0]), 1.0, 0.6),
        "its bends": Effects(1.0 * (lead >= bookings.leads[1:]), 0.2, 0.2),
        "season of departure": Effects(_waves(departs), 0.3, 0.15),
        "calendar month of departure": Effects(1.0 * (departs == np.arange(12)), 0.15, 0.1),
        "season of sale": Effects(_waves(sells), 0.08, 0.05),
        "calendar month of sale": Effects(1.0 * (sells == np.arange(12)), 0.08, 0.04),
        "high season booked earlier": Effects(_crossed(_waves(departs), terms), 0.1, 0.1),
        "growth": Effects(years, 0.08, 0.08),
        "steps": Effects(since, 0.025, 0.04, heavy=True, widths=RAMP**ramping),
        "drift to earlier or later booking": Effects(drifts, 0.04, 0.05),
        # It carries a month's bookings in hand into those still to come.
        "month of departure": Effects(1.0 * (month == np.unique(month)), 0.04, 0.06, passing=True),
        "month of sale": Effects(1.0 * (sold == bookings.sold_in), 0.04, 0.06, passing=True),
    }


def lead_terms(lead: np.ndarray) -> np.ndarray:
    """Late, middling and early bookings (columns): each lead is shared between two of them."""
    knots = np.log1p([0, 3, 12])
    return np.column_stack([np.interp(np.log1p(lead), knots, row) for row in np.eye(len(knots))])


def _waves(calendar_month: np.ndarray) -> np.ndarray:
    angle = 2 * np.pi * calendar_month / 12
    return np.hstack([wave(n * angle) / n for n in (1, 2) for wave in (np.cos, np.sin)])


def _crossed(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return (one[:, :, None] * other[:, None, :]).reshape(len(one), -1)
