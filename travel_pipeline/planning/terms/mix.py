"""A mix as `sales_mix` has it: one row per sale, with cancellation and the rest in columns."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from travel_pipeline.base import TRIP_CANCELLATION
from travel_pipeline.planning.amounts import CENT
from travel_pipeline.planning.sales_mix import SalesMix
from travel_pipeline.planning.terms.losses import with_terms

COSTS = ["cancellation_cost", "other_cost"]
VARIANCES = ["cancellation_variance", "other_variance"]
CLAIMS = ["cancellations", *COSTS, *VARIANCES]
"""The columns that follow the number of claims."""
VOLUMES = ["policies", "net_premium", *CLAIMS]
"""Those that follow the number of sales."""
# One trip with this share of the expected cost is named.
DOMINANT = 0.1


def in_columns(mix: SalesMix, sizes: Mapping[str, float]) -> pd.DataFrame:
    """`sizes` gives each cover's variance per unit of cost."""
    own = TRIP_CANCELLATION.holds(mix.costs)
    trips = with_terms(mix.costs[own]).set_index("key")
    trips = trips.rename(columns={"claims": "cancellations", "cost": "cancellation_cost"})
    rest = mix.costs[~own]
    others = rest.assign(
        other_cost=rest["cost"],
        other_variance=rest["cost"] * rest["cover"].map(sizes).astype(float),
    )
    names = [
        "cancellations",
        "cancellation_cost",
        "mean_loss",
        "excess_amount",
        "excess_rate",
        "limit",
    ]
    rows = mix.sales.join(
        [trips[names], others.groupby("key")[["other_cost", "other_variance"]].sum()]
    )
    return rows.fillna(dict.fromkeys(CLAIMS, 0.0)).reset_index(drop=True)


def cover_losses(mix: SalesMix) -> pd.DataFrame:
    """The other lines' cost by product, terms and size of loss, to try other terms on."""
    rows = mix.costs[~TRIP_CANCELLATION.holds(mix.costs) & (mix.costs["mean_loss"] > 0)]
    rows = rows.assign(
        mean_loss=np.exp(np.log(rows["mean_loss"]).round(1)),
        product_code=rows["product_code"].fillna(""),
    )
    keys = ["partner", "product_code", "cover", "annual", "cover_terms", "mean_loss"]
    return rows.groupby(keys, as_index=False)["cost"].sum().round(6)


def scaled(mix: pd.DataFrame, columns: list[str], factor: float | pd.Series) -> pd.DataFrame:
    return mix.assign(**{name: mix[name] * factor for name in columns})


def dominant_sale(mix: pd.DataFrame) -> list[str]:
    """A note where one trip among many weighs so much that its cost may be mistyped."""
    costs = mix[COSTS].sum(axis=1)
    top, part = mix.loc[costs.idxmax()], costs.max() / max(costs.sum(), CENT)
    if pd.isna(top["sale_trip_cost"]) or part < max(DOMINANT, 20 / len(mix)):
        return []
    return [
        f"A trip of {top['sale_trip_cost']:,.0f} {top['currency']} makes {part:.0%} of the "
        "expected cost. Check its trip cost."
    ]
