"""Stepwise choice of terms, with the table of every step."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from travel_pipeline.glm.fitting import RANKING, Fit, Glm

STEP_COLUMNS = ["step", "term", "action", "df", "deviance", "aic", "bic", "p_value"]
Needs = Mapping[str, Sequence[str]]
Objection = Callable[[Fit], str | None]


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
    needs: Needs | None = None,
    objection: Objection | None = None,
) -> Selection:
    """Add the term that lowers the criterion most, until none does.

    A term waits for those it `needs`. `objection` may give a reason to refuse a candidate model.
    """
    current = glm.fit(forced)
    rows = [_row(0, "", "start", current)]
    left = [term for term in candidates if term not in forced]
    for step in range(1, len(left) + 1):
        tried = {}
        for term in [t for t in left if set((needs or {}).get(t, ())) <= set(current.terms)]:
            fit = glm.fit([*current.terms, term], current, RANKING)
            if refusal := _refusal(fit, term, objection):
                rows.append({"step": step, "term": term, "action": refusal})
                left.remove(term)
            else:
                tried[term] = fit
        # Rounding lets the order of the candidates, not noise, decide between equal terms.
        ranked = sorted(tried, key=lambda term: round(getattr(tried[term], criterion), 3))
        better = ranked and getattr(tried[ranked[0]], criterion) < getattr(current, criterion)
        for term in ranked:
            fit, df = tried[term], tried[term].parameters - current.parameters
            p_value = special.chdtrc(df, max(current.deviance - fit.deviance, 0) / fit.dispersion)
            action = "added" if better and term == ranked[0] else "tried"
            rows.append({**_row(step, term, action, fit), "df": df, "p_value": p_value})
        if not better:
            break
        current = tried[ranked[0]]
        left.remove(ranked[0])
    return Selection(glm.fit(current.terms, current), rows)


def backward(
    glm: Glm,
    candidates: Sequence[str],
    max_p_value: float = 0.05,
    forced: Sequence[str] = (),
    needs: Needs | None = None,
    objection: Objection | None = None,
) -> Selection:
    """From the model with all terms, drop the one with the largest Wald p-value while too large."""
    current = glm.fit(list(dict.fromkeys([*forced, *candidates])), tolerance=RANKING)
    rows = [_row(0, "", "start", current)]
    for step in range(1, len(current.terms) + 1):
        needed = {other for term in current.terms for other in (needs or {}).get(term, ())}
        tests = {t: _wald(current, t) for t in current.terms if t not in {*forced, *needed}}
        ranked = sorted(tests, key=lambda term: tests[term]["p_value"])[::-1]
        sound = current.converged and not (objection and objection(current))
        dropping = bool(ranked) and (not sound or tests[ranked[0]]["p_value"] > max_p_value)
        if dropping:
            rest = [term for term in current.terms if term != ranked[0]]
            current = glm.fit(rest, current, RANKING)
            rows.append({**_row(step, ranked[0], "dropped", current), **tests[ranked[0]]})
        rows += [{"step": step, "term": t, "action": "kept", **tests[t]} for t in ranked[dropping:]]
        if not dropping:
            break
    return Selection(glm.fit(current.terms, current), rows)


def _refusal(fit: Fit, term: str, objection: Objection | None) -> str | None:
    if not len(fit.spans[term]):
        return "constant"
    if not fit.converged or not np.isfinite(fit.aic):
        return "no convergence"
    if not len(fit.free(term)):
        return "aliased"
    return objection(fit) if objection else None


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
