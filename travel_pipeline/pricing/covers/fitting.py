"""One line's frequency and severity: its policies shape them, and all its claims set the level."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from travel_pipeline.base import Line
from travel_pipeline.pricing.smooth.sample import RANGE
from travel_pipeline.pricing.tariff.cover_terms import TERMS, loss_spread, terms_of
from travel_pipeline.pricing.tariff.fine_bands import COST, FineBands
from travel_pipeline.stats.credibility.buhlmann import credibility, credible_ratio, ratio
from travel_pipeline.stats.credibility.relativities import (
    Relativities,
    applied,
    curve_parts,
    fit_relativities,
)
from travel_pipeline.stats.glm import Categorical
from travel_pipeline.stats.large_losses import fit_large_losses
from travel_pipeline.stats.smoothing import Component

BANDS_PER_DECADE = 40
# A cover's own relativities count for half against those of the larger covers at this many claims.
POOL_CLAIMS = 100
# No claim at all, where this many were due, is taken for a partner that does not send them.
SILENT_CLAIMS = 5
# A cost to this power shows inflation almost as well as its logarithm, and minds no small claim.
POWER = 1 / 3
# It is used while under this share of the stable months' claims is open.
MOSTLY_SETTLED = 0.05


@dataclass(frozen=True)
class LineData:
    """What a line's tariff is fitted on."""

    line: Line
    cells: pd.DataFrame
    """The developed cells. `sound` ones are stable, and neither shocked nor short of claims."""
    policies: pd.DataFrame
    """A sample, each with its `cell`, `exposure`, `cover_terms` and the measures of the curves."""
    factors: Mapping[str, Categorical]
    claims: pd.DataFrame
    """Each with its `cell`, `weight`, developed `cost`, and place among the `policies` or −1."""
    periods: pd.DataFrame
    """`sql/pricing/cover_periods.sql`."""


class Lent(NamedTuple):
    """A line's log relativities of frequency, for thinner ones to lean on."""

    annual: bool
    claims: int
    logs: dict[str, pd.Series]


class LineFit:
    """Losses are before excess and limit, and at the vision's prices."""

    def __init__(self, data: LineData, curves: list[str], pool: list[Lent]) -> None:
        self.data, self.terms = data, terms_of(data.periods)
        cells, policies = data.cells, data.policies
        self.cell, self.partner = policies["cell"].to_numpy(), cells["partner_code"].to_numpy()
        self.factors = dict(data.factors)
        self.bands: dict[str, FineBands] = {}
        self._curves: dict[str, dict[str, Component]] = {}
        for curve in curves:
            self._add_curve(curve)
        self.claims = data.claims[cells["sound"].to_numpy()[data.claims["cell"]]]
        self._at, self._of = (self.claims[name].to_numpy() for name in ("cell", "policy"))
        self._cost, self._weight = (self.claims[name].to_numpy() for name in ("cost", "weight"))
        self.sound = cells["sound"].to_numpy() & ~self._silent()
        self.trends = {"frequency": np.ones(len(cells)), "severity": np.ones(len(cells))}
        """By cell, against the vision's month."""
        self.paid_share, self.paid_chance = np.ones((2, len(policies)))
        self.net_shares: dict[str, np.ndarray] = {}
        middle = float(np.median(self._cost))
        self.gross_bands = FineBands.geometric(middle / 20, middle * 100, 2 * BANDS_PER_DECADE)
        self._pooled = self._lent_by([fit for fit in pool if fit.annual == data.line.annual])

    def shape(self) -> None:
        """The relativities, from the matched claims. The partners' are set later, from all."""
        matched, rows = self._of >= 0, len(self.cell)
        own = self._of[matched]
        exposure = self._exposure() * self.sound[self.cell] * applied(self._pooled, self.factors)
        weight = self._weight[matched]
        counts = np.bincount(own, weight, rows).astype(float)
        found = fit_relativities(self.factors, self._curves, counts, exposure)
        self.frequency = {name: found[name] * self._pooled[name] for name in found}
        losses, unit = self._capped()[:2]
        claimed = {name: factor[own] for name, factor in self.factors.items()}
        self.severity = fit_relativities(
            claimed, self._curves, weight * losses[matched] / unit, weight / unit
        )
        self.frequency["partner"][:] = self.severity["partner"][:] = 1
        self.base = {"frequency": 1.0, "severity": 1.0}

    def evidence(self, model: str) -> tuple[np.ndarray, ...]:
        """Actual and expected by cell for a trend, both scaled to be as noisy as counts."""
        if model == "frequency":
            due = self._by_cell(self._claims_due()) / self.trends[model]
            return self.data.cells["delivered_claims"].to_numpy() * self.sound, due * self.sound
        # An open claim's estimate is a mean, whose root would pass for a rise.
        power = POWER if (self.claims["reserve"] > 0).mean() < MOSTLY_SETTLED else 1
        sizes = (self._losses() * self.trends[model][self._at] / self._gross()) ** power
        partner = self.partner[self._at]
        sizes = sizes / ratio(np.bincount(partner, sizes), np.bincount(partner))[partner]
        weight = self._weight * power**2 / max(sizes.var(), 1e-4)
        totals = (weight * (1 + (sizes - 1) / power), weight)
        return tuple(np.bincount(self._at, total, len(self.sound)) for total in totals)

    def level(self) -> None:
        """Each partner's relativities and the base rates, and then what the terms pay."""
        count = len(self.frequency["partner"])
        actual = np.bincount(self.partner, self.data.cells["delivered_claims"] * self.sound, count)
        due = np.bincount(self.partner, self._by_cell(self._claims_due()) * self.sound, count)
        self._set("frequency", actual, due)
        losses, unit, loading = self._capped()
        actual, due = (
            np.bincount(self.partner[self._at], amount * self._weight / unit, count)
            for amount in (losses, self._gross())
        )
        self._set("severity", actual, due, loading)
        gross = self._gross_by_policy() * self.trends["severity"][self.cell]
        under = self.data.policies[TERMS].to_numpy()
        known = self._of[self._of >= 0]
        self.spread = loss_spread(self._cost[self._of >= 0], gross[known], under[known], self.terms)
        band = self.gross_bands.factor(gross).codes
        for name, terms in self.terms.items():
            self.net_shares[name], chances = terms.shares(self.gross_bands, self.spread)
            self.paid_share[under == name] = self.net_shares[name][band[under == name]]
            self.paid_chance[under == name] = chances[band[under == name]]

    def expected(self) -> pd.DataFrame:
        """What the tariff expects of each month that the sample holds."""
        claims = self._claims_due()
        gross = self._gross_by_policy() * self.trends["severity"][self.cell]
        cost = claims / self.paid_chance * gross * self.paid_share
        rows = self.data.cells[["partner", "lag"]].assign(
            tariff_claims=self._by_cell(claims), tariff_cost=self._by_cell(cost)
        )
        return rows[rows["tariff_cost"] > 0]

    def lent(self) -> Lent:
        names = self.factors.keys() - {"partner"}
        logs = {n: pd.Series(np.log(self.frequency[n]), self.factors[n].levels) for n in names}
        return Lent(self.data.line.annual, len(self.claims), logs)

    def _add_curve(self, curve: str) -> None:
        values = self.data.policies[curve].to_numpy(float)
        if len(known := values[~np.isnan(values)]) == 0:
            return
        low, high = np.quantile(known, RANGE).clip(min=1)
        if high > 1.5 * low:
            bands = FineBands.geometric(low, high, BANDS_PER_DECADE, whole=curve != COST)
            self.bands[curve], self.factors[curve] = bands, bands.factor(values)
            starts = np.append(bands.edges[0] - (curve != COST) / 2 - 1e-9, bands.edges)
            self._curves[curve] = curve_parts(starts, self.factors[curve].totals())

    def _lent_by(self, pool: list[Lent]) -> Relativities:
        """The larger covers' relativities of frequency, as far as this one leans on them."""
        lean = 1 - credibility(len(self.claims), POOL_CLAIMS)
        total, found = sum(fit.claims for fit in pool), {}
        for name, factor in self.factors.items():
            logs = np.zeros(len(factor.levels))
            for fit in (fit for fit in pool if name in fit.logs):
                theirs = fit.logs[name].reindex(factor.levels)
                theirs = theirs.ffill().bfill() if name in self.bands else theirs
                logs += theirs.fillna(0.0).to_numpy() * fit.claims / total
            found[name] = np.exp(lean * logs)
        return found

    def _silent(self) -> np.ndarray:
        cells = self.data.cells
        exposure = self._by_cell(self.data.policies["exposure"].to_numpy())
        claims, size = (np.bincount(self.partner, a) for a in (cells["claims"], exposure))
        due = size * ratio(claims.sum(), size[claims > 0].sum())
        return ((claims == 0) & (due >= SILENT_CLAIMS))[self.partner]

    def _set(self, model: str, actual: np.ndarray, due: np.ndarray, loading: float = 1.0) -> None:
        own = credible_ratio(actual, due * actual.sum() / due.sum())
        getattr(self, model)["partner"] = own
        self.base[model] = loading * actual.sum() / (due @ own)

    def _by_cell(self, amounts: np.ndarray) -> np.ndarray:
        return np.bincount(self.cell, amounts, len(self.partner))

    def _exposure(self) -> np.ndarray:
        """A loss under the excess leaves no claim to count."""
        exposure = self.data.policies["exposure"].to_numpy()
        return exposure * self.paid_chance * self.trends["frequency"][self.cell]

    def _claims_due(self) -> np.ndarray:
        return self.base["frequency"] * applied(self.frequency, self.factors) * self._exposure()

    def _gross_by_policy(self) -> np.ndarray:
        return self.base["severity"] * applied(self.severity, self.factors)

    def _by_claim(self, by_policy: np.ndarray) -> np.ndarray:
        """A claim that matches no policy takes its month's mean."""
        exposure = self.data.policies["exposure"].to_numpy()
        usual = ratio(self._by_cell(by_policy * exposure), self._by_cell(exposure))
        return np.where(self._of >= 0, by_policy[self._of], usual[self._at])

    def _gross(self) -> np.ndarray:
        return self._by_claim(self._gross_by_policy())

    def _losses(self) -> np.ndarray:
        """Each claim's cost, scaled so that its expectation is the gross severity."""
        net = self._by_claim(self.paid_share / self.paid_chance)
        return self._cost / net / self.trends["severity"][self._at]

    def _capped(self) -> tuple[np.ndarray, float, float]:
        """The losses below a Pareto tail; the unit in which their total is as noisy as a count;
        and the loading for that tail."""
        losses, loading = self._losses(), 1.0
        if large := fit_large_losses(losses):
            losses = np.minimum(losses, large.threshold)
            loading += large.loading
        return losses, losses.var() / losses.mean() + 0.05 * losses.mean(), loading
