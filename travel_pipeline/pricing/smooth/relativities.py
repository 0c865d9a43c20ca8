"""From the fitted trees to each scope's base rates and relativities, fit to be sold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from travel_pipeline.pricing.experience import Scope
from travel_pipeline.pricing.models.controls import Controls
from travel_pipeline.pricing.models.rating import PER_TRIP_COST, Rating, tariff_rows
from travel_pipeline.pricing.smooth.edits import Edit
from travel_pipeline.pricing.smooth.fitting import SmoothFit, is_proportional
from travel_pipeline.pricing.tariff.cover_terms import LARGEST_STEP, NET, TERMS
from travel_pipeline.pricing.tariff.fine_bands import COST, GROSS, TREND, FineBands
from travel_pipeline.stats.credibility.buhlmann import blend
from travel_pipeline.stats.credibility.curves import within_steps
from travel_pipeline.stats.glm import CROSS, Model

NAME = "smooth"
# On the log scale: a trip that is 1% dearer never costs 6% more, or less.
LARGEST_MOVE, DEARER = 0.057, 0.01
# The claims without a trip cost at which their own price is half credible.
HALF_CREDIBLE_CLAIMS = 20
# A factor whose log relativities span less is left out of the tariff.
NEGLIGIBLE = 0.002
Logs = dict[str, dict[str, np.ndarray]]
"""Log relativities by model, factor and level."""


def is_stepped(controls: Controls) -> bool:
    """Whether severity's bands of trip cost must hold all of its growth.

    A rate on trip cost that falls from band to band would make a monotone price dip at each edge.
    """
    return is_proportional(controls) and "trip_cost_band" in controls.directions


@dataclass
class Relativities:
    fit: SmoothFit
    months: FineBands
    edits: Sequence[Edit] = ()

    def __post_init__(self) -> None:
        rows = self.fit.sample.rows
        self._claims = {
            model: tree.totals(rows["claims"] * rows["fitted"])
            for model, tree in self.fit.trees.items()
        }
        severity = self.fit.trees["severity"]
        self._stepped = is_stepped(severity.controls) and COST in severity.bases

    def ratings(self) -> Iterator[tuple[Rating, dict[str, Any]]]:
        """Each rating, with its rows of `tariff`."""
        trees = self.fit.trees
        published = []
        for scope, depth, node in trees["frequency"].scopes():
            logs = {
                model: self._floored(model, tree.effects(tree.layers[depth].theta[node]))
                for model, tree in trees.items()
            }
            self._price_unknown_cost(logs, scope)
            self._even_out(logs, scope)
            for edit in [edit for edit in self.edits if edit.applies(scope)]:
                logs[edit.model][edit.term] = edit.bounded(logs)
            published += [self._rating(model, logs[model], scope, depth, node) for model in trees]
        yield from sorted(published, key=lambda pair: pair[0].model)

    def _floored(self, model: str, logs: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """A lack of claims is too frail a reason for a deep discount."""
        tree, settings = self.fit.trees[model], self.fit.settings
        for term in set(logs) - {*tree.sample.bands, *tree.directions}:
            average = np.average(np.exp(logs[term]), weights=tree.exposure[term].sum(axis=0))
            floor = np.log(average * (1 - settings.max_thin_discount))
            thin = self._claims[model][term].sum(axis=0) < settings.min_level_claims
            logs[term] = np.where(thin, np.maximum(logs[term], floor), logs[term])
        return logs

    def _price_unknown_cost(self, logs: Logs, scope: Scope) -> None:
        """Until its own claims say otherwise, it costs what the scope's known trips average."""
        models = [model for model in logs if COST in logs[model]]
        if not models:
            return
        tree, members = self.fit.trees[models[0]], list(scope.partners)
        mix = tree.exposure[COST][members].sum(axis=0)[:-1]
        if not mix.any():
            return
        claims = self._claims[models[0]][COST][members, -1].sum()
        costs = tree.sample.bands[COST].middles
        sizes = {"frequency": 1.0, "severity": costs / np.average(costs, weights=mix)}
        for model in models:
            curve = logs[model][COST]
            weighted = mix * np.exp(curve[:-1]) * sizes[model]
            average = np.log(weighted.sum() / mix.sum())
            curve[-1] = blend(curve[-1], average, claims, HALF_CREDIBLE_CLAIMS)
            mix = weighted

    def _even_out(self, logs: Logs, scope: Scope) -> None:
        """Bound the step of the price from one band of trip cost to the next."""
        trees = self.fit.trees
        if COST not in self.fit.sample.bands:
            return
        middles = self.fit.sample.bands[COST].middles
        if self._stepped:
            logs["severity"][COST] += np.log(np.append(middles, self._mean_cost(scope)))
        excess = any(terms.excess_amount for terms in self.fit.terms.values())
        room = LARGEST_MOVE - DEARER * (not self._stepped) - LARGEST_STEP * excess
        low, high = np.full(len(middles) - 1, -room), np.full(len(middles) - 1, room)
        for model in [model for model in ("severity", "frequency") if COST in logs[model]]:
            sign, curve = trees[model].directions.get(COST, 0), logs[model][COST]
            start = trees[model].base_level(COST)
            curve[:-1] = within_steps(curve[:-1], start, low * (sign <= 0), high * (sign >= 0))
            low, high = low - np.diff(curve[:-1]), high - np.diff(curve[:-1])

    def _mean_cost(self, scope: Scope) -> float:
        rows = self.fit.sample.rows
        own = np.isin(rows["partner"], scope.partners)
        return float(np.average(rows["trip_cost"][own], weights=rows["weight"][own]))

    def _rating(
        self, model: str, logs: dict[str, np.ndarray], scope: Scope, depth: int, node: int
    ) -> tuple[Rating, dict[str, Any]]:
        tree, trend = self.fit.trees[model], self.fit.trends[model]
        controls, layer, members = tree.controls, tree.layers[depth], list(scope.partners)
        covariance, base_row = layer.covariance[node], np.eye(layer.theta.shape[1])[0]
        # A partner with no history costs the mean of the levels it may have, not their median.
        intercept = layer.theta[node, 0] + tree.prior.variances[depth + 1 :, 0].sum() / 2
        bases = {edit.term: edit.base for edit in self.edits}
        effects: dict[str, dict[str, float]] = {}
        errors: dict[tuple[str, str], float] = {}
        volumes: dict[tuple[str, str], Any] = {}
        for term in [term for term in logs if np.ptp(logs[term]) > NEGLIGIBLE]:
            basis, span, listed = tree.bases[term], tree.spans[term], tree.listed(term)
            base = bases.get(term, tree.base_level(term))
            levels = np.array(tree.factors[term].levels)[listed].tolist()
            intercept, base_row[span] = intercept + logs[term][base], basis[base]
            relative = (logs[term] - logs[term][base])[listed]
            effects[term] = dict(zip(levels, relative.tolist(), strict=True))
            if term in tree.traits and scope.level != "partner":
                # The traits of a new partner are not known, so it takes the average.
                effects[term].setdefault("unknown", float(-logs[term][base]))
            contrast, cells = (basis - basis[base])[listed], [(term, level) for level in levels]
            variance = (contrast @ covariance[span, span] * contrast).sum(axis=1)
            errors |= zip(cells, np.sqrt(abs(variance)), strict=True)
            counts = [t[term][members].sum(axis=0) for t in (tree.exposure, self._claims[model])]
            volumes |= zip(cells, np.transpose(counts)[listed], strict=True)
        errors["", ""] = np.sqrt(abs(base_row @ covariance @ base_row))
        if trend.level.any():
            effects[TREND] = dict(zip(self.months.labels, trend.level.tolist(), strict=True))
        interactions = {t: parts for t, parts in controls.interactions.items() if t in effects}
        method = controls.method
        if model == "severity" and is_proportional(controls) and not self._stepped:
            method = PER_TRIP_COST
        if model == "severity" and (net := self._net()):
            effects[NET], interactions[NET] = net, (TERMS, GROSS)
        glm = Model(controls.family, float(intercept), effects)
        rating = Rating(f"{NAME}_{model}", scope.level, scope.name, method, glm, interactions)
        columns = tariff_rows(rating, errors, controls.settings.confidence)
        rows = self.fit.sample.rows
        own = np.isin(rows["partner"], members) & rows["fitted"]
        cells = list(zip(columns["factor"], columns["factor_level"], strict=True))
        volumes[cells[0]] = rows["weight"][own].sum(), rows["claims"][own].sum()
        counted = np.round([volumes.get(cell, (0, 0)) for cell in cells]).astype(np.int64)
        return rating, columns | {"policies": counted[:, 0], "claims": counted[:, 1]}

    def _net(self) -> dict[str, float]:
        """A level that the terms leave whole need not be listed."""
        return {
            f"{name}{CROSS}{label}": float(np.log(share))
            for name, shares in self.fit.net_shares.items()
            for label, share in zip(self.fit.gross_bands.labels, shares, strict=True)
            if share < 1 - 1e-4
        }
