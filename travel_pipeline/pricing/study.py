"""The whole study: the plain models, their refinements, and the tariff that comes of them."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from travel_pipeline.base import PolicyBase
from travel_pipeline.catalogue.results import declared
from travel_pipeline.parallel import in_parallel
from travel_pipeline.portfolio import LEVELS
from travel_pipeline.pricing.catastrophe import catastrophe_load
from travel_pipeline.pricing.evaluation import comparison
from travel_pipeline.pricing.evaluation.actual_expected import actual_over_expected
from travel_pipeline.pricing.evaluation.exploration import explore
from travel_pipeline.pricing.evaluation.solver_check import check_solver
from travel_pipeline.pricing.models.by_level import Findings, convergence
from travel_pipeline.pricing.models.clusters import find_clusters, fit_clusters
from travel_pipeline.pricing.models.controls import Controls
from travel_pipeline.pricing.models.credibility import Credibility, fit_credibility
from travel_pipeline.pricing.models.penalty_severity import fit_penalty_severity
from travel_pipeline.pricing.models.rating import Key, Rating
from travel_pipeline.pricing.smooth.study import Smooth, fit_smooth
from travel_pipeline.pricing.stable_book import StableBook, close_book, open_book
from travel_pipeline.pricing.tables import PUBLISHED
from travel_pipeline.pricing.tariff.choice import choose
from travel_pipeline.pricing.tariff.in_use import DOCUMENT, UNEDITED, Tariff
from travel_pipeline.pricing.tariff.left_out import level_left_out_partners
from travel_pipeline.pricing.tariff.loadings import loadings
from travel_pipeline.pricing.tariff.publishing import add_tariff, review_cells, warnings
from travel_pipeline.settings import Settings
from travel_pipeline.settings.pricing import MODELS, PricingSettings
from travel_pipeline.store.output import Check, Output


def fit_smooth_tariff(base: PolicyBase, settings: Settings) -> Smooth:
    """The part of the study that needs no plain model."""
    with threadpool_limits(1, "blas"):
        return fit_smooth(open_book(base, settings), settings)


def price(
    base: PolicyBase,
    frequency: Mapping[str, Output],
    severity: Mapping[str, Output],
    settings: Settings,
    smooth: Smooth | None = None,
) -> Output:
    """Every pricing table and the tariff, from the plain models of each level."""
    found = Findings()
    for output in [outputs[level] for outputs in (frequency, severity) for level in LEVELS]:
        found.ratings += map(Rating.from_json, output.models["ratings"])
        for name, table in output.tables.items():
            found.tables.add(name, table)
    try:
        smooth = smooth or fit_smooth_tariff(base, settings)
        with threadpool_limits(1, "blas"):
            return _price(open_book(base, settings), found, smooth, settings.pricing)
    finally:
        close_book()


def _price(book: StableBook, found: Findings, smooth: Smooth, settings: PricingSettings) -> Output:
    fits, (compared, solver) = _refine(book, found, settings)
    found.extend(smooth.found)
    loading = loadings(book, settings.min_claims)
    ratings = {rating.key: rating for rating in found.ratings}
    variances = {
        "credibility": {model: fit.level_variance for model, fit in fits.items()},
        "smooth": smooth.level_variances,
    }
    cells = book.base.developed_cells
    load = catastrophe_load(pd.read_parquet(cells), settings) if cells else 0.0
    ordinary = in_use(book, ratings, smooth, variances, loading, settings)
    tariff = ordinary.with_load(load)
    models = {DOCUMENT: tariff.to_json()}
    if smooth.unedited:
        unedited = ratings | {rating.key: rating for rating in smooth.unedited}
        before = in_use(book, unedited, smooth, variances, loading, settings)
        models[UNEDITED] = before.with_load(load).to_json()
    loading = loading.assign(catastrophe_loading=1 + load, loading=loading["loading"] * (1 + load))
    found.tables.add("loadings", loading.drop(columns="own"))
    add_tariff(found.tables, tariff, book)
    tables = {name: found.tables.frame(name) for name in PUBLISHED}
    metrics = tables["model_metrics"]
    tables["granularity"] = comparison.granularity(metrics, settings)
    tables["frequency_methods"] = comparison.frequency_methods(metrics)
    tables["model_comparison"] = comparison.model_comparison(
        metrics, book.policies.partners, settings
    )
    tables["solver_check"] = compared
    tables["actual_expected"], as_expected = actual_over_expected(book, ordinary, settings)
    checks = {"solver": solver, "actual_expected": as_expected}
    return Output(
        tables=tables,
        working=smooth.working() | {"review_cells": review_cells(book.base, tariff, settings)},
        models=models,
        headline=_headline(tables, settings),
        warnings=[*warnings(book, tariff, tables["pricing_fallbacks"], settings), *smooth.warnings],
        checks={"convergence": convergence(found.failures), **checks},
    )


def in_use(
    book: StableBook,
    ratings: Mapping[Key, Rating],
    smooth: Smooth,
    variances: Mapping[str, Mapping[str, float]],
    loading: pd.DataFrame,
    settings: PricingSettings,
) -> Tariff:
    """`variances` holds those of the partners' levels, for each variant that has credibility."""
    tariff = choose(book, ratings, loading, settings)
    tariff = replace(tariff, bands=smooth.bands, periods=smooth.periods)
    for variant in variances if settings.level_from_all_claims else ():
        tariff = level_left_out_partners(book, tariff, variances[variant], variant, loading)
    return tariff


def _refine(
    book: StableBook, found: Findings, settings: PricingSettings
) -> tuple[dict[str, Credibility], tuple[pd.DataFrame, Check]]:
    """Add exploration, credibility, clusters and penalty-aware severity, and check the solver."""
    controls = {model: Controls.of(model, book.base.factors, settings) for model in MODELS}
    rows = {m: book.experience(m).with_interactions(controls[m].interactions) for m in MODELS}
    volumes = {m: book.policies.with_interactions(controls[m].interactions) for m in MODELS}
    tasks: list[Callable[[], Any]] = [
        *(
            partial(fit_credibility, rows[model], volumes[model], controls[model])
            for model in MODELS
        ),
        partial(explore, book, settings.max_levels),
        partial(fit_penalty_severity, book, controls["severity"]),
        partial(check_solver, book, {rating.key: rating for rating in found.ratings}),
    ]
    frequency, severity, explored, penalties, solver = in_parallel(tasks, len(book.policies.data))
    fits = {"frequency": frequency, "severity": severity}
    found.tables.extend(explored)
    for fit in fits.values():
        found.extend(fit.found)
    if not any(fit.found.failures or not fit.found.ratings for fit in fits.values()):
        clusters = _clusters(book, found, fits, settings)
        for model in MODELS if clusters.any() else ():
            found.extend(fit_clusters(rows[model], controls[model], clusters))
    found.extend(penalties)
    return fits, solver


def _clusters(
    book: StableBook, found: Findings, fits: Mapping[str, Credibility], settings: PricingSettings
) -> np.ndarray:
    policies = book.policies
    profiles = np.column_stack([fits[model].profiles for model in MODELS])
    partners = list(policies.members(policies.everyone))
    claims = np.array([policies.claims(partner, "train") for partner in partners])
    clusters = find_clusters(profiles, claims >= settings.min_claims, settings.max_clusters)
    table = policies.partners.assign(
        level="partner",
        scope=policies.names,
        cluster=[str(number + 1) for number in clusters],
        frequency_relativity=np.exp(profiles[:, 0]),
        severity_relativity=np.exp(profiles[:, 1]),
    )
    table = declared("partner_clusters").select(table.sort_values(["cluster", "scope"]))
    found.tables.add("partner_clusters", table)
    return clusters


def _headline(
    tables: Mapping[str, pd.DataFrame], settings: PricingSettings
) -> dict[str, str | int | float]:
    headline: dict[str, str | int | float] = {"model in use": settings.model}
    best = tables["model_comparison"].query("level == 'global' and best").drop_duplicates("model")
    for model, candidate in zip(best["model"], best["candidate"], strict=True):
        headline[f"best {model} model on test rows"] = candidate
    return headline | {"fallbacks": len(tables["pricing_fallbacks"])}
