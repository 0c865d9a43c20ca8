"""What the rate indication needs of single-trip cancellation: premium, experience and tariff."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from travel_pipeline.base import in_groups
from travel_pipeline.pricing import Tariff, evened, left_out_warnings, load_tariff, view_next_sales
from travel_pipeline.projection.scopes import share
from travel_pipeline.store import database

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from travel_pipeline.base import PolicyBase
    from travel_pipeline.settings.pricing import PricingSettings
    from travel_pipeline.store.output import Output

# The policies priced in a large book: about so many in all, and at least so many of each partner.
DRAWN = {"drawn": 200_000, "fewest_drawn": 10_000}
MONTH = ["partner", "lag"]


def cancellation_experience(
    base: PolicyBase, development: Output, pricing: Output, settings: PricingSettings
) -> tuple[pd.DataFrame, list[str]]:
    """By partner that sold in the last 12 months, and any warning."""
    tariff, months = load_tariff(pricing.models), settings.experience_months
    with base.connect() as con:
        database.create_table(con, "account/on_level_factors")
        view_next_sales(con, base.vision)
        with in_groups(con):
            database.create_table(con, "pricing/restated_claims", vision_end=base.vision.end)
            past = database.frame(con, "account/rated_experience", months=months)
            coming = database.frame(con, "account/next_year")
        con.register("developed_cells", development.working["developed_cells"])
        claims = database.frame(con, "pricing/claim_costs")
        due = _tariff_costs(con, tariff, f"policies WHERE lag BETWEEN 0 AND {months - 1:d}")
        to_come = _tariff_costs(con, tariff, "next_sales WHERE row_pays AND premium <> 0")
        silent = con.sql("FROM partners WHERE reason = 'partner_without_claims'").df()["partner"]
    past = past[~past["partner"].isin(silent)].merge(due, "left", MONTH, validate="1:1")
    past, warnings = _experience(past, claims, development, settings.large_loss)
    coming = coming.join(to_come.groupby("partner")["tariff_cost"].sum(), on="partner")
    return coming.join(past, on="partner", validate="1:1"), warnings


def _tariff_costs(con: DuckDBPyConnection, tariff: Tariff, policies: str) -> pd.DataFrame:
    con.execute(f"CREATE OR REPLACE VIEW to_price AS FROM {policies}")
    with in_groups(con):
        database.create_table(con, "account/draw_rates", **DRAWN)
    database.create_view(con, "account/drawn_policies")
    tariff.create_view(con, "drawn_policies")
    return database.frame(con, "account/tariff_costs_by_month")


def _experience(
    past: pd.DataFrame, claims: pd.DataFrame, development: Output, large_loss: float
) -> tuple[pd.DataFrame, list[str]]:
    """By partner, over the months that are neither abnormal, shocked nor short of claims."""
    cells = development.working["developed_cells"].query("fit_weight > 0")
    ultimate = cells["ultimate_incurred"] - cells["undelivered_cost"]
    to_come = cells["ultimate_incurred"] * (1 - cells["share_known"])
    cells = cells[MONTH].assign(
        ultimate_incurred=ultimate,
        claims=cells["claims"] - cells["undelivered_claims"],
        share_known=1 - share(to_come, ultimate).fillna(0.0).clip(0, 1),
    )
    cells = past[~past["abnormal"]].merge(cells, on=["partner", "lag"], validate="1:1")
    due = past.groupby("partner")[["tariff_cost", "tariff_claims"]].sum()
    usual = share(due["tariff_cost"], due["tariff_claims"]).fillna(1).clip(lower=1)
    cells["tariff_claims"] *= cells.pop("share_known").where(cells["claims"] > 0, 1)
    sums = cells.groupby("partner").sum()
    claims = claims.merge(cells[MONTH], on=MONTH, validate="m:1")
    cost, size = claims["cost"].to_numpy(), claims["partner"].map(usual).to_numpy(float)
    counted = evened(cost, size, large_loss)
    moved = ((counted - claims["cost"]) * claims["weight"]).groupby(claims["partner"]).sum()
    sums["ultimate_incurred"] += moved.reindex(sums.index, fill_value=0.0)
    # Claims vary in size, so each says less than a count would: 1 + their squared variation.
    sizes = (counted**2).sum() * len(counted) / max(counted.sum(), 1) ** 2
    restated = share(sums["restated_cost"], sums["matched_cost"]).fillna(1)
    experience = pd.DataFrame(
        {
            "ultimate": sums["ultimate_incurred"],
            "premium": sums["net_premium"],
            "on_level_premium": sums["on_level_premium"],
            "claims": sums["claims"],
            "actual_to_tariff": share(sums["ultimate_incurred"] * restated, sums["tariff_cost"]),
            "evidence": sums["tariff_claims"] / max(sizes, 1),
        }
    )
    return experience, left_out_warnings(cost, counted, "The rate indication")
