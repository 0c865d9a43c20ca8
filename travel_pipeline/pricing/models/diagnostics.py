"""The tests and residuals of a plain model, as small tables."""

import numpy as np
import pandas as pd
from scipy import special

from travel_pipeline.pricing.experience import Scope
from travel_pipeline.pricing.models.rating import Errors, Rating
from travel_pipeline.pricing.stable_book import StableBook
from travel_pipeline.pricing.tables import Tables
from travel_pipeline.stats import glm
from travel_pipeline.stats.glm import Fit
from travel_pipeline.stats.metrics import tally

BINS = 20
INFLUENTIAL = 10
QQ_PROBABILITIES = special.ndtr(np.linspace(-3.6, 3.6, 37))


def add_tests(tables: Tables, rating: Rating, fit: Fit, confidence: float) -> None:
    """Coefficients, deviance tables, GVIF and the Breusch-Pagan test."""
    labels = rating.labels
    tables.add("coefficients", glm.coefficients(fit, confidence), **labels)
    for name, table in (("deviance_tests", glm.deviance_table(fit)), ("gvif", glm.gvif(fit))):
        tables.add(name, table, **labels)
    test = glm.breusch_pagan(fit)
    figures = ("parameters", "dispersion", "deviance", "aic", "bic", "converged")
    tables.add(
        "model_fits",
        labels | {name: getattr(fit, name) for name in figures},
        method=rating.method,
        factors=", ".join(fit.terms),
        observations=int(fit.glm.data.observations),
        breusch_pagan=test["statistic"],
        breusch_pagan_df=test["df"],
        breusch_pagan_p_value=test["p_value"],
    )


def standard_errors(fit: Fit) -> Errors:
    with np.errstate(invalid="ignore"):
        error = np.sqrt(fit.covariance.diagonal())
    errors = {("", ""): error[0]}
    for term, span in fit.spans.items():
        levels = fit.glm.data.factor(term).levels
        by_level = fit.glm.coding(term).basis @ error[span]
        errors |= {(term, level): value for level, value in zip(levels, by_level, strict=True)}
    return errors


def add_residuals(
    tables: Tables, rating: Rating, fit: Fit, book: StableBook, scope: Scope, places: np.ndarray
) -> None:
    """Deviance residuals by fitted value and against the normal, and the most influential rows.

    `places` are those of the fit's rows among the scope's.
    """
    found, counts = glm.residuals(fit), fit.glm.data.repeats
    fitted, residual = found["fitted"].to_numpy(), found["deviance_residual"].to_numpy()
    edges = np.unique(_quantiles(fitted, counts, np.arange(1, BINS) / BINS))
    bins = np.searchsorted(edges, fitted)
    sizes = np.bincount(bins, counts)
    used = np.flatnonzero(sizes)
    centre, mean, square = (
        np.bincount(bins, counts * values)[used] / sizes[used]
        for values in (fitted, residual, residual**2)
    )
    tables.add(
        "residual_bins",
        rating.labels,
        bin=np.arange(1, len(used) + 1),
        observations=sizes[used].astype(np.int64),
        fitted=centre,
        mean_residual=mean,
        residual_deviation=np.sqrt(np.maximum(square - mean**2, 0)),
    )
    reach = 0.5 / counts.sum()
    probabilities = QQ_PROBABILITIES[abs(QQ_PROBABILITIES - 0.5) <= 0.5 - reach]
    tables.add(
        "residual_qq",
        rating.labels,
        probability=probabilities,
        normal_quantile=special.ndtri(probabilities),
        residual=_quantiles(residual, counts, probabilities) / (np.sqrt(fit.dispersion) or np.nan),
    )
    _add_influential(tables, rating, fit, found.set_axis(places), book, scope)


def _add_influential(
    tables: Tables, rating: Rating, fit: Fit, found: pd.DataFrame, book: StableBook, scope: Scope
) -> None:
    """Claim-free policies that share a row have no single identifier, so theirs is empty."""
    cook, actual = np.nan_to_num(found["cooks_distance"].to_numpy()), fit.glm.data.y
    top = np.flatnonzero(
        cook >= np.partition(cook, -min(INFLUENTIAL, len(cook)))[-INFLUENTIAL:].min()
    )
    top = top[np.argsort(-cook[top], kind="stable")][:INFLUENTIAL]
    experience = book.experience(rating.model)
    start = experience.edges[2 * scope.partners[0]]
    partners = (np.searchsorted(experience.edges, start + found.index[top], "right") - 1) // 2
    identifiers = book.claims.details["policy_id"][book.claims.rows(scope)]
    by_row = dict(zip(np.flatnonzero(actual != 0).tolist(), identifiers, strict=True))
    tables.add(
        "influential_rows",
        found.iloc[top].drop(columns="pearson_residual").reset_index(drop=True),
        **rating.labels,
        rank=np.arange(1, len(top) + 1),
        partner=[experience.names[place] for place in partners],
        policy_id=[by_row.get(row, "") for row in top.tolist()],
        actual=actual[top],
    )


def _quantiles(values: np.ndarray, counts: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    ranked, totals = tally(values, counts)
    return ranked[np.searchsorted(totals.cumsum(), probabilities * totals.sum())]
