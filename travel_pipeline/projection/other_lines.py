"""Every line but single-trip cancellation, developed and priced in turn, the largest first."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from travel_pipeline.base import LINE, TRIP_CANCELLATION, Line, PolicyBase
from travel_pipeline.catalogue.results import declared
from travel_pipeline.errors import NotEnoughHistory
from travel_pipeline.notice import Notice
from travel_pipeline.pricing import COVER_TARIFF, Lent, LineData, fit_cover
from travel_pipeline.pricing.tariff.fine_bands import COST, LENGTH
from travel_pipeline.projection.development.by_reports import develop_by_reports
from travel_pipeline.projection.development.developing import develop_experience
from travel_pipeline.projection.experience import Experience, read_experience
from travel_pipeline.settings import Settings
from travel_pipeline.settings.projection import CompleteTo
from travel_pipeline.store import database
from travel_pipeline.store.output import Output, stacked
from travel_pipeline.text import nearest

# The largest line of a book speaks for its extracts, and the others take its findings.
OF_THE_LARGEST = ("data_freshness", "data_holes", "shocks")


def develop_other_covers(base: PolicyBase, cancellation: Output, settings: Settings) -> Output:
    with base.connect() as con:
        observed = database.frame(con, "covers/observed_costs")
        share = settings.factors.rare_level_share
        places = database.run(con, "covers/common_destinations", share=share).fetchall()
        listed = con.sql("SELECT DISTINCT cover FROM covers").fetchall()
    base = replace(base, destinations=tuple(name for (name,) in places))
    sizes = observed.groupby(LINE)["claims"].sum().sort_values(ascending=False, kind="stable")
    output, lead, lines = Output(), cancellation, {}
    parts: list[Output] = []
    timings: list[pd.DataFrame] = []
    pool: list[Lent] = []
    for cover in sizes.index.unique("cover"):
        data = []
        for line in (Line(cover, bool(annual)) for annual in sizes[cover].index):
            try:
                experience = _read(base.of(line), lead, timings, settings)
                developed = develop_experience(experience, len(parts) + 1, leads=not lead.tables)
            except NotEnoughHistory:
                parts.append(develop_by_reports(base, line))
                continue
            if not lead.tables:
                lead = developed
                output.tables |= {name: lead.tables[name] for name in OF_THE_LARGEST}
            parts.append(Output(working=developed.working, warnings=developed.warnings))
            timings.append(developed.working["timing"])
            data.append(_line_data(base.of(line), experience, developed))
        with threadpool_limits(1, "blas"):
            for fit, priced in list(fit_cover(data, pool, base.vision, settings)):
                priced.working = {
                    k: t.assign(**vars(fit.data.line)) for k, t in priced.working.items()
                }
                lines[str(fit.data.line)] = priced.models["line"]
                parts.append(priced)
                pool.append(fit.lent())
    output.working = stacked(part.working for part in parts)
    rates = declared(COVER_TARIFF).select(stacked(part.tables for part in parts).get(COVER_TARIFF))
    output.tables[COVER_TARIFF] = rates
    if lines:
        output.models[COVER_TARIFF] = _for_quotes(base, rates, settings) | {"lines": lines}
    known = {"cancellation", *observed["cover"], *(name for (name,) in listed)}
    output.warnings = [text for part in parts for text in part.warnings] + [
        Notice(
            "unknown_cover",
            "medium",
            f"`pricing.cover_trends` names {name}, which is no cover at this vision, so it has no "
            f"effect. The nearest is {nearest(name, known)}.",
        )
        for name in settings.pricing.cover_trends
        if name not in known
    ]
    output.headline = {"covers": observed["cover"].nunique()}
    return output


def _read(
    base: PolicyBase, lead: Output, timings: list[pd.DataFrame], settings: Settings
) -> Experience:
    """A partner that is late on the largest line is as late on covers too thin to show it."""
    rows = lead.tables.get("data_freshness", declared("data_freshness").select())
    late = rows[rows["late"] & (rows["table"] == "claims")].itertuples()
    clocks = {row.scope: CompleteTo(claims=row.complete_to.date()) for row in late}
    own = settings.projection.model_copy(
        update={"complete_to": settings.projection.complete_to | clocks}
    )
    experience = read_experience(base, settings.model_copy(update={"projection": own}))
    alike = [
        rows["claims"] for rows in timings if len(rows) and rows["annual"][0] == base.line.annual
    ]
    return replace(experience, pool_timing=np.sum(alike, axis=0) if alike else None)


def _line_data(base: PolicyBase, experience: Experience, developed: Output) -> LineData:
    cells, sample = developed.working["developed_cells"], experience.sample
    with base.of(TRIP_CANCELLATION).connect() as con:
        periods = database.frame(con, "pricing/cover_periods", cover=base.line.cover)
    sold = np.datetime64(base.vision.end) - sample["measure:days_since_sale"].astype("m8[D]")
    product, terms = sample.factors["cover:product"], np.full(len(sample), "none", object)
    for row in periods[periods["product_key"].isin(product.levels)].itertuples():
        within = (np.datetime64(row.starts) <= sold) & (sold <= np.datetime64(row.ends))
        terms[within & (product.codes == product.levels.index(row.product_key))] = row.cover_terms
    measures = {"exposure": sample["measure:exposure"] * sample["weight"], "cover_terms": terms}
    measures |= {COST: sample["measure:trip_cost"], LENGTH: sample["measure:trip_length"]}
    drawn = np.bincount(sample["cell"], minlength=len(cells)) > 0
    whole = (cells["fit_weight"] > 0) & (cells["policies"] == cells["normal_policies"])
    counted = ~cells["partner"].map(experience.partners["uncounted"])
    cells = cells.assign(
        sound=whole & drawn & counted & ~experience.is_open,
        delivered_claims=cells.eval("ultimate_claims - undelivered_claims - event_ultimate_claims"),
    )
    claims = developed.working["claim_costs"]
    places = pd.Series(np.arange(len(sample)), sample["policy_key"])[sample["claimed"]]
    upheld, count = 1 - claims["refused"], len(cells)
    refused = np.bincount(claims["cell"], claims["refused"] * claims["weight"], count)
    cells["delivered_claims"] = (cells["delivered_claims"] - refused).clip(lower=0)
    claims = claims.assign(
        cost=claims["cost"] / upheld,
        weight=claims["weight"] * upheld,
        policy=claims["cancellation_key"].map(places).fillna(-1).astype(int),
    )
    # A claim placed by its dates has no rating factors, unless no other claim has any.
    if (claims["policy"][~claims["by_dates"]] >= 0).any():
        claims["policy"] = claims["policy"].mask(claims["by_dates"], -1)
    factors = {name: sample.factors[name] for name in ["partner", *base.priced_by]}
    policies = pd.DataFrame({"cell": sample["cell"], **measures})
    return LineData(base.line, cells, policies, factors, claims.query("cost * weight > 0"), periods)


def _for_quotes(base: PolicyBase, rates: pd.DataFrame, settings: Settings) -> dict[str, Any]:
    with base.connect() as con:
        database.create_table(con, "covers/product_covers")
        products = database.run(con, "covers/quoted_covers").fetchall()
    return {
        "rates": rates.drop(columns=["level", "scope"]).to_dict("list"),
        "products": products,
        "destinations": list(base.destinations),
        "margin": settings.pricing.safety_margin,
    }
