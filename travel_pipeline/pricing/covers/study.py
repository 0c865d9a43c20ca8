"""A cover's tariff. Its single trips and its annual policies share one trend."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from travel_pipeline.pricing.catastrophe import LOAD, catastrophe_load
from travel_pipeline.pricing.covers.fitting import Lent, LineData, LineFit
from travel_pipeline.pricing.models.rating import BASE_RATE
from travel_pipeline.pricing.smooth.fitting import MONTHS_AHEAD
from travel_pipeline.pricing.smooth.study import trend_tables
from travel_pipeline.pricing.tariff.cover_terms import NET, PERIOD
from travel_pipeline.pricing.tariff.fine_bands import GROSS, TREND, FineBands, curves_for
from travel_pipeline.settings import Settings
from travel_pipeline.settings.pricing import MODELS
from travel_pipeline.stats.glm.data import CROSS
from travel_pipeline.stats.trend import Trend, fit_trend
from travel_pipeline.store.output import Output
from travel_pipeline.vision import Vision

# Losses and the share of them that the terms pay depend on each other.
NETTING_ROUNDS = 5
# A yearly trend's possible sizes, with their chances. A cover's claims are few and uneven, so most
# of the weight is on no trend or a plain one; and prices rise more often than frequencies do.
TREND_SIZES = {
    "frequency": {0.005: 0.75, 0.05: 0.1, 0.15: 0.15},
    "severity": {0.005: 0.45, 0.15: 0.55},
}


def fit_cover(
    lines: list[LineData], pool: list[Lent], vision: Vision, settings: Settings
) -> Iterator[tuple[LineFit, Output]]:
    """For each line with a stable claim. A thin one leans on the larger covers of the `pool`."""
    curves = curves_for(settings.factors)
    fits = []
    for data in lines:
        if data.cells["sound"].to_numpy()[data.claims["cell"]].any():
            own = [curve for band, curve in curves.items() if band in data.factors]
            kept = {name: f for name, f in data.factors.items() if name not in curves}
            fits.append(LineFit(replace(data, factors=kept), own, pool))
    if not fits:
        return
    wish = settings.pricing.trend_of(fits[0].data.line.cover)
    oldest = max(int(fit.data.cells.loc[fit.sound, "lag"].max()) for fit in fits)
    for _ in range(NETTING_ROUNDS if any(fit.terms for fit in fits) else 1):
        for fit in fits:
            fit.shape()
        trends = {model: _trend(fits, model, oldest, wish) for model in MODELS}
        for fit in fits:
            fit.level()
    months = FineBands.monthly(vision, oldest, MONTHS_AHEAD)
    for fit in fits:
        output = trend_tables(trends, wish, settings.pricing.confidence)
        output.working["tariff_cells"] = fit.expected()
        load = catastrophe_load(fit.data.cells, settings.pricing)
        output.tables["cover_tariff"] = _rates(fit, trends, months, load)
        output.models["line"] = _document(fit, months)
        yield fit, output


def _trend(fits: list[LineFit], model: str, oldest: int, wish: str | float) -> Trend:
    """A rate that the actuary sets is inflation, so severity bears it."""
    yearly = None
    if wish != "fitted":
        yearly = float(np.log1p(wish)) if wish != "none" and model == "severity" else 0.0
    groups = []
    for fit in fits:
        month = (oldest - fit.data.cells["lag"].to_numpy()).clip(0, oldest + MONTHS_AHEAD)
        totals = np.zeros((2, fit.partner.max() + 1, oldest + MONTHS_AHEAD + 1))
        for total, amounts in zip(totals, fit.evidence(model), strict=True):
            np.add.at(total, (fit.partner, month), amounts)
        groups.append((fit, month, totals[:, :, : oldest + 1]))
    actual, expected = np.concatenate([totals for _, _, totals in groups], axis=1)
    trend = fit_trend(actual, expected, MONTHS_AHEAD, 1.0, yearly, TREND_SIZES[model])
    for fit, month, _ in groups:
        fit.trends[model] = np.exp(trend.level[month])
    return trend


def _rates(fit: LineFit, trends: dict[str, Trend], months: FineBands, load: float) -> pd.DataFrame:
    def rows(factor: str, levels: Any, frequency: Any, severity: Any) -> pd.DataFrame:
        columns = {"factor_level": levels, "frequency": frequency, "severity": severity}
        return pd.DataFrame(columns).assign(factor=factor.removeprefix("cover:"))

    parts = [rows(BASE_RATE, [""], *fit.base.values())]
    if load:
        parts.append(rows(LOAD, [""], 1 + load, 1.0))
    for name, factor in fit.factors.items():
        listed = (factor.totals() > 0) | (name in fit.bands)
        parts.append(rows(name, factor.levels, fit.frequency[name], fit.severity[name])[listed])
    if any(trend.level.any() for trend in trends.values()):
        parts.append(rows(TREND, months.labels, *(np.exp(t.level) for t in trends.values())))
    for name, shares in fit.net_shares.items():
        levels = [f"{name}{CROSS}{label}" for label in fit.gross_bands.labels]
        parts.append(rows(NET, levels, 1.0, shares)[shares < 1 - 1e-4])
    return pd.concat(parts).assign(level="global", scope="all", **vars(fit.data.line))


def _document(fit: LineFit, months: FineBands) -> dict[str, Any]:
    """What `quote` and `what-if` need beside the rates."""
    bands = {**fit.bands, TREND: months} | ({GROSS: fit.gross_bands} if fit.terms else {})
    return {
        "bands": {name: vars(found) for name, found in bands.items()},
        "periods": fit.data.periods[PERIOD].to_numpy().tolist(),
        "spread": fit.spread.round(6).tolist(),
    }
