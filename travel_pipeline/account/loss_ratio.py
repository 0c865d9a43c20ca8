"""Loss and combined ratios, by month and by year."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from travel_pipeline.account.overrides import apply_overrides
from travel_pipeline.account.views import other_views
from travel_pipeline.base import in_groups
from travel_pipeline.catalogue.results import declared
from travel_pipeline.projection.cohorts import CELL
from travel_pipeline.projection.scopes import SCOPE, at_every_level, roll_up, share, with_bounds
from travel_pipeline.store import database
from travel_pipeline.store.output import Output

if TYPE_CHECKING:
    from travel_pipeline.base.policy_base import PolicyBase
    from travel_pipeline.settings import Settings

COSTS = ["net_premium", "ultimate_incurred", "commission", "expenses", "shared_premium"]
SUMS = [
    *(*COSTS, "earned_premium", "observed_incurred", "model_ultimate", "override", "paid"),
    *("profit_share", "policies", "trip_cost", "claims", "ultimate_claims"),
]


class Premiums(NamedTuple):
    vision: str
    by_month: pd.DataFrame
    by_view: pd.DataFrame


def read_premiums(base: PolicyBase) -> Premiums:
    with base.connect() as con:
        views = database.frame(con, "account/other_views")
        with in_groups(con):
            return Premiums(str(base.vision), database.frame(con, "account/premiums"), views)


def profitability(
    sold: Premiums, projection: Output, settings: Settings, overrides: pd.DataFrame | None = None
) -> Output:
    """The selected projection with the actuary's overrides, set against premium."""
    vision, premiums, views = sold
    cells = projection.working["projected_cells"]
    cells = cells.merge(premiums, how="left", on=CELL, validate="1:1").fillna(0.0)
    cells["override"], output = apply_overrides(cells, overrides, settings, "cancellation")
    cells["model_ultimate"] = cells["ultimate_incurred"]
    cells["ultimate_incurred"] = cells["model_ultimate"] + cells["override"]
    cells["period"] = cells["departure_month"].str[:4]
    cells["profit_share"] = profit_share(cells)
    periods = _by_period(cells, projection, settings.projection.target_combined_ratio)
    tables = {
        "loss_ratio": _by_month(cells, projection),
        "loss_ratio_totals": periods,
        **other_views(cells, views, projection.working["unknown_cost_shares"]),
    }
    for name, table in tables.items():
        output.tables[name] = declared(name).select(table.assign(vision=vision))
    output.working["cells"] = cells
    figures = periods.iloc[-1][["net_premium", "loss_ratio", "combined_ratio", "override"]].dropna()
    output.headline = {name: round(float(value), 4) for name, value in figures.items()}
    return output


def profit_share(cells: pd.DataFrame) -> pd.Series:
    """The year's rate times its positive technical result, spread over its months by premium."""
    year = cells.groupby(["partner", "period"])[COSTS].transform("sum")
    result = year["net_premium"] - year["ultimate_incurred"] - year["commission"] - year["expenses"]
    due = share(year["shared_premium"], year["net_premium"]) * result.clip(lower=0)
    return (due * share(cells["net_premium"], year["net_premium"])).fillna(0.0)


def _with_ratios(table: pd.DataFrame) -> pd.DataFrame:
    net = table["net_premium"]
    charges = table["commission"] + table["expenses"] + table["profit_share"]
    return table.astype({"policies": int, "claims": int}).assign(
        observed_loss_ratio=share(table["observed_incurred"], table["earned_premium"]),
        loss_ratio=share(table["ultimate_incurred"], net),
        combined_ratio=share(table["ultimate_incurred"] + charges, net),
        loss_ratio_low=share(table["ultimate_low"], net),
        loss_ratio_high=share(table["ultimate_high"], net),
        combined_ratio_low=share(table["ultimate_low"] + charges, net),
        combined_ratio_high=share(table["ultimate_high"] + charges, net),
        unearned_premium=(net - table["earned_premium"]).round(6),
        cost_not_yet_known=(table["ultimate_incurred"] - table["observed_incurred"]).round(6),
    )


def _by_month(cells: pd.DataFrame, projection: Output) -> pd.DataFrame:
    key = [*SCOPE, "departure_month"]
    selected = projection.tables["projection"].query("selected")
    selected = selected[[*key, "status", "ultimate_low", "ultimate_high"]]
    table = roll_up(cells, ["departure_month"], SUMS)
    return _with_ratios(shifted(table.merge(selected, on=key, how="left", validate="1:1")))


def _by_period(cells: pd.DataFrame, projection: Output, target: float) -> pd.DataFrame:
    table = roll_up(pd.concat([cells, cells.assign(period="all")]), ["period"], SUMS)
    model = table.assign(ultimate_incurred=table["model_ultimate"])
    bounds = with_bounds(model, projection.working["period_intervals"])
    table = _with_ratios(shifted(bounds.assign(ultimate_incurred=table["ultimate_incurred"])))
    charges = share(table["commission"] + table["expenses"], table["net_premium"])
    table = table.merge(
        rate_changes_to_target(cells, target), on=[*SCOPE, "period"], validate="1:1"
    )
    return table.assign(break_even_loss_ratio=1 - charges, target_combined_ratio=target)


def shifted(table: pd.DataFrame) -> pd.DataFrame:
    """An override moves the model's interval with its figure, but not below what is paid."""
    low, high, override = table["ultimate_low"], table["ultimate_high"], table["override"]
    floor = table[["paid", "ultimate_incurred", "ultimate_low"]].min(axis=1)
    return table.assign(
        model_low=low,
        model_high=high,
        ultimate_low=np.minimum(np.maximum(low + override, floor), table["ultimate_incurred"]),
        ultimate_high=np.maximum(high + override, table["ultimate_incurred"]),
    )


def rate_changes_to_target(cells: pd.DataFrame, target: float) -> pd.DataFrame:
    """The change in all of a scope's rates that brings its combined ratio to the target.

    Commission and expenses follow the premium. Profit share is due partner by partner and year by
    year, on a positive result only, so the change is found by bisection.
    """
    years = cells.groupby(["partner", "segment", "period"], as_index=False)[COSTS].sum()
    rows = at_every_level(pd.concat([years, years.assign(period="all")]))
    groups = rows.groupby([*SCOPE, "period"])
    group, cost = groups.ngroup().to_numpy(), rows["ultimate_incurred"].to_numpy()
    net = rows["net_premium"].to_numpy()
    charges = (rows["commission"] + rows["expenses"]).to_numpy()
    rate = share(rows["shared_premium"], rows["net_premium"]).fillna(0.0).to_numpy()

    def above_target(factor: np.ndarray) -> np.ndarray:
        scale = factor[group]
        shared = rate * np.maximum(scale * (net - charges) - cost, 0)
        return np.bincount(group, cost + shared + scale * (charges - target * net)) > 0

    low, high = np.full(groups.ngroups, 1e-4), np.full(groups.ngroups, 1e4)
    reachable = above_target(low) & ~above_target(high)
    for _ in range(50):
        middle = np.sqrt(low * high)
        too_low = above_target(middle)
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    change = np.where(reachable, high - 1, np.nan).round(10)
    return groups.size().index.to_frame(index=False).assign(rate_change=change)
