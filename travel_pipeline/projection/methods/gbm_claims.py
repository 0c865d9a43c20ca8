"""`gbm_claims`: XGBoost that also sees the lag and the IPTC observed so far.

Trained on developed months, it would learn that the ultimate is what is observed. So it learns
the cost that was still to come, from the stable months as they stood at each earlier lag.
"""

import numpy as np

from travel_pipeline.projection.estimate import (
    Estimate,
    Evidence,
    unmatched_loading,
    with_claims_only_cells,
)
from travel_pipeline.projection.experience import Experience, fit_for
from travel_pipeline.projection.learners.boosting import MIN_CLAIMS, Booster, Rows
from travel_pipeline.projection.learners.tweedie import tweedie_power
from travel_pipeline.projection.methods import rolling_average
from travel_pipeline.projection.policies import Policies
from travel_pipeline.stats.credibility.buhlmann import credibility, ratio

# The stable months are rebuilt from this lag on.
EARLIEST_LAG = -12
# Its level follows what was declared in so many months.
RECENT_MONTHS = 4


def estimate(evidence: Evidence) -> Estimate:
    experience = evidence.experience
    rows, cost, weight = _earlier_visions(experience)
    if len(np.unique(rows.policies["policy_key"][cost > 0])) < MIN_CLAIMS:
        return rolling_average.instead(evidence, f"under {MIN_CLAIMS} claims to fit on")
    booster = Booster(experience, tweedie_power(evidence), rows, cost, weight)
    remaining = np.zeros(len(experience.cells))
    for batch in experience.open_policies.batches():
        at_risk = batch.take(~batch["claimed"])
        today = _as_seen(experience, at_risk, np.zeros(len(at_risk), int))
        remaining += experience.by_cell(at_risk["cell"], booster.predict(today))
    remaining *= _recent_level(experience, booster)
    remaining = with_claims_only_cells(experience, remaining * unmatched_loading(experience))
    cells = experience.cells
    borrowed = evidence.developed("reserve_revision") + evidence.developed("late_extract_cost")
    borrowed += evidence.developed("tail_cost") * ~experience.is_open  # its own holds the rest
    ultimate = np.maximum(cells["observed_incurred"] + remaining + borrowed, cells["paid"])
    return booster.estimate("gbm_claims", ultimate.to_numpy())


def _earlier_visions(experience: Experience) -> tuple[Rows, np.ndarray, np.ndarray]:
    """Each training policy at each lag at which it was sold and had not yet claimed."""
    training, settings = experience.training, experience.settings
    lags = np.arange(EARLIEST_LAG, settings.base.stable_lag)
    months_ago = experience.cells["lag"].to_numpy()[training["cell"], None] - lags
    at_risk = (months_ago <= training["months_since_sale"][:, None]) & (
        months_ago > _claim_age(experience, training)[:, None]
    )
    # Where there are too many, a claim-free policy shows at every second or third lag only.
    size = settings.projection.sample_size
    step = -(-int(at_risk[~training["claimed"]].sum()) // size) if size else 1
    every = np.where(training["claimed"], 1, max(step, 1))
    turn = (training["policy_key"] // 1000 % 1000003).astype(int)
    policy, lag = np.nonzero(at_risk & ((turn[:, None] + lags) % every[:, None] == 0))
    policies = training.take(policy)
    rows = _as_seen(experience, policies, months_ago[policy, lag])
    return rows, policies["incurred"].clip(min=0), policies["cost_weight"] * every[policy]


def _recent_level(experience: Experience, booster: Booster) -> float:
    """What the developing months declared lately, over what the booster expected them to.

    The stable months are nearly a year older than the future ones, and trees cannot extend a trend.
    """
    developing = experience.is_open & (experience.cells["lag"] >= 0).to_numpy()
    sample = fit_for(experience.sample.take(developing[experience.sample["cell"]]))
    months_ago = np.minimum(sample["months_since_sale"], RECENT_MONTHS)
    at_risk = months_ago > np.maximum(_claim_age(experience, sample), 0)
    policies = sample.take(at_risk)
    then = booster.predict(_as_seen(experience, policies, months_ago[at_risk]))
    now = booster.predict(_as_seen(experience, policies, np.zeros(len(policies), int)))
    expected = ((then - now * ~policies["claimed"]) * policies["cost_weight"]).sum()
    if expected <= 0:
        return 1.0
    claims = policies["claimed"].sum()
    level = policies["incurred"].clip(min=0).sum() / expected
    return float(np.clip(1 + (level - 1) * credibility(claims, MIN_CLAIMS), 0.5, 2))


def _claim_age(experience: Experience, policies: Policies) -> np.ndarray:
    """Months since each policy's claim became known; -1 without one."""
    ages = experience.cancellations.query("matched").set_index("cancellation_key")["age"]
    return policies.rows["policy_key"].map(ages).where(policies["claimed"]).fillna(-1).to_numpy()


def _as_seen(experience: Experience, policies: Policies, months_ago: np.ndarray) -> Rows:
    cell = policies["cell"]
    span = months_ago.max(initial=0) + 1

    def by_then(table: str, month: str, amount: str) -> np.ndarray:
        rows = getattr(experience, table)
        totals = np.zeros((len(experience.cells), span))
        np.add.at(totals, (rows["cell"], rows[month].clip(0, span - 1)), rows[amount])
        return totals[:, ::-1].cumsum(axis=1)[:, ::-1]

    iptc = ratio(
        by_then("monthly_costs", "months_ago", "incurred"),
        by_then("sales", "months_since_sale", "rated_trip_cost"),
    )
    vision = experience.vision
    days_ago = np.array([(vision.end - vision.shift(-months).end).days for months in range(span)])
    numbers = {
        "lag": experience.cells["lag"].to_numpy()[cell] - months_ago,
        "days_since_departure": policies["days_since_departure"] - days_ago[months_ago],
        "observed_iptc": iptc[cell, months_ago],
    }
    return Rows(policies, numbers)
