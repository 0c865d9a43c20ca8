"""Movements and lines add up, once, and only from the day on which they are known."""

import pytest

from tests.support import typed
from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.inputs import Inputs
from travel_pipeline.workflow.timeline import Timeline

pytestmark = pytest.mark.slow
MOVEMENTS, LINES = {"rows": "movements"}, {"rows": "lines"}
UNDATED = {"subscription_date": None, "departure_date": None, "trip_cost": None}


def rows(key, *changes):
    return [{"policy_id": "1", **key, **change} for change in changes]


def sale(*changes):
    return rows({}, *changes)


def claim(*changes):
    return rows({"claim_id": "C1"}, *changes)


def warned(book, *words):
    return any(all(word in text for word in words) for text in book.output.warnings)


def test_a_refund_in_the_next_file_counts_from_that_file(book):
    book.sales({}, {}, {}, {}, name="sales_2023-01.csv")
    book.sales(
        {"premium": -55, "trip_cost": -1000},
        {"premium": -5, **UNDATED},
        {"premium": 55, "transaction_type": "Remboursé", **UNDATED},
        {"policy_id": "9", "premium": -20},
        name="sales_2023-02.csv",
    )
    book.claims({})
    assert book.build("2023-01").column("premium") == [55] * 4
    book.build("2023-02")
    assert book.column("(policy_id, premium::INT, trip_cost::INT)::TEXT") == [
        "(2, 50, 1000)",
        "(4, 55, 1000)",
    ]
    assert book.column("(match, departure_month, incurred::INT)::TEXT", "claims") == [
        "(policy_refunded, 2023-03, 100)"
    ]
    assert book.dispositions("sales") == {
        "in_scope": (2, 105),
        "refund": (3, -5),
        "refunded": (2, 115),
        "refund_without_sale": (1, -20),
    }
    assert warned(book, "Air", "20.00 EUR", "refund_without_sale")


def test_cumulative_files_cancel_and_rebook(book):
    first, refunds = [{}, {}, {}], [{"policy_id": n, "premium": -55} for n in "12"]
    rebooked = {"policy_id": "2", "premium": 60, "departure_date": "2023-08-01"}
    book.sales(*first, name="ytd_2023-01.csv")
    for month in ("02", "03"):
        book.sales(*first, rebooked, *refunds, name=f"ytd_2023-{month}.csv")
    book.sales(*sale({"policy_id": "3", "premium": -55}, {"policy_id": "3"}), name="x_2023-04.csv")
    book.sales(*first, name="full_2023-05.csv")
    book.claims({})
    assert book.build("2023-01").column("premium") == [55, 55, 55]
    assert book.build("2023-04").column("premium") == [60, 55]
    assert book.build("2023-05").column("premium") == [60, 55]
    assert book.column("departure_month") == ["2023-08", "2023-03"]


def test_endorsements_in_one_late_file_count_from_their_own_date(book):
    change = {"transaction_type": "MTA", "premium": 11, "trip_cost": 1200}
    book.sales(
        *sale(
            {"transaction_type": "New"},
            change | {"transaction_date": "2023-02-10"},
            change | {"transaction_date": "2023-02-10"},
            {"transaction_type": "Refund", "premium": 7, "transaction_date": "2023-03-01"},
        ),
        name="history_2024-06.csv",
    )
    book.claims({})
    found = [book.build(f"2023-0{n}").column("[premium, trip_cost]::INT[]::TEXT") for n in "123"]
    assert found == [["[55, 1000]"], ["[77, 1200]"], ["[70, 1200]"]]


def test_lines_add_and_a_later_extract_replaces_them(book):
    line = {"premium": 20, "trip_cost": 400, "travellers": None}
    book.sales(*sale(line, line, line), name="sales_2023-01.csv")
    book.sales(*sale(line, line), name="sales_2023-02.csv")
    book.claims(*claim({}, {}, {"paid": 0, "reserve": 50}), name="claims_2023-02.csv")
    book.claims(
        *claim({}, {}, {"paid": 0, "reserve": 50, "status": "Refusé"}), name="c_2023-03.csv"
    )
    figures = "[premium, trip_cost, travellers, incurred]::INT[]::TEXT"
    found = [book.build(f"2023-0{n}", intake=LINES).column(figures) for n in "123"]
    assert found == [["[60, 1200, 3, 0]"], ["[40, 800, 2, 250]"], ["[40, 800, 2, 200]"]]


def test_payments_follow_a_snapshot_and_never_count_twice(book):
    book.sales({})
    book.claims({"paid": 100, "reserve": 400}, name="opening_2023-02.csv")
    march = {"valuation_date": "2023-03-10", "paid": 50, "reserve": 300}
    april = {"valuation_date": "2023-04-10", "paid": 50, "reserve": None, "policy_id": None}
    book.claims(*claim(march, march), name="ledger_a.csv")
    book.claims(*claim(march, march, april), name="ledger_b.csv")
    intake = {"files": [{"pattern": "ledger_*", **MOVEMENTS}]}
    assert book.build("2023-03", intake=intake).column("[paid, reserve]::INT[]::TEXT") == [
        "[200, 300]"
    ]
    assert book.build("2023-04", intake=intake).column("incurred") == [550]
    assert book.dispositions("claims") == {
        "merged": (1, 550),
        "added_movement": (3, 0),
        "superseded": (0, 700),
        "duplicate": (2, 700),
    }


def test_columns_say_what_a_claims_file_is(book):
    book.sales({}, {})
    period = {
        "claim_id": "C1",
        "policy_id": "1",
        "partner": "Air",
        "declaration_date": "2023-02-25",
    }
    for month, paid, moved in (("02", 0, 300), ("03", 100, -100), ("04", 100, -150)):
        row = period | {"paid_this_period": paid, "reserve_movement": moved, "fees": 5}
        book.table("claims", row, name=f"a_2023-{month}.csv")
    lloyds = {"claim_id": "C2", "policy_id": "2", "Paid this month": 30, "Previously paid": 70}
    book.table("claims", period | lloyds | {"recoveries": -10}, name="b_2023-04.csv")
    assert book.build().column("[paid, reserve]::INT[]::TEXT") == ["[215, 50]", "[90, 0]"]
    found = book.dispositions("claims")
    assert (found["fees"], found["recoveries"]) == ((0, -15), (0, 10))


def test_a_cumulative_ledger_whose_payments_have_no_date(book):
    book.sales({}, {}, {})
    march = [{"paid": amount} for amount in (100, 200, 300)]
    book.claims(*march, name="ytd_2023-03.csv")
    book.claims(*march, *claim({}), name="ytd_2023-04.csv")
    book.claims(*claim({}), name="month_2023-05.csv")
    assert book.build(intake=MOVEMENTS).column("paid") == [300, 200, 300]


def test_a_transaction_id_tells_a_copy_from_a_second_payment(book):
    book.sales({})
    one, two = {"transaction_id": "T1"}, {"transaction_id": "T2"}
    book.claims(*claim(one, one), name="a_2023-03.csv")
    book.claims(*claim(one, two), name="a_2023-04.csv")
    assert book.build(intake=MOVEMENTS).column("paid") == [200]


def test_each_payment_is_converted_from_its_own_currency(book):
    book.table("fx_rates", {"currency": "GBP", "date": "2023-01-01", "rate": 1.2})
    book.sales({})
    book.claims(*claim({"currency": "EUR"}, {"currency": "GBP", "valuation_date": "2023-04-01"}))
    assert book.build(intake=MOVEMENTS).column("paid") == [220]


def test_check_shows_each_reading_and_its_lines_settle_the_doubt(book):
    book.sales({}, {}, {})
    book.claims(*[{"paid": 300}] * 3, name="claims_2023-03.csv")
    book.claims(*[{"paid": 100}] * 3, name="claims_2023-04.csv")
    assert book.build("2023-03").column("paid") == [300] * 3
    with pytest.raises(InputError, match=r"(?s)Air.*300.00 as snapshots.*1,200.00 as movements"):
        book.build("2023-04")
    checked = typed("check", book.root)
    assert checked.status == 2
    lines = checked.out[checked.out.index("[[intake.files]]") :].split("\n\n")[0]
    (book.root / "travel.toml").write_text(lines)
    checked = typed("check", book.root)
    assert checked.status == 0
    assert "3 rows 1,200.00 kept" in " ".join(checked.out.split())


def test_a_small_doubt_warns_and_a_true_duplicate_says_nothing(book):
    many = [{}] * 400
    book.claims({})
    book.sales(*many, *sale({}))
    assert not warned(book.build(), "Air")
    book.sales(*many, {"policy_id": "1", "premium": 5}, {"policy_id": "2", "premium": 5})
    assert warned(book.build(), "Air", "sales/sales.csv", "22,010.00 as lines")


def test_an_alias_is_suggested_and_applies_to_every_table(book):
    book.sales({}, {})
    book.claims({"partner": "Old Air"}, {"partner": "OLD AIR"})
    book.table("penalties", {"partner": "Old Air", "min_days_before": 0, "penalty_rate": 1})
    assert warned(book.build(), 'partner_aliases = {"OLD AIR" = "Air"}')
    book.build(base={"partner_aliases": {"Old Air": "Air 2", "air 2": "Air"}})
    assert book.column("incurred") == [100, 100]
    assert book.column("partner", "penalties") == ["Air"]


def test_an_extra_factor_keeps_a_header_that_ledgers_use(book):
    book.sales({"transaction_type": "Cancellation"}, {"transaction_type": "Web"})
    book.claims({})
    book.build(factors={"extra": ["transaction_type"]})
    assert book.column("transaction_type") == ["Cancellation", "Web"]


@pytest.mark.parametrize("table", ["sales", "claims"])
def test_an_inverted_rate_of_unknown_magnitude_is_named_when_it_overflows(book, table):
    book.table("fx_rates", {"currency": "UZS", "date": "2023-01-01", "rate": 17000})
    book.sales({"currency": "UZS", "trip_cost": 90_000_000} if table == "sales" else {})
    book.claims({"currency": "UZS", "paid": 90_000_000})
    with pytest.raises(InputError, match=rf"{table}.csv, row 2.*UZS.*17,000.*inverted"):
        book.build()


@pytest.mark.parametrize("rows", ["auto", "movements"])
def test_a_movement_outdates_only_the_visions_that_see_it(book, rows):
    def moved():
        timeline = Timeline(Inputs.read(Portfolio(book.root)))
        known.append([timeline.known_by(Vision(2023, month)) for month in (2, 3, 4)])
        return len(known) > 1 and [now != then for now, then in zip(*known[-2:], strict=True)]

    known = []
    (book.root / "travel.toml").write_text(f'[intake]\nrows = "{rows}"')
    book.sales({}, name="sales_2023-01.csv")
    book.claims({}, name="claims_2023-02.csv")
    moved()
    book.sales(*sale({}, {"premium": -5}), name="sales_2023-04.csv")
    assert moved() == [False, False, True]
    book.sales({"premium": -5, "transaction_date": "2023-03-09"}, name="sales_2023-05.csv")
    assert moved() == [False, True, True]
    book.claims({}, name="claims_2023-04.csv")
    assert moved() == [False, False, rows == "movements"]


def test_an_amendment_that_may_restate_the_premium_is_asked_about(book):
    book.sales({}, {}, name="sales_2023-01.csv")
    book.sales(*[{"transaction_type": "Amendment", "premium": 60}] * 2, name="sales_2023-02.csv")
    book.claims({})
    with pytest.raises(InputError, match=r"(?s)120.00 as snapshots.*230.00 as movements"):
        book.build()
