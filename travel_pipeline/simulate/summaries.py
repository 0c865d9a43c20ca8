"""The same simulated book, with some partners' sales declared as monthly totals."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from travel_pipeline.portfolio import Portfolio
from travel_pipeline.simulate.extracts.shapes import rewrite, take

KEYS = ["partner", "product_code", "country", "currency", "entity"]
TOTALS = ["trip_cost", "travellers", "premium"]


def sum_sales(
    folder: Path, partners: Collection[str], *, counted: bool = True, named: bool = True
) -> None:
    """One row for each product, country, month of sale and month of departure, dated mid-month.

    The book must have no flaws. Without `counted` the rows lack `policy_count`. Their claims quote
    the row's number if `named`, and otherwise a number that the sales no longer hold.
    """
    inbox = Portfolio(Path(folder)).inbox
    for number, partner in enumerate(partners):
        sales, claims = (take(inbox / table, partner) for table in ("sales", "claims"))
        annual = sales["departure_date"].isna()
        trips = sales[~annual].assign(policy_count=1)
        for name in ("subscription_date", "departure_date"):
            trips[name] = _mid_month(trips[name])
        groups = trips.groupby([*KEYS, "subscription_date", "departure_date", "file"])
        ids = f"S{number}-" + groups.ngroup().astype(str)
        rows = trips.assign(policy_id=ids, **groups[[*TOTALS, "policy_count"]].transform("sum"))
        rows = rows.drop_duplicates("policy_id").drop(columns="return_date")
        if named:
            summed = pd.Series(ids.to_numpy(), trips["policy_id"])
            claims["policy_id"] = claims["policy_id"].map(summed).fillna(claims["policy_id"])
        rows = rows if counted else rows.drop(columns="policy_count")
        for table, kept in (("sales", rows), ("sales", sales[annual]), ("claims", claims)):
            for name, extract in kept.groupby("file"):
                extract = extract.drop(columns="file").dropna(axis=1, how="all")
                rewrite(extract, inbox / table / f"totals{number}_{name}")


def _mid_month(days: pd.Series) -> np.ndarray:
    return (pd.to_datetime(days).to_numpy().astype("M8[M]").astype("M8[D]") + 14).astype(str)
