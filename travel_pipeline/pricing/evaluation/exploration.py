"""What the data show before any model: one-way views, claim sizes and linked factors."""

import numpy as np

from travel_pipeline.portfolio import LEVELS
from travel_pipeline.pricing.experience import DAYS_PER_YEAR, Scope
from travel_pipeline.pricing.stable_book import StableBook
from travel_pipeline.pricing.tables import Tables
from travel_pipeline.stats.metrics import cramers_v, cross_tables

PROBABILITIES = np.array([0, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995, 1])


def explore(book: StableBook, max_levels: int) -> Tables:
    tables, policies = Tables(), book.policies
    factors = [name for name, f in book.base.factors.items() if len(f.levels) <= max_levels]
    partners = policies.members(policies.everyone)
    crossings = [cross_tables(policies.take(partner), factors) for partner in partners]
    for scope in [scope for level in LEVELS for scope in policies.scopes(level)]:
        for name in factors:
            _add_one_way(tables, book, scope, name)
        if len(amounts := book.claims.details["incurred"][book.claims.rows(scope)]):
            costs = np.quantile(amounts, PROBABILITIES)
            tables.add("claim_quantiles", scope.labels, probability=PROBABILITIES, cost=costs)
        values = {
            pair: cramers_v(np.sum([crossings[place][pair] for place in scope.partners], axis=0))
            for pair in crossings[0]
        }
        pairs = [pair for pair, value in values.items() if not np.isnan(value)]
        tables.add(
            "cramers_v",
            scope.labels,
            factor=[first for first, _ in pairs],
            other_factor=[second for _, second in pairs],
            cramers_v=[values[pair] for pair in pairs],
        )
    return tables


def _add_one_way(tables: Tables, book: StableBook, scope: Scope, name: str) -> None:
    seen = np.flatnonzero(book.policies.totals(name, scope, "observations"))
    policies, claims, days, trip_cost = (
        book.policies.totals(name, scope, quantity)[seen]
        for quantity in ("observations", "claims", "days", "trip_cost")
    )
    incurred, years = book.claims.totals(name, scope, "incurred")[seen], days / DAYS_PER_YEAR
    levels = book.policies.data.factor(name).levels
    tables.add(
        "one_way",
        scope.labels,
        factor=name,
        factor_level=[levels[level] for level in seen],
        policies=policies.astype(np.int64),
        exposure_years=years,
        claims=claims.astype(np.int64),
        incurred=incurred,
        trip_cost=trip_cost,
        frequency=claims / policies,
        frequency_per_year=claims / years,
        severity=incurred / np.where(claims > 0, claims, np.nan),
        iptc=incurred / np.where(trip_cost > 0, trip_cost, np.nan),
    )
