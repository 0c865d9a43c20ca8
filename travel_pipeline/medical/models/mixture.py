"""Log-normal regressions, mixed with weights that depend on the factors too."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import special

from travel_pipeline.medical.laws import Blend, Errors, Exponentiated, Law
from travel_pipeline.medical.models.em import Mixture, fit_mixture
from travel_pipeline.medical.models.estimates import Candidate, Constants, Estimates, Predicted
from travel_pipeline.medical.models.regression import CannotFit, Regressions, model_of
from travel_pipeline.stats.glm import Data, Family
from travel_pipeline.stats.glm.design import Design

# An event is dear above this quantile of the costs.
_DEAR_QUANTILE = 0.9


def fit(candidate: Candidate, data: Data, regressions: Regressions) -> Estimates:
    """On the factors that move either the typical cost or the chance of a dear event."""
    logs = replace(data, y=np.log(data.y))
    typical = regressions.fit("log_amount", logs, Family("normal", "identity"))
    terms = set(typical.terms)
    with suppress(CannotFit):
        dear = data.y > np.quantile(data.y, _DEAR_QUANTILE)
        terms |= set(regressions.fit_chance("dear", data, dear).terms)
    layout = typical.glm.fit([term for term in data.columns if term in terms])
    best = _mixture(*typical.glm.distinct_design(layout.terms), logs.y, regressions)
    parts = {
        f"{role}_{number}": model_of(replace(layout, solution=replace(layout.solution, beta=beta)))
        for role, rows in (("log_amount", best.means), ("log_weight", best.gates))
        for number, beta in enumerate(rows, 1)
    }
    aic = 2 * (best.size - best.log_likelihood + logs.y.sum())
    return Estimates(parts, {"variances": best.variances.tolist()}, best.converged, aic)


def law(candidate: Candidate, predicted: Predicted, constants: Constants) -> Law:
    laws = {
        number: Exponentiated(Errors("normal", predicted[f"log_amount_{number}"], variance))
        for number, variance in enumerate(constants["variances"], 1)
    }
    chances = special.softmax([predicted[f"log_weight_{number}"] for number in laws], axis=0)
    return Blend(list(zip(chances, laws.values(), strict=True)))


def _mixture(
    design: Design, row: np.ndarray, logs: np.ndarray, regressions: Regressions
) -> Mixture:
    """BIC chooses the number of components on the first fit, which later fits start from."""
    start = regressions.choices.get("parameters")
    if isinstance(start, np.ndarray):
        same_layout = start.shape[1] == 2 * design.width + 1
        return fit_mixture(design, row, logs, len(start), start if same_layout else None)
    sizes = range(2, regressions.settings.max_components + 1)
    best = min(
        (fit_mixture(design, row, logs, size) for size in sizes),
        key=lambda one: (not one.converged, np.log(len(logs)) * one.size - 2 * one.log_likelihood),
    )
    regressions.choices["parameters"] = best.parameters
    return best
