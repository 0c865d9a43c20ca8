"""The ledger summed by scope and cover, with its ratios and their intervals."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from travel_pipeline.account.contracts import PREMIUMS
from travel_pipeline.account.intervals import JointOutcomes
from travel_pipeline.account.ledger import COSTS, with_all
from travel_pipeline.account.reinsurance import RETAINING, retained
from travel_pipeline.projection.scopes import roll_up, share, with_bounds

EARNED = ["unearned_premium", "earned_premium", "earned_observed", "earned_ultimate"]
SUMS = [
    *(*PREMIUMS, *COSTS, *EARNED, "estimated_premium", "profit_share"),
    *("model_ultimate", "override", "ultimate_incurred", *RETAINING),
]


def summarise(ledger: pd.DataFrame, key: str, outcomes: JointOutcomes) -> pd.DataFrame:
    """By scope, cover and `month` or `period`, with the ratios and their intervals."""
    begun, under_way = ledger["lag"] >= 0, ledger["unearned_premium"] != 0
    rows = ledger.assign(
        earned_premium=ledger["net_premium"] - ledger["unearned_premium"],
        earned_observed=ledger["observed_incurred"] * begun,
        earned_ultimate=(ledger["ultimate_incurred"] - ledger["unexpired_cost"] * under_way)
        * begun,
    )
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
        **retained(table),
        observed_loss_ratio=share(table["observed_incurred"], earned),
        earned_loss_ratio=share(table["earned_ultimate"], earned),
        earned_observed_loss_ratio=share(table["earned_observed"], earned),
        break_even_loss_ratio=1 - share(charges, net),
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
