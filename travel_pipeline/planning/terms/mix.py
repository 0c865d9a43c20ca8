"""A year of a partner's sales in few rows: a stratified draw, priced by the tariff.

Each stratum keeps its exact policies, trip cost and premium, so a price list gives the same
premium on the mix as on every sale.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from travel_pipeline.planning.terms.amounts import CENT, step_above, step_sql
from travel_pipeline.planning.terms.losses import TERMS
from travel_pipeline.pricing import Tariff, cover_prices, view_cover_factors
from travel_pipeline.projection.scopes import share
from travel_pipeline.store import database
from travel_pipeline.vision import Vision

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

COSTS = ["cancellation_cost", "other_cost"]
VARIANCES = ["cancellation_variance", "other_variance"]
CLAIMS = ["cancellations", *COSTS, *VARIANCES]
"""The columns that follow the number of claims."""
VOLUMES = ["policies", "net_premium", *CLAIMS]
"""Those that follow the number of sales."""
DOMINANT = 0.1


def draw(
    con: DuckDBPyConnection, source: str, vision: Vision, currency: str, per_partner: int
) -> pd.DataFrame:
    """Rows by `policy_key`, with the `policies` each stands for. It leaves `sales_to_price`."""
    con.execute(f"CREATE MACRO step_of(cents) AS {step_sql('cents')}")
    database.set_variables(con, currency=currency)
    con.execute(f"CREATE VIEW mix_source AS FROM {source}")
    database.create_view(con, "planning/mix_sales")
    database.create_table(con, "planning/mix_cells")
    database.create_table(con, "planning/drawn_keys", per_partner=per_partner)
    con.execute(f"CREATE TABLE drawn AS FROM {source} SEMI JOIN drawn_keys USING (policy_key)")
    con.execute("CREATE OR REPLACE VIEW mix_source AS FROM drawn")
    database.create_table(con, "planning/sales_to_price", vision_end=vision.end)
    return _to_totals(database.frame(con, "planning/drawn_mix").set_index("policy_key"))


def _to_totals(rows: pd.DataFrame) -> pd.DataFrame:
    strata = rows.groupby("stratum")
    drawn = strata["stratum"].transform("size")
    part = share(rows["net_premium"], strata["net_premium"].transform("sum")).fillna(1 / drawn)
    # Trip costs are drawn towards one end of their step, so that none leaves it.
    cost, mean = rows["sale_trip_cost"], strata["sale_trip_cost"].transform("mean")
    wanted = rows["stratum_trip_cost"] / rows["stratum_policies"]
    end = rows["step"].where(mean > wanted, step_above(rows["step"]) - CENT)
    moved = end + (cost - end) * share((wanted - end).abs(), (mean - end).abs()).fillna(1.0)
    moved = moved.round(2).where(rows["business"] == "trip")
    return rows.assign(
        policies=rows["stratum_policies"] / drawn,
        net_premium=rows["stratum_premium"] * part,
        sale_trip_cost=moved,
        resized=(moved / cost).fillna(1.0),
    )


def tariff_costs(con: DuckDBPyConnection, tariff: Tariff, terms: pd.DataFrame) -> pd.DataFrame:
    """For each of the `sales_to_price`, with its `mean_loss` before any excess or limit."""
    con.register("given_terms", terms)
    con.execute(
        "CREATE TABLE product_terms (product_key TEXT, starts TEXT, ends TEXT, "
        'excess_amount DOUBLE, excess_rate DOUBLE, "limit" DOUBLE); '
        "INSERT INTO product_terms BY NAME FROM given_terms"
    )

    def priced(by: Tariff) -> pd.DataFrame:
        by.create_view(con, "sales_to_price")
        return database.frame(con, "planning/tariff_costs")

    net = priced(tariff)
    gross = priced(replace(tariff, periods=())) if tariff.periods else net
    return net.assign(mean_loss=gross["severity"]).query("covered").set_index("policy_key")


def with_cancellation(rows: pd.DataFrame, costs: pd.DataFrame | None) -> pd.DataFrame:
    """Add single-trip cancellation, from `tariff_costs`."""
    names = ["cancellations", "severity", "mean_loss", *TERMS]
    found = pd.DataFrame(np.nan, rows.index, names)
    if costs is not None:
        found = costs.loc[costs["paid"].isna(), names].reindex(rows.index)
    cancellations = (found["cancellations"] * rows["policies"]).fillna(0.0)
    return rows.join(found[TERMS]).assign(
        cancellations=cancellations,
        mean_loss=found["mean_loss"] * rows["resized"],
        cancellation_cost=(cancellations * found["severity"] * rows["resized"]).fillna(0.0),
    )


def other_covers(
    con: DuckDBPyConnection, tariff: dict[str, Any] | None, rows: pd.DataFrame
) -> pd.DataFrame:
    """The rows' cost, with a column for each cover. Cancellation is that of annual policies."""
    if tariff is None or rows.empty:
        return pd.DataFrame(index=rows.index)
    con.execute(
        "CREATE OR REPLACE VIEW rated_sales AS SELECT COLUMNS(lambda name: name <> 'source_row'), "
        "policy_key AS source_row FROM drawn"
    )
    view_cover_factors(con, tariff)
    sales = con.sql("FROM cover_factors").df().set_index("source_row").reindex(rows.index)
    return cover_prices(sales, tariff).fillna(0.0).mul(rows["policies"], axis=0)


def with_other_covers(
    rows: pd.DataFrame, costs: pd.DataFrame, sizes: Mapping[str, float]
) -> pd.DataFrame:
    variances = costs * [sizes.get(cover, 0.0) for cover in costs]
    return rows.assign(other_cost=costs.sum(axis=1), other_variance=variances.sum(axis=1))


def scaled(mix: pd.DataFrame, columns: list[str], factor: float | pd.Series) -> pd.DataFrame:
    return mix.assign(**{name: mix[name] * factor for name in columns})


def dominant_sale(mix: pd.DataFrame) -> list[str]:
    """A note where one trip among many weighs so much that its cost may be mistyped."""
    costs = mix[COSTS].sum(axis=1)
    top, part = mix.loc[costs.idxmax()], costs.max() / max(costs.sum(), CENT)
    if pd.isna(top["sale_trip_cost"]) or part < max(DOMINANT, 20 / len(mix)):
        return []
    return [
        f"A trip of {top['sale_trip_cost']:,.0f} {top['currency']} makes {part:.0%} of the "
        "expected cost. Check its trip cost."
    ]
