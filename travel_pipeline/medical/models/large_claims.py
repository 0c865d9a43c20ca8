"""The models that set the large costs apart: `split`, `capped` and `spliced`."""

from dataclasses import asdict, replace

import numpy as np

from travel_pipeline.medical.laws import (
    Below,
    Blend,
    Empirical,
    Errors,
    Law,
)
from travel_pipeline.medical.models.estimates import Candidate, Constants, Estimates, Predicted
from travel_pipeline.medical.models.regression import CannotFit, Regressions
from travel_pipeline.stats import tails
from travel_pipeline.stats.glm import Data, Family

GAMMA = Family("gamma", "log")


def fit_split(candidate: Candidate, data: Data, regressions: Regressions) -> Estimates:
    """A Gamma GLM on each side of an amount, and a logistic model for the side."""
    at = regressions.settings.split_at
    fits = {
        "below": regressions.fit("below", data.take(data.y <= at), GAMMA),
        "above": regressions.fit("above", data.take(data.y > at), GAMMA),
        "side": regressions.fit_chance("side", data, data.y > at),
    }
    return Estimates.of(fits, split_at=at)


def split_law(candidate: Candidate, predicted: Predicted, constants: Constants) -> Law:
    below, above = (
        Errors("gamma", predicted[side], constants["dispersion"][side])
        for side in ("below", "above")
    )
    chance = predicted["side"]
    return Blend([(1 - chance, Below(below, constants["split_at"])), (chance, above)])


def fit_capped(candidate: Candidate, data: Data, regressions: Regressions) -> Estimates:
    """A Gamma GLM without the large claims, whose cost comes back as a loading."""
    cap = regressions.settings.large_claim
    large = data.y > cap
    return Estimates.of(
        {"amount": regressions.fit("amount", data.take(~large), GAMMA)},
        cap=cap,
        loading=float(data.y[large].sum() / data.y[~large].sum()),
        large_share=float(large.mean()),
        large=Empirical.summarize(data.y[large]),
    )


def capped_law(candidate: Candidate, predicted: Predicted, constants: Constants) -> Law:
    """The loading is a chance, in proportion to the row's mean, of one of the removed claims."""
    ordinary = predicted["amount"] * (1 - constants["large_share"])
    large = Empirical(**constants["large"])
    chance = np.minimum(ordinary * constants["loading"] / (large.mean or 1), 0.99)
    body = Errors("gamma", ordinary / (1 - chance), constants["dispersion"]["amount"])
    return Blend([(1 - chance, Below(body, constants["cap"])), (chance, large)])


def fit_spliced(candidate: Candidate, data: Data, regressions: Regressions) -> Estimates:
    """A Gamma GLM up to a threshold, a logistic model for passing it, and a Pareto tail.

    The body takes its shape from its residuals, so the model has no likelihood and no AIC.
    """
    threshold = _threshold(data.y, regressions)
    body = regressions.fit("body", data.take(data.y <= threshold), GAMMA)
    ratios = body.glm.data.y / body.fitted
    estimates = Estimates.of(
        {"body": body, "tail": regressions.fit_chance("tail", data, data.y > threshold)},
        residuals=Empirical.summarize(ratios / ratios.mean()),
        tail=asdict(tails.fit_tail(data.y, threshold)),
    )
    return replace(estimates, aic=None)


def spliced_law(candidate: Candidate, predicted: Predicted, constants: Constants) -> Law:
    tail, chance = tails.ParetoTail(**constants["tail"]), predicted["tail"]
    body = Empirical(**constants["residuals"], scale=predicted["body"])
    return Blend([(1 - chance, Below(body, tail.threshold)), (chance, tail)])


def _threshold(amounts: np.ndarray, regressions: Regressions) -> float:
    if "threshold" not in regressions.choices:
        settings, given = regressions.settings, regressions.settings.tail_threshold
        table = tails.threshold_table(amounts, settings.min_tail_events, given)
        if table.empty or given not in {0, *table["threshold"]}:
            raise CannotFit(f"fewer than {settings.min_tail_events} events for its tail")
        chosen = given or tails.choose_threshold(table, settings.max_tail_misfit)
        regressions.choices["threshold"] = chosen
    return float(regressions.choices["threshold"])
