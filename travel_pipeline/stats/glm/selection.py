"""Stepwise choice of terms, with the table of every step."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from travel_pipeline.stats.glm.regression import RANKING, Fit, Glm

STEP_COLUMNS = ["step", "term", "action", "df", "deviance", "aic", "bic", "p_value"]


@dataclass(frozen=True)
class Selection:
    fit: Fit
    rows: list[dict[str, Any]]

    @property
    def steps(self) -> pd.DataFrame:
        """One row per step and term tried; `action` says what became of it."""
        return pd.DataFrame(self.rows, columns=STEP_COLUMNS)


def forward(
    glm: Glm,
    candidates: Sequence[str],
    criterion: Literal["aic", "bic"] = "aic",
    forced: Sequence[str] = (),
    max_error: float = np.inf,
) -> Selection:
    """Add the term that lowers the criterion most, until none does.

    An interaction waits for its factors. A term that would leave a coefficient with a standard
    error above `max_error` is refused as unstable.
    """
    current = glm.fit(forced)
    rows = [_row(0, "", "start", current)]
    left = [term for term in candidates if term not in forced]
    for step in range(1, len(left) + 1):
        ready = [term for term in left if set(_parts(glm, term)) <= set(current.terms)]
        fits = {term: glm.fit([*current.terms, term], current, RANKING) for term in ready}
        actions = {term: _refusal(fit, term) or "tried" for term, fit in fits.items()}
        # Rounding lets the order of the candidates, not noise, decide between equal terms.
        values = {t: round(getattr(fits[t], criterion), 3) for t in fits if actions[t] == "tried"}
        ranked, added = sorted(values, key=values.__getitem__), None
        for term in [t for t in ranked if values[t] < getattr(current, criterion)]:
            if max_error == np.inf or fits[term].loosest[1] <= max_error:
                added, actions[term] = term, "added"
                break
            actions[term] = "unstable"
        for term in ranked:
            fit, df = fits[term], fits[term].parameters - current.parameters
            p_value = special.chdtrc(df, max(current.deviance - fit.deviance, 0) / fit.dispersion)
            rows.append({**_row(step, term, actions[term], fit), "df": df, "p_value": p_value})
        rows += [{"step": step, "term": t, "action": actions[t]} for t in fits if t not in values]
        if added is None:
            break
        current = fits[added]
        left = [term for term in left if actions.get(term, "tried") == "tried"]
    return Selection(glm.fit(current.terms, current), rows)


def backward(
    glm: Glm,
    candidates: Sequence[str],
    max_p_value: float = 0.05,
    forced: Sequence[str] = (),
    max_error: float = np.inf,
) -> Selection:
    """From the model with all terms, drop the one with the largest Wald p-value while too large.

    A factor stays as long as its interactions do. Unstable terms go first, as in `forward`.
    """
    current = glm.fit(list(dict.fromkeys([*forced, *candidates])), tolerance=RANKING)
    rows = [_row(0, "", "start", current)]
    for step in range(1, len(current.terms) + 1):
        needed = {part for term in current.terms for part in _parts(glm, term)}
        tests = {t: _wald(current, t) for t in current.terms if t not in {*forced, *needed}}
        ranked = sorted(tests, key=lambda term: tests[term]["p_value"])[::-1]
        loosest, error = current.loosest
        unsound = error > max_error or not current.converged
        if unsound and loosest in tests:
            ranked.sort(key=lambda term: term != loosest)
        dropping = bool(ranked and (unsound or tests[ranked[0]]["p_value"] > max_p_value))
        if dropping:
            rest = [term for term in current.terms if term != ranked[0]]
            current = glm.fit(rest, None if unsound else current, RANKING)
            rows.append({**_row(step, ranked[0], "dropped", current), **tests[ranked[0]]})
        rows += [{"step": step, "term": t, "action": "kept", **tests[t]} for t in ranked[dropping:]]
        if not dropping:
            break
    return Selection(glm.fit(current.terms, current), rows)


def _parts(glm: Glm, term: str) -> tuple[str, ...]:
    return glm.data.factor(term).parts if glm.is_factor(term) else ()


def _refusal(fit: Fit, term: str) -> str | None:
    if not len(fit.spans[term]):
        return "constant"
    if not fit.converged or not np.isfinite(fit.aic):
        return "no convergence"
    return None if len(fit.free(term)) else "aliased"


def _wald(fit: Fit, term: str) -> dict[str, float]:
    free = fit.free(term)
    statistic = 0.0
    if len(free) and fit.converged and fit.dispersion > 0:
        covariance = fit.covariance[np.ix_(free, free)]
        if np.isfinite(covariance).all():
            statistic = fit.beta[free] @ np.linalg.pinv(covariance, hermitian=True) @ fit.beta[free]
    p_value = special.chdtrc(len(free), statistic) if statistic > 0 else 1.0
    return {"df": len(free), "p_value": float(p_value)}


def _row(step: int, term: str, action: str, fit: Fit) -> dict[str, Any]:
    figures = {"deviance": fit.deviance, "aic": fit.aic, "bic": fit.bic}
    return {"step": step, "term": term, "action": action, **figures}
