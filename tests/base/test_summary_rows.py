"""Rows that stand for many policies, in the policy base."""

import numpy as np
import pytest

from travel_pipeline.base import Line, in_groups
from travel_pipeline.errors import InputError

TOTAL = {"policy_count": 100, "trip_cost": 50_000, "travellers": 200, "premium": 1000.01}
MASTER = {"departure_date": "", "trip_cost": "", "travellers": "", "premium": 36_500}
YEAR = {"cover_start": "2023-01-01", "cover_end": "2023-12-31"}


def totals(book, line=None):
    """Policies, premium and claims: the same from the single rows as from the groups."""
    query = "SELECT sum(row_policies), sum(premium)::DOUBLE, sum(claims) FROM policies"
    with (book.base.of(line) if line else book.base).connect() as con:
        single = con.execute(query).fetchall()[0]
        with in_groups(con):
            assert con.execute(query).fetchall()[0] == single
    return single


def codes(book):
    return {warning.fields["code"]: warning for warning in book.output.warnings}


def test_a_summary_row_is_its_count_of_average_policies_each_claim_on_its_own(book):
    book.sales(TOTAL, {"partner": "Sea"})
    book.claims(*({"policy_id": "1", "paid": paid} for paid in (100, 200, 300)))
    book.build()
    assert totals(book) == (101, 1055.01, 3)
    assert book.column("policies", "partners") == [100, 1]
    assert book.dispositions("sales")["in_scope"] == (1, 1000.01)
    with book.base.connect() as con:
        rows = con.sql("FROM policies WHERE partner = 'Air'").df()
    assert set(rows["rated_trip_cost"]) == {500} and set(rows["travellers"]) == {2}
    assert rows.groupby("claims")["row_weight"].sum().to_dict() == {0: 97, 1: 3}
    assert rows.query("claims == 0 and sample == 'test'")["row_weight"].sum() in (19, 20)


def test_rows_under_one_master_number_stay_apart_and_claims_find_them_by_date(book):
    months = [{"departure_date": f"2023-0{month}-15", "policy_id": "M"} for month in (3, 4, 5)]
    book.sales(*(TOTAL | month for month in months), name="sales_2023-06.csv")
    book.sales(TOTAL | months[2] | {"policy_count": 90}, name="sales_2023-07.csv")
    book.claims(
        {"policy_id": "M", "departure_date": "2023-04-28"},
        {"policy_id": "BK77", "occurrence_date": "2023-05-02", "declaration_date": "2023-07-01"},
        {"policy_id": "", "departure_date": "2023-09-01"},
    )
    book.build()
    assert totals(book) == (290, 3000.03, 2)
    assert book.column("departure_month", "claims") == ["2023-04", "2023-05", "2023-09"]
    assert book.column("by_dates", "claims") == [True, True, False]
    assert book.column("for_fitting", "partners") == [False]


@pytest.mark.parametrize(
    ("refund", "left"),
    [({"policy_count": -30}, 70), ({"policy_count": ""}, 75), ({"policy_count": 100}, 75)],
)
def test_a_refund_takes_its_count_or_else_its_share_of_the_premium(book, refund, left):
    sale = TOTAL | {"policy_id": "T", "premium": 1000}
    book.sales(sale, sale | {"premium": -250, "trip_cost": ""} | refund)
    book.build()
    assert totals(book) == (left, 750, 0)
    assert set(book.column("rated_trip_cost")) == {500}


@pytest.mark.parametrize("count", [0, -5])
def test_a_count_that_cannot_be_meant_is_refused(book, count):
    book.sales({}, TOTAL | {"policy_count": count})
    with pytest.raises(InputError, match=rf"sales.csv, row 3, column policy_count: {count} "):
        book.build()


def test_totals_without_a_count_are_named_and_kept_out_of_the_tariff(book):
    total = {"partner": "Bus", "trip_cost": 400_000, "travellers": 800, "premium": 22_000}
    cruise = {"partner": "Sea", "trip_cost": 9000, "premium": 18_000}
    book.sales(*[{}] * 9, total, cruise)
    book.claims({}, {"policy_id": "10", "partner": "Bus"}, {"policy_id": "11", "partner": "Sea"})
    book.build()
    assert codes(book)["uncounted_totals"].fields["partner"] == "Bus"
    assert book.column("coalesce(reason, '')", "partners") == ["", "uncounted_totals", ""]
    assert totals(book) == (11, 40_495, 3)


@pytest.mark.parametrize("count", [50_000, 1, ""])
def test_a_master_policy_keeps_every_claim_distinct(book, count):
    book.sales(MASTER | YEAR | {"policy_count": count})
    days = [f"2023-03-{1 + number % 28:02}" for number in range(60)]
    quoted = ["1", "", "card 4417"] if count == 50_000 else ["1"]
    book.claims(
        *(
            {"policy_id": quoted[number % len(quoted)], "declaration_date": day, "cover": "medical"}
            for number, day in enumerate(days)
        )
    )
    book.build()
    assert totals(book, Line("medical", True))[2] == 60
    assert ("uncounted_totals" in codes(book)) == (count != 50_000)


def test_a_claim_with_no_policy_row_is_in_the_month_that_it_occurred(book):
    book.sales({}, MASTER | YEAR | {"partner": "Bank", "premium": 90})
    late = {"policy_id": "", "occurrence_date": "2023-02-10", "declaration_date": "2023-05-01"}
    book.claims(late | {"cover": "baggage"}, late | {"partner": "Bank"})
    book.build()
    assert book.column("departure_month", "other_claims") == ["2023-02"] * 2
    assert book.column("is_annual", "other_claims") == [False, True]


@pytest.mark.parametrize("seed", range(2))
def test_policies_and_money_add_back_whatever_the_counts(book, seed):
    rng = np.random.default_rng(seed)
    counts, cents = rng.choice([1, 2, 3, 70, 10**7], 40), rng.integers(1, 10**8, 40)
    book.sales(
        *(
            {"policy_count": count, "premium": amount / 100, "departure_date": f"2023-0{month}-01"}
            for count, amount, month in zip(counts, cents, rng.integers(3, 9, 40), strict=True)
        )
    )
    claimed = rng.integers(1, 41, 60)
    book.claims(*({"policy_id": number} for number in claimed))
    book.build()
    single = counts[claimed - 1] == 1
    claims = len(set(claimed[single])) + (~single).sum()
    assert totals(book) == (counts.sum(), cents.sum() / 100, claims)
