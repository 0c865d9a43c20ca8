"""The volume model on a frame of sales, with no close."""

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from travel_pipeline.planning.volume.bookings import read_bookings
from travel_pipeline.planning.volume.pickup import Pickup
from travel_pipeline.planning.volume.standing import standings
from travel_pipeline.settings import Settings
from travel_pipeline.store import database

SALES_GROUPS = """
CREATE VIEW sales_groups AS
SELECT partner::TEXT AS partner, false AS is_annual, 'basic' AS product_code,
    subscription_date::DATE AS subscription_date, departure_date::DATE AS departure_date,
    premium::DECIMAL(18, 6) AS net_premium, premium ** 2 AS row_squares, 1 AS row_policies
FROM sales;
CREATE TABLE rate_changes (partner TEXT, product_key TEXT, effective_date DATE, rate_change DOUBLE)
"""


def pickup_of(sales, vision, settings=None, tables=None, rate_changes=()):
    """The model and the partners' standings, from the sales made by the vision."""
    settings = Settings.model_validate(settings or {})
    with database.connect() as con:
        con.register("sales", sales[sales["subscription_date"] <= str(vision.end)])
        database.define_macros(con)
        con.execute(SALES_GROUPS)
        for change in rate_changes:
            con.execute("INSERT INTO rate_changes VALUES (?, NULL, ?, ?)", change)
        bookings = read_bookings(con, vision, settings.base.abnormal_periods)
    lines = standings(bookings, tables or {}, settings.forecast.partners)
    with threadpool_limits(1, "blas"):
        return Pickup(bookings, lines), lines


def adding(pickup, months):
    """Puts the triangle's cells into these months of departure, counted from the vision."""
    return 1.0 * (np.array(months)[:, None] == pickup.bookings.month.ravel())


def unsold(pickup, months):
    amounts = pickup.unsold.reshape(len(pickup.unsold), -1) @ adding(pickup, months).T
    return pd.DataFrame(amounts, pickup.bookings.lines["partner"], months)
