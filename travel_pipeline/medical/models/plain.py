"""The models that treat all costs alike: `mean`, `glm` and `log_glm`."""

from dataclasses import replace

import numpy as np

from travel_pipeline.medical.laws import Blend, Empirical, Errors, Exponentiated, Law, Smeared
from travel_pipeline.medical.models.estimates import Candidate, Constants, Estimates, Predicted
from travel_pipeline.medical.models.regression import Regressions
from travel_pipeline.stats.glm import Data, Family


def fit_mean(candidate: Candidate, data: Data, regressions: Regressions) -> Estimates:
    """The observed amounts, whoever the insured."""
    return Estimates({}, {"amounts": Empirical.summarize(data.y)})


def mean_law(candidate: Candidate, predicted: Predicted, constants: Constants) -> Law:
    return Empirical(**constants["amounts"])


def fit_glm(candidate: Candidate, data: Data, regressions: Regressions) -> Estimates:
    """One GLM of the amount."""
    family = Family(candidate.family, candidate.link)
    return Estimates.of({"amount": regressions.fit("amount", data, family)})


def glm_law(candidate: Candidate, predicted: Predicted, constants: Constants) -> Law:
    return Errors(candidate.family, predicted["amount"], constants["dispersion"]["amount"])


def fit_log_glm(candidate: Candidate, data: Data, regressions: Regressions) -> Estimates:
    """A GLM of the logarithm of the amount, returned to money by its moment generating function.

    Amounts of 1 or less have no positive logarithm: they keep their observed share and law.
    """
    small = data.y <= 1
    logs = replace(data, y=np.log(data.y)).take(~small)
    fitted = regressions.fit("log_amount", logs, Family(candidate.family, candidate.link))
    return Estimates.of(
        {"log_amount": fitted},
        residuals=Empirical.summarize(np.exp(logs.y - fitted.fitted)),
        small_share=float(small.mean()),
        small=Empirical.summarize(data.y[small]),
    )


def log_glm_law(candidate: Candidate, predicted: Predicted, constants: Constants) -> Law:
    share = constants["small_share"]
    others = _above_one(candidate, predicted["log_amount"], constants)
    return Blend([(1 - share, others), (share, Empirical(**constants["small"]))])


def rows_without_mean(candidate: Candidate, estimates: Estimates, data: Data) -> int:
    """For how many rows the moment generating function does not exist."""
    with np.errstate(all="ignore"):
        mu = estimates.parts["log_amount"].predict(data)
        return int(_above_one(candidate, mu, estimates.constants).undefined.sum())


def _above_one(candidate: Candidate, mu: np.ndarray, constants: Constants) -> Smeared:
    logarithm = Errors(candidate.family, mu, constants["dispersion"]["log_amount"])
    return Smeared(Exponentiated(logarithm), Empirical(**constants["residuals"], scale=np.exp(mu)))
