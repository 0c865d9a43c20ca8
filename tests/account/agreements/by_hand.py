"""Contract years and treaties from a few figures."""

import numpy as np
import pandas as pd

from tests.support import write_table
from travel_pipeline.account import read_agreements
from travel_pipeline.account.contract_years import ContractYears
from travel_pipeline.account.statement import statement_tables
from travel_pipeline.calendar import Calendar
from travel_pipeline.intake import read_table
from travel_pipeline.portfolio import AGREEMENT_TABLES, Portfolio
from travel_pipeline.settings import Settings

SCALE = [
    {"partner": "Sun", "loss_ratio": loss_ratio, "commission_rate": rate}
    for loss_ratio, rate in (("60%", "25%"), ("40%", "35%"), ("70%", "22%"))
]
SALE = {"policy_id": 1, "product_code": "A", "subscription_date": "2024-01-15", "premium": 10}
SALE |= {"departure_date": "2024-03-15", "trip_cost": 500}
CLAIM = {"claim_id": 1, "policy_id": 1, "partner": "Sun", "declaration_date": "2024-03-20"}


def raw_tables(root, **tables):
    write_table(root, "sales", [SALE | {"partner": name} for name in ("Sun", "Moon")])
    write_table(root, "claims", [CLAIM | {"cover": "medical", "paid": 5}])
    for name, rows in tables.items():
        write_table(root, name, rows)
    names = ("sales", "claims", "covers", *AGREEMENT_TABLES)
    return {name: read_table(Portfolio(root), name, Settings()) for name in names}


def agreed(root, **tables):
    return read_agreements(raw_tables(root, **tables), Settings())


def slices_of(business):
    """From days of sale and departure, premium and cost. The products pay 30% and 2% to the
    broker, expenses take 8%, and a fifth of the result is shared."""
    rows = pd.DataFrame(business, columns=["sold", "day", "net_premium", "ultimate_incurred"])
    net = rows["net_premium"].astype(float)
    return rows.assign(
        **{"partner": "Sun", "annual": False, "month": rows["day"].str[:7]},
        **{"commission": 0.32 * net, "brokerage": 0.02 * net, "expenses": 0.08 * net},
        shared_premium=0.2 * net,
        observed_incurred=rows["ultimate_incurred"],
    )


def statement(spans, business):
    years = ContractYears.of(slices_of(business), spans, Calendar()).years
    return statement_tables(years)["partner_statement"].set_index("period")


def yearly(*costs, first=2020):
    """100,000 of premium in each year, with these costs. None is a year without business."""
    days = (f"{first + place}-03-01" for place in range(len(costs)))
    rows = zip(days, costs, strict=True)
    return [(day, day, 100_000, cost) for day, cost in rows if cost is not None]


def treaties_of(*rows):
    usual = {"partner": "", "cover": "", "valid_from": "0001-01-01", "valid_to": "9999-12-31"}
    usual |= dict.fromkeys(("retention", "limit", "premium_rate", "share"), np.nan)
    return pd.DataFrame([usual | {"commission_rate": np.nan} | row for row in rows])
