"""The actuary's hand: relativities that are fixed, capped or floored, with the rest refitted."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from travel_pipeline.notice import Notice
from travel_pipeline.pricing.experience import Scope
from travel_pipeline.pricing.smooth.curve_tree import CurveTree
from travel_pipeline.settings.pricing import Relativity
from travel_pipeline.stats.credibility.tree import Quadratic

# A pin is an observation of one relativity, so precise that the claims give way.
PRECISION = 1e7
# Each round pins a partner's worst breach of an edit; any that remain are cut when publishing.
ROUNDS = 8
TOLERANCE = 1e-3


@dataclass(frozen=True)
class Edit:
    """Bounds on the log relativity of some levels. One on the price is borne by frequency."""

    model: str
    on_price: bool
    term: str
    levels: np.ndarray
    base: int
    low: float
    high: float
    partner: str

    def applies(self, scope: Scope) -> bool:
        return not self.partner or (scope.level, scope.name.lower()) == ("partner", self.partner)

    def bounded(self, logs: Mapping[str, Mapping[str, np.ndarray]]) -> np.ndarray:
        """The term's log relativities within the bounds, from those of both models."""
        own = logs[self.model][self.term]
        other = logs["severity"].get(self.term, 0) if self.on_price else 0
        total = own + other
        gap = (total - total[self.base])[self.levels]
        result = own.copy()
        result[self.levels] += np.clip(gap, self.low, self.high) - gap
        return result


def read_edits(
    wishes: list[Relativity], trees: Mapping[str, CurveTree]
) -> tuple[list[Edit], list[str]]:
    """The edits that this vision can apply, and a warning for each of the others."""
    edits = []
    warnings: list[str] = []
    for wish in wishes:
        on_price = wish.model is None
        tree = trees[wish.model or "frequency"]
        term = tree.curves.get(wish.name, wish.name)
        if fault := next(_faults(wish, tree, term), None):
            message = f"`pricing.relativities` for {wish.factor} is not applied: {fault}."
            warnings.append(Notice("setting_not_applied", "medium", message, wish.partner or None))
            continue
        names = [level.lower() for level in tree.factors[term].levels]
        base = names.index(wish.against.lower()) if wish.against else tree.base_level(term)
        every = np.flatnonzero(tree.listed(term))
        levels = np.array([names.index(wish.level.lower())]) if wish.level else every
        low, high = np.log([wish.fix or wish.floor or 1e-99, wish.fix or wish.cap or np.inf])
        model, others = tree.controls.model, levels[levels != base]
        edits.append(Edit(model, on_price, term, others, base, low, high, wish.partner.lower()))
    return sorted(edits, key=lambda edit: edit.model != "severity"), warnings


def _faults(wish: Relativity, tree: CurveTree, term: str) -> Iterator[str]:
    if term not in tree.bases:
        yield f"the {tree.controls.model} model cannot use that factor"
        return
    levels = np.array(tree.factors[term].levels)
    known, base = levels[tree.listed(term)], wish.against or levels[tree.base_level(term)]
    for level in filter(None, (wish.level, wish.against)):
        if level.lower() not in np.char.lower(known):
            yield f"it has no level {level!r}; `tariff` lists them, such as '{known[0]}'"
    if wish.level.lower() == base.lower():
        yield f"'{base}' is its base level; name another in `against`"
    partners = [scope.name.lower() for scope, depth, _ in tree.scopes() if depth == 2]
    if wish.partner and wish.partner.lower() not in partners:
        yield f"{wish.partner} has no model of its own at this vision"


def refit_around(edits: list[Edit], trees: Mapping[str, CurveTree], model: str) -> None:
    """Refit a model with each relativity that breaks its bounds held at the bound."""
    tree = trees[model]
    count, width = tree.layers[-1].theta.shape
    pins = Quadratic(np.zeros((count, width)), np.zeros((count, width, width)))
    leaves = [(scope, leaf) for scope, depth, leaf in tree.scopes() if depth == 2]
    for _ in range(ROUNDS):
        breached = False
        for scope, leaf in leaves:
            logs = {name: t.effects(t.layers[-1].theta[leaf]) for name, t in trees.items()}
            for edit in [e for e in edits if e.model == model and e.applies(scope)]:
                target = edit.bounded(logs)
                breach = np.abs(target - logs[model][edit.term])
                if breach.max() > TOLERANCE:
                    breached, level, basis = True, breach.argmax(), tree.bases[edit.term]
                    contrast = np.zeros(width)
                    contrast[tree.spans[edit.term]] = basis[level] - basis[edit.base]
                    pins.linear[leaf] += PRECISION * (target[level] - target[edit.base]) * contrast
                    pins.curvature[leaf] += PRECISION * np.outer(contrast, contrast)
        if not breached:
            return
        tree.settle(pins)
