"""The plain frequency or severity models of one level: a partition of the pipeline."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from travel_pipeline.base import PolicyBase
from travel_pipeline.notice import Notice
from travel_pipeline.parallel import in_parallel
from travel_pipeline.pricing.experience import Experience, Scope
from travel_pipeline.pricing.models import diagnostics, scope_glm
from travel_pipeline.pricing.models.controls import FREQUENCY_METHODS, Controls
from travel_pipeline.pricing.models.rating import Rating, tariff_rows
from travel_pipeline.pricing.models.scoring import Scorer
from travel_pipeline.pricing.stable_book import StableBook, open_book
from travel_pipeline.pricing.tables import Tables
from travel_pipeline.settings import Settings
from travel_pipeline.stats.glm import Fit, merge_levels
from travel_pipeline.stats.glm.cells import KnownCells
from travel_pipeline.store.output import Check, Output

DIRECTIONS = ("forward", "backward")


@dataclass
class Findings:
    tables: Tables = field(default_factory=Tables)
    ratings: list[Rating] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    """The models that did not converge."""

    def extend(self, other: Findings) -> None:
        self.tables.extend(other.tables)
        self.ratings += other.ratings
        self.failures += other.failures


def fit_frequency(base: PolicyBase, level: str, settings: Settings) -> Output:
    """Select, score and test the frequency model of each scope of a level, by all three methods."""
    return _fit_level("frequency", FREQUENCY_METHODS, base, level, settings)


def fit_severity(base: PolicyBase, level: str, settings: Settings) -> Output:
    """Select, score and test the severity model of each scope of a level."""
    return _fit_level("severity", (settings.pricing.severity_method,), base, level, settings)


def _fit_level(
    model: str, methods: tuple[str, ...], base: PolicyBase, level: str, settings: Settings
) -> Output:
    chosen = Controls.of(model, base.factors, settings.pricing)
    every = [Controls.of(model, base.factors, settings.pricing, method) for method in methods]
    book = open_book(base, settings)
    crossed = {term: parts for c in every for term, parts in c.interactions.items()}
    experience = book.experience(model).with_interactions(crossed)
    policies = book.policies.with_interactions(crossed) if model == "severity" else experience
    scopes = experience.scopes(level)
    # Poisson and binomial models have the same cells, so the second to run finds them made.
    cells: dict[Scope, KnownCells] = {scope: {} for scope in scopes}
    studies = [
        _Study(book, experience, policies, s, controls, cells[s])
        for s in scopes
        for controls in every
    ]
    findings = Findings()
    sizes = [experience.claims(study.scope, "train") * (1 + 2 * study.chosen) for study in studies]
    for found in in_parallel([study.run for study in studies], len(experience.data), sizes):
        findings.extend(found)
    for term in chosen.oversized if level == "global" else ():
        reason = f"more than {settings.pricing.max_levels} levels: left out"
        findings.tables.fallback({"model": model, **scopes[0].labels}, reason, term)
    fitted = sum(rating.model == model for rating in findings.ratings)
    return Output(
        tables=findings.tables.frames(),
        models={"ratings": [rating.to_json() for rating in findings.ratings]},
        headline={"models": fitted, "scopes with too few claims": len(scopes) - fitted},
        checks={"convergence": convergence(findings.failures)},
    )


def convergence(failures: list[str]) -> Check:
    if failures:
        message = f"No convergence, so a broader model applies: {'; '.join(failures)}."
        return Check(False, Notice("convergence", "low", message, cover="cancellation"))
    return Check(True, "Every model converged.")


@dataclass
class _Study:
    """One scope under one method. Any but the chosen method is only selected and scored."""

    book: StableBook
    experience: Experience
    policies: Experience
    scope: Scope
    controls: Controls
    cells: KnownCells
    found: Findings = field(default_factory=Findings)

    @property
    def chosen(self) -> bool:
        controls = self.controls
        return controls.method == getattr(controls.settings, f"{controls.model}_method")

    def run(self) -> Findings:
        scope, controls = self.scope, self.controls
        claims, needed = self.experience.claims(scope, "train"), controls.settings.min_claims
        if claims < needed:
            self._fall_back(f"{claims} training claims, {needed} needed")
            return self.found
        train = final = self._select()
        if self.chosen and train.converged:
            final, places = scope_glm.refit(train, self.experience, scope, controls)
        if not final.converged:
            if self.chosen:
                self.found.failures.append(f"{controls.model} of {scope.level} {scope.name}")
            self._fall_back("no convergence")
            return self.found
        self._score(scope_glm.rating_of(train.model, controls, scope), train)
        if self.chosen:
            self._describe(final, places)
            if scope.level == "global":
                self._group_levels(train, final)
        return self.found

    def _select(self) -> Fit:
        controls, wanted = self.controls, self.controls.settings.selection
        rows = self.experience.take(self.scope, "train", controls.method)
        glm = scope_glm.problem(rows, controls, self.cells if rows.offset is None else None)
        labels = {"model": controls.model, "method": controls.method, **self.scope.labels}
        fits = {}
        for direction in DIRECTIONS if self.chosen else (wanted,):
            selection = scope_glm.select(glm, controls, direction)
            steps, fits[direction] = selection.steps, selection.fit
            self.found.tables.add("selection_steps", steps, **labels, direction=direction)
        return scope_glm.sound(fits[wanted], controls)

    def _score(self, rating: Rating, train: Fit | None) -> None:
        scorer = Scorer(self.experience, self.controls, self.scope, lambda _: rating)
        scorer.add_metrics(self.found.tables, rating.model, self.scope, train)
        if self.chosen and rating.model == self.controls.model:
            scorer.add_curves(self.found.tables, rating.model, self.scope)

    def _describe(self, final: Fit, places: np.ndarray) -> None:
        tables, rating = self.found.tables, self._publish(final)
        diagnostics.add_tests(tables, rating, final, self.controls.settings.confidence)
        diagnostics.add_residuals(tables, rating, final, self.book, self.scope, places)
        for term, level, what in final.notes:
            tables.fallback(rating.labels, what, term, level)
        if final.ridge.any():
            tables.fallback(rating.labels, "unstable coefficients: shrunk toward 1")
        for term, effects in final.model.effects.items():
            levels = self.policies.data.factor(term).levels
            sold = self.policies.totals(term, self.scope, "observations")
            for level in [levels[i] for i in np.flatnonzero(sold) if levels[i] not in effects]:
                tables.fallback(rating.labels, "no claims: priced as the base level", term, level)

    def _publish(self, fit: Fit, variant: str = "") -> Rating:
        rating = scope_glm.rating_of(fit.model, self.controls, self.scope, variant)
        errors, confidence = diagnostics.standard_errors(fit), self.controls.settings.confidence
        volumes = self.policies, self.scope
        self.found.tables.add("tariff", tariff_rows(rating, errors, confidence, volumes))
        self.found.ratings.append(rating)
        return rating

    def _group_levels(self, train: Fit, final: Fit) -> None:
        controls = self.controls
        groups = merge_levels(train, controls.settings.max_p_value)
        train, final = (
            scope_glm.sound(fit.glm.regrouped(groups).fit(fit.terms, fit), controls)
            for fit in (train, final)
        )
        if not (train.converged and final.converged):
            return
        self._score(scope_glm.rating_of(train.model, controls, self.scope, "grouped"), train)
        labels = self._publish(final, "grouped").labels
        for term in groups:
            levels = np.array(final.glm.data.factor(term).levels)
            merged = final.glm.coding(term).groups
            names = [", ".join(levels[merged == group]) for group in merged[merged >= 0]]
            self.found.tables.add(
                "level_groups", labels, factor=term, factor_level=levels[merged >= 0], group=names
            )

    def _fall_back(self, reason: str) -> None:
        """Only the global model has none broader, and takes one rate for all."""
        scope, controls = self.scope, self.controls
        outcome = "priced by a broader model"
        if scope.level == "global":
            ratings = []
            for sample in ("train", None):
                rows = self.experience.take(scope, sample, controls.method)
                model, outcome = scope_glm.flat_rate(rows, controls, self.book)
                ratings.append(scope_glm.rating_of(model, controls, scope))
            self._score(ratings[0], None)
            if self.chosen:
                self.found.ratings.append(ratings[1].scaled(1, note=f"too little data: {outcome}"))
                self.found.tables.add(
                    "tariff", tariff_rows(ratings[1], volumes=(self.policies, scope))
                )
        if self.chosen:
            labels = {"model": controls.model, **scope.labels}
            self.found.tables.fallback(labels, f"{reason}: {outcome}")
