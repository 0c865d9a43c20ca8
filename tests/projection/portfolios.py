"""Small portfolios, and the stages that lead to a projection."""

from dataclasses import replace

from tests.support import policy_base, write_table
from travel_pipeline.account import (
    backtest_methods,
    close_account,
    look_back,
    loss_ratio_tables,
    read_overrides,
    read_views,
)
from travel_pipeline.catalogue.results import declared
from travel_pipeline.intake import read_table
from travel_pipeline.portfolio import LEVELS, Portfolio
from travel_pipeline.pricing import fit_frequency, fit_severity, price
from travel_pipeline.projection import (
    develop,
    develop_other_covers,
    learn,
    project,
)
from travel_pipeline.settings import Settings
from travel_pipeline.store.output import Output, stacked

QUICK = ["rolling_average", "development"]


def settings_of(base=None, **projection):
    return Settings.model_validate({"base": base or {}, "projection": projection})


def pricing_of(base, settings=None):
    settings = settings or Settings()
    frequency, severity = (
        {level: fit(base, level, settings) for level in LEVELS}
        for fit in (fit_frequency, fit_severity)
    )
    return price(base, frequency, severity, settings)


def projected(base, settings):
    """The development and projection stages as one output, with pricing only if it is needed."""
    developed = develop(base, settings)
    priced = "frequency_severity" in settings.projection.methods
    pricing = Output()
    if priced:
        developed.working["developed_cells"].to_parquet(cells := base.folder / "developed.parquet")
        pricing = pricing_of(replace(base, developed_cells=cells), settings)
    output = project(learn(base, developed, settings), pricing)
    output.tables |= developed.tables
    output.working |= developed.working
    output.checks |= developed.checks
    output.warnings += developed.warnings
    return output


def close(root, vision, settings, earlier=None):
    """Every stage of one vision, as one output; its tables are stored and added to `earlier`."""
    base = policy_base(root, vision, settings)
    projected(base, settings).save(base.folder)
    output = Output.load(base.folder)
    raw = read_table(Portfolio(root), "overrides", settings)
    others = develop_other_covers(base, output, settings)
    lines, past = stacked([output.working, others.working]), earlier or {}
    whole = close_account(base, lines, output, read_overrides(raw, base.vision, settings), settings)
    for part in (
        *(others, whole, loss_ratio_tables(read_views(base), whole, output.working, settings)),
        backtest_methods(base, whole, lines, past, settings),
        look_back(base, whole, lines, past, settings),
    ):
        output.tables |= part.tables
        output.warnings += part.warnings
        output.checks |= part.checks
    output.working |= {"all_cells": lines["developed_cells"], "ledger": whole.working["ledger"]}
    for name, table in output.tables.items():
        declared(name).validated(table)
    output.save(base.folder)
    if earlier is not None:
        earlier[base.vision] = base.folder / "tables"
    return output


def rows_of(output, table, scope, index="departure_month", **equal):
    rows = output.tables[table]
    for column, value in {"scope": scope, **equal}.items():
        rows = rows[rows[column] == value]
    return rows.set_index(index)


def sale(number, partner, sold, departs, trip_cost=1000, premium=110):
    return {
        "policy_id": f"p{number}",
        "partner": partner,
        "product_code": "basic",
        "subscription_date": sold,
        "departure_date": departs,
        "trip_cost": trip_cost,
        "premium": premium,
    }


def claim(number, partner, declared, paid, **more):
    return {
        "claim_id": f"c{number}",
        "policy_id": f"p{number}",
        "partner": partner,
        "declaration_date": declared,
        "paid": paid,
    } | more


def write_inbox(root, sales, claims, **rates):
    write_table(root, "sales", sales)
    write_table(root, "products", [{"product_code": "basic", "segment": "air", **rates}])
    if claims:
        write_table(root, "claims", claims)
    return root
