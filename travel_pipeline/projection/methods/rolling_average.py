"""`rolling_average`: each partner's IPTC over the last stable months, times its trip cost."""

import numpy as np

from travel_pipeline.projection.estimate import Estimate, Evidence, blend, open_partners
from travel_pipeline.projection.experience import Experience
from travel_pipeline.stats.credibility.buhlmann import ratio


def estimate(evidence: Evidence) -> Estimate:
    experience = evidence.experience
    cost, borrowed = expected_cost(experience)
    fallbacks = open_partners(experience, borrowed, "no history of its own: the portfolio's IPTC")
    return Estimate(blend(experience, cost), fallbacks)


def instead(evidence: Evidence, reason: str) -> Estimate:
    """For a method that cannot be fitted."""
    return Estimate(estimate(evidence).ultimate, [("", f"{reason}: the rolling average")])


def expected_cost(experience: Experience) -> tuple[np.ndarray, np.ndarray]:
    """The expected cost of each cell, and which partners took the portfolio's IPTC."""
    cells = experience.cells
    incurred = experience.by_partner("normal_incurred", experience.in_window)
    trip_cost = experience.by_partner("normal_trip_cost", experience.in_window)
    never_claimed = experience.by_partner("claims", np.ones(len(cells), bool)) == 0
    borrowed = (trip_cost <= 0) | never_claimed
    iptc = np.where(borrowed, ratio(incurred.sum(), trip_cost.sum()), ratio(incurred, trip_cost))
    return iptc[cells["partner_code"]] * cells["trip_cost"].to_numpy(), borrowed
