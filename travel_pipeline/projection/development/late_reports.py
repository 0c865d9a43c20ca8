"""The claims of events that are still to be reported. No policy's rate foresees them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from travel_pipeline.projection.development.emergence import HORIZONS
from travel_pipeline.projection.experience import Experience
from travel_pipeline.stats.credibility.buhlmann import ratio
from travel_pipeline.stats.delays import late_reports, reported_share

# An event with fewer claims to come is taken as fully reported.
FEWEST_LATE = 0.5


@dataclass(frozen=True)
class LateReports:
    """By claim: what those like it, not yet reported, come to. It is nil outside events."""

    claims: np.ndarray
    cost: np.ndarray
    variance: np.ndarray
    error: np.ndarray
    """The standard error of the cost, which all of an event's claims share."""
    emerging: np.ndarray
    """The cost to be reported within each of `HORIZONS` months."""


def event_reports(experience: Experience, cost: pd.Series) -> LateReports:
    """At the line's ordinary delays, as far as the event's own agree. `cost` is each claim's."""
    claims = experience.cancellations
    late, size, square, error = np.zeros((4, len(claims)))
    soon = np.zeros((len(claims), len(HORIZONS)))
    if claims["exceptional"].any():
        delay = (claims["known_day"] - claims["occurred_day"]).clip(lower=0).to_numpy()
        elapsed, counted = claims["days_ago"].to_numpy(), claims["incurred"] > 0
        usual = counted & ~claims["abnormal"]
        share = reported_share(delay[usual], elapsed[usual])
        for _, own in claims[counted].groupby("event"):
            rows = own.index.to_numpy()
            more, unsure = late_reports(share, int(usual.sum()), delay[rows], elapsed[rows])
            if own["exceptional"].any() and more.sum() >= FEWEST_LATE:
                late[rows], error[rows] = more, unsure
                size[rows], square[rows] = cost[rows].mean(), (cost[rows] ** 2).mean()
        now = share.take(elapsed, mode="clip")[:, None]
        later = share.take(elapsed[:, None] + (HORIZONS * 30.4).astype(int), mode="clip")
        soon = np.where(now < 1, ratio(later - now, 1 - now), 1.0)
    return LateReports(
        late, late * size, late * square, late * size * error, soon * (late * size)[:, None]
    )
