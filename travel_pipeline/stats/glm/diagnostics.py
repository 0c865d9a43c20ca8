"""Tests and residuals of a fit, on its ungrouped rows."""

import numpy as np
import pandas as pd
from scipy import special

from travel_pipeline.stats.glm.regression import Fit

DEVIANCE_COLUMNS = ["kind", "term", "df", "deviance", "residual_deviance", "p_value"]
# White's variance squares the inflation, so beyond this it is rounding noise and is left empty.
MOST_INFLATION = 1e6


def coefficients(fit: Fit, confidence: float = 0.95) -> pd.DataFrame:
    """Each level's estimate, with classical and White (HC0) errors, p-values and an interval."""
    data, family = fit.glm.data, fit.glm.family
    score = (data.y - fit.fitted) * family.slope(fit.fitted) / family.variance(fit.fitted)
    design = fit.glm.design(fit.terms)
    observed = design.gram(data.mass * family.curvature(data.y, fit.fitted))
    bread = fit.invert(observed + np.diag(fit.ridge))
    white = bread @ design.gram((score * data.mass) ** 2 / data.repeats) @ bread
    white[bread.diagonal() * observed.diagonal() > MOST_INFLATION] = np.nan
    labels, places = [("intercept", "")], [0]
    for term, span in fit.spans.items():
        if fit.glm.is_factor(term):
            coding, levels = fit.glm.coding(term), data.factor(term).levels
            place = dict(zip(coding.heads, span, strict=True))
            for level in np.flatnonzero(coding.groups >= 0):
                labels.append((term, levels[level]))
                places.append(place.get(coding.groups[level], -1))
        else:
            labels.append((term, ""))
            places.append(span[0])
    estimate = np.append(fit.beta, 0.0)[places]
    with np.errstate(all="ignore"):
        error, robust = (
            np.sqrt(np.append(np.where(matrix.diagonal() > 0, matrix.diagonal(), np.nan), np.nan))
            for matrix in (fit.covariance, white)
        )
    error, robust = error[places], robust[places]
    margin = special.ndtri(0.5 + confidence / 2) * error
    return pd.DataFrame(
        {
            "term": [term for term, _ in labels],
            "term_level": [level for _, level in labels],
            "estimate": estimate,
            "standard_error": error,
            "p_value": 2 * special.ndtr(-np.abs(estimate / error)),
            "white_standard_error": robust,
            "white_p_value": 2 * special.ndtr(-np.abs(estimate / robust)),
            "low": estimate - margin,
            "high": estimate + margin,
        }
    )


def deviance_table(fit: Fit, tolerance: float = 1e-4) -> pd.DataFrame:
    """Likelihood ratio tests of each term: `sequential`, in order, and `type_2`, entered last.

    Drops in deviance are scaled by the dispersion of the whole model.
    """
    glm, terms = fit.glm, fit.terms
    nested = [glm.null]
    for size in range(1, len(terms)):
        nested.append(glm.fit(terms[:size], nested[-1], tolerance))
    nested.append(fit)
    pairs = [("sequential", term, nested[i], nested[i + 1]) for i, term in enumerate(terms)]
    for term in terms[:-1]:
        without = glm.fit([other for other in terms if other != term], fit, tolerance)
        pairs.append(("type_2", term, without, fit))
    pairs += [("type_2", term, nested[-2], fit) for term in terms[-1:]]
    rows = []
    for kind, term, smaller, larger in pairs:
        df = larger.parameters - smaller.parameters
        drop = max(smaller.deviance - larger.deviance, 0.0)
        testable = df > 0 and fit.dispersion > 0
        p_value = special.chdtrc(df, drop / fit.dispersion) if testable else np.nan
        residual = (larger if kind == "sequential" else smaller).deviance
        rows.append((kind, term, df, drop, residual, p_value))
    return pd.DataFrame(rows, columns=DEVIANCE_COLUMNS)


def gvif(fit: Fit) -> pd.DataFrame:
    """Fox and Monette's generalized variance inflation, from the coefficients' correlations."""
    free = fit.solution.free[1:]

    def log_determinant(places: np.ndarray) -> float:
        return float(np.linalg.slogdet(fit.inverse_information[np.ix_(places, places)])[1])

    rows = []
    for term in fit.terms:
        if len(own := fit.free(term)):
            log = log_determinant(own) + log_determinant(np.setdiff1d(free, own))
            log -= log_determinant(free)
            rows.append((term, len(own), np.exp(log), np.exp(log / 2 / len(own))))
    return pd.DataFrame(rows, columns=["term", "df", "gvif", "adjusted_gvif"])


def breusch_pagan(fit: Fit) -> dict[str, float]:
    """Koenker's studentized test that squared Pearson residuals do not depend on the terms."""
    data, free = fit.glm.data, fit.solution.free
    squared = _pearson(fit) ** 2
    squared -= np.average(squared, weights=data.repeats)
    design = fit.glm.design(fit.terms)
    totals = design.totals(data.repeats * squared)
    explained = totals @ fit.invert(design.gram(data.repeats)) @ totals
    spread, df = (data.repeats * squared**2).sum(), len(free) - 1
    statistic = float(data.observations * explained / spread) if df and spread > 0 else np.nan
    return {"statistic": statistic, "df": df, "p_value": float(special.chdtrc(df, statistic))}


def residuals(fit: Fit) -> pd.DataFrame:
    """For one observation of each row: fitted value, residuals, leverage and Cook's distance."""
    data, family, mu = fit.glm.data, fit.glm.family, fit.fitted
    weights = 1.0 if data.weights is None else data.weights
    leverage = fit.glm.design(fit.terms).quadratic(fit.inverse_information)
    leverage *= weights * family.slope(mu) ** 2 / family.variance(mu)
    pearson, deviance = _pearson(fit), np.sqrt(weights * family.unit_deviance(data.y, mu))
    with np.errstate(all="ignore"):
        cook = (pearson / (1 - leverage)) ** 2 * leverage / (fit.dispersion * fit.parameters)
    return pd.DataFrame(
        {
            "fitted": mu,
            "deviance_residual": np.copysign(deviance, pearson),
            "pearson_residual": pearson,
            "leverage": leverage,
            "cooks_distance": np.where(leverage < 1 - 1e-9, cook, np.nan),
        },
        copy=False,
    )


def _pearson(fit: Fit) -> np.ndarray:
    data = fit.glm.data
    weights = 1.0 if data.weights is None else data.weights
    return (data.y - fit.fitted) * np.sqrt(weights / fit.glm.family.variance(fit.fitted))
