"""Chain ladder and Bornhuetter-Ferguson from chainladder-python, on a vision's policy base.

A plain departure triangle would also project sales still to come. So each future lag has a
triangle of its own: the policies sold that many months before departure, developing from then on.
Partners share the portfolio's pattern, over the last 12 periods.
"""

import warnings

import chainladder as cl
import numpy as np
import pandas as pd

from travel_pipeline.base import PolicyBase
from travel_pipeline.store import database

ORIGINS = 24


def triangle_methods(base: PolicyBase, prior: pd.DataFrame, earliest_lag: int) -> pd.DataFrame:
    """`prior` has partner, lag and the `expected` cost that Bornhuetter-Ferguson takes."""
    with base.connect() as con:
        for table in ("cancellations", "cost_movements"):
            database.create_table(con, f"projection/{table}")
        costs = database.frame(con, "projection/monthly_costs", vision_end=base.vision.end)
    tables = []
    for lag in range(earliest_lag, 1):
        rows = prior[prior["lag"] == lag] if lag < 0 else prior[prior["lag"] >= 0]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tables.append(_fit(base, costs, rows, lag))
    return pd.concat(tables)


def _fit(base: PolicyBase, costs: pd.DataFrame, rows: pd.DataFrame, lag: int) -> pd.DataFrame:
    costs = costs.assign(age=costs["lag"] - lag)
    sold = (costs["months_since_sale"] >= costs["age"]).fillna(False)
    # An unmatched claim has no month of sale: it counts where every sale is already made.
    costs = costs[costs["age"].between(0, ORIGINS) & (sold | (lag == 0) | (costs["age"] == 0))]
    costs = costs.assign(months_ago=np.minimum(costs["months_ago"], costs["age"]))
    rows = rows.assign(age=rows["lag"] - lag)
    # Zeros give every partner and origin a place, up to the latest diagonal.
    costs = pd.concat([costs, rows.assign(months_ago=0, incurred=0.0)])
    month = pd.Period(str(base.vision), "M")
    costs["origin"] = [(month - int(age)).start_time for age in costs["age"]]
    costs["valuation"] = [(month - int(ago)).start_time for ago in costs["months_ago"]]
    triangle = cl.Triangle(
        costs, "origin", "valuation", ["incurred"], ["partner"], cumulative=False
    ).incr_to_cum()
    triangle = triangle.set_backend("numpy").sort_index()
    partner = pd.Index(triangle.index["partner"]).get_indexer(rows["partner"])
    origin = triangle.origin.get_indexer([month - int(age) for age in rows["age"]])
    exposure = triangle.latest_diagonal.copy()
    exposure.values = np.zeros(exposure.shape)
    exposure.values[partner, 0, origin, 0] = rows["expected"]

    pattern = cl.Development(n_periods=12).fit(triangle.sum())
    developed = pattern.transform(triangle)
    models = {
        "chain_ladder": cl.Chainladder().fit(developed),
        "bornhuetter_ferguson": cl.BornhuetterFerguson().fit(developed, sample_weight=exposure),
    }
    return pd.concat(
        rows.assign(
            method=method,
            projected=np.nan_to_num(
                model.ultimate_.set_backend("numpy").values[partner, 0, origin, 0]
            ),
        )
        for method, model in models.items()
    )
