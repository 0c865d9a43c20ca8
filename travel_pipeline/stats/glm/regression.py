"""Models of one response on any choice of terms, and the statistics of each fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from travel_pipeline.stats.glm.cells import Cells, Grouper, KnownCells
from travel_pipeline.stats.glm.coding import Coding, code, code_interaction
from travel_pipeline.stats.glm.data import Categorical, Data
from travel_pipeline.stats.glm.design import Design
from travel_pipeline.stats.glm.family import Family
from travel_pipeline.stats.glm.model import Model
from travel_pipeline.stats.glm.solver import Solution, solve

# A fit ends with the Newton step that gains less deviance than this many dispersions.
EXACT = 1e-9
# Enough to rank candidates: that last step leaves an error far below its own gain.
RANKING = 1e-2


class Glm:
    """A response, a family and a coding of each factor.

    `ridge` gives a term a normal prior: the fit minimizes deviance + ridge × Σ β², and each of
    its levels has a coefficient. For a Poisson model, ridge is the number of expected claims at
    which a level is half credible. `groups` labels each level of a factor with an integer, and
    levels with one label share a coefficient. A level with fewer than `min_events` responses
    other than zero is pooled. Responses must lie in the family's range. Problems with the same
    data may share one dictionary of `known` cells.
    """

    def __init__(
        self,
        data: Data,
        family: Family,
        ridge: Mapping[str, float] | None = None,
        groups: Mapping[str, np.ndarray] | None = None,
        min_events: int = 1,
        known: KnownCells | None = None,
    ) -> None:
        if not data.mass.sum() > 0:
            raise ValueError("a model needs at least one row with a weight")
        self.data, self.family, self.min_events = data, family, min_events
        self.ridge, self.groups = dict(ridge or {}), dict(groups or {})
        weight, total, offset = data.mass, data.mass * data.y, data.offset
        if offset is not None and family.multiplicative:
            scale = np.exp(offset)
            factor = scale ** (1 - family.power)
            weight, total, offset = weight * scale * factor, total * factor, None
        self._grouper = Grouper(data, weight, total, offset, known)
        self._codings: dict[str, Coding] = {}
        self._latest: dict[tuple[str, ...], tuple[Cells, Design]] = {}

    def fit(self, terms: Sequence[str], start: Fit | None = None, tolerance: float = EXACT) -> Fit:
        """Fit an intercept and these terms. `start`, a fit of a similar model, saves steps."""
        terms = tuple(terms)
        cells, design = self._on_cells(terms)
        ridge, beta = np.zeros(design.width), np.zeros(design.width)
        for term, span in zip(terms, design.spans, strict=True):
            ridge[span] = self.ridge.get(term, 0.0)
        beta[0] = self._intercept
        limit = tolerance * self._rough_dispersion
        solution = None
        if start is not None and start.converged:
            warm = self._warm_start(start.model, terms, design)
            solution = solve(design, cells, self.family, warm, ridge, limit)
            aliased = np.delete(solution.beta, solution.free)
            solution = solution if solution.converged and not aliased.any() else None
        solution = solution or solve(design, cells, self.family, beta, ridge, limit)
        return Fit(self, terms, dict(zip(terms, design.spans, strict=True)), ridge, solution)

    def _on_cells(self, terms: tuple[str, ...]) -> tuple[Cells, Design]:
        """The latest is kept, since a fit's statistics are asked for next."""
        if terms not in self._latest:
            self._latest.clear()
            cells = self._grouper.cells(terms)
            self._latest[terms] = cells, self.design(terms, cells)
        return self._latest[terms]

    def regrouped(self, groups: Mapping[str, np.ndarray]) -> Glm:
        """The same problem, with other groups of levels for some factors."""
        other = object.__new__(Glm)
        vars(other).update(vars(self), groups={**self.groups, **groups})
        other._codings, other._latest = {}, {}
        return other

    def coding(self, term: str) -> Coding:
        if term not in self._codings:
            self._codings[term] = self._code(term)
        return self._codings[term]

    def _code(self, term: str) -> Coding:
        data, factor = self.data, self.data.factor(term)
        exposure = self._grouper.totals(term)
        if term in self.ridge:
            return replace(
                code(factor, exposure, exposure[None], 0, self.groups.get(term)), base=-1
            )
        evidence = factor[self._events].totals(data.repeats[self._events])[None]
        if self.family.name == "binomial":
            rows = exposure if data.weights is None else factor.totals(data.repeats)
            certain = self._events[data.y[self._events] >= 1]
            evidence = np.vstack([evidence, rows - factor[certain].totals(data.repeats[certain])])
        if factor.parts:
            parts = [self.coding(part) for part in factor.parts]
            return code_interaction(parts, exposure, evidence, self.min_events)
        return code(factor, exposure, evidence, self.min_events, self.groups.get(term))

    def is_factor(self, term: str) -> bool:
        return isinstance(self.data.columns[term], Categorical)

    def design(self, terms: Sequence[str], cells: Cells | None = None) -> Design:
        """The design of these terms on cells, by default on the rows."""
        cells = cells or self._grouper.rows
        bases = [self.coding(term).basis if self.is_factor(term) else None for term in terms]
        values = [cells.columns[term] for term in terms]
        return Design(len(cells.weight), list(zip(values, bases, strict=True)))

    def distinct_design(self, terms: Sequence[str]) -> tuple[Design, np.ndarray]:
        """The design without its repeated rows, and each row's place in it."""
        rows = self._grouper.rows
        values = np.column_stack([0 * rows.weight, *(rows.columns[term] for term in terms)])
        _, first, place = np.unique(values, axis=0, return_index=True, return_inverse=True)
        columns = {term: rows.columns[term][first] for term in terms}
        return self.design(
            terms, Cells(rows.weight[first], rows.total[first], columns)
        ), place.ravel()

    def information(self, terms: Sequence[str], beta: np.ndarray) -> np.ndarray:
        """Fisher's information at unit dispersion."""
        (cells, design), family = self._on_cells(tuple(terms)), self.family
        with np.errstate(all="ignore"):
            mu = family.mean(design.times(beta) + (0 if cells.offset is None else cells.offset))
            return design.gram(cells.weight * family.slope(mu) ** 2 / family.variance(mu))

    @cached_property
    def null(self) -> Fit:
        return self.fit([])

    @cached_property
    def saturated_kernel(self) -> float:
        rows = self._grouper.rows
        weight = rows.weight[self._events]
        y = rows.total[self._events] / weight
        return float((weight * self.family.kernel(y, y)).sum())

    @cached_property
    def saturated_log_likelihood(self) -> float:
        return self.family.saturated_log_likelihood(self.data)

    @cached_property
    def _events(self) -> np.ndarray:
        normal = self.family.name == "normal"
        return np.flatnonzero(((self.data.y != 0) | normal) & (self.data.mass > 0))

    @cached_property
    def _mean(self) -> float:
        return float(self._grouper.rows.total.sum() / self._grouper.rows.weight.sum())

    @cached_property
    def _intercept(self) -> float:
        offset = self._grouper.rows.offset
        with np.errstate(all="ignore"):
            return self.family.predictor(self._mean) - (0 if offset is None else offset.mean())

    @cached_property
    def _rough_dispersion(self) -> float:
        """Makes the tolerance independent of the unit of the response."""
        if self.family.fixed_dispersion:
            return 1.0
        rows, mean = self._grouper.rows, np.array(self._mean)
        with np.errstate(all="ignore"):
            spread = np.nansum((rows.total - mean * rows.weight) ** 2 / rows.weight)
            spread += 1e-8 * mean**2 * rows.weight.sum()
            return float(spread / self.family.variance(mean) / self.data.observations)

    def _warm_start(self, model: Model, terms: Sequence[str], design: Design) -> np.ndarray:
        beta = np.zeros(design.width)
        beta[0] = model.intercept
        for term, span in zip(terms, design.spans, strict=True):
            if term in model.effects:
                levels, heads = self.data.factor(term).levels, self.coding(term).heads
                beta[span] = [model.effects[term].get(levels[head], 0.0) for head in heads]
            else:
                beta[span] = model.slopes.get(term, 0.0)
        return beta


@dataclass(frozen=True, eq=False)
class Fit:
    """Statistics are those of the ungrouped rows, and are computed when first asked for."""

    glm: Glm
    terms: tuple[str, ...]
    spans: dict[str, np.ndarray]
    """Where each term's coefficients lie in `beta` and `covariance`; the intercept is first."""
    ridge: np.ndarray
    solution: Solution

    @property
    def beta(self) -> np.ndarray:
        return self.solution.beta

    @property
    def converged(self) -> bool:
        return self.solution.converged

    @cached_property
    def model(self) -> Model:
        effects, slopes = {}, {}
        for term, span in self.spans.items():
            if self.glm.is_factor(term):
                coding, levels = self.glm.coding(term), self.glm.data.factor(term).levels
                values = (coding.basis @ self.beta[span]).tolist()
                effects[term] = {levels[i]: values[i] for i in np.flatnonzero(coding.groups >= 0)}
            else:
                slopes[term] = float(self.beta[span[0]])
        return Model(self.glm.family, float(self.beta[0]), effects, slopes)

    @cached_property
    def fitted(self) -> np.ndarray:
        return self.model.predict(self.glm.data)

    @property
    def deviance(self) -> float:
        return max(2 * (self.glm.saturated_kernel - self.solution.kernel), 0.0)

    @cached_property
    def parameters(self) -> float:
        """Free coefficients, the intercept included; under a ridge, their effective number."""
        shrunk = self.ridge @ self.inverse_information.diagonal() if self.ridge.any() else 0
        return float(len(self.solution.free) - shrunk)

    @cached_property
    def dispersion(self) -> float:
        """1 for Poisson and binomial; otherwise Pearson's estimate."""
        data, family = self.glm.data, self.glm.family
        if family.fixed_dispersion:
            return 1.0
        with np.errstate(all="ignore"):
            pearson = (data.mass * (data.y - self.fitted) ** 2 / family.variance(self.fitted)).sum()
        freedom = data.observations - self.parameters
        return float(pearson / freedom) if freedom > 0 else np.nan

    @cached_property
    def log_likelihood(self) -> float:
        glm, dispersion = self.glm, self.dispersion
        if glm.family.fixed_dispersion:
            return glm.saturated_log_likelihood - self.deviance / 2
        if (glm.family.name, glm.family.link) == ("normal", "identity"):
            dispersion = self.deviance / glm.data.observations
        if not dispersion > 1e-300:
            return np.nan
        saturated = glm.family.saturated_log_likelihood(glm.data, dispersion)
        return saturated - self.deviance / 2 / dispersion

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return float(np.log(self.glm.data.observations)) * self.parameters - 2 * self.log_likelihood

    @cached_property
    def inverse_information(self) -> np.ndarray:
        """The covariance at unit dispersion; zero for aliased coefficients."""
        return self.invert(self.glm.information(self.terms, self.beta) + np.diag(self.ridge))

    @property
    def covariance(self) -> np.ndarray:
        return self.dispersion * self.inverse_information

    def invert(self, matrix: np.ndarray) -> np.ndarray:
        """The inverse of a matrix over the free coefficients."""
        free = np.ix_(self.solution.free, self.solution.free)
        inverse = np.zeros_like(matrix)
        try:
            inverse[free] = np.linalg.inv(matrix[free])
        except np.linalg.LinAlgError:
            inverse[free] = np.nan
        return inverse

    def free(self, term: str) -> np.ndarray:
        """Where the term's coefficients that are not aliased lie."""
        free = np.zeros(len(self.beta), bool)
        free[self.solution.free] = True
        return self.spans[term][free[self.spans[term]]]

    @cached_property
    def loosest(self) -> tuple[str, float]:
        """The term with the largest standard error, and that error.

        It is huge where the data leave a coefficient free to drift, as under separation.
        """
        variances = self.invert(self.solution.curvature).diagonal() * self.dispersion
        errors = np.sqrt(np.where(variances >= 0, variances, np.inf))
        largest = {term: errors[span].max(initial=0) for term, span in self.spans.items()}
        return max(reversed(largest.items()), key=lambda item: item[1], default=("", 0.0))

    @property
    def notes(self) -> list[tuple[str, str, str]]:
        """Each fallback of the fit: the term, the level if any, and what was done."""
        notes = []
        for term, span in self.spans.items():
            if not len(self.free(term)):
                notes.append((term, "", "aliased: left out" if len(span) else "constant: left out"))
            elif self.glm.is_factor(term):
                coding, levels = self.glm.coding(term), self.glm.data.factor(term).levels
                for level in coding.pooled:
                    others = np.flatnonzero(coding.groups == coding.groups[level])
                    hosts = ", ".join(levels[i] for i in others if i != level)
                    notes.append((term, levels[level], f"too few claims: pooled with {hosts}"))
                for head in coding.heads[~np.isin(span, self.solution.free)]:
                    notes.append((term, levels[head], "aliased: carried by earlier factors"))
        return notes
