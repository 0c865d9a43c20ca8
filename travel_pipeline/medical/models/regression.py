"""The regressions inside a model: their factors are chosen once, then kept for each refit."""

from dataclasses import replace

import numpy as np

from travel_pipeline.settings.medical import MedicalSettings
from travel_pipeline.stats.glm import (
    Categorical,
    Data,
    Family,
    Fit,
    Glm,
    Model,
    Selection,
    backward,
)

# A part of a model whose factors are already chosen is refitted on as few events as this.
_FEWEST_TO_REFIT = 3


class CannotFit(Exception):
    """The events do not allow this model. The message says why."""


class Regressions:
    """Fits the named parts of one model, and remembers what their first fit chose."""

    def __init__(self, settings: MedicalSettings) -> None:
        self.settings = settings
        self.selections: dict[str, Selection] = {}
        self.choices: dict[str, np.ndarray | float] = {}
        """What else the model chose on its first fit, such as a threshold."""

    def fit(self, part: str, data: Data, family: Family) -> Fit:
        first = self.selections.get(part)
        events = len(data)
        if family.name == "binomial":
            events = int(min(data.y.sum(), len(data) - data.y.sum()))
        if events < (_FEWEST_TO_REFIT if first else self.settings.min_level_events):
            raise CannotFit(f"only {events} events for its part `{part}`")
        if first:
            return _pooled(data, family, self.settings).fit(first.fit.terms, first.fit)
        self.selections[part] = select(data, family, self.settings)
        return self.selections[part].fit

    def fit_chance(self, part: str, data: Data, happens: np.ndarray) -> Fit:
        return self.fit(part, replace(data, y=happens.astype(float)), Family("binomial"))


def select(data: Data, family: Family, settings: MedicalSettings) -> Selection:
    """Backward, by Wald tests: on heavy tails, Pearson's dispersion moves AIC more than a factor
    does. Age always stays, so that its bands are tested as departures from its slope."""
    glm, terms = _pooled(data, family, settings), list(data.columns)
    return backward(glm, terms, settings.max_p_value, forced=["age"] if "age" in terms else [])


def model_of(fit: Fit) -> Model:
    """The fit's model, in which a band with no rows takes the effect of the nearest one."""
    effects = {}
    for term, seen in fit.model.effects.items():
        factor = fit.glm.data.factor(term)
        bands = factor.levels[: factor.bands]
        known = np.flatnonzero([band in seen for band in bands])
        nearest = [known[np.abs(known - n).argmin()] for n in range(len(bands)) if len(known)]
        effects[term] = {bands[n]: seen[bands[near]] for n, near in enumerate(nearest)} | {**seen}
    return replace(fit.model, effects=effects)


def _pooled(data: Data, family: Family, settings: MedicalSettings) -> Glm:
    """Thin levels of a named factor share one coefficient; thin bands join a neighbour."""
    fewest, events = settings.min_level_events, data.y if family.name == "poisson" else None
    groups = {
        name: np.where(column.totals(events) < fewest, 0, 1 + np.arange(len(column.levels)))
        for name, column in data.columns.items()
        if isinstance(column, Categorical) and not column.bands
    }
    return Glm(data, family, groups=groups, min_events=fewest)
