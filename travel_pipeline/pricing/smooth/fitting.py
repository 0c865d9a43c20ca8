"""Frequency, severity, their trends and the cover's terms, each fitted in turn given the others."""

import numpy as np
import pandas as pd

from travel_pipeline.base import CANCELLATION
from travel_pipeline.pricing.experience import DAYS_PER_YEAR
from travel_pipeline.pricing.models.controls import Controls
from travel_pipeline.pricing.outsized import evened, left_out_warnings
from travel_pipeline.pricing.smooth.curve_tree import CurveTree
from travel_pipeline.pricing.smooth.sample import Sample
from travel_pipeline.pricing.tariff.cover_terms import (
    SPREAD_POINTS,
    TERMS,
    Terms,
    equally_likely,
    terms_of,
)
from travel_pipeline.pricing.tariff.fine_bands import FineBands
from travel_pipeline.stats.trend import Trend, fit_trend

# The tariff's trend runs for so many months after the vision.
MONTHS_AHEAD = 24
SEASON = "month_of_departure"
# Gross severity and the share of it that is paid depend on each other.
NETTING_ROUNDS, NETTING_TOLERANCE = 10, 0.002
GROSS_BANDS_PER_DECADE = 160
# From so many claims that no excess or limit touched, those alone give the spread of losses.
FEWEST_UNTOUCHED = 30


class SmoothFit:
    """Arrays have one value per row of the sample."""

    def __init__(self, sample: Sample, trees: dict[str, CurveTree]) -> None:
        self.sample, self.trees, rows = sample, trees, sample.rows
        controls = trees["severity"].controls
        self.settings = controls.settings
        self.trends: dict[str, Trend] = {}
        self.unit = rows["trip_cost"] if is_proportional(controls) else np.ones(len(sample.data))
        self.terms = terms_of(sample.periods)
        self._under = {name: rows[TERMS] == name for name in self.terms}
        limits = pd.Series(rows[TERMS]).map({name: t.limit for name, t in self.terms.items()})
        self.above_limit = rows["incurred"] > limits.to_numpy(float) * 1.01
        self.cost = np.fmin(rows["incurred"], limits.to_numpy(float))
        whole = np.minimum(self.cost, self.settings.large_loss or np.inf) * rows["claims"]
        fitted = whole * rows["fitted"]
        self.cost = np.where(rows["fitted"], evened(fitted, rows["trip_cost"]), whole)
        self.warnings = left_out_warnings(fitted, self.cost * rows["fitted"], "The smooth tariff")
        self.paid_share, self.paid_chance = np.ones((2, len(sample.data)))
        self.net_shares: dict[str, np.ndarray] = {}
        """By terms, for each of the `gross_bands`."""
        typical = np.append(self._losses()[rows["claims"] > 0], 1)
        self.gross_bands = FineBands.geometric(
            np.median(typical) / 50, np.quantile(typical, 0.999) * 100, GROSS_BANDS_PER_DECADE
        )

    def fit(self, used: np.ndarray) -> None:
        """Fit on these rows. Only the first fit learns how far to shrink."""
        for _ in range(2):
            self._fit_severity(used)
            self._fit_frequency(used)

    def gross_severity(self, without: str = "") -> np.ndarray:
        return np.exp(self.trees["severity"].predictor(without)) * self.unit

    def pure_premium(self) -> np.ndarray:
        """What each row is expected to have cost so far, its month's passing shock apart."""
        frequency, severity = (self.trends[name].level[self.sample.month] for name in self.trees)
        tree = self.trees["frequency"]
        chance = tree.controls.family.mean(tree.predictor() + frequency + self._exposure())
        cost = self.gross_severity() * np.exp(severity) * self.paid_share / self.paid_chance
        return np.minimum(chance, 1) * cost

    def _fit_frequency(self, used: np.ndarray) -> None:
        sample, tree, exposure = self.sample, self.trees["frequency"], self._exposure()
        expected = tree.controls.family.mean(tree.predictor(SEASON) + exposure)
        # With the unmatched claims, or better matching would pass for a trend.
        actual = sample.by_month(sample.data.y) + sample.unmatched
        time = self._trend("frequency", actual, sample.by_month(expected * sample.data.mass * used))
        tree.observe(sample.data.y, exposure + time, used)
        _settle(tree)

    def _fit_severity(self, used: np.ndarray) -> None:
        sample, tree = self.sample, self.trees["severity"]
        claimed = used & sample.rows["fitted"] & (sample.data.y > 0)
        losses = self._losses()
        ratios = (losses / self.gross_severity(SEASON))[claimed]
        dispersion = max(ratios.var() / ratios.mean() ** 2, 1e-4)
        actual = sample.by_month(losses / self.gross_severity(SEASON) * claimed)
        time = self._trend("severity", actual, sample.by_month(claimed), dispersion)
        for _ in range(NETTING_ROUNDS):
            tree.observe(losses / self.unit / np.exp(time), None, used)
            _settle(tree)
            if not self.terms:
                break
            self._net(self.gross_severity() * np.exp(time), claimed)
            before, losses = losses, self._losses()
            if np.abs(np.log(losses[claimed] / before[claimed])).mean() < NETTING_TOLERANCE:
                break

    def _trend(
        self, model: str, actual: np.ndarray, expected: np.ndarray, dispersion: float = 1.0
    ) -> np.ndarray:
        """Fit the model's trend, and return what time adds to each row."""
        wish, yearly = self.settings.trend_of(CANCELLATION), None
        if wish != "fitted":
            yearly = float(np.log1p(wish)) if wish != "none" and model == "frequency" else 0.0
        trend = self.trends[model] = fit_trend(actual, expected, MONTHS_AHEAD, dispersion, yearly)
        return (trend.level + trend.shocks)[self.sample.month]

    def _exposure(self) -> np.ndarray:
        """A loss under the excess, like one not declared yet, leaves no claim to count."""
        rows = self.sample.rows
        by_day = self.trees["frequency"].controls.method == "poisson_exposure"
        years = rows["days"] / DAYS_PER_YEAR if by_day else 1
        return np.log(rows["claims_known"] * self.paid_chance * years)

    def _losses(self) -> np.ndarray:
        """Each claim's cost, scaled so that its expectation is the gross severity."""
        return self.cost * self.paid_chance / self.paid_share

    def _net(self, gross: np.ndarray, claimed: np.ndarray) -> None:
        ratios, untouched = self.cost / gross, claimed.copy()
        for name, under in self._under.items():
            terms: Terms = self.terms[name]
            ratios[under] = terms.loss(self.cost[under]) / gross[under]
            untouched &= terms.spare(gross) | ~under
        ratios = ratios[untouched if untouched.sum() >= FEWEST_UNTOUCHED else claimed]
        spread = equally_likely(ratios / ratios.mean(), SPREAD_POINTS)
        band = self.gross_bands.factor(gross).codes
        for name, under in self._under.items():
            self.net_shares[name], chances = self.terms[name].shares(self.gross_bands, spread)
            self.paid_share[under] = self.net_shares[name][band[under]]
            self.paid_chance[under] = chances[band[under]]


def is_proportional(controls: Controls) -> bool:
    return "trip_cost_band" not in controls.settings.named("forbid", "severity")


def _settle(tree: CurveTree) -> None:
    if not tree.layers:
        tree.learn()
    tree.settle()
