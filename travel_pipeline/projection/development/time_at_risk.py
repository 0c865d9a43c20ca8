"""Which of a policy's days at risk the extracts show, and which are left to project."""

import numpy as np

from travel_pipeline.projection.experience import Experience
from travel_pipeline.projection.policies import Policies
from travel_pipeline.projection.timeline import SPANS, days_in_spans
from travel_pipeline.projection.troubles.freshness import Freshness
from travel_pipeline.projection.troubles.tail import Tails
from travel_pipeline.vision import Vision


class TimeAtRisk:
    def __init__(self, experience: Experience, freshness: Freshness, tails: Tails) -> None:
        cells, calendar = experience.cells, freshness.calendar
        self.tails, self._gaps, self._today = tails, freshness.gaps["claims"], calendar.today
        self.unmatched_weight = freshness.unmatched_weight
        self._partner, lag = cells["partner_code"].to_numpy(), cells["lag"].to_numpy()
        self.runs_on = experience.is_open | tails.shown[self._partner]
        """By cell: whether the days after the vision count."""
        self.catches_up = np.zeros(len(cells), bool)
        """By cell: whether the days that an extract misses count."""
        self.months_behind = np.zeros(len(experience.partners), int)
        """By partner: the month ends for which its claims have yet to be valued."""
        for gap in self._gaps:
            last_seen = Vision.last_complete(calendar.date(gap.days.first - 1))
            behind = experience.vision.months_since(last_seen)
            open_then = (lag - behind < experience.stable_lag) | self.runs_on
            self.catches_up |= (self._partner == gap.partner) & open_then
            if gap.late and gap.days.delivered == 0:
                valued = Vision.of(calendar.date(gap.days.first - 1))
                self.months_behind[gap.partner] = experience.vision.months_since(valued)
        age = lag - self.months_behind[self._partner]
        self.revises = self.runs_on | (age < experience.stable_lag)
        """By cell: whether its declared claims may still move."""

    def seen(self, policies: Policies) -> np.ndarray:
        """By policy and span: the days from its sale to its `last_day` that the extracts show."""
        days = days_in_spans(-policies["booking_window"], policies["last_day"])
        return days - self._missing(policies, policies["last_day"]) if self._gaps else days

    def ahead(self, policies: Policies, last_day: int) -> np.ndarray:
        """By policy and span: the days after the vision."""
        days = days_in_spans(policies["days_since_departure"] + 1, np.array([last_day]))
        return days * self.runs_on[policies["cell"], None]

    def unseen(self, policies: Policies) -> np.ndarray | None:
        """By policy and span: the days up to the vision that the extracts miss, if any do."""
        if not self._gaps:
            return None
        missing = self._missing(policies, policies["days_since_departure"])
        return missing * self.catches_up[policies["cell"], None]

    def _missing(self, policies: Policies, last_day: np.ndarray) -> np.ndarray:
        days = np.zeros((len(policies), SPANS))
        partner, sold = self._partner[policies["cell"]], -policies["booking_window"]
        departure = self._today - policies["days_since_departure"]
        for gap in self._gaps:
            span, rows = gap.days, np.flatnonzero(partner == gap.partner)
            if gap.by_departure:
                rows = rows[(span.first <= departure[rows]) & (departure[rows] <= span.last)]
                first, last = sold[rows], last_day[rows]
            else:
                first = np.maximum(span.first - departure[rows], sold[rows])
                last = np.minimum(span.last - departure[rows], last_day[rows])
            days[rows] += days_in_spans(first, last) * span.missing_share
        return np.minimum(days, days_in_spans(sold, last_day))
