"""Penalty-aware severity: trip cost times the penalty share expected at cancellation."""

from dataclasses import replace

import numpy as np
import pandas as pd

from travel_pipeline.pricing.experience import Experience, Scope
from travel_pipeline.pricing.models.by_level import Findings
from travel_pipeline.pricing.models.controls import Controls
from travel_pipeline.pricing.models.rating import Rating
from travel_pipeline.pricing.models.scoring import Scorer
from travel_pipeline.pricing.stable_book import StableBook
from travel_pipeline.stats.credibility.buhlmann import blend, ratio
from travel_pipeline.stats.glm import Model

NAME = "penalty_severity"
PARTS = ("country", "booking_window_band", "trip_cost_band")
# The claims at which a band's or a partner's own figure is half credible.
HALF_CREDIBLE_CLAIMS = 10


def fit_penalty_severity(book: StableBook, controls: Controls) -> Findings:
    """Under the scales in force at the vision; where they are silent, the claims give the share."""
    with book.connect_departed() as con:
        in_force = "FROM penalties WHERE ? BETWEEN valid_from AND valid_to"
        scales = con.execute(in_force, [book.base.vision.end]).df()
        restated = con.table("restated_claims").df().set_index("policy_key")["to_current_scale"]
    claims = book.claims
    today = restated.reindex(claims.details["policy_key"], fill_value=1).to_numpy()
    claims = replace(claims, data=replace(claims.data, y=claims.data.y * today))
    found, everyone = Findings(), claims.everyone
    if claims.claims(everyone, "train") < controls.settings.min_claims:
        reason = "too few claims: priced by the severity GLM"
        found.tables.fallback({"model": NAME, **everyone.labels}, reason)
        return found
    trained = _Shares(claims, controls, scales, "train").ratings()
    scorer = Scorer(claims, controls, everyone, trained.__getitem__)
    for partner in claims.scopes("partner"):
        scorer.add_metrics(found.tables, NAME, partner)
    found.ratings += _Shares(claims, controls, scales, None).ratings().values()
    return found


class _Shares:
    """The expected share of the trip cost, by country, booking window and trip cost band."""

    def __init__(
        self, claims: Experience, controls: Controls, scales: pd.DataFrame, sample: str | None
    ) -> None:
        self.claims, self.controls, self.scales, self.sample = claims, controls, scales, sample
        self.everyone = claims.everyone
        rows, data = claims.rows(self.everyone, sample), claims.take(self.everyone, sample)
        cost, booking = claims.details["rated_trip_cost"][rows], data.factor("booking_window_band")
        # A claim declared after departure owes the penalty of the day itself.
        days = np.maximum(claims.details["cancellation_window"][rows], 0)
        self.windows, place = np.unique(days, return_inverse=True)
        counts = np.zeros((len(booking.levels), len(self.windows)))
        np.add.at(counts, (booking.codes, place), 1)
        own, overall = counts.sum(axis=1, keepdims=True), counts.sum(axis=0) / len(data)
        self.chances = blend(ratio(counts, own), overall, own, HALF_CREDIBLE_CLAIMS)
        costs, overall = booking.totals(cost), data.y.sum() / cost.sum()
        own = ratio(booking.totals(data.y), costs)
        self.observed = blend(own, overall, costs, HALF_CREDIBLE_CLAIMS * cost.mean())
        band = data.factor("trip_cost_band")
        self.costs = (band.totals(cost) + 1e-6 * cost.mean()) / (band.totals() + 1e-6)
        self.parts = PARTS if scales["country"].notna().any() else PARTS[1:]
        self.crossed = claims.data.crossed(self.parts)

    def ratings(self) -> dict[Scope, Rating]:
        """Each partner's shares, scaled so that they add up to its claims as far as credible."""
        claims, partners = self.claims, self.claims.scopes("partner")
        common, named = self._table(None), set(self.scales["partner"])
        tables = {p: self._table(p.name) if p.name in named else common for p in partners}
        ratios = {}
        for partner, table in tables.items():
            rows = claims.rows(partner, self.sample)
            expected = table[self.crossed.codes[rows]] * claims.details["rated_trip_cost"][rows]
            ratios[partner] = np.array([claims.data.y[rows].sum(), expected.sum(), len(expected)])
        actual, expected, count = sum(ratios.values(), np.zeros(3))
        half = HALF_CREDIBLE_CLAIMS * expected / count
        ratings = {self.everyone: self._rating(self.everyone, common * actual / expected)}
        for partner, (own, own_expected, _) in ratios.items():
            scale = blend(ratio(own, own_expected), actual / expected, own_expected, half)
            ratings[partner] = self._rating(partner, tables[partner] * scale)
        return ratings

    def _table(self, partner: str | None) -> np.ndarray:
        countries = self.claims.data.factor("country").levels if "country" in self.parts else [None]
        return np.concatenate([self._shares(partner, country).ravel() for country in countries])

    def _shares(self, partner: str | None, country: str | None) -> np.ndarray:
        """By booking window band and trip cost band. A partner's scale overrides a country's."""
        scales = self.scales
        applies = (scales["partner"].isna() | (scales["partner"] == partner)) & (
            scales["country"].isna() | (scales["country"] == country)
        )
        steps = scales[applies].assign(
            own=scales["partner"].notna(), local=scales["country"].notna()
        )
        owed = np.full((len(self.windows), len(self.costs)), np.nan)
        for step in steps.sort_values(
            ["own", "local", "valid_from", "min_days_before"]
        ).itertuples():
            minimum = 0.0 if pd.isna(step.minimum_amount) else float(step.minimum_amount)
            share = np.maximum(step.penalty_rate, np.minimum(minimum / self.costs, 1))
            owed[self.windows >= step.min_days_before] = share
        silent = self.chances @ np.isnan(owed)
        return np.maximum(
            self.chances @ np.nan_to_num(owed) + silent * self.observed[:, None], 1e-3
        )

    def _rating(self, scope: Scope, shares: np.ndarray) -> Rating:
        codes = self.crossed.codes[self.claims.rows(self.everyone, self.sample)]
        base, term = shares[np.bincount(codes).argmax()], ":".join(self.parts)
        effects = dict(zip(self.crossed.levels, np.log(shares / base).tolist(), strict=True))
        model = Model(self.controls.family, float(np.log(base)), {term: effects})
        return Rating(NAME, scope.level, scope.name, "penalty", model, {term: self.parts})
