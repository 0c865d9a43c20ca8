"""How the cost of claims already declared will move."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from travel_pipeline.projection.experience import Experience
from travel_pipeline.projection.reserves import open_claims, open_months, practice
from travel_pipeline.stats.credibility.buhlmann import credibility, credible_means

# Settled claims older than this many months move alike.
OLDEST = 12
COLUMNS = ["revision", "variance", "error", "refused"]


@dataclass(frozen=True)
class Revisions:
    by_claim: pd.DataFrame
    """The `revision` to expect, its `variance`, its `error`, and the chance of being `refused`."""
    open_months: pd.DataFrame
    trials: pd.DataFrame
    """The `settlement_trials`."""
    changes: list[practice.Change]


def expected_revisions(experience: Experience, months_behind: np.ndarray) -> Revisions:
    claims = open_months.claims_of(experience, months_behind)
    valuations = open_months.valuations_of(claims, experience.past_valuations)
    rows = open_months.open_months(claims, valuations)
    table = _of_settled(claims, valuations[valuations["reserve"] <= 0], len(experience.partners))
    trials, changes = practice.settlement_trials(claims, rows), []
    if len(rows):
        size, yearly = open_claims.claim_sizes(claims, rows)
        changes = [*practice.reserve_changes(rows, size), *practice.pace_changes(trials)]
        rows = practice.restated(rows, changes)
        like = size[rows["claim"]] * np.exp(-yearly * rows["ago"].to_numpy() / 12)
        found = open_claims.still_to_pay(claims, rows, like)
        found["revision"] = found["amount"] - found["reserve"]
        table.loc[found["claim"].to_numpy()] = found[COLUMNS].to_numpy()
    return Revisions(table.assign(refused=table["refused"].clip(0, 0.95)), rows, trials, changes)


def _of_settled(claims: pd.DataFrame, past: pd.DataFrame, partners: int) -> pd.DataFrame:
    """A claim with no reserve moves as its partner's did from the same age, by a share of its cost.

    Ages are worked from the oldest down, so an earlier claim's move includes what is to come.
    """
    partner, claim = claims["partner_code"].to_numpy(), past["claim"].to_numpy()
    amount = claims["plausible_cost"].clip(lower=0).to_numpy()
    age = (claims["age"] - claims["behind"]).clip(0, OLDEST).to_numpy()
    past_age, past_amount = past["age"].clip(0, OLDEST).to_numpy(), past["incurred"].to_numpy()
    moved = claims["incurred"].to_numpy()[claim] - past_amount
    revision, variance, error = np.zeros((3, len(claims)))
    for months in np.unique(past_age)[::-1]:
        rows = np.flatnonzero(past_age == months)
        whole = moved[rows] + revision[claim[rows]]
        rate, unsure, spread = credible_means(
            partner[claim[rows]], whole, past_amount[rows], partners
        )
        rate *= credibility(len(rows), open_claims.REVISED_CLAIMS)
        alike = (age == months) & claims["settled"].to_numpy()
        revision[alike] = rate[partner[alike]].clip(min=0) * amount[alike]
        variance[alike] = spread * amount[alike] ** 2
        error[alike] = unsure[partner[alike]] * amount[alike]
    return pd.DataFrame(dict(zip(COLUMNS, (revision, variance, error, 0.0), strict=True)))
