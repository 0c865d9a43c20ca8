"""The other covers' cost by partner and month, carried to its ultimate."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from travel_pipeline.catalogue.results import declared
from travel_pipeline.errors import NotEnoughHistory
from travel_pipeline.projection import cohorts
from travel_pipeline.projection.covers.book import CoverBook
from travel_pipeline.projection.covers.large_losses import fit_large_losses
from travel_pipeline.projection.covers.tariff import fit_tariff
from travel_pipeline.projection.development.developing import developed_cells, for_account
from travel_pipeline.projection.development.intervals import Outcomes
from travel_pipeline.projection.development.outlook import look_ahead
from travel_pipeline.projection.development.time_at_risk import TimeAtRisk
from travel_pipeline.projection.experience import read_experience
from travel_pipeline.projection.troubles.findings import gap_warnings
from travel_pipeline.projection.troubles.freshness import read_freshness
from travel_pipeline.projection.troubles.tail import find_tails
from travel_pipeline.settings.projection import CompleteTo
from travel_pipeline.store import database
from travel_pipeline.store.output import Output

if TYPE_CHECKING:
    from travel_pipeline.base import PolicyBase
    from travel_pipeline.settings import Settings

# Covers with fewer claims share one model.
THIN_CLAIMS = 50


def develop_other_covers(base: PolicyBase, cancellation: Output, settings: Settings) -> Output:
    """Working tables have a `book`: its number among the models, from 1."""
    with base.connect() as con:
        observed = database.frame(con, "covers/observed_costs")
        share = settings.factors.rare_level_share
        found = (
            database.run(con, "covers/common_destinations", share=share) if len(observed) else None
        )
        destinations = tuple(name for (name,) in found.fetchall()) if found else ()
    settings = _with_clocks(settings, cancellation)
    output = Output(working={"observed_costs": observed})
    parts: dict[str, list[pd.DataFrame]] = {}
    for number, (annual, shares) in enumerate(_pools(observed), 1):
        book = CoverBook(base.folder, base.sales, None, tuple(shares.index), annual, destinations)
        try:
            tables = _develop(book, shares, number, settings, output.warnings)
        except NotEnoughHistory:
            output.warnings.append(
                f"The cover {book.name} has no stable month with a policy, so it is not projected: "
                "the account holds only what is declared on it, and is too low."
            )
            continue
        for name, table in tables.items():
            parts.setdefault(name, []).append(table.assign(book=number, is_annual=annual))
    output.working |= {name: pd.concat(found, ignore_index=True) for name, found in parts.items()}
    tariff = declared("cover_tariff").select(output.working.pop("cover_tariff", None))
    output.tables["cover_tariff"] = tariff
    if len(tariff):
        output.models["cover_tariff"] = _for_quotes(base, tariff, destinations) | {
            "margin": settings.pricing.safety_margin
        }
    output.headline = {"covers": observed["cover"].nunique()}
    return output


def _pools(observed: pd.DataFrame) -> Iterator[tuple[bool, pd.DataFrame]]:
    """The covers of each model, with each one's share of its claims and of its cost."""
    totals = observed.groupby(["is_annual", "cover"])[["claims", "observed_incurred"]].sum()
    for annual, rows in totals[totals["claims"] > 0].groupby("is_annual"):
        rows = rows.droplevel(0).clip(lower=0.01)
        thin = rows["claims"] < THIN_CLAIMS
        for pool in [*(rows.loc[[cover]] for cover in rows.index[~thin]), rows[thin]]:
            if len(pool):
                yield bool(annual), (pool / pool.sum()).set_axis(["of_claims", "of_cost"], axis=1)


def _with_clocks(settings: Settings, cancellation: Output) -> Settings:
    """A partner that is late on cancellations is as late on covers too thin to show it."""
    rows = cancellation.tables.get("data_freshness", declared("data_freshness").select())
    late = rows[rows["late"] & (rows["table"] == "claims")].itertuples()
    clocks = {row.scope: CompleteTo(claims=row.complete_to.date()) for row in late}
    own = settings.projection.model_copy(
        update={"complete_to": settings.projection.complete_to | clocks}
    )
    return settings.model_copy(update={"projection": own})


def _develop(
    book: CoverBook, shares: pd.DataFrame, seed: int, settings: Settings, warnings: list[str]
) -> dict[str, pd.DataFrame]:
    experience = read_experience(book, settings, most_open=settings.projection.sample_size)
    claims = experience.cancellations
    large = fit_large_losses(claims.loc[~claims["abnormal"], "incurred"].to_numpy())
    experience = replace(
        experience,
        # No amount is absurd here: a stay in hospital may cost a hundred trips.
        cancellations=claims.assign(cost_limit=np.inf, plausible_cost=claims["incurred"]),
        large_loss=large.threshold if large and experience.sample["claimed"].any() else np.inf,
    )
    freshness = read_freshness(experience)
    with threadpool_limits(1, "blas"):
        outlook = look_ahead(experience, TimeAtRisk(experience, freshness, find_tails(experience)))
        outcomes = Outcomes(experience, outlook, seed)
    if large and outlook.model:
        undeclared = outlook.undeclared
        outcomes.changes += large.draw(
            undeclared.claims[outlook.moving], outcomes.changes.shape[1], outcomes.rng
        )
        undeclared.load(undeclared.claims * large.excess_per_claim)
    cells = developed_cells(experience, outlook)
    own = [gap for gap in freshness.gaps["claims"] if gap.evidence != "setting"]
    found = gap_warnings(experience, cells, replace(freshness, gaps={"claims": own}))
    warnings += [f"Cover {book.name}: {text}" for text in found]
    to_come = (cells["ultimate_incurred"] - cells["observed_incurred"]).to_numpy()
    tables = for_account(experience, outlook, cells, outcomes) | {
        "cost_by_month_of_sale": cohorts.cost_by_month_of_sale(experience, to_come),
        "pools": shares.reset_index(),
    }
    if len(tariff := fit_tariff(book, experience, cells, large)):
        tables["cover_tariff"] = pd.concat(
            _own_tariff(book, tariff, row) for row in shares.itertuples()
        )
    return tables


def _own_tariff(book: CoverBook, pooled: pd.DataFrame, cover: tuple) -> pd.DataFrame:
    name, of_claims, of_cost = cover
    tariff = pooled.assign(level="global", scope="all", cover=name, annual=book.annual)
    tariff.loc[0, ["frequency", "severity"]] *= [of_claims, of_cost / of_claims]
    return tariff


def _for_quotes(base: PolicyBase, tariff: pd.DataFrame, destinations: tuple[str, ...]) -> dict:
    with base.connect() as con:
        database.create_table(con, "covers/product_covers")
        products = con.sql(
            "SELECT DISTINCT product_key, cover FROM product_covers UNION "
            "SELECT product_key, cover FROM covers ORDER BY ALL"
        ).fetchall()
    rates = tariff.drop(columns=["level", "scope"]).to_dict("list")
    return {"rates": rates, "products": products, "destinations": list(destinations)}
