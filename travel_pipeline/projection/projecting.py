"""The projection of one vision, by every method."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from travel_pipeline.base import LINE
from travel_pipeline.base.policy_base import PolicyBase
from travel_pipeline.catalogue.results import declared
from travel_pipeline.notice import Notice
from travel_pipeline.parallel import in_parallel
from travel_pipeline.projection import triangles
from travel_pipeline.projection.estimate import Estimate, Evidence, NoTariffYet
from travel_pipeline.projection.experience import Experience, experience_of
from travel_pipeline.projection.methods import method_named
from travel_pipeline.projection.scopes import (
    SCOPE,
    in_order,
    roll_up,
    share,
    statuses,
    with_bounds,
)
from travel_pipeline.settings import Settings
from travel_pipeline.settings.projection import METHODS
from travel_pipeline.store.output import Output, stacked


@dataclass(frozen=True)
class Learnt:
    """The estimates of the methods that need no tariff."""

    evidence: Evidence
    estimates: dict[str, Estimate]


def learn(base: PolicyBase, development: Output, settings: Settings) -> Learnt:
    experience = experience_of(base, settings, last_use=True)
    developed = development.working["developed_cells"]
    sound = (developed["fit_weight"] > 0).to_numpy() | experience.is_open
    if (sound[experience.drawn["cell"]] & experience.in_window[experience.drawn["cell"]]).any():
        experience = replace(
            experience, drawn=experience.drawn.take(sound[experience.drawn["cell"]])
        )
    evidence = Evidence(experience, base, development)
    return Learnt(evidence, _estimates(evidence, {}))


def project(learnt: Learnt, pricing: Output) -> Output:
    """The ultimate cost of the policies sold by the vision. It reads no other vision."""
    experience, development = learnt.evidence.experience, learnt.evidence.development
    settings = experience.settings
    estimates = _estimates(replace(learnt.evidence, priced=pricing), learnt.estimates)
    selected = estimates[settings.projection.selected]
    cells = experience.cells.assign(ultimate_incurred=selected.ultimate)
    tables = {
        "projection": _projection(
            experience, estimates, development.working["month_intervals"].drop(columns=LINE)
        ),
        "projection_fallbacks": _fallbacks(estimates),
        "iptc_windows": triangles.iptc_by_window(experience),
        "triangle_departure": triangles.line_triangle(experience, "departure_month"),
        "triangle_subscription": triangles.line_triangle(experience, "subscription_month"),
        **triangles.development_curves(experience),
        **stacked(estimate.tables for estimate in estimates.values()),
    }
    return Output(
        tables=tables,
        working={"projected_cells": cells},
        models={name: model for e in estimates.values() for name, model in e.models.items()},
        headline={
            "method": settings.projection.selected,
            "observed_incurred": round(float(cells["observed_incurred"].sum()), 2),
            "ultimate_incurred": round(float(cells["ultimate_incurred"].sum()), 2),
        },
        warnings=list(_warnings(experience, selected)),
    )


def _estimates(evidence: Evidence, known: dict[str, Estimate]) -> dict[str, Estimate]:
    """Those known, and those that the evidence now allows, in the order of the methods."""
    experience = evidence.experience
    settings = experience.settings.projection
    names = [name for name in METHODS if name in {*settings.methods, settings.selected}]
    left = [name for name in names if name not in known]
    tasks = [partial(_estimate, name, evidence) for name in left]
    # The later methods are the slower ones, so they start first.
    done = in_parallel(tasks, experience.cells["policies"].sum(), sizes=range(len(tasks)))
    found = known | dict(zip(left, done, strict=True))
    return {name: estimate for name in names if (estimate := found[name])}


def _estimate(name: str, evidence: Evidence) -> Estimate | None:
    try:
        estimate = method_named(name)(evidence)
    except NoTariffYet:
        return None
    observed = evidence.experience.cells["observed_incurred"]
    estimate.ultimate = np.where(evidence.developed("moving"), estimate.ultimate, observed)
    # A sum would pass over an empty figure in silence.
    if not np.isfinite(estimate.ultimate).all():
        raise ArithmeticError(f"the {name} projection is not a number for some months")
    return estimate


def _projection(
    experience: Experience, estimates: dict[str, Estimate], intervals: pd.DataFrame
) -> pd.DataFrame:
    cells, settings = experience.cells, experience.settings
    sums = ["policies", "trip_cost", "observed_incurred", "ultimate_incurred"]
    tables = []
    for method, estimate in estimates.items():
        rows = cells.assign(ultimate_incurred=estimate.ultimate)
        table = roll_up(rows, ["departure_month", "lag"], sums)
        selected = method == settings.projection.selected
        table = with_bounds(table, intervals) if selected else table
        tables.append(table.assign(method=method, selected=selected))
    table = in_order(pd.concat(tables), ["departure_month"]).astype({"policies": int, "lag": int})
    table = table.assign(
        vision=str(experience.vision),
        status=statuses(table["lag"], settings.base.stable_lag),
        iptc=share(table["ultimate_incurred"], table["trip_cost"]),
    )
    return declared("projection").select(table)


def _fallbacks(estimates: dict[str, Estimate]) -> pd.DataFrame:
    rows = [
        ("partner" if partner else "global", partner or "all", method, what)
        for method, estimate in estimates.items()
        for partner, what in estimate.fallbacks
    ]
    return in_order(pd.DataFrame(rows, columns=[*SCOPE, "method", "fallback"], dtype="str"), [])


def _warnings(experience: Experience, selected: Estimate) -> Iterator[Notice]:
    cells, settings = experience.cells, experience.settings.projection
    notice = partial(Notice, cover=experience.line.cover)
    for what in (what for name, what in selected.fallbacks if not name):
        yield notice("projection_fallback", "medium", f"`{settings.selected}` fell back; {what}.")
    if len(experience.window) < settings.window_months:
        text = (
            f"The projection learns from {len(experience.window)} stable departure month(s) "
            f"instead of {settings.window_months}: the season is not fully known."
        )
        yield notice("short_history", "medium", text)
    if not cells["normal_claims"].any():
        text = (
            "There is no claim to learn from, so no further cost is projected and the intervals "
            "mean nothing. Check that the claims extracts are in the inbox."
        )
        yield notice("no_claims", "high", text)
    silent = cells[cells["before_claims"]].groupby("partner")["departure_month"].max()
    for partner, month in silent.items():
        text = (
            f"Sales go back further than claims for {partner} (no claim up to {month}). The models "
            "do not learn from those months, and their loss ratio shows as zero. Add the earlier "
            "claims, or remove the earlier sales."
        )
        yield notice("sales_before_claims", "high", text, partner)
    if (cells["policies"] > cells["normal_policies"])[experience.is_open].any():
        text = (
            "Some departures still to develop are in an abnormal period. What they have yet to "
            "declare is projected at the rates of normal times."
        )
        yield notice("abnormal_period_open", "medium", text)
