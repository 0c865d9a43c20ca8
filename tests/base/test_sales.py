import pytest

from travel_pipeline.errors import InputError, NotEnoughHistory


def test_a_later_extract_applies_from_its_date(book):
    book.sales({"extract_date": "2023-01-31"}, name="first.csv")
    book.sales({"extract_date": "2023-03-31", "premium": 66}, name="second.csv")
    assert book.build("2023-02").column("premium") == [55]
    assert book.dispositions("sales")["after_vision"] == (1, 66)
    assert book.build("2023-03").column("premium") == [66]
    assert book.dispositions("sales")["superseded"] == (1, 55)


def test_history_in_one_late_extract_counts_from_subscription(book):
    book.sales({"extract_date": "2024-06-30"})
    assert book.build().column("policy_id") == ["1"]
    with pytest.raises(NotEnoughHistory):
        book.build(base={"late_extracts": "wait"})


def test_sales_without_identifier_count_once_per_delivery(book):
    book.sales({"policy_id": None}, {"policy_id": None}, name="a.csv")
    book.sales({"policy_id": None}, {"policy_id": None}, name="b.csv")
    assert len(set(book.build().column("policy_key"))) == 2
    assert book.dispositions("sales")["duplicate"] == (2, 110)


def test_trip_cost_repairs_apply_in_order(book):
    band = {"product_code": "P", "premium": 20, "trip_cost_from": 200, "trip_cost_to": 400}
    book.table("price_bands", band, band | {"country": "DE", "trip_cost_to": 600})
    book.table(
        "penalties",
        {"min_days_before": 0, "penalty_rate": 1},
        {"partner": "air", "min_days_before": 0, "penalty_rate": 0.5},
        {"partner": "air", "min_days_before": 30, "penalty_rate": 0.1, "minimum_amount": 100},
    )
    book.sales(
        {"trip_cost": None, "premium": 20},
        {"trip_cost": 0},
        {"trip_cost": -5},  # its claim is the flat minimum, which says nothing of the trip
        {"trip_cost": None, "premium": 20, "country": "DE"},
        {"trip_cost": None, "partner": "Sea"},
        {"trip_cost": 800},
        {"trip_cost": 2000, "partner": "Rail"},
    )
    book.claims({}, {}, {"declaration_date": "2023-01-10"})
    book.build()
    assert book.column("trip_cost") == [300, 200, 800, 400, 1400, 800, 2000]
    assert book.column("trip_cost_rule")[:5] == [
        *("price_band", "penalty", "partner_mean", "price_band", "portfolio_mean")
    ]


def test_a_claim_never_shapes_its_own_rating_factors(book):
    book.table("penalties", {"min_days_before": 0, "penalty_rate": 1})
    book.sales({"trip_cost": None}, {"trip_cost": None}, {})
    book.claims({})
    book.build()
    assert book.column("rated_trip_cost")[:2] == [1000, 1000]
    assert book.column("trip_cost_band")[:2] == ["unknown", "unknown"]


def test_date_traveller_and_country_repairs(book):
    book.sales(
        {"travellers": 3},  # 60 days
        {"subscription_date": "2023-03-12", "travellers": 3},  # negative, so 0
        {"subscription_date": None, "travellers": 0, "benef_numBenef": 5},
        {"subscription_date": "2023-01-31", "travellers": None, "country": None},  # 30 days
    )
    book.claims({})
    book.build()
    assert book.column("booking_window") == [60, 0, 30, 30]
    assert book.column("travellers") == [3, 3, 5, 3]
    assert book.column("country") == ["FR", "FR", "FR", "unknown"]
    assert book.output.tables["repairs"].policies.sum() == 5
    cells = book.output.tables["completeness"].set_index(["table", "column"])
    assert cells.loc["sales", "travellers"][["empty", "zero", "negative"]].tolist() == [1, 1, 0]
    book.build(base={"negative_booking_window": "leave_out", "missing_country": "leave_out"})
    assert book.column("for_fitting") == [True, False, True, False]


def test_the_waterfall_leaves_rows_out_of_fitting_but_in_the_base(book):
    book.sales(
        {},
        {"product_code": "X"},
        {"premium": None},
        {"departure_date": "2023-07-14"},
        {"partner": "Sea"},
    )
    book.claims({})
    book.build(base={"abnormal_periods": [{"start": "2023-07-01", "end": "2023-07-31"}]})
    assert book.column("disposition") == [
        *("in_scope", "product_unknown", "premium_missing", "abnormal_period"),
        "partner_without_claims",
    ]
    assert book.column("commission_rate")[1] == 0.3
    steps = book.output.tables["waterfall"].query("level == 'global'")
    assert steps.policies_left.tolist() == [5, 5, 4, 3, 3, 3, 2, 2, 1, 1]
    assert steps.premium_left.tolist() == [220, 220, 165, 165, 165, 165, 110, 110, 55, 55]


def test_product_terms_follow_the_subscription_date(book):
    promotion = {"valid_from": "2023-02-01", "valid_to": "2023-02-14", "commission_rate": 0.5}
    book.products({"valid_from": "2023-01-01"}, promotion)
    days = ["2022-12-31", "2023-01-31", "2023-02-14", "2023-02-15"]
    book.sales(*({"subscription_date": day, "product_code": " p"} for day in days))
    book.build()
    assert book.column("commission_rate")[1:] == [0.3, 0.5, 0.3]
    assert book.column("disposition")[0] == "product_unknown"


def test_a_partner_has_one_spelling_and_one_segment(book):
    book.products({}, {"product_code": "Q", "segment": "resort"})
    book.sales({}, {}, {"partner": "AIR", "product_code": "Q"}, {"partner": None})
    book.build()
    assert book.column("partner") == ["Air", "Air", "Air", "unknown"]
    assert book.column("segment") == ["airline", "airline", "airline", "unknown"]
    assert any("Air (airline)" in warning for warning in book.output.warnings)


def test_client_target_ranks_partners_by_cost(book):
    costs = {"A": 100, "B": 1000, "C": 5000}
    book.sales(*({"partner": name, "trip_cost": cost} for name, cost in costs.items()))
    assert book.build().column("client_target") == ["low_cost", "medium", "premium"]


def test_bands_and_extra_factors(book):
    book.products({"it's": "x'y"})
    book.sales(*({"trip_cost": 100 * n, "age": 20 * n, "country": "FR"} for n in range(1, 5)))
    factors = {"trip_cost_band": 2, "extra": ["age", "it's"], "extra_bands": {"age": [40]}}
    book.build(factors=factors)
    assert book.column("trip_cost_band") == ["under 300"] * 2 + ["300 and over"] * 2
    assert book.column("age") == ["under 40"] + ["40 and over"] * 3
    assert book.base.factors["it's"].levels == ("x'y",)
    assert book.base.factors["booking_window_band"].levels == ("56 to 89",)


def test_an_extra_factor_that_no_file_has_is_an_error(book):
    book.sales({})
    with pytest.raises(InputError, match=r"chanel.*factors.extra"):
        book.build(factors={"extra": ["chanel"]})


def test_the_test_sample_is_stratified(book):
    book.sales(*[{}] * 3000)
    book.claims(*[{}] * 50)
    book.build()
    assert sum(book.column("claims = 1 AND sample = 'test'")) == 10
    assert sum(book.column("claims = 0 AND sample = 'test'")) == pytest.approx(590, abs=60)
