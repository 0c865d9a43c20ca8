"""Each delivery against its partner's earlier ones."""

from datetime import date

import numpy as np
import pytest

from travel_pipeline.base.history import unusual_counts
from travel_pipeline.errors import InputError
from travel_pipeline.intake.values.dates import month_end

DAYS = [month_end(date(2021 + n // 12, n % 12 + 1, 1)) for n in range(36)]


def seasonal_counts(rng):
    """A partner of any size, whose peak month sells up to four times its lowest."""
    month, level = np.arange(len(DAYS)), 10 ** rng.uniform(1.3, 4)
    season = rng.uniform(0.1, 0.7) * np.sin(2 * np.pi * (month + rng.uniform(0, 12)) / 12)
    peaks = np.tile(rng.normal(0, 0.12, 12), 3)
    noise = rng.normal(0, 0.06, len(DAYS)) + rng.normal(0, 0.01) * month
    return rng.poisson(level * np.exp(season + peaks + noise))


def test_seasons_raise_few_alarms_and_most_halved_files_do():
    rng, alarms, cuts = np.random.default_rng(11), 0, []
    for _ in range(100):
        counts = seasonal_counts(rng)
        alarms += len(unusual_counts(DAYS, counts))
        if counts[-1] > 300:
            cuts.append(35 in unusual_counts(DAYS, [*counts[:-1], counts[-1] // 2]))
    assert alarms / (100 * len(DAYS)) < 0.02
    assert np.mean(cuts) > 0.9


def deliver(book, rows=(120, 126, 118), last=120, **change):
    for month, count in enumerate([*rows, last], 1):
        sale = {"subscription_date": f"2023-0{month}-01", "departure_date": "2023-09-01"}
        sale |= {"currency": "GBP"} | (change if month > len(rows) else {})
        sales = [sale | {"policy_id": f"{month}-{n}"} for n in range(count)]
        book.sales(*sales, name=f"air_2023-0{month}.csv")
    book.table("fx_rates", {"currency": "GBP", "date": "2023-01-01", "rate": 1.15})


def warnings(book, **settings):
    found = book.build(**settings).output.warnings
    return [text for text in found if text.fields["code"].startswith(("delivery", "paid_"))]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"last": 60}, "has 60 rows of Air"),
        ({"premium": 5500}, 'amounts_in = "minor_units"'),
        ({"premium": 620}, "11.3 times"),
        ({"currency": ""}, "Has it lost its currency?"),
        ({"premium": -55}, 'negative = ["premium"]'),
    ],
)
def test_a_sudden_change_is_told_from_its_own_date(book, change, words):
    deliver(book, **change)
    (warning,) = warnings(book)
    assert words in warning and warning.startswith("sales/air_2023-04.csv")
    assert warning.fields["partner"] == "Air"
    if "last" in change:
        assert warnings(book, vision="2023-03") == []
        assert warnings(book, intake={"files": [{"pattern": "*-04.csv", "checked": True}]}) == []


@pytest.mark.slow
def test_a_month_that_is_delivered_in_the_next_is_judged_at_its_own_vision(book):
    deliver(book, last=60)
    for month, file in enumerate(sorted((book.root / "inbox/sales").iterdir()), 2):
        file.rename(file.with_name(f"air_2023-0{month}-05.csv"))
    assert "has 60 rows" in warnings(book, vision="2023-04")[0]


def test_sales_that_are_all_negative_ask_for_their_sign(book):
    book.sales(*[{"premium": -55}] * 5)
    with pytest.raises(InputError, match=r'negative = \["premium"\]'):
        book.build()


def test_paid_to_date_that_falls_is_told_even_of_snapshots(book):
    book.sales({}, {}, {})
    book.claims({}, {}, {}, name="2023-03.csv")
    book.claims(*[{"paid": 40}] * 3, name="2023-04.csv")
    (warning,) = warnings(book, intake={"rows": "snapshots"})
    assert (warning.fields["code"], warning.fields["amount"]) == ("paid_falls", 180)
