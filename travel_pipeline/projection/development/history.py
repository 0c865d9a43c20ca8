"""The policies and claims that the model learns from, with the days on which each was at risk."""

from functools import cached_property

import numpy as np
import pandas as pd

from travel_pipeline.projection.development.grid import Grid
from travel_pipeline.projection.development.time_at_risk import TimeAtRisk
from travel_pipeline.projection.experience import Experience, fit_for
from travel_pipeline.projection.policies import Policies
from travel_pipeline.projection.timeline import EDGES, PHASES, SPANS, span_of
from travel_pipeline.stats.credibility.buhlmann import ratio

# No trip counts for more than this many of its partner's average claim.
MAX_TRIP_WEIGHT = 8
# A cover's own delays count for half against those of the larger covers at this many claims.
POOL_CLAIMS = 10


class History:
    """Needs one matched claim in the sample. `revisions` are the `expected_revisions`."""

    def __init__(self, experience: Experience, time: TimeAtRisk, revisions: pd.DataFrame) -> None:
        self.grid = grid = Grid(experience)
        self.time, self.annual = time, experience.line.annual
        self.pool_timing = experience.pool_timing
        claims = experience.cancellations
        cost, cut = claims["plausible_cost"] + revisions["revision"], experience.large_loss
        claims = claims.assign(cost=cost.clip(upper=cut), upheld=1 - revisions["refused"])
        self.large_loss, self.mean_excess = cut, np.nan_to_num((cost[cost > cut] - cut).mean())
        claims = claims[(claims["incurred"] > 0) & ~claims["abnormal"]]
        with_sales = grid.in_use & (experience.cells["normal_policies"] > 0).to_numpy()
        strays = claims[~claims["matched"] & with_sales[claims["cell"]]]
        weight = time.unmatched_weight[strays["cell"]]
        strays = strays.assign(cost=strays["cost"] * weight, upheld=strays["upheld"] * weight)
        self.unmatched = strays[weight > 0]
        self.unmatched_phase = grid.phase[span_of(self.unmatched["known_day"].to_numpy())]
        self.policies = _with_claims(experience, claims[claims["matched"]])
        self.claimed = self.policies.take(self.policies["claimed"])
        self.fitting = fit_for(self.policies)
        self.trusted = grid.by_partner(self.fitting["cell"]) > 0
        """By partner: whether the rates are fitted on it."""
        self.last_day = int(self.fitting["days_since_departure"].max())
        """Nothing is projected beyond the oldest age that the vision has seen."""
        self.group_size = grid.pooled(self.claimed["cell"], self.claimed["group_size"])
        """By partner: how many claims come at once."""
        unmatched, matched = (
            grid.by_partner(np.asarray(rows["cell"])) for rows in (self.unmatched, self.claimed)
        )
        self.by_own_dates = grid.summed | (unmatched > matched)
        """By partner: whether its claims' own dates must give its delays, for want of policies."""

    @cached_property
    def timing(self) -> np.ndarray:
        """By span: the share of a policy's claims that it declares then, leaning on the pool's."""
        claims, days = at_claim(self.fitting, "upheld").sum(0), self.exposure(self.fitting).sum(0)
        lengths = np.diff(EDGES)
        if self.pool_timing is not None:
            due = self.pool_timing / lengths * days
            claims = claims + POOL_CLAIMS * ratio(due, due.sum())
        shares = ratio(claims, days) * lengths
        return ratio(shares, shares.sum())

    def exposure(self, policies: Policies) -> np.ndarray:
        """By policy and span: days at risk, for all the policies that each stands for."""
        return self.time.seen(policies) * policies["weight"][:, None]

    def trip_size(self, policies: Policies) -> np.ndarray:
        """Trip cost, as a multiple of that of the partner's average claim."""
        mean = self.grid.pooled(self.claimed["cell"], self.claimed["trip_cost"])
        relative = ratio(policies["trip_cost"], mean[self.grid.partner[policies["cell"]]])
        return relative.clip(1e-3, MAX_TRIP_WEIGHT)

    def with_unmatched(self, policies: Policies) -> np.ndarray:
        """The claims by policy and span. Only their sums by partner and span mean anything."""
        claims, partner = at_claim(policies, "upheld"), self.grid.partner[policies["cell"]]
        for code, own in self.unmatched.groupby(self.grid.partner[self.unmatched["cell"]]):
            if self.by_own_dates[code] and code in partner:
                spans = span_of(own["known_day"].to_numpy())
                claims[np.argmax(partner == code)] += np.bincount(spans, own["upheld"], SPANS)
        return claims

    def unmatched_totals(self, amounts: np.ndarray) -> np.ndarray:
        """One amount per unmatched claim, by partner, month and phase."""
        by_phase = np.eye(PHASES)[self.unmatched_phase] * amounts[:, None]
        return self.grid.totals(self.unmatched["cell"].to_numpy(), by_phase)


def at_claim(policies: Policies, column: str) -> np.ndarray:
    """By policy and span: the column's value in the span of the last day at risk."""
    spread = np.zeros((len(policies), SPANS))
    spread[np.arange(len(policies)), span_of(policies["last_day"])] = policies[column]
    return spread


def _with_claims(experience: Experience, claims: pd.DataFrame) -> Policies:
    """Add each policy's last day at risk, and its claim's expected final cost and group.

    A recent claim counts by its chance of being `upheld`, since older refused ones are gone.
    Policies bought together and cancelled together are one event, not several.
    """
    sample, today = experience.sample, pd.Timestamp(experience.vision.end)
    known = claims.set_index("cancellation_key")[["known_day", "cost", "upheld"]]
    rows = sample.rows.join(known, on="policy_key", validate="m:1")
    claimed_on = np.maximum(rows["known_day"], -rows["booking_window"])
    rows["last_day"] = claimed_on.fillna(rows["days_since_departure"]).astype(int)
    rows["cost"] = rows["cost"].fillna(0.0).clip(lower=0.01)
    rows["upheld"] = rows["upheld"].fillna(1.0) * rows["claimed"]
    rows["upheld_trip_cost"] = rows["upheld"] * rows["trip_cost"]
    partner = sample.factors["partner"].codes[rows["claimed"]]
    return Policies(rows.join(_groups(rows[rows["claimed"]], partner, today)), sample.factors)


def _groups(claims: pd.DataFrame, partner: np.ndarray, today: pd.Timestamp) -> pd.DataFrame:
    """The size and cost of each claim's group, less the claims that share its dates by chance.

    Those are many in a large book, and in one whose dates are known only to the month.
    """
    bought = ["cell", "days_since_departure", "booking_window"]
    groups = claims.groupby([*bought, "last_day"])["cost"]
    others, alike = groups.transform("size") - 1, claims.groupby(bought)["cost"].transform("size")
    # Strangers who left on the same day of a month show how often two claims agree.
    left = (today - pd.to_timedelta(claims["days_since_departure"], "D")).dt
    known = (today + pd.to_timedelta(claims.eval("last_day - days_since_departure"), "D")).dt
    strangers, agreeing = (
        claims.groupby([partner, left.day, *keys])["cost"].transform("size").to_numpy()
        for keys in ([], [known.day, 12 * (known.year - left.year) + known.month - left.month])
    )
    by_chance = (alike - 1) * ratio(agreeing - 1 - others, strangers - alike)
    real = 1 - ratio(np.bincount(partner, by_chance), np.bincount(partner, others)).clip(max=1)
    return pd.DataFrame(
        {
            "group_size": 1 + real[partner] * others,
            "group_cost": claims["cost"]
            + real[partner] * (groups.transform("sum") - claims["cost"]),
        }
    )
