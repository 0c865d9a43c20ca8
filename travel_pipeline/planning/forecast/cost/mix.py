"""Recent sales priced by the tariffs: they stand for unsold ones of the same lead and season."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from travel_pipeline.account.cover_costs import CANCELLATION
from travel_pipeline.planning.volume.bookings import LINE, MONTHS_AHEAD, Bookings
from travel_pipeline.pricing import cover_prices, load_tariff, view_cover_factors
from travel_pipeline.pricing.tariff.cover_quotes import COVER_TARIFF
from travel_pipeline.pricing.tariff.in_use import DOCUMENT
from travel_pipeline.projection.scopes import share
from travel_pipeline.store import database

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

DRAWN = {"per_line": 1500, "in_all": 20_000}


@dataclass(frozen=True)
class Mix:
    sales: pd.DataFrame
    """`sql/planning/forecast/recent_mix.sql`, with each row's `line` and two costs: `trended`, which is
    single-trip cancellation's for a departure at the vision, and `flat`, the other covers'."""
    trend: np.ndarray
    """By line and month ahead, from 0: what takes `trended` to that month."""


def read_mix(
    con: DuckDBPyConnection, bookings: Bookings, models: dict[str, Any], indication: pd.DataFrame
) -> Mix:
    """`models` are those of both tariffs, and `indication` is the table `rate_indication`."""
    vision, lines = bookings.vision, bookings.lines
    database.create_table(con, "account/latest_charges")
    database.create_table(con, "planning/sampled_sales", since=vision.shift(-11).start, **DRAWN)
    sales = database.frame(con, "planning/recent_mix", vision_end=vision.end)
    sales = sales.set_index("source_row")
    known, asked = (pd.MultiIndex.from_frame(rows[LINE]) for rows in (lines, sales))
    sales["line"] = known.get_indexer(asked)
    single, trend = pd.Series(0.0, sales.index), np.ones((len(lines), MONTHS_AHEAD + 1))
    if DOCUMENT in models:
        database.create_table(
            con, "planning/redated_sales", vision_end=vision.end, months=MONTHS_AHEAD
        )
        load_tariff(models).create_view(con, "redated_sales")
        priced = con.sql(
            "SELECT source_row, partner, ahead, pure_premium FROM priced_policies ORDER BY ALL"
        ).df()
        now = priced[priced["ahead"].isna()].set_index("source_row")["pure_premium"]
        single = now.reindex(sales.index).fillna(0.0)
        path = priced.groupby(["partner", "ahead"])["pure_premium"].sum().unstack()
        path = path.reindex(lines["partner"], columns=range(MONTHS_AHEAD + 1)).to_numpy(float)
        trend = np.where(path[:, :1] > 0, path / path[:, :1].clip(min=1e-12), 1.0)
    others = pd.DataFrame(index=sales.index)
    if COVER_TARIFF in models:
        con.execute("CREATE VIEW rated_sales AS FROM sampled_sales")
        view_cover_factors(con, models[COVER_TARIFF])
        factors = con.sql("FROM cover_factors ORDER BY source_row").df().set_index("source_row")
        others = cover_prices(factors, models[COVER_TARIFF])
    return Mix(at_indicated_level(sales, single, others, trend, indication), trend)


def at_indicated_level(
    sales: pd.DataFrame,
    single: pd.Series,
    others: pd.DataFrame,
    trend: np.ndarray,
    indication: pd.DataFrame,
) -> pd.DataFrame:
    """Scale each partner's prices so that these sales, a year on, cost what is indicated.

    The rate indication knows the partner's own experience, and is free of the sample's noise.
    """
    rows = indication.query("level == 'partner'")
    costs = rows.assign(cost=rows["expected_loss_ratio"] * rows["net_premium"])
    costs = costs.pivot(index="scope", columns="cover", values="cost")
    premium = rows.query("cover == 'all'").set_index("scope")["net_premium"]
    partner, weight = sales["partner"], sales["stands_for"]

    def total(amounts: pd.Series) -> pd.Series:
        return (amounts * weight).groupby(partner).transform("sum")

    sampled = share(total(sales["today"]), partner.map(premium).astype(float))
    year_on = trend[sales["line"], (sales["month"] + 12).clip(0, MONTHS_AHEAD)]
    trended, flat = single, pd.Series(0.0, sales.index)
    for cover in costs.columns.drop("all", errors="ignore"):
        wanted = (partner.map(costs[cover]).astype(float) * sampled).fillna(0.0)
        own = others.get(cover, 0 * single)
        # The indication leaves out the cancellations of policies without a premium.
        priced = total(own + single * year_on * (sales["today"] > 0) * (cover == CANCELLATION))
        scale = share(wanted, priced)
        by_premium = share(wanted, total(sales["today"])) * sales["today"]
        flat += (own * scale).fillna(by_premium).fillna(0.0)
        if cover == CANCELLATION:
            trended = single * scale.where(wanted > 0).fillna(1.0)
    return sales.assign(trended=trended, flat=flat)
