from itertools import product

import numpy as np
import pandas as pd
import pytest
from travel_pipeline.planning.forecast.cost.adjustments import overridden
from travel_pipeline.planning.forecast.cost.mix import at_indicated_level

from travel_pipeline.planning.forecast.per_premium import months_of_cover, per_premium
from travel_pipeline.planning.volume.bookings import Bookings
from travel_pipeline.vision import Vision

INDICATION = pd.DataFrame(
    [("cancellation", 600, 0.5), ("medical", 400, 0.25), ("all", 1000, 0.4)],
    columns=["cover", "net_premium", "expected_loss_ratio"],
).assign(level="partner", scope="Sun")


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
    sales = pd.DataFrame(
        {"first_day": [1, 16.5], "trip_length": 364.25, "today": 1, "stands_for": 1}
    )
    earned = months_of_cover(sales, 15)
    assert earned[:, 1] * 48 == pytest.approx([0, 3, *[4] * 11, 1, 0])


def test_the_sample_a_year_on_costs_what_is_indicated():
    sales = pd.DataFrame({"today": [40.0, 60.0], "month": [-6, 0]})
    sales = sales.assign(partner="Sun", line=0, stands_for=5.0)
    trend = 1 + np.arange(25)[None] / 60
    costed = at_indicated_level(sales, pd.Series([1.0, 3.0]), sales[[]], trend, INDICATION)
    # The sample is half of the premium. Medical has no price, so its cost follows the premium.
    assert 5 * costed["trended"] @ [1.1, 1.2] == pytest.approx(150)
    assert costed["trended"][1] == pytest.approx(3 * costed["trended"][0])
    assert costed["flat"].tolist() == pytest.approx([4, 6])


def test_ratios_are_overridden_on_their_own_cover_and_amounts_are_not():
    unsold = pd.DataFrame({"month": [f"2026-0{n}" for n in range(1, 5)], "partner": "Sun"})
    unsold = unsold.assign(net_premium=100.0, ultimate_incurred=40.0)
    rows = [
        ("cancellation", "2026-01", "2026-02", "loss_ratio", 1.0),
        ("cancellation", "2026-02", "2026-03", "factor", 2.0),
        ("medical", "2026-03", "2026-03", "loss_ratio", 0.5),
        ("cancellation", "2026-04", "2026-04", "add", 500),
    ]
    overrides = pd.DataFrame(rows, columns=["cover", "from_month", "to_month", "kind", "value"])
    cost = overridden(unsold, overrides.assign(scope="Sun"), INDICATION, pd.Series({"Sun": 0.6}))
    assert cost.tolist() == pytest.approx([60 + 10, 120 + 10, 60 + 20, 40])
