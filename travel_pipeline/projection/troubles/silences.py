"""Stretches with fewer rows than chance can explain."""

from dataclasses import dataclass

import numpy as np
from scipy import special

# How often a whole series may show a silence where nothing is missing.
FALSE_ALARM = 0.001
# The same, where the files already suggest that something is.
FALSE_ALARM_WITH_FILES = 0.01
# Weekends and holidays are silent too, and a hole is longer still.
MIN_SILENT_DAYS = 7
MIN_HOLE_DAYS = 20
# A sender that works in batches is silent only after this many times its usual pause.
USUAL_PAUSES = 1.5
# A stretch is judged by the rate on so many days around it.
NEARBY_DAYS = 120
# The true rate of a month strays from the expected one by this much, at least and at most.
RATE_ERROR = (0.15, 0.5)
NO_LAW = (0.0, 1.0, 1.0)


@dataclass(frozen=True)
class Stretch:
    first: int
    last: int
    """Both ends are included."""
    due: float
    delivered: float

    @property
    def missing_share(self) -> float:
        return max(1 - self.delivered / self.due, 0) if self.due else float(not self.delivered)


class Series:
    """Events by day, beside any figure that they should be in proportion to.

    At most `together` of them come as one, on average.
    """

    def __init__(self, events: np.ndarray, exposure: np.ndarray, together: float = 1) -> None:
        self.events, self.exposure, self.together = events, exposure, together
        self.days = np.flatnonzero(events)
        """The days with an event."""
        self._events, self._exposure = (np.append(0, a.cumsum()) for a in (events, exposure))
        self.rate, self._clump, self._shape = self._law() if len(self.days) > 1 else NO_LAW

    def stretch(self, first: int, last: int) -> Stretch:
        """What was due on these days, at the lower of the usual rate and the rate around them."""
        delivered, exposure = self._totals(first, last)
        start, end = (self.days[0], self.days[-1]) if len(self.days) else (0, 0)
        before = self._totals(max(first - NEARBY_DAYS, start), min(first - 1, end))
        after = self._totals(last + 1, min(last + NEARBY_DAYS, end))
        seen, nearby = before + after
        local = (seen + 5) / (nearby * self.rate + 5)  # five events' worth of the usual rate
        return Stretch(first, last, exposure * self.rate * min(local, 1), delivered)

    def chance(self, stretch: Stretch) -> float:
        """Of so few events: negative binomial, as the rate itself is uncertain."""
        shape, due, seen = self._shape, stretch.due / self._clump, stretch.delivered / self._clump
        return special.betainc(shape, seen + 1, shape / (shape + due))

    def is_silent(self, stretch: Stretch, tries: int = 1) -> bool:
        """`tries` is the number of places where such a stretch could have been found."""
        if self.chance(stretch) * tries >= FALSE_ALARM:
            return False
        days = stretch.last - stretch.first + 1
        pauses = np.diff(self.days) - 1
        pauses = pauses[self.days[:-1] != stretch.first - 1]
        usual = np.quantile(pauses, 0.95) if len(pauses) else 0
        return days > max(MIN_SILENT_DAYS, USUAL_PAUSES * usual)

    def holes(self) -> list[Stretch]:
        long = np.flatnonzero(np.diff(self.days) > MIN_HOLE_DAYS)
        pauses = [self.stretch(self.days[n] + 1, self.days[n + 1] - 1) for n in long]
        return [pause for pause in pauses if self.is_silent(pause, tries=len(self.days))]

    def _totals(self, first: int, last: int) -> np.ndarray:
        first, end = np.clip([first, max(last + 1, first)], 0, len(self.events))
        return np.array([a[end] - a[first] for a in (self._events, self._exposure)])

    def _law(self) -> tuple[float, float, float]:
        """The rate, the size of a clump, and the gamma shape of the rate's error.

        From blocks of 30 days, capped so that a shock neither raises nor blurs the rate.
        """
        starts = np.append(np.arange(self.days[0], self.days[-1] + 1, 30), self.days[-1] + 1)
        events, exposure = np.diff(self._events[starts]), np.diff(self._exposure[starts])
        if not exposure.sum() > 0:
            return NO_LAW
        delivered = events
        for _ in range(3):
            rate = events.sum() / exposure.sum()
            due = rate * exposure
            events = np.minimum(delivered, 2 * due + 3 * self.together)
        telling = (events > 0) | (due < 5)  # or a hole would be its own excuse
        scatter, due = ((events - due)[telling] ** 2).sum(), due[telling]
        # Until a few blocks show otherwise, rows that share their dates are one clump.
        clump = (scatter + self.together * due.mean()) / max(due.sum() + due.mean(), 1e-9)
        clump = float(np.clip(clump, 1, max(self.together, 1)))
        excess = (scatter - clump * due.sum()) / max((due**2).sum(), 1e-9)
        # The period starts and ends on an event, so one of its days tells nothing of the rate.
        free = 1 - 1 / len(self.days)
        error = np.clip(excess, *np.square(RATE_ERROR)) + clump / (free * events.sum())
        return free * rate, clump, 1 / error
