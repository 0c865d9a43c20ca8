"""Recent premium against the tariff's own price. It shows the shape of prices, and advises none."""

import pandas as pd

from travel_pipeline.account.ledger import Developed
from travel_pipeline.account.premiums import portions
from travel_pipeline.base import CANCELLATION, PolicyBase
from travel_pipeline.pricing.tables import by_factor, by_scope
from travel_pipeline.projection.scopes import share

SUMS = ["policies", "current_premium", "pure_premium", "indicated_premium"]


def premium_review(base: PolicyBase, working: Developed) -> dict[str, pd.DataFrame]:
    """On cancellation's share of the premium; nothing for a book without that cover."""
    if (cells := working.get("review_cells")) is None:
        return {}
    key, blocks = ["partner", "product_key"], working["premium_blocks"]
    own = portions(blocks[blocks["covered"]], key)
    cells = cells.merge(own[own["cover"] == CANCELLATION], on=key, validate="m:1").assign(all="all")
    cells["current_premium"] *= cells["portion"]
    orders = {"all": ["all"]} | {
        f: base.factors[f].levels for f in ("booking_window_band", "trip_cost_band")
    }
    table = by_scope(by_factor(cells, orders, SUMS), SUMS)
    change = share(table["indicated_premium"], table["current_premium"]) - 1
    return {"premium_review": table.assign(rate_change=change)}
