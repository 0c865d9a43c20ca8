"""The ledger: premium and cost by partner, line and month. Every total is a sum over it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from travel_pipeline.account.contracts import PREMIUMS
from travel_pipeline.base import LINE, TRIP_CANCELLATION
from travel_pipeline.projection.scopes import roll_up, share, with_bounds

if TYPE_CHECKING:
    from travel_pipeline.account.intervals import JointOutcomes
    from travel_pipeline.store.output import Output

KEY = ["partner", *LINE, "month"]
Developed = Mapping[str, pd.DataFrame]
"""The working tables of `develop`, with those of every line stacked."""
STEPS = ["reserve_revision", "undeclared_cost", "level_effect", "late_extract_cost", "tail_cost"]
COSTS = [
    *("policies", "trip_cost", "claims", "ultimate_claims", "paid", "observed_incurred"),
    *(*STEPS, "revision"),
]
EARNED = {
    "net_premium": "earned_premium",
    "observed_incurred": "earned_observed",
    "ultimate_incurred": "earned_ultimate",
}
SUMS = [
    *(*PREMIUMS, *COSTS, *EARNED.values(), "estimated_premium", "profit_share"),
    *("model_ultimate", "override", "ultimate_incurred"),
]
FOR_RATES = ["normal_policies", "undelivered_claims", "undelivered_cost", "share_known"]


def by_month(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.rename(columns={"departure_month": "month"})


def cost_rows(developed: Developed, projection: Output) -> pd.DataFrame:
    """Observed + revision + ibnr + unexpired cost = the model's ultimate, by `KEY`.

    Where another method than `development` is selected, its difference counts as undeclared cost.
    """
    names = [*KEY, *COSTS, *FOR_RATES, "ultimate_incurred", "occurred_share", "fit_weight"]
    cells = by_month(developed.get("developed_cells", pd.DataFrame())).reindex(columns=names)
    rows = cells.astype({"partner": "str", "cover": "str", "annual": bool, "month": "str"})
    rows = rows.fillna({"fit_weight": 1.0, "share_known": 1.0}).fillna(0.0)
    rows = rows.assign(developed=rows.pop("ultimate_incurred"), left_out=rows["fit_weight"] == 0)
    rows["model_ultimate"] = rows["developed"]
    if "projected_cells" in projection.working:
        selected = projection.working["projected_cells"]["ultimate_incurred"].to_numpy()
        rows.loc[TRIP_CANCELLATION.holds(rows), "model_ultimate"] = selected
    undeclared = rows.eval("model_ultimate - observed_incurred - revision")
    ibnr = undeclared * rows.pop("occurred_share")
    return rows.assign(ibnr=ibnr, unexpired_cost=undeclared - ibnr)


def with_all(rows: pd.DataFrame, column: str = "cover") -> pd.DataFrame:
    """The rows, and the same again under `all`."""
    return pd.concat([rows, rows.assign(**{column: "all"})], ignore_index=True)


def summarise(ledger: pd.DataFrame, key: str, outcomes: JointOutcomes) -> pd.DataFrame:
    """By scope, cover and `month` or `period`, with the ratios and their intervals."""
    rows = ledger.assign(**{name: ledger[of] * (ledger["lag"] >= 0) for of, name in EARNED.items()})
    rows = with_all(rows if key == "month" else with_all(rows, key))
    table = roll_up(
        rows, ["cover", *(["month", "lag", "status"] if key == "month" else [key])], SUMS
    )
    model = table.assign(ultimate_incurred=table["model_ultimate"])
    low, high = with_bounds(model, outcomes.intervals(key))[
        ["ultimate_low", "ultimate_high"]
    ].T.to_numpy()
    # An override moves the model's interval with its figure, but not below what is paid.
    ultimate, net, earned = (
        table[n] for n in ("ultimate_incurred", "net_premium", "earned_premium")
    )
    floor = np.minimum(table[["paid", "ultimate_incurred"]].min(axis=1), low)
    ends = {
        "": ultimate,
        "_low": np.minimum(np.maximum(low + table["override"], floor), ultimate),
        "_high": np.maximum(high + table["override"], ultimate),
    }
    charges = table["commission"] + table["expenses"]
    return table.astype({"policies": int, "claims": int}).assign(
        model_low=low,
        model_high=high,
        ultimate_low=ends["_low"],
        ultimate_high=ends["_high"],
        **ratios(table, ends),
        observed_loss_ratio=share(table["observed_incurred"], earned),
        earned_loss_ratio=share(table["earned_ultimate"], earned),
        earned_observed_loss_ratio=share(table["earned_observed"], earned),
        break_even_loss_ratio=1 - share(charges, net),
        unearned_premium=(net - earned).round(6),
        cost_not_yet_known=(ultimate - table["observed_incurred"]).round(6),
        share_estimated=(table["estimated_premium"] != 0) & (table["cover"] != "all"),
    )


def ratios(table: pd.DataFrame, costs: Mapping[str, pd.Series]) -> dict[str, pd.Series]:
    """The loss and combined ratios of each of these costs, whose names end those of the ratios."""
    charges = table["commission"] + table["expenses"] + table["profit_share"]
    return {
        f"{name}{end}": share(cost + added, table["net_premium"])
        for name, added in (("loss_ratio", 0), ("combined_ratio", charges))
        for end, cost in costs.items()
    }
