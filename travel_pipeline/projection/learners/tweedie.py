"""A Tweedie model of IPTC on the rating factors and the partner, weighted by trip cost."""

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from travel_pipeline.projection.estimate import Evidence
from travel_pipeline.projection.experience import Experience
from travel_pipeline.projection.policies import Policies
from travel_pipeline.projection.scopes import portfolio_wide
from travel_pipeline.stats import glm

# A level with fewer claims joins another one, and such a partner takes the model without partners.
MIN_CLAIMS = 10
# Precision of the log of the dispersion in the likelihood profile.
PROFILE_TOLERANCE = 0.02


def tweedie_power(evidence: Evidence) -> float:
    chosen = evidence.experience.settings.projection.tweedie_power
    return evidence.shared(Tweedie).power if chosen == "profile" else chosen


class Tweedie:
    """The model at the chosen power, which the boosters share."""

    def __init__(self, experience: Experience) -> None:
        self._experience = experience
        training, chosen = experience.training, experience.settings.projection.tweedie_power
        self.feasible = training["claimed"].sum() >= MIN_CLAIMS
        self.profile = pd.DataFrame(columns=["power", "dispersion", "log_likelihood"], dtype=float)
        self.power = 1.5 if chosen == "profile" else chosen
        if self.feasible:
            self._data = glm.Data(
                training["incurred"].clip(min=0) / training["trip_cost"].clip(min=0.01),
                {name: training.factors[name] for name in self.terms},
                weights=training["trip_cost"] * training["cost_weight"] / training["weight"],
                counts=training["weight"],
            )
            self.fit = self.refit(self.power, self.terms)
            self.profile = self._profile()
            if chosen == "profile" and self.profile["log_likelihood"].notna().any():
                self.power = float(self.profile["power"][self.profile["log_likelihood"].idxmax()])
                self.fit = self.refit(self.power, self.terms, self.fit)

    @property
    def terms(self) -> list[str]:
        return ["partner", *self._experience.rating_factors]

    def refit(self, power: float, terms: list[str], start: glm.Fit | None = None) -> glm.Fit:
        problem = glm.Glm(self._data, glm.Family("tweedie", power=power), min_events=MIN_CLAIMS)
        return problem.fit(terms, start, tolerance=1e-5)

    def predict(self, fit: glm.Fit, policies: Policies) -> np.ndarray:
        iptc = fit.model.predict(glm.Data(np.zeros(len(policies)), policies.factors))
        # A new combination of levels must not give a price far beyond any that was fitted.
        return np.minimum(iptc, 2 * fit.fitted.max())

    def _profile(self) -> pd.DataFrame:
        fit, rows = self.fit, []
        for power in sorted(set(self._experience.settings.projection.tweedie_powers)):
            fit = self.refit(power, self.terms, fit)
            rows.append((power, *_most_likely_dispersion(fit)))
        return pd.DataFrame(rows, columns=self.profile.columns)

    def diagnostics(self) -> dict[str, pd.DataFrame]:
        fit = self.fit
        summary = {
            "power": self.power,
            "policies": round(self._data.observations),
            "policies_drawn": len(self._data),
            "deviance": fit.deviance,
            "null_deviance": fit.glm.null.deviance,
            "dispersion": fit.dispersion,
        } | {f"breusch_pagan_{name}": value for name, value in glm.breusch_pagan(fit).items()}
        tables = {
            "tweedie_fit": pd.DataFrame([summary]),
            "tweedie_profile": self.profile.assign(used=self.profile["power"] == self.power),
            "tweedie_coefficients": glm.coefficients(fit),
            "tweedie_deviance": glm.deviance_table(fit),
            "tweedie_gvif": glm.gvif(fit),
        }
        return {name: portfolio_wide(table) for name, table in tables.items()}


def _most_likely_dispersion(fit: glm.Fit) -> tuple[float, float]:
    """Pearson's dispersion would tilt the profile: most of the likelihood lies in the zeros."""
    family, data = fit.glm.family, fit.glm.data
    claims = data.take(data.y > 0)
    # The dispersion at which the model expects as many claims as there are.
    guess = (data.mass * fit.fitted ** (2 - family.power)).sum() / (2 - family.power) / len(claims)

    def loss(log_ratio: float) -> float:
        dispersion = guess * np.exp(log_ratio)
        return fit.deviance / 2 / dispersion - family.saturated_log_likelihood(claims, dispersion)

    best = minimize_scalar(loss, bounds=(-2, 2), options={"xatol": PROFILE_TOLERANCE})
    return guess * np.exp(best.x), -best.fun if fit.converged else np.nan
