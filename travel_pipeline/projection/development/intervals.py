"""The range of the ultimate cost, from simulated outcomes of the `development` model."""

import numpy as np
import pandas as pd
from scipy import special

from travel_pipeline.projection.development.emergence import HORIZONS
from travel_pipeline.projection.development.outlook import Outlook
from travel_pipeline.projection.experience import Experience
from travel_pipeline.projection.scopes import membership
from travel_pipeline.projection.timeline import PHASES
from travel_pipeline.stats.credibility.buhlmann import ratio

# With no model to measure it, the standard deviation of the log of a month's level.
UNMEASURED_LEVEL = 0.25
# Claim costs vary at least this much (squared coefficient of variation) within a cell.
MIN_COST_SPREAD = 0.1


class Outcomes:
    """Futures of the cells that still move (rows), drawn together so that totals are right."""

    def __init__(self, experience: Experience, outlook: Outlook, seed: int = 0) -> None:
        self._experience, self._outlook = experience, outlook
        self._moving = np.flatnonzero(outlook.moving)
        self.rng = rng = np.random.default_rng(seed)
        self._means = self._draw_means(rng)
        shape, cells = self._means.shape, experience.cells.iloc[self._moving]
        revision = rng.normal(
            self._of(outlook.revision), np.sqrt(self._of(outlook.revision_variance)), shape
        )
        # Half of the error in the reading of reserves is common to all partners.
        errors = rng.standard_normal((len(experience.partners) + 1, shape[1]))
        revision += (
            self._of(outlook.revision_error) * (errors[cells["partner_code"]] + errors[-1]) / 2**0.5
        )
        floor = (cells["paid"] - cells["observed_incurred"]).to_numpy()[:, None]
        self._revision = np.maximum(revision, np.minimum(floor, 0))
        self.changes = self._revision + self._draw_claims(np.ones((shape[0], 1)))
        """From the observed cost, by moving cell and outcome."""
        self.levels = self._means.sum(axis=0)
        """By outcome: the cost that its levels lead to expect."""

    def intervals(self, key: pd.Series) -> pd.DataFrame:
        """By level, scope and key of the cells: bounds on the change from the observed cost."""
        cells = self._experience.cells.assign(key=key).iloc[self._moving]
        groups, adding = membership(cells, "key")
        low, high = bounds(adding @ self.changes, self._experience.settings.projection.interval)
        return groups.rename(columns={"key": key.name}).assign(low=low, high=high)

    def provisions(self, occurred_share: np.ndarray) -> pd.DataFrame:
        """By partner and outcome: how far the cost of past events lies from its mean."""
        changes = self._revision + self._draw_claims(self._of(occurred_share))
        totals = (
            pd.DataFrame(changes)
            .groupby(self._experience.cells["partner"].to_numpy()[self._moving])
            .sum()
        )
        gaps = totals.sub(totals.mean(axis=1), axis=0).to_numpy(np.float32)
        return pd.DataFrame(
            {"partner": totals.index.repeat(gaps.shape[1]).astype("str"), "gap": gaps.ravel()}
        )

    def declared_cost_limits(self) -> pd.DataFrame:
        """By partner and months ahead, how much the open months' observed cost should move.

        These far tails come from a gamma with the right moments, not from the draws.
        """
        outlook, experience = self._outlook, self._experience
        code = experience.cells["partner_code"].to_numpy()[self._moving]
        is_open = experience.is_open[self._moving]
        partners = np.unique(code[is_open])
        adding = ((partners[:, None] == code) & is_open).astype(float)
        undeclared = outlook.undeclared
        tail = (1 - experience.settings.projection.declared_cost_confidence) / 2
        tail /= max(len(partners), 1)
        revision = adding @ outlook.revision[self._moving]
        # Revisions may or may not have come by then.
        revised = special.ndtri(tail) ** 2 * (adding @ outlook.revision_variance[self._moving])
        slack = np.sqrt(revised) + np.abs(revision)
        tables = []
        for months, emerging in zip(HORIZONS, undeclared.emerging[self._moving].T, strict=True):
            weights = adding * emerging
            mean = weights @ undeclared.cost[self._moving]
            variance = weights @ undeclared.variance[self._moving] + (weights @ self._means).var(
                axis=1
            )
            shape, scale = np.maximum(ratio(mean**2, variance), 1e-9), ratio(variance, mean)
            low, high = (special.gammaincinv(shape, p) * scale for p in (tail, 1 - tail))
            low[np.exp(-shape) > tail] = 0  # no claim at all would be unremarkable
            table = {
                "level": "partner",
                "scope": experience.partners.index[partners],
                "months_ahead": months,
                "expected": mean + revision,
                "low": mean + revision - np.hypot(mean - low, slack),
                "high": mean + revision + np.hypot(high - mean, slack),
            }
            tables.append(pd.DataFrame(table).round(2))
        return pd.concat(tables).sort_values(["scope", "months_ahead"], ignore_index=True)

    def _of(self, by_cell: np.ndarray) -> np.ndarray:
        return by_cell[self._moving, None]

    def _draw_means(self, rng: np.random.Generator) -> np.ndarray:
        """The expected cost under each draw of the levels: parameter error and shared shocks."""
        size, model = self._experience.settings.projection.interval_draws, self._outlook.model
        by_phase = self._outlook.undeclared.by_phase[self._moving]
        if model is None:
            level = _lognormal(rng, np.full((1, 1), UNMEASURED_LEVEL**2), size)
            return by_phase.sum(axis=1, keepdims=True) * level
        levels = (model.frequency.level, model.severity.level)
        # A month too old for the model has revisions only.
        month = np.where(model.grid.in_use, model.grid.month, 0)[self._moving]
        partner, tails = model.grid.partner[self._moving], self._outlook.time.tails
        in_tail = self._of(self._outlook.undeclared.after_stable)
        months = month.max(initial=0) + 1
        covariance = levels[0].portfolio.covariance[0] + levels[1].portfolio.covariance[0]
        shared = _lognormal(rng, covariance[: months * PHASES, : months * PHASES], size)
        shared = shared.reshape(months, PHASES, size)
        means = np.zeros((len(month), size))
        for code in np.unique(partner):
            rows = np.flatnonzero(partner == code)
            covariance = levels[0].partners.covariance[code] + levels[1].partners.covariance[code]
            own = _lognormal(rng, covariance[np.ix_(month[rows], month[rows])], size)
            means[rows] = np.einsum("cp,cpd->cd", by_phase[rows], shared[month[rows]]) * own
            if tails.shown[code]:
                tail = _lognormal(rng, np.full((1, 1), tails.error[code] ** 2), size)
                means[rows] *= 1 + in_tail[rows] * (tail - 1)
        return means

    def _draw_claims(self, part: np.ndarray) -> np.ndarray:
        """A Poisson number of events with gamma costs, for this part of each cell's risk."""
        outlook, rng = self._outlook, self.rng
        below = 1 / (1 + outlook.large.loading) if outlook.large else 1
        mean, variance = (
            self._of(outlook.undeclared.cost) * below,
            self._of(outlook.undeclared.variance),
        )
        events = self._of(outlook.undeclared.claims)
        if outlook.model is not None:
            events = events / self._of(outlook.model.history.group_size[outlook.model.grid.partner])
        size = np.maximum(ratio(variance, mean), 1e-3 * ratio(mean, events))
        cost = np.minimum(ratio(mean, events), size / (1 + MIN_COST_SPREAD))
        scale = size - cost
        means = self._means * part * below
        claims = rng.gamma(rng.poisson(ratio(means, cost)) * ratio(cost, scale), scale)
        large = outlook.large.draw((mean * part)[:, 0], means.shape[1], rng) if outlook.large else 0
        return claims + large


def bounds(outcomes: np.ndarray, probability: float) -> tuple[np.ndarray, np.ndarray]:
    """The interval of each row."""
    draws, size = np.sort(outcomes, axis=1), outcomes.shape[1]
    low = draws[:, int(size * (1 - probability) / 2)]
    # Where "no further claim" is likely, the interval starts there and still holds 90%.
    top = (draws < low[:, None]).sum(axis=1) + int(size * probability)
    return low, draws[np.arange(len(draws)), np.minimum(top, size - 1)]


def _lognormal(rng: np.random.Generator, covariance: np.ndarray, size: int) -> np.ndarray:
    """Correlated multipliers (rows) of mean 1."""
    root = np.linalg.cholesky(covariance + 1e-8 * np.eye(len(covariance)))
    return np.exp(
        root @ rng.standard_normal((len(root), size)) - covariance.diagonal()[:, None] / 2
    )
