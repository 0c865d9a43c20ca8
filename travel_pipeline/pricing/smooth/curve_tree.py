"""Frequency or severity as curves and relativities, shrunk from partner to segment to portfolio."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from travel_pipeline.base.factors import MONTHS
from travel_pipeline.pricing.experience import Scope
from travel_pipeline.pricing.models.controls import Controls
from travel_pipeline.pricing.smooth.sample import Sample
from travel_pipeline.pricing.tariff.fine_bands import COST, WINDOW
from travel_pipeline.stats.credibility.curves import curve_bases, season_bases
from travel_pipeline.stats.credibility.hierarchy import Hierarchy
from travel_pipeline.stats.credibility.prior import OWN_EFFECT, Prior, smooth_basis
from travel_pipeline.stats.credibility.tree import Layer, Quadratic
from travel_pipeline.stats.glm import Categorical, Data

# Parts too fine for one partner's claims to show: they are the same for all.
COMMON_PARTS = ("ramps", "levels")
# Partners differ less in the share of a trip that a claim costs than in how often they have one.
USUAL_LEVELS = {"frequency": 0.2**2, "severity": 0.08**2}
# The common slope is left free. If it shrank, each large partner would take it up as its own, and
# small and new partners would get too flat a curve.
COMMON_SLOPE = 0.5**2


class NoConvergence(Exception):
    pass


class CurveTree:
    """`curves` names the curve that replaces each banded factor; `kept` factors never vanish."""

    def __init__(
        self, sample: Sample, controls: Controls, curves: Mapping[str, str], kept: Collection[str]
    ) -> None:
        self.sample, self.controls, self.curves = sample, controls, curves
        rows, data = sample.rows, sample.data
        crossed = {term: data.crossed(parts) for term, parts in controls.interactions.items()}
        self.factors = {
            curves.get(term, term): crossed.get(term) or data.factor(curves.get(term, term))
            for term in controls.candidates
            if term != "segment"
        }
        self.directions = {curves.get(t, t): sign for t, sign in controls.directions.items()}
        self.exposure = self.totals(rows["weight"] * rows["fitted"])
        self.leaf_partners = np.unique(rows["partner"][rows["fitted"]])
        segments = sample.partners["segment"]
        self.branch_of, self.segments = segments.iloc[self.leaf_partners].factorize()
        used = rows["fitted"] & ((rows["claims"] > 0) | (controls.model == "frequency"))
        self.leaf_rows = [np.flatnonzero(used & (rows["partner"] == p)) for p in self.leaf_partners]
        # A factor that is constant within each partner describes partners, not their policies.
        self.traits = {
            term
            for term, exposure in self.exposure.items()
            if np.count_nonzero(exposure, axis=1).max() == 1 and term not in sample.bands
        }
        kept = {curves.get(term, term) for term in (*kept, *controls.forced, *crossed)}
        self.bases, self.prior = self._start(kept, {*self.traits, *crossed})
        ends = np.cumsum([1, *(basis.shape[1] for basis in self.bases.values())])
        self.spans = dict(zip(self.bases, map(slice, ends[:-1], ends[1:]), strict=True))
        self.layers: list[Layer] = []
        self._hierarchy: Hierarchy | None = None

    def totals(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """For each factor, sums by partner and level."""
        partner, count = self.sample.rows["partner"], len(self.sample.partners)
        return {
            term: np.bincount(partner * (n := len(f.levels)) + f.codes, values, count * n).reshape(
                count, n
            )
            for term, f in self.factors.items()
        }

    def observe(self, y: np.ndarray, offset: np.ndarray | None, used: np.ndarray) -> None:
        """Set the response and offset of the sample's rows, and which of them count."""
        weight = self.sample.rows["weight"] * used
        data = Data(y, self.factors, offset=offset, counts=weight)
        leaves = [data.take(rows) for rows in self.leaf_rows]
        self._weights = [leaf.mass for leaf in leaves]
        if self._hierarchy is None:
            rows = data.take(np.concatenate(self.leaf_rows))
            exposure = rows.mass @ np.exp(rows.offset) + 1 if rows.offset is not None else len(rows)
            mean = min(rows.mass @ rows.y / exposure, np.inf if offset is None else 0.99)
            family = self.controls.family
            self._hierarchy = Hierarchy(leaves, self.branch_of, family, self.bases, mean)
        self.hierarchy.leaves = leaves

    @property
    def hierarchy(self) -> Hierarchy:
        assert self._hierarchy is not None
        return self._hierarchy

    def learn(self) -> None:
        """Learn how much of each part there is, and keep less where it fails in other months."""
        learned = self.hierarchy.learn(self.prior, self._weights)
        # A few partners say little of how curves vary, and a large one can still show its own.
        for curve in set(self.spans) & set(self.sample.bands):
            shape = learned.variances[1:, self.spans[curve]][:, :-1]
            np.minimum(shape, OWN_EFFECT, out=shape)
        month, count = self.sample.month, self.controls.settings.folds
        sizes = np.bincount(month, self.sample.rows["weight"])
        fold = ((sizes.cumsum() - sizes / 2) / sizes.sum() * count).astype(int)[month]
        folds = [
            [w * (fold[rows] == k) for w, rows in zip(self._weights, self.leaf_rows, strict=True)]
            for k in np.unique(fold)
        ]
        best, _ = self.hierarchy.cross_validate(learned, folds)
        self.prior = learned.scaled(best.multipliers)

    def settle(self, pins: Quadratic | None = None) -> None:
        layers = self.hierarchy.settle(self.prior, self._weights, pins=pins)
        if layers is None:
            raise NoConvergence(self.controls.model)
        self.layers = layers

    def scopes(self) -> list[tuple[Scope, int, int]]:
        """Each scope that has a model, with the depth and the place of its node."""
        names, leaves = self.sample.partners["partner"], self.leaf_partners
        found = [(Scope("partner", names[p], (p,)), 2, n) for n, p in enumerate(leaves)]
        found += [
            (Scope("segment", name, tuple(leaves[self.branch_of == n])), 1, n)
            for n, name in enumerate(self.segments)
        ]
        found.sort(key=lambda item: (-item[1], item[0].name))
        return [*found, (Scope("global", "all", tuple(leaves)), 0, 0)]

    def predictor(self, without: str = "") -> np.ndarray:
        """The linear predictor of every row; a partner with no leaf takes the nearest node."""
        if not self.layers:
            return np.zeros(len(self.sample.data))
        root, branches, leaves = (layer.theta for layer in self.layers)
        branch = self.segments.get_indexer(self.sample.partners["segment"])
        theta = np.vstack([branches, root])[branch]
        theta[self.leaf_partners] = leaves
        partner = self.sample.rows["partner"]
        eta = theta[partner, 0]
        for term, basis in self.bases.items():
            if term != without:
                eta += (theta[:, self.spans[term]] @ basis.T)[partner, self.factors[term].codes]
        return eta

    def effects(self, theta: np.ndarray) -> dict[str, np.ndarray]:
        """A node's log effect of every level."""
        return {term: basis @ theta[self.spans[term]] for term, basis in self.bases.items()}

    def listed(self, term: str) -> np.ndarray:
        """The levels that the tariff lists: those seen, and the whole of a curve."""
        listed = (self.exposure[term].sum(axis=0) > 0) | (term in self.sample.bands)
        listed[-1] &= term != WINDOW  # which is never unknown
        return listed

    def base_level(self, term: str) -> int:
        """The same in every scope: the most exposed level, or a curve's median band."""
        exposure = self.exposure[term].sum(axis=0)
        if term in self.sample.bands:
            return int(np.searchsorted(exposure[:-1].cumsum(), exposure[:-1].sum() / 2))
        return int(exposure.argmax())

    def _start(self, kept: set[str], shared: set[str]) -> tuple[dict[str, np.ndarray], Prior]:
        bases, parts, factors, signs = {}, {}, {}, {}
        for term, factor in self.factors.items():
            if not (own := self._parts(term, factor)):
                continue
            bases[term] = np.hstack(list(own.values()))
            for part, basis in own.items():
                name = f"{term} {part}"
                parts[name], factors[name] = basis, factor
                if self._sign(term) and part != "unknown":
                    signs[name] = self._sign(term)
                if term in shared or part in COMMON_PARTS:
                    shared.add(name)
                if term in kept:
                    kept.add(name)
        by_segment = "segment" in self.controls.candidates
        prior = Prior.start(factors, parts, kept, shared, signs, by_segment)
        usual = USUAL_LEVELS[self.controls.model]
        prior.variances[1:] *= usual / prior.usual_level
        if self.controls.model == "frequency":
            slopes = [n for n, name in enumerate(parts, 1) if name.endswith("_curve slope")]
            prior.floors[np.isin(prior.term_of, slopes)] = COMMON_SLOPE
        return bases, replace(prior, usual_level=usual)

    def _sign(self, term: str) -> int:
        """Severity is fitted as a share of trip cost, whose direction is not that of the amount."""
        share = (self.controls.model, term) == ("severity", COST)
        return 0 if share else self.directions.get(term, 0)

    def _parts(self, term: str, factor: Categorical) -> dict[str, np.ndarray]:
        exposure = self.exposure[term].sum(axis=0)
        if term in self.sample.bands:
            return self._curve_parts(term, exposure)
        if np.count_nonzero(exposure) < 2:
            return {}
        if term.startswith("month_of_") and set(factor.levels) <= set(MONTHS):
            parts = season_bases(np.array([MONTHS.index(level) for level in factor.levels]))
            return {name: b - exposure @ b / exposure.sum() for name, b in parts.items()}
        return {"steps": smooth_basis(factor, exposure)}

    def _curve_parts(self, term: str, exposure: np.ndarray) -> dict[str, np.ndarray]:
        """An unknown value, the last level, lies at the average and has an effect of its own."""
        bands, known = self.sample.bands[term], exposure[:-1]
        # Days count from one, so that no day has a logarithm of minus infinity.
        shift = 0 if term == COST else 1
        x = (
            bands.middles
            if term == COST
            else (np.append(0, bands.edges) + bands.bounds[1:] - 1) / 2
        )
        parts = curve_bases(np.log(x + shift), *np.log(np.add(self.sample.ranges[term], shift)))
        if self._sign(term):
            parts.pop("bends", None)
        parts = {
            name: np.vstack([b - known @ b / known.sum(), np.zeros(b.shape[1])])
            for name, b in parts.items()
        }
        return parts | {"unknown": np.eye(len(exposure))[:, -1:]}
