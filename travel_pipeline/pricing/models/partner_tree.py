"""The portfolio, its segments and their partners, as a tree of shrunk coefficients."""

import numpy as np

from travel_pipeline.pricing.experience import Experience, Scope
from travel_pipeline.pricing.models.controls import Controls
from travel_pipeline.pricing.models.rating import Errors, Rating
from travel_pipeline.pricing.models.scope_glm import rating_of
from travel_pipeline.stats.credibility.hierarchy import Hierarchy
from travel_pipeline.stats.credibility.prior import Prior, smooth_basis
from travel_pipeline.stats.glm import Model

NAME = "credibility"


class PartnerTree:
    """Each node has one coefficient per column of the bases, after the intercept."""

    def __init__(self, experience: Experience, controls: Controls) -> None:
        self.experience, self.controls = experience, controls
        everyone = experience.everyone
        self.partners = list(experience.members(everyone))
        self.leaves = [experience.take(partner, None, controls.method) for partner in self.partners]
        self.segment_of = experience.partners["segment"].factorize()[0]
        self.exposure = {
            term: exposure
            for term in controls.candidates
            if term != "segment"
            and np.count_nonzero(exposure := experience.totals(term, everyone, "observations")) > 1
        }
        self.thin = {
            term: (experience.totals(term, everyone, "claims") < controls.settings.min_level_claims)
            & (term not in controls.directions)
            for term in self.exposure
        }
        factors = {term: experience.data.factor(term) for term in self.exposure}
        self.bases = {term: smooth_basis(factors[term], self.exposure[term]) for term in factors}
        kept = {*controls.forced, *controls.interactions}
        by_segment = "segment" in controls.candidates
        # A factor that is constant within each partner describes partners, not their policies.
        self.traits = {
            term
            for term in factors
            if max(
                np.count_nonzero(experience.totals(term, p, "observations")) for p in self.partners
            )
            == 1
        }
        shared = {*self.traits, *controls.interactions}
        self.prior = Prior.start(factors, self.bases, kept, shared, controls.directions, by_segment)
        rows = experience.take(everyone, "train", controls.method)
        exposure = rows.mass if rows.offset is None else rows.mass * np.exp(rows.offset)
        mean = (rows.mass * rows.y).sum() / (exposure.sum() + 1)
        self.hierarchy = Hierarchy(self.leaves, self.segment_of, controls.family, self.bases, mean)

    def node(self, scope: Scope) -> int:
        place = scope.partners[0]
        return {"partner": place, "segment": self.segment_of[place], "global": 0}[scope.level]

    def folds(self) -> list[list[np.ndarray]]:
        """Training observations by fold, partner and row.

        A fold is a run of departure months. The tariff must hold for months that it has not
        seen, and random folds would reward it for learning the shocks of those it has.
        """
        experience, count = self.experience, self.controls.settings.folds
        sales = experience.sales
        months = sales.months - sales.months.min()
        sizes = np.bincount(months, sales.policies)
        fold_of = ((sizes.cumsum() - sizes / 2) / sizes.sum() * count).astype(np.intp)
        weights = []
        for partner, leaf in zip(self.partners, self.leaves, strict=True):
            rows = experience.rows(partner, "train")
            assert isinstance(rows, slice)
            own, row = sales.of(rows)
            key = fold_of[months[own]] * len(leaf) + row
            found = np.bincount(key, sales.policies[own], count * len(leaf)).astype(np.float32)
            weights.append(found.reshape(count, len(leaf)))
        folds = [list(fold) for fold in zip(*weights, strict=True)]
        return [fold for fold in folds if any(part.any() for part in fold)]

    def rating(
        self, scope: Scope, theta: np.ndarray, covariance: np.ndarray
    ) -> tuple[Rating, Errors]:
        """A node's coefficients, as relativities to the scope's most exposed levels."""
        base_row, intercept, effects = np.eye(len(theta))[0], 0.0, {}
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
            logs = self._floored(term, basis @ theta[span])
            intercept += logs[base] - basis[base] @ theta[span]
            effects[term] = dict(zip(levels, (logs[seen] - logs[base]).tolist(), strict=True))
            if term in self.traits and scope.level != "partner":
                # The traits of a new partner are not known, so it takes the average.
                effects[term].setdefault("unknown", float(-logs[base]))
            errors |= zip([(term, level) for level in levels], np.sqrt(abs(variance)), strict=True)
        errors["", ""] = np.sqrt(abs(base_row @ covariance @ base_row))
        model = Model(self.controls.family, float(intercept + base_row @ theta), effects)
        return rating_of(model, self.controls, scope, NAME), errors

    def floored(self, theta: np.ndarray) -> list[tuple[str, str]]:
        """The factors and levels whose discount is limited."""
        found = []
        for number, (term, basis) in enumerate(self.bases.items(), 1):
            logs = basis @ theta[self.prior.term_of == number]
            levels = self.experience.data.factor(term).levels
            raised = (self._floored(term, logs) > logs) & (self.exposure[term] > 0)
            found += [(term, levels[level]) for level in np.flatnonzero(raised)]
        return found

    def _floored(self, term: str, logs: np.ndarray) -> np.ndarray:
        """A lack of claims is too frail a reason for a deep discount."""
        average = np.average(np.exp(logs), weights=self.exposure[term])
        floor = np.log(average * (1 - self.controls.settings.max_thin_discount))
        return np.where(self.thin[term], np.maximum(logs, floor), logs)

    def profiles(self, common: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """The effect of a partner's traits counts as its own."""
        traits = [number for number, term in enumerate(self.bases, 1) if term in self.traits]
        common = np.where(np.isin(self.prior.term_of, traits), 0, common)
        gaps = []
        for design, leaf, own in zip(self.hierarchy.designs, self.leaves, theta, strict=True):
            mix = design.totals(leaf.mass) / leaf.observations if len(leaf) else np.eye(len(own))[0]
            gaps.append(mix @ (own - common))
        return np.array(gaps)
