from itertools import product

import numpy as np
import pandas as pd
import pytest

from travel_pipeline.account.overrides import carried_on
from travel_pipeline.planning.forecast.per_premium import months_of_cover, per_premium
from travel_pipeline.planning.volume.bookings import Bookings
from travel_pipeline.vision import Vision


def test_late_bookers_keep_their_own_loss_ratio_and_a_new_line_borrows_the_season():
    def truth(line, lead, month):
        return (0.2, 0.6)[line] * (0.5, 1.0, 1.2)[lead] * (0.7 if month % 12 == 7 else 1)

    cells = [c for c in product((0, 1), range(3), range(-11, 1)) if c[0] == 0 or c[2] > -3]
    rows = pd.DataFrame(cells, columns=["line", "lead", "month"]).assign(today=100.0)
    cost = pd.Series([100 * truth(*cell) for cell in cells])
    bookings = Bookings(
        Vision(2025, 12), rows, pd.DataFrame(index=[0, 1]), np.arange(13), np.arange(3)
    )
    found = per_premium(bookings, rows, cost, pd.Series(500, rows.index))
    for line, sold_in, lead in product((0, 1), range(13), range(3)):
        assert found[line, sold_in, lead] == pytest.approx(truth(line, lead, sold_in + lead), 0.01)


def test_an_annual_policy_earns_over_its_term():
    sales = pd.DataFrame({"first_day": [1, 16.5], "trip_length": 364.25, "today": 1})
    earned = months_of_cover(sales, 15)
    assert earned[:, 1] * 48 == pytest.approx([0, 3, *[4] * 11, 1, 0])


def test_ratios_are_overridden_on_their_own_cover_and_amounts_are_not():
    months = pd.DataFrame({"month": [f"2026-0{n}" for n in range(1, 5)], "partner": "Sun"})
    covers = {"cover": ["cancellation", "medical"], "net_premium": [60.0, 40.0]}
    unsold = months.merge(pd.DataFrame(covers | {"ultimate_incurred": [30.0, 10.0]}), "cross")
    rows = [
        ("cancellation", "2026-01", "2026-02", "loss_ratio", 1.0),
        ("cancellation", "2026-02", "2026-03", "factor", 2.0),
        ("medical", "2026-03", "2026-03", "loss_ratio", 0.5),
        ("cancellation", "2026-04", "2026-04", "add", 500),
    ]
    overrides = pd.DataFrame(rows, columns=["cover", "from_month", "to_month", "kind", "value"])
    cost = carried_on(unsold.assign(annual=False), overrides.assign(scope="Sun"))
    assert cost.tolist() == pytest.approx([60, 10, 120, 10, 60, 20, 30, 10])
