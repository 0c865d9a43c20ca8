"""Policy-level metrics and curves of a model, on training and test rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from travel_pipeline.pricing.experience import DAYS_PER_YEAR, SAMPLES, Experience, Scope
from travel_pipeline.pricing.models.controls import Controls
from travel_pipeline.pricing.models.rating import Rating
from travel_pipeline.pricing.tables import Tables
from travel_pipeline.stats.glm import Data, Family, Fit
from travel_pipeline.stats.metrics import scores, tally

POISSON = Family("poisson")
DECILES = 10
LORENZ_POINTS = 20


@dataclass(frozen=True)
class Outcomes:
    """What happened to some rows, and what a model expected."""

    actual: np.ndarray
    predicted: np.ndarray
    counts: np.ndarray

    @classmethod
    def join(cls, parts: Sequence[Outcomes]) -> Outcomes:
        if len(parts) == 1:
            return parts[0]
        return cls(
            *(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0]))
        )


class Scorer:
    """Predictions of one variant for each partner and sample, from the model that rates it."""

    def __init__(
        self,
        experience: Experience,
        controls: Controls,
        scope: Scope,
        rating_for: Callable[[Scope], Rating],
    ) -> None:
        self.experience, self.controls = experience, controls
        self._predicted = {}
        self._found: dict[tuple[int, str], Outcomes] = {}
        self._sums: dict[tuple[int, str], dict[str, np.ndarray]] = {}
        for partner in experience.members(scope):
            for sample in SAMPLES:
                rating, data = rating_for(partner), experience.take(partner, sample)
                predicted = rating.predict(data)
                if rating.method == "penalty":
                    rows = experience.rows(partner, sample)
                    predicted *= experience.details["rated_trip_cost"][rows]
                self._predicted[partner.partners[0], sample] = predicted

    def metrics(self, scope: Scope, sample: str) -> dict[str, Any]:
        found = self._outcomes(scope, sample)
        data = Data(found.actual, {}, counts=found.counts)
        figures: dict[str, Any] = scores(data, found.predicted, self.controls.family)
        claims = np.count_nonzero(found.actual)
        if self.controls.model == "severity":
            return figures | {"policies": claims, "claims": claims}
        deviance = figures["deviance"]
        if self.controls.method == "binomial" and len(data):
            deviance = POISSON.deviance(data, found.predicted)
        auc, policies = (1 + figures["gini"]) / 2, int(data.observations)
        return figures | {
            "auc": auc,
            "poisson_deviance": deviance,
            "policies": policies,
            "claims": claims,
        }

    def add_metrics(
        self, tables: Tables, model: str, scope: Scope, train: Fit | None = None, each: bool = True
    ) -> None:
        """Score on the whole scope and, if `each`, on each of its partners."""
        labels = {"model": model, "method": self.controls.method, **scope.labels}
        targets = {} if scope.level == "partner" else {scope: "all"}
        if each or scope.level == "partner":
            members = sorted(self.experience.members(scope), key=lambda partner: partner.name)
            targets |= {partner: partner.name for partner in members}
        for sample in SAMPLES:
            figures: dict[tuple[int, ...], dict[str, Any]] = {}
            for target, name in targets.items():
                if target.partners not in figures:
                    figures[target.partners] = self.metrics(target, sample)
                row = labels | figures[target.partners]
                if train and sample == "train" and target.partners == scope.partners:
                    row |= {"aic": train.aic, "bic": train.bic}
                tables.add("model_metrics", row, evaluated_on=name, sample=sample)

    def add_curves(self, tables: Tables, model: str, scope: Scope) -> None:
        """Lift, Lorenz curve, and observed against predicted by factor."""
        for sample in SAMPLES:
            labels = {"model": model, **scope.labels, "sample": sample}
            found = self._outcomes(scope, sample)
            if len(found.actual):
                _add_lift_and_lorenz(tables, labels, found)
                self._add_by_factor(tables, labels, scope, sample)

    def _add_by_factor(
        self, tables: Tables, labels: dict[str, str], scope: Scope, sample: str
    ) -> None:
        by_partner = [self._by_factor(member, sample) for member in self.experience.members(scope)]
        for name in by_partner[0]:
            counts, observed, predicted = np.sum([sums[name] for sums in by_partner], axis=0)
            if len(seen := np.flatnonzero(counts)) > 1:
                levels = self.experience.data.factor(name).levels
                tables.add(
                    "observed_predicted",
                    labels,
                    factor=name,
                    factor_level=[levels[level] for level in seen],
                    observations=counts[seen].astype(np.int64),
                    observed=observed[seen] / counts[seen],
                    predicted=predicted[seen] / counts[seen],
                )

    def _by_factor(self, partner: Scope, sample: str) -> dict[str, np.ndarray]:
        """By level: the observations, and their response observed and predicted."""
        if (key := (partner.partners[0], sample)) not in self._sums:
            experience, data = self.experience, self.experience.take(partner, sample)
            size = data.repeats
            if self.controls.method == "poisson_exposure":
                size = experience.details["days"][experience.rows(partner, sample)] / DAYS_PER_YEAR
            expected, claims = self._predicted[key] * size, np.flatnonzero(data.y)
            self._sums[key] = {
                name: np.array(
                    [
                        experience.totals(name, partner, "observations", sample),
                        factor[claims].totals(data.y[claims]),
                        factor.totals(expected),
                    ]
                )
                for name in self.controls.candidates
                if not (factor := data.factor(name)).parts
            }
        return self._sums[key]

    def _outcomes(self, scope: Scope, sample: str) -> Outcomes:
        for partner in self.experience.members(scope):
            if (key := (partner.partners[0], sample)) not in self._found:
                self._found[key] = self._partners_outcomes(partner, sample)
        return Outcomes.join([self._found[place, sample] for place in scope.partners])

    def _partners_outcomes(self, partner: Scope, sample: str) -> Outcomes:
        """Claim-free policies with the same prediction share a row."""
        experience, predicted = self.experience, self._predicted[partner.partners[0], sample]
        rows = experience.rows(partner, sample)
        actual, counts = experience.data.y[rows], experience.data.repeats[rows]
        if self.controls.model == "severity":
            return Outcomes(actual, predicted, counts)
        claims = np.flatnonzero(actual)
        codes, bits = pd.factorize(predicted.view(np.int64), size_hint=1024)  # quicker than floats
        values, own, free = bits.view(float), predicted[claims], counts * (actual == 0)
        if self.controls.method == "poisson_exposure":
            # Policies of one row differ in exposure, and so in rank.
            assert isinstance(rows, slice)
            sales, row = experience.sales.of(rows)
            days, policies = experience.sales.days[sales], experience.sales.policies[sales]
            places, span = np.searchsorted(row, claims), int(days.max(initial=0)) + 1
            pairs, pair = np.unique(
                np.delete(codes[row] * span + days, places), return_inverse=True
            )
            free = np.bincount(pair, np.delete(policies, places))
            own = own / DAYS_PER_YEAR * days[places]
            values = values[pairs // span] / DAYS_PER_YEAR * (pairs % span)
        else:
            free = np.bincount(codes, free, len(values))
        parts = [
            Outcomes(actual[claims], own, counts[claims]),
            Outcomes(np.zeros(np.count_nonzero(free)), values[free > 0], free[free > 0]),
        ]
        return Outcomes.join(parts)


def _add_lift_and_lorenz(tables: Tables, labels: dict[str, str], found: Outcomes) -> None:
    """Both come from running totals in order of prediction; ties share their total evenly."""
    ranked, weights = tally(found.predicted, found.counts)
    claims = np.flatnonzero(found.actual != 0)
    places = np.searchsorted(ranked, found.predicted[claims])
    actual = np.bincount(places, found.actual[claims], len(ranked))
    running = [np.append(0, np.cumsum(v)) for v in (weights, actual, weights * ranked)]
    shares, total = np.linspace(0, 1, LORENZ_POINTS + 1), running[0][-1]
    observed, predicted = (np.interp(shares * total, running[0], v) for v in running[1:])
    tables.add(
        "lorenz",
        labels,
        share_of_observations=shares,
        share_of_actual=observed / (observed[-1] or np.nan),
        share_of_predicted=predicted / predicted[-1],
    )
    size, step = total / DECILES, LORENZ_POINTS // DECILES
    tables.add(
        "lift",
        labels,
        decile=np.arange(1, DECILES + 1),
        observations=size,
        observed=np.diff(observed[::step]) / size,
        predicted=np.diff(predicted[::step]) / size,
    )
