"""The ledger: premium and cost by partner, line and month. Every total is a sum over it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from travel_pipeline.base import LINE, TRIP_CANCELLATION
from travel_pipeline.store.output import Output

KEY = ["partner", *LINE, "month"]
Developed = Mapping[str, pd.DataFrame]
"""The working tables of `develop`, with those of every line stacked."""
STEPS = ["reserve_revision", "undeclared_cost", "level_effect", "late_extract_cost", "tail_cost"]
COSTS = [
    *("policies", "trip_cost", "claims", "ultimate_claims", "paid", "observed_incurred"),
    *(*STEPS, "revision"),
]
FOR_RATES = [
    "normal_policies",
    "undelivered_claims",
    "undelivered_cost",
    "share_known",
    "event_claims",
    "event_ultimate",
]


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


def unexpired(ledger: pd.DataFrame) -> pd.Series:
    """The cost of risk not yet run. So is an override of a month to come, as far as there is any
    to take off."""
    ahead = np.maximum(ledger["override"], -ledger["unexpired_cost"].clip(lower=0))
    return ledger["unexpired_cost"] + ahead * (ledger["lag"] < 0)


def with_all(rows: pd.DataFrame, column: str = "cover") -> pd.DataFrame:
    """The rows, and the same again under `all`."""
    return pd.concat([rows, rows.assign(**{column: "all"})], ignore_index=True)
