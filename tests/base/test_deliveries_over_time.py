"""Redeliveries, deletions, listings of open claims, and numbers that are used again."""

import random

import pytest

from travel_pipeline.intake.files.file_date import dates_in_name
from travel_pipeline.intake.files.versions import version_of

pytestmark = pytest.mark.slow


def told(book, code):
    return [text for text in book.output.warnings if text.fields["code"] == code]


def rule(pattern, **settings):
    return {"intake": {"files": [{"pattern": pattern, **settings}]}}


@pytest.mark.parametrize(
    "names",
    [
        ["s_2023-03.csv", "s_2023-03 (1).csv", "s_2023-03_v3.csv", "s_2023-03_v10.csv"],
        ["z_2023-03_draft.csv", "z_2023-03.csv", "Z 2023-03 korrigiert.csv", "final z 2023-03.csv"],
        ["q_2023-03-05T031500.parquet", "q_2023-03-05T122030.parquet"],
        ["b_2023-03-05T230000/s_2023-01.csv", "a_2023-03-06T010000/s_2023-01.csv"],
    ],
)
def test_versions_come_in_the_order_that_their_names_mean(names):
    shuffled = random.Random(0).sample(names, len(names))
    assert sorted(shuffled, key=lambda name: version_of(name).turn) == names
    assert len({tuple(dates_in_name(name, "auto")) for name in names}) == 1


def test_the_later_version_wins_in_every_table(book):
    for name, premium in (("2023-03_v9.csv", 10), ("2023-03_v10.csv", 20)):
        book.sales({"premium": premium + 50}, name=name)
        book.claims({"paid": premium}, name=name)
    book.build()
    assert (book.column("premium"), book.column("incurred")) == ([70], [20])
    assert not told(book, "delivery_order")


def test_two_files_with_no_order_are_named_and_a_rule_orders_them(book):
    book.sales({"premium": 60}, name="anna.csv")
    book.sales({"premium": 70}, name="bert.csv")
    assert "nothing says which came later" in told(book.build(), "delivery_order")[0]
    book.build(**rule("anna.csv", replaces="bert.csv"))
    assert (book.column("premium"), told(book, "delivery_order")) == ([60], [])
    assert book.dispositions("sales")["replaced_delivery"] == (1, 70)


def test_a_full_extract_replaces_the_one_before_from_its_own_date(book):
    book.sales({}, {}, {}, name="all_2023-03.csv")
    book.sales({}, {}, name="all_2023-06.csv")
    settings = rule("sales/all_*", replaces="sales/all_*")
    assert len(book.build("2023-05", **settings).column("premium")) == 3
    assert len(book.build("2023-06", **settings).column("premium")) == 2


def test_a_version_of_the_claims_that_omits_some_is_named(book):
    book.sales(*[{}] * 4)
    book.claims(*[{}] * 4, name="2023-03.csv")
    book.claims(*[{}] * 3, name="2023-03 revised.csv")
    assert 'replaces = "claims/2023-03.csv"' in told(book.build(), "redelivery_omits_rows")[0]
    book.build(**rule("*revised*", replaces="claims/2023-03.csv"))
    assert book.column("incurred", "claims") == [100] * 3


def test_a_later_deletion_takes_the_earlier_rows_with_it(book):
    book.sales({}, {}, {}, name="2023-03.csv")
    book.sales({"deleted": "true"}, {"deleted": "true", "premium": -55}, name="2023-06.csv")
    book.claims({"policy_id": "2"}, {"policy_id": "3"}, name="2023-03.csv")
    book.claims({"policy_id": "2", "deleted": "Y"}, name="2023-06.csv")
    assert book.build("2023-05").column("incurred") == [0, 100, 100]
    book.build("2023-06")
    assert (book.column("policy_id"), book.column("incurred")) == (["2", "3"], [0, 100])
    assert book.dispositions("claims")["deleted"] == (2, 200)


def test_a_claim_that_leaves_a_listing_loses_its_reserve_on_that_date(book):
    book.sales({}, {}, {})
    one, two, three = ({"claim_id": n, "policy_id": n, "reserve": 50} for n in "123")
    book.claims(one, two, three, name="stock mars 2023.csv")
    book.claims(one, name="stock juin 2023.csv")
    book.claims(one, three | {"paid": 120}, name="stock septembre 2023.csv")
    (warning,) = told(book.build(), "open_claims_vanish")
    assert (warning.fields["amount"], "open_claims_only = true  # or false" in warning) == (
        50,
        True,
    )
    settings = rule("stock*", open_claims_only=True)
    for vision, costs in (("05", [150] * 3), ("06", [150, 100, 100]), ("12", [150, 100, 170])):
        assert book.build(f"2023-{vision}", **settings).column("incurred") == costs
    assert [text.fields["amount"] for text in told(book, "closed_off_listing")] == [50]
    assert sum(rows for rows, _ in book.dispositions("claims").values()) == 6


def test_an_extract_of_changes_may_omit_open_claims(book):
    book.sales({}, {})
    book.claims({"reserve": 50}, {"reserve": 50}, name="2023-03.csv")
    book.claims({"paid": 130, "reserve": 20}, name="2023-06.csv")
    assert told(book.build(), "open_claims_vanish") == []


def test_paid_for_the_year_to_date_adds_up_over_the_years(book):
    book.sales({}, {})
    for month, paid in (("2023-03", 100), ("2023-12", 130), ("2024-03", 20), ("2025-06", 5)):
        book.claims(*[{"paid": paid, "fees": 1}] * 2, name=f"{month}.csv")
    with pytest.raises(Exception, match=r"316.00 as year_to_date(.|\n)*rows = \"year_to_date\""):
        book.build("2025-12")
    assert book.build("2025-12", **rule("*", rows="year_to_date")).column("paid") == [158] * 2
    april = rule("*", rows="year_to_date", year_start_month=4)
    assert book.build("2025-12", **april).column("paid") == [100 + 20 + 5 + 3] * 2


def test_paid_that_does_not_restart_is_named(book):
    book.sales({}, {}, {})
    for month in ("2023-12", "2024-01"):
        book.claims({}, {}, {}, name=f"{month}.csv")
    assert told(book.build("2024-01", **rule("*", rows="year_to_date")), "paid_does_not_restart")


SPRING = {"policy_id": "7", "subscription_date": "2022-01-10", "departure_date": "2022-03-01"}
AUTUMN = {"policy_id": "7", "subscription_date": "2023-08-10", "departure_date": "2023-10-01"}


def test_each_refund_and_claim_finds_its_own_use_of_a_number(book):
    book.sales(SPRING, name="2022-01.csv")
    book.sales(AUTUMN | {"premium": 80}, name="2023-08.csv")
    book.sales(
        {"policy_id": "7", "premium": -30, "subscription_date": "", "departure_date": ""},
        name="2023-09.csv",
    )
    first = {"claim_id": "1", "policy_id": "7", "declaration_date": "2022-02-20", "paid": 11}
    book.claims(first, first | {"declaration_date": "2023-09-20", "paid": 22, "partner": ""})
    book.build()
    assert book.column("policy_id") == ["7", "7 (2023-10-01)"]
    assert (book.column("premium"), book.column("incurred")) == ([55, 50], [11, 22])
    assert len(told(book, "number_reused")) == 2
    assert book.build("2022-12").column("policy_id") == ["7"]


def test_a_changed_trip_is_one_policy_unless_a_rule_says_otherwise(book):
    book.sales(SPRING, name="2022-01.csv")
    book.sales(AUTUMN | {"subscription_date": "2022-02-15"}, name="2022-02.csv")
    assert book.build().column("policy_id") == ["7"]
    assert len(book.build(**rule("*", reuses_numbers=True)).column("policy_id")) == 2


def test_a_claim_with_no_partner_takes_the_policy_that_was_at_risk(book):
    book.sales(SPRING, AUTUMN | {"partner": "Sea"})
    book.claims({"policy_id": "7", "partner": "", "declaration_date": "2023-09-20"})
    assert book.build().column("partner", "claims") == ["Sea"]
