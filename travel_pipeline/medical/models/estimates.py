"""What fitting a severity model gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from travel_pipeline.medical.models.regression import model_of
from travel_pipeline.stats.glm import Fit, Model

Predicted = Mapping[str, np.ndarray]
Constants = Mapping[str, Any]


class Candidate(NamedTuple):
    model: str
    family: str
    link: str

    def __str__(self) -> str:
        several = self.model in ("glm", "log_glm")
        return f"{self.model} ({self.family}, {self.link} link)" if several else self.model


@dataclass(frozen=True)
class Estimates:
    """The model's regressions by part, and its other parameters."""

    parts: Mapping[str, Model]
    constants: Constants
    converged: bool = True
    aic: float | None = None

    @classmethod
    def of(cls, fits: Mapping[str, Fit], **constants: Any) -> "Estimates":
        """Adds `dispersion`, by part; it is above zero even when all amounts are equal."""
        dispersion = {name: max(fit.dispersion, 1e-12) for name, fit in fits.items()}
        return cls(
            {name: model_of(fit) for name, fit in fits.items()},
            {"dispersion": dispersion, **constants},
            all(fit.converged for fit in fits.values()),
            sum(fit.aic for fit in fits.values()),
        )
