"""What the base warns of, and books whose covers or names are unusual."""

import pytest

from tests.support import typed

ANNUAL = {"departure_date": "", "cover_start": "2023-01-01", "cover_end": "2023-12-31"}
RISE = {"effective_date": "2023-06-01", "rate_change": 0.1}
BAND = {"premium": 55, "trip_cost_from": 0, "trip_cost_to": 500}
VALUED = {"valuation_date": "2023-12-31"}


def told(book, *fields, code=""):
    found = [w.fields for w in book.output.warnings if w.fields["code"].startswith(code)]
    return [tuple(warning[field] for field in fields) for warning in found]


@pytest.fixture
def two_covers(book):
    book.products({}, {"product_code": "Winter"}, {"product_code": "Unsold"})
    book.sales({}, {}, {"partner": "Sun Tours", "product_code": "Winter"})
    book.claims({}, {"cover": "medical"}, {"partner": "Sun Tours"})
    return book


def test_each_misspelt_name_is_placed_and_given_its_nearest(two_covers):
    book = two_covers
    book.table(
        "covers",
        {"product_code": "p", "cover": "Medicl"},
        {"product_code": "Wintr", "cover": "Annulation"},
        {"product_code": "Unsold", "cover": "medicl"},
        {"product_code": "P", "cover": "legal"},
    )
    book.table("penalties", {"partner": "Sun Tuors", "min_days_before": 0, "penalty_rate": 1})
    book.table("price_bands", {"product_code": "Ski", **BAND})
    book.build()
    assert told(book, "code", "severity", "partner", "cover", code="unknown") == [
        ("unknown_cover", "high", None, "medicl"),
        ("unknown_product", "high", None, None),
        ("unknown_cover", "low", None, "legal"),
        ("unknown_partner", "high", "Sun Tuors", None),
        ("unknown_product", "medium", None, None),
    ]
    assert told(book, "message", code="unknown")[0] == (
        'covers/covers.csv, row 2 (and 1 more row), column cover: "medicl" has no claim by this '
        'vision. The nearest known name is "medical".',
    )
    shown = typed("check", book.root)
    assert shown.status == 0
    assert 'row 2, column partner: "Sun Tuors"' in shown.out


def test_a_rate_change_must_name_a_product_that_its_partner_may_sell(two_covers):
    products = ("", "p", "Unsold", "Winter")
    rows = ({"partner": "AIR", "product_code": product, **RISE} for product in products)
    two_covers.table("rate_changes", *rows)
    [(partner, message)] = told(two_covers.build(), "partner", "message", code="unknown")
    assert partner == "Air"
    assert 'row 5, column product_code: "Winter" is no product of Air' in message


def test_names_are_judged_on_what_the_vision_knows(book):
    book.sales({}, {"partner": "Air 2", "subscription_date": "2024-01-05"})
    book.claims({})
    later = {"partner": "Nobody", **RISE, "effective_date": "2024-02-01"}
    book.table("rate_changes", {"partner": "Air 2", **RISE}, later)
    assert told(book.build(), "partner", "severity", code="unknown") == [("Air 2", "medium")]
    assert told(book.build("2024-01"), "partner", code="unknown") == []


def test_a_rate_change_finds_a_partner_with_no_cancellation(book):
    book.sales({}, {"partner": "Yearly", **ANNUAL})
    book.claims({})
    book.table("rate_changes", {"partner": "YEARLY", **RISE})
    assert book.build().column("partner", "rate_changes") == ["Yearly"]


def test_an_annual_policy_with_no_product_is_counted_and_told(book):
    book.sales({}, {"product_code": "", "premium": 80, **ANNUAL})
    book.claims({})
    outside = book.build().output.tables["outside_cover"]
    assert outside[["item", "rows", "amount"]].values.tolist() == [["unknown", 1, 80]]
    assert told(book, "partner", "amount", code="product_unknown") == [("Air", 80)]


def test_sales_with_no_partner_keep_their_delivery(book):
    book.sales({}, {"partner": ""})
    book.claims({})
    assert book.build().column("partner", "deliveries") == ["Air", "Air", "unknown"]


def test_each_partner_has_its_own_unmatched_cost(book):
    book.sales({}, {"partner": "Bus"})
    book.claims({}, {"policy_id": "x", "paid": 70}, {"partner": "Bus", "paid": 30})
    found = told(book.build(), "partner", "cover", "amount", code="unmatched_claims")
    assert found == [("Air", "cancellation", 70), ("Bus", "cancellation", 30)]


@pytest.mark.parametrize("name", ["All", "UNASSIGNED"])
def test_a_cover_cannot_take_a_name_of_the_totals(book, name):
    book.sales({}, {})
    book.claims({}, {"cover": name})
    book.table("covers", {"product_code": "P", "cover": name})
    renamed = f"{name.lower()} (cover)"
    assert book.build().column("cover", "other_claims") == [renamed]
    assert told(book, "code", "severity", "cover") == [("cover_renamed", "low", renamed)]


@pytest.mark.parametrize(
    ("covers", "suspects"),
    [
        (["cancellation", "medical", "medical"], []),
        (["cancellation", "medical", "Cancelation"], [("cancelation", 100)]),
        (["cxl", "cxl", "medical"], [("cxl", 200)]),
    ],
)
def test_only_a_cover_that_may_be_cancellation_is_suspected(book, covers, suspects):
    book.sales({}, {}, {})
    book.claims(*({"cover": cover} for cover in covers))
    assert told(book.build(), "cover", "amount", code="unlisted_cancellation") == suspects


@pytest.mark.parametrize(("product", "sale"), [({"covers_cancellation": "no"}, {}), ({}, ANNUAL)])
def test_a_book_with_no_trip_to_cancel_hears_nothing_of_it(book, product, sale):
    book.products(product)
    book.sales(*[sale] * 200, sale | {"policy_id": "1"})
    book.claims({"cover": "medical", **VALUED}, {"cover": "baggage", "paid": 40, **VALUED})
    book.table("covers", {"product_code": "P", "cover": "medical"})
    output = book.build().output
    assert output.warnings == []  # one row in 201 is delivered twice, which is not material
    assert list(output.headline.values()) == [200, 1, 2, 140]
    assert [len(output.tables[name]) for name in ("waterfall", "partners")] == [0, 0]
    shown = typed("check", book.root).out
    assert "11,000.00  kept" in shown
    assert "140.00  kept" in shown
