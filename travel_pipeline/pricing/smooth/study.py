"""The smooth tariff of a vision, with its tables."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special
from threadpoolctl import threadpool_limits

from travel_pipeline.base import CANCELLATION, TRIP_CANCELLATION
from travel_pipeline.notice import Notice
from travel_pipeline.pricing.models.by_level import Findings
from travel_pipeline.pricing.models.controls import Controls, require_factor
from travel_pipeline.pricing.models.rating import Rating
from travel_pipeline.pricing.smooth.challenger import challenge
from travel_pipeline.pricing.smooth.curve_tree import CurveTree, NoConvergence
from travel_pipeline.pricing.smooth.edits import read_edits, refit_around
from travel_pipeline.pricing.smooth.fitting import MONTHS_AHEAD, SmoothFit
from travel_pipeline.pricing.smooth.relativities import NAME, Relativities, is_stepped
from travel_pipeline.pricing.smooth.sample import Sample, read_sample
from travel_pipeline.pricing.stable_book import StableBook
from travel_pipeline.pricing.tables import PORTFOLIO
from travel_pipeline.pricing.tariff.cover_terms import PERIOD
from travel_pipeline.pricing.tariff.fine_bands import GROSS, TREND, FineBands, curves_for
from travel_pipeline.settings import Settings
from travel_pipeline.settings.pricing import MODELS
from travel_pipeline.stats.credibility.prior import OWN_LEVEL
from travel_pipeline.stats.trend import Trend
from travel_pipeline.store.output import Output
from travel_pipeline.vision import Vision

# A few claims may pass their limit by fees or goodwill.
MOST_ABOVE_LIMIT = 0.02
# The months ahead in which most of next year's sales depart.
NEXT_SALES = slice(2, 14)


@dataclass
class Smooth:
    found: Findings = field(default_factory=Findings)
    unedited: list[Rating] = field(default_factory=list)
    """The ratings before the actuary's edits, if there are any."""
    bands: dict[str, FineBands] = field(default_factory=dict)
    periods: list[list[str]] = field(default_factory=list)
    level_variances: dict[str, float] = field(default_factory=dict)
    """By model: how much partners' log levels vary around their segment's."""
    trend: Output = field(default_factory=Output)
    warnings: list[str] = field(default_factory=list)

    def working(self) -> dict[str, pd.DataFrame]:
        """The trend's tables, and what the rate indication's interval rests on."""
        unknown = {"uncertainty": pd.DataFrame({"trend_variance": [0.0]})}
        tables, level = unknown | self.trend.working, sum(self.level_variances.values())
        tables["uncertainty"] = tables["uncertainty"].assign(level_variance=level or OWN_LEVEL)
        return {name: rows.assign(**vars(TRIP_CANCELLATION)) for name, rows in tables.items()}


def fit_smooth(book: StableBook, settings: Settings) -> Smooth:
    pricing, result = settings.pricing, Smooth()
    controls = {model: Controls.of(model, book.base.factors, pricing) for model in MODELS}
    for wish in pricing.relativities:
        require_factor(wish.name, "relativities", book.base.factors)
    sample = read_sample(book, pricing.history_months, far_bands=is_stepped(controls["severity"]))
    labels = {"model": NAME, **PORTFOLIO}
    if sample.data.y[sample.rows["fitted"]].sum() < pricing.min_claims:
        result.found.tables.fallback(labels, "too few claims: priced by a plainer model")
        return result
    curves = {b: c for b, c in curves_for(settings.factors).items() if c in sample.bands}
    edited = [wish.name for wish in pricing.relativities]
    try:
        with threadpool_limits(1, "blas"):
            trees = {model: CurveTree(sample, controls[model], curves, edited) for model in MODELS}
            return _study(sample, trees, book.base.vision)
    except NoConvergence as model:
        result.found.tables.fallback(labels, "no convergence: priced by a plainer model")
        result.found.failures.append(f"{NAME}_{model}")
        return result


def _study(sample: Sample, trees: dict[str, CurveTree], vision: Vision) -> Smooth:
    fit, result = SmoothFit(sample, trees), Smooth()
    fit.fit(np.ones(len(sample.data), bool))
    months = FineBands.monthly(vision, sample.unmatched.shape[1] - 1, MONTHS_AHEAD)
    edits, result.warnings = read_edits(fit.settings.relativities, trees)
    result.warnings += fit.warnings
    if edits:
        result.unedited = [rating for rating, _ in Relativities(fit, months).ratings()]
        for model in MODELS[::-1]:
            refit_around(edits, trees, model)
    for rating, rows in Relativities(fit, months, edits).ratings():
        result.found.ratings.append(rating)
        result.found.tables.add("tariff", rows)
    result.bands = {**sample.bands, TREND: months, GROSS: fit.gross_bands}
    result.periods = sample.periods[PERIOD].to_numpy().tolist()
    result.level_variances = {model: tree.prior.variances[-1, 0] for model, tree in trees.items()}
    wish = fit.settings.trend_of(CANCELLATION)
    result.trend = trend_tables(fit.trends, wish, fit.settings.confidence)
    result.found.tables.add("trend", result.trend.tables["trend"], **PORTFOLIO)
    _add_trend(result.found, fit, vision)
    if (above := fit.above_limit.sum()) > MOST_ABOVE_LIMIT * sample.data.y.sum():
        message = (
            f"{above:,} claims cost more than the limit that `covers` gives for their sale. The "
            "tariff cuts them at it; if the limit came later, give it a valid_from."
        )
        result.warnings.append(Notice("above_limit", "medium", message, None, "cancellation"))
    if fit.settings.challenger:
        challenge(fit, result.found.tables)
    return result


def trend_tables(trends: dict[str, Trend], wish: str | float, confidence: float) -> Output:
    """A line's yearly trend, and how unsure it leaves the cost of next year's sales."""
    yearly = pd.DataFrame(
        {name: [t.yearly, t.yearly_error**2] for name, t in sorted(trends.items())}
    )
    yearly["pure_premium"] = yearly.sum(axis=1)
    rate, margin = yearly.iloc[0], special.ndtri(0.5 + confidence / 2) * np.sqrt(yearly.iloc[1])
    ends = {"yearly_trend": rate, "low": rate - margin, "high": rate + margin}
    table = np.expm1(pd.DataFrame(ends)).reset_index(names="model")
    table["basis"] = "fitted" if wish == "fitted" else "set"
    variance = sum(t.error[-MONTHS_AHEAD:][NEXT_SALES].mean() ** 2 for t in trends.values())
    unsure = pd.DataFrame({"level_variance": [0.0], "trend_variance": variance})
    return Output({"trend": table}, {"line_trends": table.tail(1), "uncertainty": unsure})


def _add_trend(found: Findings, fit: SmoothFit, vision: Vision) -> None:
    z = special.ndtri(0.5 + fit.settings.confidence / 2)
    for model, trend in sorted(fit.trends.items()):
        steps = np.arange(-len(trend.level), 0) + MONTHS_AHEAD + 1
        found.tables.add(
            "trend_by_month",
            PORTFOLIO,
            model=model,
            departure_month=[str(vision.shift(int(step))) for step in steps],
            observed=trend.observed,
            relativity=np.exp(trend.level),
            low=np.exp(trend.level - z * trend.error),
            high=np.exp(trend.level + z * trend.error),
        )
