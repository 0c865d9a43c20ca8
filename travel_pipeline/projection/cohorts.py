"""Cost by month of sale, and the keys that spread a cell's unknown cost over other views."""

import numpy as np
import pandas as pd

from travel_pipeline.projection.experience import Experience
from travel_pipeline.projection.policies import Policies
from travel_pipeline.projection.scopes import month_names, share

CELL = ["partner", "departure_month"]


def cost_by_month_of_sale(experience: Experience, to_come: np.ndarray) -> pd.DataFrame:
    """Observed cost by partner, departure month and subscription month, all claims included.

    A claim that matches no policy is shared among the months of sale up to its declaration, by
    their trip cost times the portfolio's IPTC that long before departure. Where its cell holds
    no policy, the whole portfolio's sales stand in. `to_come`, by cell, is shared out likewise
    as `undeveloped_cost`.
    """
    sales = experience.sales.assign(ahead=lambda s: s["months_since_sale"] - s["lag"])
    stable = sales[~experience.is_open[sales["cell"]]]
    totals = stable.groupby("ahead")[["incurred", "rated_trip_cost"]].sum()
    # Rarely used booking windows lean on the overall IPTC.
    prior = 0.02 * totals.sum() + 1
    iptc = (totals["incurred"].clip(lower=0) + prior["incurred"]) / (
        totals["rated_trip_cost"] + prior["rated_trip_cost"]
    )
    sales["weight"] = sales["rated_trip_cost"] * sales["ahead"].map(iptc).fillna(iptc.iloc[-1])

    key = ["cell", "lag", "age"]
    claims = experience.cancellations.query("not matched")
    left = claims.groupby(key, as_index=False)["incurred"].sum()
    parts = [sales]
    for scope in ("cell", "lag"):
        weights = sales.groupby([scope, "months_since_sale"], as_index=False)["weight"].sum()
        spread = (
            left.reset_index()
            .merge(weights, on=scope, validate="m:m")
            .query("months_since_sale >= age and weight > 0")
        )
        spread["incurred"] *= spread["weight"] / spread.groupby("index")["weight"].transform("sum")
        parts.append(spread)
        left = left.drop(spread["index"].unique())
    parts.append(left.assign(months_since_sale=np.maximum(left["age"], left["lag"])))
    of_cell = share(sales["weight"], sales.groupby("cell")["weight"].transform("sum"))
    sales["undeveloped_cost"] = (to_come[sales["cell"]] * of_cell).fillna(0.0)
    key = ["cell", "months_since_sale"]
    costs = pd.concat(parts)[[*key, "incurred", "undeveloped_cost"]]
    costs = experience.with_partner(costs.groupby(key, as_index=False).sum(), "departure_month")
    costs["subscription_month"] = month_names(experience.vision, costs["months_since_sale"])
    return costs[[*CELL, "subscription_month", "incurred", "undeveloped_cost"]]


def unknown_cost_shares(
    experience: Experience, by_policy: list[tuple[Policies, np.ndarray]]
) -> pd.DataFrame:
    """For each view, the share of a cell's cost to come that each of its values holds."""
    batches = [experience.open_policies.take(slice(0)), *(batch for batch, _ in by_policy)]
    cell, trip_cost, size, months = (
        np.concatenate([batch[column] for batch in batches])
        for column in ("cell", "trip_cost", "policies", "months_since_sale")
    )
    cost = np.concatenate([np.zeros(0), *(cost for _, cost in by_policy)])
    weight = np.where(experience.by_cell(cell, cost)[cell] > 0, cost, trip_cost * size)
    names = {"country": "country_code", "entity": "entity"} if experience.line.from_sale else {}
    factors = {view: batches[0].factors[name] for view, name in names.items()}
    codes = {
        view: np.concatenate([batch.factors[name].codes for batch in batches])
        for view, name in names.items()
    }
    parts = []
    for view, code in (codes | {"subscription_month": months}).items():
        rows = pd.DataFrame({"cell": cell, "code": code, "weight": weight})
        rows = rows.groupby(["cell", "code"], as_index=False).sum()
        rows["value"] = (
            pd.Series(factors[view].levels, dtype="str").to_numpy()[rows["code"]]
            if view in factors
            else month_names(experience.vision, rows["code"])
        )
        rows["share"] = share(rows["weight"], rows.groupby("cell")["weight"].transform("sum"))
        parts.append(experience.with_partner(rows, "departure_month").assign(view=view))
    shares = pd.concat(parts, ignore_index=True)[[*CELL, "view", "value", "share"]]
    return shares.astype({"value": "str"})
