"""What the rate indication needs of each cover: its premium, its experience and its tariff."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from travel_pipeline.account.cover_premiums import PREMIUMS, premium_blocks
from travel_pipeline.pricing import cover_prices, view_cover_factors
from travel_pipeline.projection.scopes import share
from travel_pipeline.store import database
from travel_pipeline.vision import Vision

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from travel_pipeline.base import PolicyBase
    from travel_pipeline.settings import Settings

LINE = ["partner", "cover", "is_annual"]


def cover_experience(
    base: PolicyBase, costs: pd.DataFrame, tariff: dict[str, Any] | None, settings: Settings
) -> pd.DataFrame:
    """By `LINE` sold in the last 12 months. `tariff_cost` is that of the other covers' tariff."""
    blocks = premium_blocks(base, costs)
    with base.connect() as con:
        charges = database.frame(con, "account/latest_charges")
        sizes = database.frame(con, "account/claim_sizes")
        segments = con.sql("SELECT partner, segment FROM account_partners").df()
    blocks["today"] = blocks["net_premium"] * blocks["on_level"]
    sold = blocks.loc[blocks["recent"], [*LINE, "product_key", "today"]].merge(
        charges, on=["partner", "product_key"], validate="m:1"
    )
    sold = sold.assign(
        net_premium=sold["today"], **{name: sold[name] * sold["today"] for name in PREMIUMS[1:]}
    )
    rows = sold.groupby(LINE)[PREMIUMS].sum().query("net_premium > 0")
    past = [_departed(table, base.vision, settings) for table in (blocks, costs)]
    past[1] = past[1].assign(
        ultimate=past[1].eval("observed_incurred + revision + undeclared - undelivered_cost"),
        claims=past[1].eval("claims - undelivered_claims").clip(lower=0),
    )
    premiums = past[0].groupby(LINE)[["net_premium", "today"]].sum()
    rows = (
        rows.join(premiums.set_axis(["premium", "on_level_premium"], axis=1), validate="1:1")
        .join(past[1].groupby(LINE)[["ultimate", "claims"]].sum(), validate="1:1")
        .join(_tariff_costs(base, tariff), validate="1:1")
        .reset_index()
        .merge(segments, on="partner", validate="m:1")
        .merge(sizes, on=LINE[1:], how="left", validate="m:1")
    )
    # A partner that has sent no claim has no experience, only the tariff.
    sending = rows.groupby("partner")["claims"].transform("sum") > 0
    rows.loc[~sending, ["premium", "on_level_premium", "ultimate"]] = float("nan")
    own = rows["net_premium"] * share(rows["ultimate"], rows["on_level_premium"])
    rows["tariff_cost"] = rows["tariff_cost"].fillna(own).fillna(0.0)
    # Evidence is what the tariff expects, so that a run without claims counts too.
    whole = rows.groupby(LINE[1:])[["claims", "ultimate"]].transform("sum")
    expected = rows["tariff_cost"] * share(rows["on_level_premium"], rows["net_premium"])
    claims = expected * share(whole["claims"], whole["ultimate"])
    return rows.assign(
        actual_to_tariff=share(own, rows["tariff_cost"]),
        evidence=claims / rows.pop("sizes"),
    )


def uneven_terms(con: DuckDBPyConnection) -> list[str]:
    """Claims are net of their own terms, so a cover's price is right only if all have the same."""
    return [
        f"inbox/covers gives {cover} an excess or limit that differs by product or date. Its price "
        "and rate indication are for the past mix of those terms: adjust them for any other."
        for cover in database.frame(con, "account/uneven_terms")["cover"]
    ]


def _departed(rows: pd.DataFrame, vision: Vision, settings: Settings) -> pd.DataFrame:
    """The months of the experience, less those that touch an abnormal period."""
    months = vision.shift(1 - settings.pricing.experience_months).through(vision)
    normal = [str(month) for month in months if not settings.base.is_abnormal(month)]
    return rows[rows["departure_month"].isin(normal)]


def _tariff_costs(base: PolicyBase, tariff: dict[str, Any] | None) -> pd.Series:
    if tariff is None:
        nothing = pd.MultiIndex.from_arrays([[], [], []], names=LINE)
        return pd.Series(index=nothing, dtype=float, name="tariff_cost")
    with base.connect() as con:
        database.set_variables(con, sold_since=base.vision.shift(-11).start)
        con.execute(
            "CREATE VIEW rated_sales AS SELECT COLUMNS(lambda name: name <> 'source_row'), "
            "0 AS source_row FROM whole_sales WHERE subscription_date >= getvariable('sold_since')"
        )
        view_cover_factors(con, tariff)
        sales = database.frame(con, "account/recent_cover_factors")
    costs = cover_prices(sales, tariff).groupby([sales["partner"], sales["is_annual"]]).sum()
    costs = costs.rename_axis(columns="cover").stack().reorder_levels(LINE)
    return costs[costs > 0].rename("tariff_cost")
