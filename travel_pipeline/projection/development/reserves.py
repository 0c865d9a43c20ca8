"""How the cost of claims already declared will move."""

import numpy as np
import pandas as pd

from travel_pipeline.projection.development.time_at_risk import TimeAtRisk
from travel_pipeline.projection.experience import Experience
from travel_pipeline.stats.credibility.buhlmann import credibility, credible_means, ratio

# Claims older than this many months move alike.
OLDEST = 12
# Past revisions count for half once there are this many.
REVISED_CLAIMS = 10


def expected_revisions(experience: Experience, time: TimeAtRisk) -> pd.DataFrame:
    """By cancellation: the `revision` to expect, its `variance`, the `error` of its rate, and
    the chance that it is `refused`, that is closed at zero.

    A claim moves as its partner's claims did from the same age: by a share of its reserve where
    there is one, else of the amount paid. Ages are worked from the oldest down, so that an earlier
    claim's move includes what is still expected of it.
    """
    now, past = experience.cancellations, experience.past_valuations
    partner = experience.cells["partner_code"].to_numpy()[now["cell"]]
    behind, partners = time.months_behind[partner], len(experience.partners)
    is_open, amount = _open_and_amount(now)
    # An absurd amount must neither teach the rates nor have its revision count.
    amount = amount * ratio(now["plausible_cost"].to_numpy(), now["incurred"].to_numpy())
    age = (now["age"].to_numpy() - behind).clip(0, OLDEST)

    claim = pd.Index(now["cancellation_key"]).get_indexer(past["cancellation_key"])
    valued_since = (past["age"] < now["age"].to_numpy()[claim] - behind[claim]).to_numpy()
    plausible = (np.maximum(past["incurred"], now["incurred"].to_numpy()[claim])).to_numpy()
    usable = valued_since & (plausible <= now["cost_limit"].to_numpy()[claim])
    past, claim = past[usable], claim[usable]
    was_open, past_amount = _open_and_amount(past)
    past_age = past["age"].to_numpy().clip(0, OLDEST)
    moved = now["incurred"].to_numpy()[claim] - past["incurred"].to_numpy()

    revision, variance, error, refused = np.zeros((4, len(now)))
    for months in range(OLDEST, -1, -1):
        for reserved in (True, False):
            rows = np.flatnonzero((past_age == months) & (was_open == reserved))
            if not len(rows):
                continue
            whole_move = moved[rows] + revision[claim[rows]]
            rate, rate_error, spread = credible_means(
                partner[claim[rows]], whole_move, past_amount[rows], partners
            )
            rate *= credibility(len(rows), REVISED_CLAIMS)
            alike = (age == months) & (is_open == reserved)
            revision[alike] = rate[partner[alike]] * amount[alike]
            variance[alike] = spread * amount[alike] ** 2
            error[alike] = rate_error[partner[alike]] * amount[alike]
            nil = np.where(now["incurred"].to_numpy() > 0, refused, 1.0)[claim[rows]]
            chance = credible_means(partner[claim[rows]], nil, np.ones(len(rows)), partners)[0]
            refused[alike] = chance[partner[alike]] * credibility(len(rows), REVISED_CLAIMS)
        revision = np.maximum(revision, -now["reserve"].to_numpy().clip(min=0))
    table = pd.DataFrame(
        {
            "revision": revision,
            "variance": variance,
            "error": error,
            "refused": refused.clip(0, 0.9),
        }
    )
    return table.mul(time.revises[now["cell"]], axis=0)


def _open_and_amount(claims: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    is_open = claims["reserve"].to_numpy() > 0
    return is_open, np.where(is_open, claims["reserve"], claims["incurred"].clip(lower=0))
