"""Which partners' cost still moves after the stable lag."""

from dataclasses import dataclass

import numpy as np

from travel_pipeline.projection.experience import Experience
from travel_pipeline.stats.credibility.buhlmann import credibility, ratio

# A partner's own late share counts for half at this many stable claims.
TAIL_CLAIMS = 100
# Fewer late movements than this are anecdotes.
MIN_MOVEMENTS = 5
# The relative error of a tail, however many movements it rests on.
TAIL_ERROR = 0.1


@dataclass(frozen=True)
class Tails:
    """By partner."""

    shown: np.ndarray
    """Whether its data, with the other partners', shows a tail."""
    error: np.ndarray
    """The standard deviation of the log of its tail."""


def find_tails(experience: Experience) -> Tails:
    """From the share of claims, and of cost, that earlier months gained after the stable lag."""
    cells, costs = experience.cells, experience.monthly_costs
    months = experience.history_months
    limit = experience.settings.projection.late_cost_share
    age, partner = (cells["lag"] - experience.stable_lag).to_numpy(), cells["partner_code"]
    shape = (len(experience.partners), months)

    def by_age(
        rows: np.ndarray, owner: np.ndarray, ages: np.ndarray, amounts: np.ndarray
    ) -> np.ndarray:
        totals = np.zeros(shape)
        np.add.at(totals, (owner[rows], ages[rows]), amounts[rows])
        return totals

    mature, cell = (age > 0) & (age < months), costs["cell"].to_numpy()
    moved_at = age[cell] - costs["months_ago"].to_numpy()
    late = (mature[cell] & (moved_at > 0), partner.to_numpy()[cell], moved_at)
    movements = by_age(*late, np.maximum(costs["claims"], costs["incurred"] != 0).to_numpy()).sum(1)
    weight = credibility(experience.by_partner("claims", mature), TAIL_CLAIMS)
    shown = np.zeros(len(weight), bool)
    for moved, total in (("claims", "claims"), ("incurred", "observed_incurred")):
        added = by_age(*late, costs[moved].to_numpy(float))
        totals = by_age(mature, partner.to_numpy(), age, cells[total].to_numpy())
        reached = totals[:, ::-1].cumsum(axis=1)[:, ::-1]
        own = ratio(added, reached).sum(axis=1)
        # The typical partner's, not the portfolio's: one slow partner says little of the others.
        overall = np.quantile(own, 0.5, weights=weight + 1e-9, method="inverted_cdf")
        widespread = abs(overall) > limit and movements.sum() >= MIN_MOVEMENTS
        material = np.abs(overall + weight * (own - overall)) > limit
        shown |= material & (widespread | (movements >= MIN_MOVEMENTS))
    return Tails(shown, np.sqrt(TAIL_ERROR**2 + 1 / (movements + 2)))
