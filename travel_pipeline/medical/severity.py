"""Any of the severity models, behind one interface."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from travel_pipeline.medical.laws import Law, expected_cost
from travel_pipeline.medical.models import large_claims, mixture, plain
from travel_pipeline.medical.models.estimates import Candidate, Constants, Estimates, Predicted
from travel_pipeline.medical.models.regression import Regressions
from travel_pipeline.stats.glm import Data, Model


class _Model(NamedTuple):
    fit: Callable[[Candidate, Data, Regressions], Estimates]
    law: Callable[[Candidate, Predicted, Constants], Law]
    families: tuple[str, ...] = ("gamma",)
    links: tuple[str, ...] = ("log",)


_ERRORS = ("gamma", "inverse_gaussian", "normal")
_LINKS = ("identity", "log", "inverse")
_MODELS = {
    "mean": _Model(plain.fit_mean, plain.mean_law, ("empirical",), ("identity",)),
    "glm": _Model(plain.fit_glm, plain.glm_law, _ERRORS),
    "log_glm": _Model(plain.fit_log_glm, plain.log_glm_law, _ERRORS, _LINKS),
    "split": _Model(large_claims.fit_split, large_claims.split_law),
    "capped": _Model(large_claims.fit_capped, large_claims.capped_law),
    "spliced": _Model(large_claims.fit_spliced, large_claims.spliced_law, ("gamma_pareto",)),
    "mixture": _Model(mixture.fit, mixture.law, ("log_normal",), ("identity",)),
}
CANDIDATES = [
    Candidate(name, family, link)
    for name, model in _MODELS.items()
    for family in model.families
    for link in model.links
]


@dataclass(frozen=True)
class Severity:
    """A fitted model."""

    candidate: Candidate
    estimates: Estimates

    @classmethod
    def fit(cls, candidate: Candidate, data: Data, regressions: Regressions) -> "Severity":
        with np.errstate(all="ignore"):
            return cls(candidate, _MODELS[candidate.model].fit(candidate, data, regressions))

    def law(self, data: Data) -> Law:
        model, constants = _MODELS[self.candidate.model], self.estimates.constants
        predicted = {name: part.predict(data) for name, part in self.estimates.parts.items()}
        with np.errstate(all="ignore"):
            return model.law(self.candidate, predicted, constants)

    def predict(self, data: Data, limit: float = np.inf) -> np.ndarray:
        """Each row's expected cost, up to the limit."""
        return expected_cost(self.law(data), limit, len(data))

    def rows_without_mean(self, data: Data) -> int:
        if self.candidate.model != "log_glm":
            return 0
        return plain.rows_without_mean(self.candidate, self.estimates, data)

    def to_json(self) -> dict[str, Any]:
        parts = {name: part.to_json() for name, part in self.estimates.parts.items()}
        return {**self.candidate._asdict(), "parts": parts, "constants": self.estimates.constants}

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Severity":
        parts = {name: Model.from_json(part) for name, part in content["parts"].items()}
        candidate = Candidate(*(content[name] for name in Candidate._fields))
        return cls(candidate, Estimates(parts, content["constants"]))
