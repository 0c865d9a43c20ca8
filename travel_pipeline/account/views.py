"""The loss ratio by country, by entity and by month of sale."""

import numpy as np
import pandas as pd

from travel_pipeline.account.ledger import by_month
from travel_pipeline.projection.scopes import roll_up, share

CELL = ["partner", "month"]
OBSERVED = ["policies", "trip_cost", "net_premium", "observed_incurred"]


def other_views(
    cells: pd.DataFrame, views: pd.DataFrame, shares: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    tables, shares = {}, by_month(shares)
    views = views.groupby([*CELL, "view", "value"], as_index=False)[OBSERVED].sum()
    for view in ("country", "entity", "subscription_month"):
        rows = _spread(cells, views[views["view"] == view], shares[shares["view"] == view])
        rows = rows.rename(columns={"value": view})
        keys = [view] if view == "subscription_month" else [view, "month"]
        table = roll_up(
            rows, keys, [*OBSERVED, "ultimate_incurred", "model_ultimate", "override"]
        ).astype({"policies": int})
        table["loss_ratio"] = share(table["ultimate_incurred"], table["net_premium"])
        tables[f"loss_ratio_by_{view}"] = table
    return tables


def _spread(cells: pd.DataFrame, view: pd.DataFrame, shares: pd.DataFrame) -> pd.DataFrame:
    """Share each cell's ultimate among the values of a view. Unmatched claims are `unknown`."""
    totals = cells.set_index(CELL)
    matched = view.groupby(CELL)["observed_incurred"].sum().reindex(totals.index, fill_value=0.0)
    unmatched = (totals["observed_incurred"] - matched).round(6)
    unknown = unmatched[(unmatched != 0) | (totals["policies"] == 0)].reset_index()
    rows = pd.concat(
        [
            view.merge(shares, on=[*CELL, "view", "value"], how="left", validate="1:1"),
            unknown.assign(value="unknown"),
        ]
    )
    rows = rows.fillna(dict.fromkeys([*OBSERVED, "share"], 0.0)).reset_index(drop=True)
    whole = totals[["policies", "observed_incurred", "model_ultimate", "override"]].add_suffix(
        "_cell"
    )
    rows = rows.join(whole.join(totals["segment"], validate="1:1"), on=CELL, validate="m:1")
    to_come = rows["model_ultimate_cell"] - rows["observed_incurred_cell"]
    # A fall is a revision of what is declared; a rise comes from the policies still at risk.
    by_cost = share(rows["observed_incurred"], rows["observed_incurred_cell"])
    by_risk = rows["share"].where(rows["policies_cell"] > 0, 1.0)
    # A month too old to have policies at risk may still have revisions.
    by_risk = by_risk.where(
        by_risk.groupby([rows[key] for key in CELL]).transform("any"), by_cost.fillna(0.0)
    )
    portion = np.where((to_come < 0) & by_cost.notna(), by_cost, by_risk)
    model = rows["observed_incurred"] + to_come * portion
    # An override follows the model's cost; in a month with none, the policies.
    keys = rows[CELL].assign(cost=model.clip(lower=0), policies=rows["policies"], rows=1.0)
    totals = keys.groupby(CELL).transform("sum")
    by_cost, by_policies, evenly = (share(keys[key], totals[key]) for key in totals)
    override = rows["override_cell"] * by_cost.fillna(by_policies).fillna(evenly)
    return rows.assign(model_ultimate=model, override=override, ultimate_incurred=model + override)
