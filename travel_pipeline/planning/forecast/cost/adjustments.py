"""The actuary's overrides, carried on to the policies still to be sold."""

from __future__ import annotations

import pandas as pd

from travel_pipeline.account.cover_costs import CANCELLATION
from travel_pipeline.projection.scopes import share


def overridden(
    unsold: pd.DataFrame, overrides: pd.DataFrame, indication: pd.DataFrame, cancellation: pd.Series
) -> pd.Series:
    """The cost of each partner and month, under the overrides that will apply once it is sold.

    `cancellation` is the share of each partner's premium that `loss_ratio` sets against that cover.
    """
    cost = unsold["ultimate_incurred"].copy()
    rows = indication.query("level == 'partner'").set_index(["scope", "cover"])
    amounts = rows[["net_premium"]].assign(cost=rows["expected_loss_ratio"] * rows["net_premium"])
    for (partner, cover), own in overrides.groupby(["scope", "cover"]):
        if (partner, cover) not in amounts.index:
            continue
        of_all = share(amounts.loc[partner, cover], amounts.loc[partner, "all"]).fillna(0.0)
        part = cancellation.get(partner, 1) if cover == CANCELLATION else of_all["net_premium"]
        before = after = unsold["ultimate_incurred"] * of_all["cost"]
        # An amount (`ultimate`, `add`) is taken to be about the policies sold.
        for row in own[own["kind"].isin(["factor", "loss_ratio"])].itertuples():
            chosen = unsold["month"].between(row.from_month, row.to_month)
            basis = after if row.kind == "factor" else unsold["net_premium"] * part
            after = after.mask(chosen & (unsold["partner"] == partner), basis * row.value)
        cost += after - before
    return cost
