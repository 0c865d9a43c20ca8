"""The plain GLM of one scope: selected on training rows, then refitted on all."""

import numpy as np

from travel_pipeline.pricing.experience import Experience, Scope
from travel_pipeline.pricing.models.controls import Controls
from travel_pipeline.pricing.models.rating import Rating
from travel_pipeline.pricing.stable_book import StableBook
from travel_pipeline.stats.glm import Data, Fit, Glm, Model, Selection, backward, forward, monotone
from travel_pipeline.stats.glm.cells import KnownCells

# A prior of standard deviation 1 on each log relativity: weak, but it keeps them finite.
RESCUE_RIDGE = 1.0


def problem(data: Data, controls: Controls, known: KnownCells | None = None) -> Glm:
    return Glm(data, controls.family, min_events=controls.settings.min_level_claims, known=known)


def select(glm: Glm, controls: Controls, direction: str) -> Selection:
    settings, terms, forced = controls.settings, controls.candidates, controls.forced
    if direction == "forward":
        return forward(glm, terms, settings.criterion, forced, settings.max_standard_error)
    return backward(glm, terms, settings.max_p_value, forced, settings.max_standard_error)


def sound(fit: Fit, controls: Controls) -> Fit:
    """The fit, shrunk if its coefficients drift, and monotone where the settings ask."""
    if not fit.converged or fit.loosest[1] > controls.settings.max_standard_error:
        ridge = dict.fromkeys(fit.terms, RESCUE_RIDGE)
        fit = Glm(fit.glm.data, controls.family, ridge, fit.glm.groups).fit(fit.terms)
    return monotone(fit, controls.directions)


def refit(
    train: Fit, experience: Experience, scope: Scope, controls: Controls
) -> tuple[Fit, np.ndarray]:
    """The same terms on all of the scope's rows, and the place of the fit's rows among those."""
    rows, places = experience.take(scope, None, controls.method).merged(train.terms)
    return sound(problem(rows, controls).fit(train.terms, train), controls), places


def rating_of(model: Model, controls: Controls, scope: Scope, variant: str = "") -> Rating:
    name = f"{variant}_{controls.model}" if variant else controls.model
    interactions = {t: parts for t, parts in controls.interactions.items() if t in model.effects}
    return Rating(name, scope.level, scope.name, controls.method, model, interactions)


def flat_rate(data: Data, controls: Controls, book: StableBook) -> tuple[Model, str]:
    """One rate for all, and how it was found: the last resort, which needs no claim at all."""
    totals = book.partners().sum(numeric_only=True)
    claims, unmatched = np.count_nonzero(data.y), totals["unmatched_claims"]
    if controls.model == "frequency":
        exposure = data.repeats if data.offset is None else data.repeats * np.exp(data.offset)
        count = claims or unmatched or 0.5
        mean = count / (exposure.sum() or 1.0)
        mean = min(mean, count / (count + 0.5)) if controls.method == "binomial" else mean
        how = "the mean" if claims else "unmatched claims only" if unmatched else "half a claim"
    elif claims:
        mean, how = data.y.mean(), "the mean"
    elif unmatched and totals["unmatched_incurred"] > 0:
        mean, how = totals["unmatched_incurred"] / unmatched, "unmatched claims only"
    else:
        mean, how = totals["trip_cost"] / totals["policies"], "the mean trip cost"
    return Model(controls.family, controls.family.predictor(mean)), f"one rate, from {how}"
