"""When policies that have no claim yet will declare one, and what it will cost."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from travel_pipeline.projection.development.credibility import ratio
from travel_pipeline.projection.development.level import Level, fit_level
from travel_pipeline.projection.development.rates import Rates
from travel_pipeline.projection.development.timeline import (
    EDGES,
    IN_PHASE,
    PHASE,
    PHASES,
    SPANS,
    days_in_spans,
    span_of,
)
from travel_pipeline.projection.experience import fit_for
from travel_pipeline.projection.policies import Policies

if TYPE_CHECKING:
    from travel_pipeline.projection.experience import Experience

# The curve holds the booking window, and the level holds the partner and the season.
_HELD_ELSEWHERE = ("segment", "month_of_departure", "month_of_subscription")
# A partner's own dispersion counts for half at this many claims.
HALF_CREDIBLE = 30
# The squared coefficient of variation of a claim's cost, before any claim is seen.
USUAL_COST_SPREAD = 0.5


@dataclass(frozen=True)
class Part:
    """The frequency or the severity: rates by policy, then a level by partner and month."""

    rates: Rates
    level: Level


class ClaimsModel:
    """A hazard of declaring, fitted on every day at risk up to the vision, and a claim's cost.

    Needs one matched claim in the sample.
    """

    def __init__(self, experience: Experience, revision: np.ndarray) -> None:
        cells, sample = experience.cells, experience.sample
        recent = cells["lag"] <= cells["lag"].to_numpy()[sample["cell"]].max()
        self.lags = np.unique(cells.loc[recent, "lag"])
        self.partner = cells["partner_code"].to_numpy()
        self.month = np.searchsorted(self.lags, cells["lag"])
        self._experience = experience
        self._size = len(experience.partners)

        claims = experience.cancellations.assign(cost=lambda c: c["incurred"] + revision)
        claims = claims[(claims["incurred"] > 0) & ~claims["abnormal"]]
        sample = _with_claims(sample, claims[claims["matched"]])
        with_sales = (recent & (cells["normal_policies"] > 0)).to_numpy()
        self._unmatched = claims[~claims["matched"] & with_sales[claims["cell"]]]
        fitting = fit_for(sample)
        self.trusted = self._per_partner(fitting, fitting["weight"]) > 0
        claimed = sample.take(sample["claimed"])
        self.group_size = self._pooled(claimed, claimed["group_size"], np.ones(len(claimed)))
        self.frequency = self._fit_frequency(sample, fitting)
        self.severity = self._fit_severity(claimed)
        mean = self._cost_of(claimed) * self._at_claim(self.severity.level, claimed)
        self.second_moment = self._pooled(
            claimed, claimed["cost"] * claimed["group_cost"], mean**2, 1 + USUAL_COST_SPREAD
        )

    def outlook(self, policies: Policies) -> tuple[np.ndarray, np.ndarray]:
        """By policy and span: the chance of declaring after the vision, and the cost if so."""
        place = self.partner[policies["cell"]], self.month[policies["cell"]]
        hazard, cost = (
            part.rates.predict(policies) * part.level.multiplier[place][:, PHASE]
            for part in (self.frequency, self.severity)
        )
        hazard *= days_in_spans(policies["days_since_departure"] + 1, EDGES[-1:])
        surviving = np.exp(-np.cumsum(hazard, axis=1))
        return -np.diff(surviving, axis=1, prepend=1.0), cost * policies["trip_cost"][:, None]

    def _fit_frequency(self, sample: Policies, fitting: Policies) -> Part:
        rates = self._rates(unshrunk="span")
        weight = 1 / self.group_size[self.partner[fitting["cell"]], None]
        actual = _in_claim_span(fitting, fitting["claimed"])
        rates.fit(fitting, self.month[fitting["cell"]], actual * weight, _days(fitting) * weight)
        expected = self._by_month(
            sample["cell"], (rates.predict(sample) * _days(sample)) @ IN_PHASE
        )
        actual = self._by_month(
            sample["cell"], _in_claim_span(sample, sample["claimed"]) @ IN_PHASE
        )
        actual += self._by_month(self._unmatched["cell"], self._unmatched_phases)
        # A partner with no claim at all may not be sending them: it follows the others.
        weight = (actual.sum(axis=(1, 2)) > 0) / self.group_size
        return Part(rates, self._level(actual, expected, weight, 1.0))

    def _fit_severity(self, claimed: Policies) -> Part:
        rates, fitting = self._rates(unshrunk="all"), fit_for(claimed)
        ones = np.ones(len(claimed))
        mean = self._pooled(claimed, claimed["cost"], ones)
        # A first guess of each claim's cost sets the variance that credibility is judged against.
        guess = claimed["trip_cost"] * ratio(claimed["cost"].sum(), claimed["trip_cost"].sum())
        weight = self._cost_precision(claimed, guess, mean)[self.partner[fitting["cell"]]]
        rates.fit(
            fitting,
            self.month[fitting["cell"]],
            _in_claim_span(fitting, fitting["cost"] * weight),
            _in_claim_span(fitting, fitting["trip_cost"] * weight),
        )
        expected = _in_claim_span(claimed, claimed["trip_cost"]) * rates.predict(claimed)
        actual = _in_claim_span(claimed, claimed["cost"])
        weight = self._cost_precision(claimed, expected.sum(axis=1), mean)
        actual, expected = (
            self._by_month(claimed["cell"], a @ IN_PHASE) for a in (actual, expected)
        )
        return Part(rates, self._level(actual, expected, weight, 0.5))

    def _cost_precision(self, claimed: Policies, guess: np.ndarray, mean: np.ndarray) -> np.ndarray:
        """By partner, what turns money into a count with as much noise as a Poisson one."""
        unit = mean[self.partner[claimed["cell"]]]
        noise = (claimed["cost"] - guess) ** 2 * claimed["group_size"] / unit**2
        return 1 / (mean * self._pooled(claimed, noise, guess / unit, USUAL_COST_SPREAD))

    def _cost_of(self, claimed: Policies) -> np.ndarray:
        exposure = _in_claim_span(claimed, claimed["trip_cost"])
        return (exposure * self.severity.rates.predict(claimed)).sum(axis=1)

    def _at_claim(self, level: Level, claimed: Policies) -> np.ndarray:
        cell = claimed["cell"]
        return level.multiplier[self.partner[cell], self.month[cell], PHASE[claimed["span"]]]

    @property
    def _unmatched_phases(self) -> np.ndarray:
        return IN_PHASE[span_of(self._unmatched["known_day"].to_numpy())]

    def _rates(self, unshrunk: str) -> Rates:
        experience = self._experience
        names = [name for name in experience.rating_factors if name not in _HELD_ELSEWHERE]
        factors = {name: experience.sample.factors[name] for name in names}
        sizes = {name: len(f.levels) for name, f in factors.items() if np.ptp(f.codes) > 0}
        return Rates(pd.factorize(experience.partners["segment"])[0], sizes, unshrunk)

    def _level(
        self, actual: np.ndarray, expected: np.ndarray, weight: np.ndarray, scale: float
    ) -> Level:
        weight = weight[:, None, None]
        return fit_level(actual * weight, expected * weight, self.lags, self.trusted, scale)

    def _by_month(self, cell: np.ndarray, by_phase: np.ndarray) -> np.ndarray:
        totals = np.zeros((self._size, len(self.lags), PHASES))
        np.add.at(totals, (self.partner[cell], self.month[cell]), by_phase)
        return totals

    def _per_partner(self, policies: Policies, amounts: np.ndarray | None) -> np.ndarray:
        return np.bincount(self.partner[policies["cell"]], amounts, self._size)

    def _pooled(
        self, claimed: Policies, top: np.ndarray, bottom: np.ndarray, usual: float | None = None
    ) -> np.ndarray:
        """Each partner's ratio of two sums over its claims, drawn toward the portfolio's."""
        overall = ratio(top.sum(), bottom.sum())
        if usual is not None:
            overall += (usual - overall) * HALF_CREDIBLE / (len(claimed) + HALF_CREDIBLE)
        own = ratio(self._per_partner(claimed, top), self._per_partner(claimed, bottom))
        count = self._per_partner(claimed, None)
        return overall + (own - overall) * count / (count + HALF_CREDIBLE)


def _with_claims(sample: Policies, claims: pd.DataFrame) -> Policies:
    """Add each policy's claim: its day, its span, its expected final cost, and its group.

    Policies bought together and cancelled together are one event, not several.
    """
    known = claims.set_index("cancellation_key")[["known_day", "cost"]]
    rows = sample.rows.join(known, on="policy_key")
    rows["claimed"] &= rows["known_day"].notna()
    last = rows["known_day"].fillna(rows["days_since_departure"])
    rows["last_day"] = np.maximum(last, -rows["booking_window"]).astype(int)
    rows["span"] = span_of(rows["last_day"].to_numpy())
    rows["cost"] = rows["cost"].fillna(0.0).clip(lower=0.01)
    together = ["cell", "days_since_departure", "booking_window", "last_day"]
    groups = rows[rows["claimed"]].groupby(together)["cost"]
    rows["group_size"], rows["group_cost"] = groups.transform("size"), groups.transform("sum")
    return Policies(rows, sample.factors)


def _days(policies: Policies) -> np.ndarray:
    days = days_in_spans(-policies["booking_window"], policies["last_day"])
    return days * policies["weight"][:, None]


def _in_claim_span(policies: Policies, amounts: np.ndarray) -> np.ndarray:
    spread = np.zeros((len(policies), SPANS))
    spread[np.arange(len(policies)), policies["span"]] = amounts
    return spread
