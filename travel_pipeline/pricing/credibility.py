"""One model for all: each partner's effects lean on its segment's and the portfolio's."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from travel_pipeline.glm import Hierarchy, Model, Prior, smooth_basis
from travel_pipeline.portfolio import LEVELS
from travel_pipeline.pricing.controls import Controls
from travel_pipeline.pricing.experience import Experience, Scope
from travel_pipeline.pricing.levels import Findings
from travel_pipeline.pricing.plain import rating_of
from travel_pipeline.pricing.rating import BASE_RATE, Errors, Rating, tariff_rows
from travel_pipeline.pricing.scoring import Scorer

NAME = "credibility"


@dataclass
class Credibility:
    found: Findings = field(default_factory=Findings)
    level_variance: float = 0.0
    """How much partners' log levels vary around their segment's."""
    profiles: np.ndarray = field(default_factory=lambda: np.zeros(0))
    """Each partner's log relativity to the portfolio's model, on its own mix of policies."""


def fit_credibility(
    experience: Experience, policies: Experience, controls: Controls
) -> Credibility:
    """Learn the strengths on training rows and score there; then refit on all rows."""
    everyone, result = experience.scopes("global")[0], Credibility()
    labels = {"model": f"{NAME}_{controls.model}", **everyone.labels}
    tables = result.found.tables
    if experience.claims(everyone, "train") < controls.settings.min_claims:
        tables.fallback(labels, "too few claims: priced by the global model")
        return result
    tree = _Tree(experience, controls)
    hierarchy, folds = tree.hierarchy, tree.folds()
    train = [np.sum(parts, axis=0) for parts in zip(*folds, strict=True)]
    whole = [leaf.mass for leaf in tree.leaves]
    learned = hierarchy.learn(tree.prior, train)
    trials = hierarchy.cross_validate(learned, folds)
    best = min(trials, key=lambda trial: trial.deviance)
    trained = hierarchy.settle(learned.scaled(best.multipliers), train)
    prior = hierarchy.learn(tree.prior, whole).scaled(best.multipliers)
    layers = hierarchy.settle(prior, whole)
    if trained is None or layers is None:
        tables.fallback(labels, "no convergence: priced by the global model")
        result.found.failures.append(labels["model"])
        return result
    for trial in trials:
        row = labels | trial.multipliers
        tables.add("credibility_search", row, deviance_change=trial.deviance, chosen=trial is best)
    tree.add_spreads(result.found, labels, prior)
    tree.score(result.found, trained[-1].theta)
    result.level_variance = prior.variances[-1, 0]
    result.profiles = tree.profiles(trained[0].theta[0], trained[-1].theta)
    for level, depth in zip(LEVELS, (2, 1, 0), strict=True):
        for scope in experience.scopes(level):
            node = tree.node(scope)
            theta, covariance = layers[depth].theta[node], layers[depth].covariance[node]
            rating, errors = tree.rating(scope, theta, covariance)
            # A partner with no history costs the mean of the levels it may have, not their median.
            rating = rating.scaled(np.exp(prior.variances[depth + 1 :, 0].sum() / 2))
            result.found.ratings.append(rating)
            confidence = controls.settings.confidence
            tables.add("tariff", tariff_rows(rating, errors, confidence, (policies, scope)))
    return result


class _Tree:
    """The portfolio, its segments and their partners, with one set of coefficients each."""

    def __init__(self, experience: Experience, controls: Controls) -> None:
        self.experience, self.controls = experience, controls
        everyone = experience.scopes("global")[0]
        self.partners = list(experience.members(everyone))
        self.leaves = [experience.take(partner, None, controls.method) for partner in self.partners]
        self.segment_of = experience.partners["segment"].factorize()[0]
        self.exposure = {
            term: exposure
            for term in controls.candidates
            if term != "segment"
            and np.count_nonzero(exposure := experience.totals(term, everyone, "observations")) > 1
        }
        factors = {term: experience.data.factor(term) for term in self.exposure}
        self.bases = {term: smooth_basis(factors[term], self.exposure[term]) for term in factors}
        kept, by_segment = (
            {*controls.forced, *controls.interactions},
            "segment" in controls.candidates,
        )
        self.prior = Prior.start(factors, self.bases, kept, controls.directions, by_segment)
        rows = experience.take(everyone, "train", controls.method)
        exposure = rows.mass if rows.offset is None else rows.mass * np.exp(rows.offset)
        mean = (rows.mass * rows.y).sum() / (exposure.sum() + 1)
        self.hierarchy = Hierarchy(self.leaves, self.segment_of, controls.family, self.bases, mean)

    def node(self, scope: Scope) -> int:
        place = scope.partners[0]
        return {"partner": place, "segment": self.segment_of[place], "global": 0}[scope.level]

    def folds(self) -> list[list[np.ndarray]]:
        """Training observations by fold, partner and row.

        A fold is whole departure months: policies of one month share its shocks and its group
        bookings, which random folds would reward a model for learning.
        """
        experience, count = self.experience, self.controls.settings.folds
        weights = []
        for partner, leaf in zip(self.partners, self.leaves, strict=True):
            rows = experience.rows(partner, "train")
            assert isinstance(rows, slice)
            repeats = experience.data.repeats[rows].astype(np.intp)
            months = experience.months[experience.observations(rows)]
            # Where the folds divide a year, a calendar month must still move from year to year.
            fold = (months + months // 12 * (12 % count == 0)) % count
            key = fold.astype(np.intp) * len(leaf) + np.repeat(np.arange(len(repeats)), repeats)
            weights.append(np.bincount(key, minlength=count * len(leaf)).reshape(count, -1))
        return [[own[fold].astype(np.float32) for own in weights] for fold in range(count)]

    def rating(
        self, scope: Scope, theta: np.ndarray, covariance: np.ndarray
    ) -> tuple[Rating, Errors]:
        """A node's coefficients, as relativities to the scope's most exposed levels."""
        base_row, effects = np.eye(len(theta))[0], {}
        errors: dict[tuple[str, str], float] = {}
        for number, (term, basis) in enumerate(self.bases.items(), 1):
            span = np.flatnonzero(self.prior.term_of == number)
            if not theta[span].any():
                continue
            own = self.experience.totals(term, scope, "observations")
            base = (own if own.any() else self.exposure[term]).argmax()
            base_row[span], seen = basis[base], np.flatnonzero(self.exposure[term])
            contrast = basis[seen] - basis[base]
            variance = ((contrast @ covariance[span[:, None], span]) * contrast).sum(axis=1)
            levels = [self.experience.data.factor(term).levels[level] for level in seen]
            effects[term] = dict(zip(levels, (contrast @ theta[span]).tolist(), strict=True))
            errors |= zip([(term, level) for level in levels], np.sqrt(abs(variance)), strict=True)
        errors["", ""] = np.sqrt(abs(base_row @ covariance @ base_row))
        model = Model(self.controls.family, float(base_row @ theta), effects)
        return rating_of(model, self.controls, scope, NAME), errors

    def score(self, found: Findings, theta: np.ndarray) -> None:
        """Every policy is rated by its partner's coefficients; wider scopes add these up."""
        experience, certain = self.experience, np.zeros((theta.shape[1],) * 2)
        ratings = {p: self.rating(p, theta[self.node(p)], certain)[0] for p in self.partners}
        scorer = Scorer(
            experience, self.controls, experience.scopes("global")[0], ratings.__getitem__
        )
        for scope in [scope for level in LEVELS for scope in experience.scopes(level)]:
            scorer.add_metrics(found.tables, f"{NAME}_{self.controls.model}", scope, each=False)
            scorer.add_curves(found.tables, f"{NAME}_{self.controls.model}", scope)

    def profiles(self, common: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """Factors that are constant within each partner describe partners, so they count as own."""
        common = common.copy()
        for number, term in enumerate(self.bases, 1):
            totals = [self.experience.totals(term, p, "observations") for p in self.partners]
            if max(map(np.count_nonzero, totals)) == 1:
                common[self.prior.term_of == number] = 0
        gaps = []
        for design, leaf, own in zip(self.hierarchy.designs, self.leaves, theta, strict=True):
            mix = design.totals(leaf.mass) / leaf.observations if len(leaf) else np.eye(len(own))[0]
            gaps.append(mix @ (own - common))
        return np.array(gaps)

    def add_spreads(self, found: Findings, labels: dict[str, str], prior: Prior) -> None:
        firsts = np.unique(prior.term_of, return_index=True)[1]
        portfolio, segment, partner = np.sqrt(prior.variances[:, firsts])
        found.tables.add(
            "credibility_spreads",
            labels,
            factor=[BASE_RATE, *self.bases],
            portfolio_deviation=np.append(np.nan, portfolio[1:]),
            segment_deviation=segment,
            partner_deviation=partner,
        )
