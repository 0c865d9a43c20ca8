"""The ledger cut by days of sale and of departure, so that each slice is in one contract year."""

import numpy as np
import pandas as pd

from travel_pipeline.account.agreements.in_force import changes
from travel_pipeline.account.contracts import PREMIUMS, per
from travel_pipeline.account.ledger import KEY, Developed, by_month
from travel_pipeline.base import PolicyBase
from travel_pipeline.store import database

CELL = ["partner", "annual", "month"]
COSTS = ["observed_incurred", "ultimate_incurred"]
SLICE = [*CELL, "day", "sold", *PREMIUMS, *COSTS]


def whole_months(rows: pd.DataFrame) -> pd.DataFrame:
    """Each cell as one slice, which is all that the products' terms need."""
    cells = rows.groupby(CELL, as_index=False)[[*PREMIUMS, *COSTS]].sum()
    return cells.assign(day=cells["month"] + "-01", sold=cells["month"] + "-01")[SLICE]


def sold_slices(
    base: PolicyBase, ledger: pd.DataFrame, developed: Developed, spans: pd.DataFrame
) -> pd.DataFrame:
    agreed = ledger["partner"].isin(spans["partner"])
    if not agreed.any():
        return whole_months(ledger)
    asked = {"partners": sorted(set(spans["partner"])), "changes": changes(spans)}
    with base.connect() as con:
        premiums = database.frame(con, "account/contract_premiums", **asked)
    premiums = premiums.astype(dict.fromkeys(("partner", "month", "day", "sold"), str))
    costs = cost_by_month_of_sale(ledger[agreed], developed, str(base.vision))
    key = [*CELL, "subscription_month"]
    rows = premiums.assign(subscription_month=premiums["sold"].str[:7]).merge(costs, "outer", key)
    rows = rows.fillna({"day": rows["month"] + "-01", "sold": rows["subscription_month"] + "-01"})
    rows = rows.fillna(0.0)
    rows[COSTS] = rows[COSTS].mul(_shares(rows, key, rows["net_premium"].abs()), axis=0)
    return pd.concat([whole_months(ledger[~agreed]), rows[SLICE]], ignore_index=True)


def cost_by_month_of_sale(ledger: pd.DataFrame, developed: Developed, vision: str) -> pd.DataFrame:
    """A claim belongs to its policy's month of sale. A month's cost to come follows the policies
    still at risk, and a fall or an override follows its cost."""
    key = [*KEY, "subscription_month"]
    blank = ledger[KEY].iloc[:0].assign(subscription_month="", incurred=0.0, share=0.0)
    at_risk = by_month(developed.get("unknown_cost_shares", blank.assign(view="", value="")))
    at_risk = at_risk[at_risk["view"] == "subscription_month"]
    known = pd.concat(
        [
            by_month(developed.get("cost_by_month_of_sale", blank))[[*key, "incurred"]],
            at_risk.assign(subscription_month=at_risk["value"])[[*key, "share"]],
        ]
    )
    known = known[known["subscription_month"] != ""]
    rows = ledger.merge(known.groupby(key, as_index=False).sum(), "left", KEY)
    # With no sale and no claim to go by, cost counts as sold in its own month.
    rows = rows.fillna({"subscription_month": rows["month"].clip(upper=vision)}).fillna(0.0)
    by_cost = _shares(rows, KEY, rows["incurred"].abs(), rows["share"])
    unplaced = rows["observed_incurred"] - rows.groupby(KEY)["incurred"].transform("sum")
    observed = rows["incurred"] + unplaced * by_cost
    to_come = rows["model_ultimate"] - rows["observed_incurred"]
    by_risk = _shares(rows, KEY, rows["share"], rows["incurred"].abs())
    model = observed + to_come * np.where(to_come < 0, by_cost, by_risk)
    ultimate = model + rows["override"] * _shares(rows, KEY, model.clip(lower=0))
    rows = rows.assign(observed_incurred=observed, ultimate_incurred=ultimate)
    return rows.groupby([*CELL, "subscription_month"], as_index=False)[COSTS].sum()


def _shares(rows: pd.DataFrame, keys: list[str], *weights: pd.Series) -> np.ndarray:
    """Each row's share of its group, by the first weights that the group has; else evenly."""
    found, groups = np.full(len(rows), np.nan), rows.groupby(keys).ngroup()
    for weight in (*weights, pd.Series(1.0, rows.index)):
        total = weight.groupby(groups).transform("sum")
        found = np.where(np.isnan(found) & (total > 0), per(weight, total), found)
    return found
