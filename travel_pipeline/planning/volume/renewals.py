"""Master policies. They are not sold day by day, but renewed as each term ends."""

from dataclasses import replace

import numpy as np
import pandas as pd

from travel_pipeline.planning.volume.bookings import Bookings
from travel_pipeline.planning.volume.standing import STOPPED_DAYS, Standing
from travel_pipeline.settings.forecast import Plan
from travel_pipeline.vision import Vision

# The standard deviation of the log of a master policy's premium, a year after its last term began.
RENEWAL_ERROR = 0.1


class Renewals:
    """One partner's: for the same term and the same cardholders, unless a growth is set."""

    def __init__(self, bookings: Bookings, terms: pd.DataFrame, plan: Plan) -> None:
        """`terms` are its rows of `sql/planning/forecast/master_policies.sql`."""
        vision, self._bookings, self._plan = bookings.vision, bookings, plan
        self._ends = terms["ends"].max().date()
        self.unsold = np.zeros(bookings.month.shape)
        """By month of sale and lead."""
        self.yearly = 0.0
        """The premium of a year of the latest terms."""
        for term in terms.itertuples():
            months = max(round(((term.ends - term.starts).days + 1) * 12 / 365.25), 1)
            due = (term.ends + pd.Timedelta(days=1)).date()
            if (vision.end - due).days >= STOPPED_DAYS and plan.growth is None:
                continue
            self.yearly += term.today * 12 / months
            first = Vision.of(due).months_since(vision)
            for month in range(first, bookings.sold_in[-1] + 1, months):
                starts = vision.shift(month).start + (due - due.replace(day=1))
                if month >= bookings.sold_in[0] and not (plan.end_date and starts > plan.end_date):
                    years = (month - first + months) / 12
                    grown = term.today * (1 + (plan.growth or 0)) ** years
                    self.unsold[month - bookings.sold_in[0], 0] += grown

    def standing(self, line: Standing) -> Standing:
        """With nothing left for the pickup to foresee."""
        today, status = self._bookings.vision.end, "renewing"
        if self._plan.end_date:
            status = "ending"
        elif not self.yearly:
            status = "stopped"
        elif self._ends < today:
            status = "late"
        ends = min(self._ends, today)
        return replace(line, status=status, complete_to=ends, to_come=0 * line.to_come)

    def outcomes(self, adding: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
        """By group and outcome. The number of cardholders wanders from month to month."""
        sold_in = self._bookings.sold_in
        first = sold_in[self.unsold.any(axis=1)].min(initial=sold_in[-1])
        variance = RENEWAL_ERROR**2 * np.select([sold_in == first, sold_in > first], [1, 1 / 12])
        steps = rng.normal(-variance / 2, np.sqrt(variance), (size, len(sold_in)))
        factors = np.exp(steps.cumsum(axis=1)).T
        return adding @ (self.unsold[:, :, None] * factors[:, None, :]).reshape(-1, size)
