from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.planning.forecast.books import adding, pickup_of, unsold
from travel_pipeline.planning.volume.basis import basis_warnings, forecast_basis
from travel_pipeline.settings import Settings
from travel_pipeline.vision import Vision

JUNE = Vision(2025, 6)
AHEAD = [1, 2, 3, 4, 5, 6]
SEASON = np.array([1, 1, 1, 2, 2, 3, 4, 4, 2, 1, 1, 2])


def regular(partner, first="2023-01", last="2026-12", leads=(0, 1, 2), season=SEASON):
    """On 28 days a month, for each lead, a sale of 10 per point of the departure's season."""
    rows = [
        (month.start.replace(day=day), month.shift(lead).start.replace(day=day))
        for month in Vision.parse(first).through(Vision.parse(last))
        for lead in leads
        for day in range(1, 29)
        for _ in range(season[month.shift(lead).month - 1])
    ]
    dates = pd.DataFrame(rows, columns=["subscription_date", "departure_date"])
    return dates.apply(pd.to_datetime).assign(partner=partner, premium=10.0)


STEADY, OTHER = regular("Sun"), regular("Air")
# July has one month of sales to come, August two, and the later months all three.
TO_COME = 280 * SEASON[6:] * [1, 2, 3, 3, 3, 3]


def forecast(sales, **options):
    pickup, lines = pickup_of(pd.concat([STEADY, sales]), JUNE, **options)
    return unsold(pickup, AHEAD).loc["Air"].to_numpy(), lines[0].status


def freshness(complete_to, evidence="files"):
    row = {"scope": "Air", "table": "sales", "evidence": evidence, "late": True}
    return {"data_freshness": pd.DataFrame([row | {"complete_to": pd.Timestamp(complete_to)}])}


def test_a_steady_book_sells_what_it_did():
    assert forecast(OTHER) == (pytest.approx(TO_COME, rel=0.01), "selling")


def test_a_new_partner_takes_the_seasons_of_the_book():
    assert forecast(regular("Air", "2025-03")) == (pytest.approx(TO_COME, rel=0.15), "new")


def test_a_stray_date_does_not_start_a_partner():
    stray = OTHER.head(1)
    assert forecast(pd.concat([stray, regular("Air", "2025-03")]))[1] == "new"


def test_extracts_cut_by_departure_show_no_growth():
    cut = OTHER[OTHER["departure_date"].between("2024-06-01", "2025-07-31")]
    pickup, _ = pickup_of(cut, JUNE)
    assert unsold(pickup, AHEAD).loc["Air"].to_numpy() == pytest.approx(TO_COME, rel=0.05)


def test_a_partner_that_doubled_stays_so():
    doubled = pd.concat([OTHER, regular("Air", "2025-03")])
    assert forecast(doubled)[0] == pytest.approx(2 * TO_COME, rel=0.06)


def test_a_rate_change_is_not_growth():
    raised = OTHER.assign(premium=np.where(OTHER["subscription_date"] >= "2025-06-15", 13, 10))
    found, _ = forecast(raised, rate_changes=[("Air", date(2025, 6, 15), 0.3)])
    assert found == pytest.approx(1.3 * TO_COME, rel=0.01)


@pytest.mark.parametrize("tables", [freshness("2025-04-30"), {}])
def test_late_extracts_are_forecast_with_the_rest(tables):
    found, status = forecast(regular("Air", last="2025-04"), tables=tables)
    assert (found, status) == (pytest.approx(3 * 280 * SEASON[6:], rel=0.01), "late")


def test_a_partner_silent_for_three_months_has_stopped_unless_the_settings_say():
    silent = regular("Air", last="2025-03")
    found, status = forecast(silent, tables=freshness("2025-03-31"))
    assert (found.sum(), status) == (0, "stopped")
    found, status = forecast(silent, tables=freshness("2025-03-31", "setting"))
    assert (found, status) == (pytest.approx(3 * 280 * SEASON[6:], rel=0.01), "late")


def test_a_closed_season_is_no_stop():
    winter = np.array([4, 4, 4, 0, 0, 0, 0, 0, 0, 0, 0, 4])
    found, status = forecast(regular("Air", leads=[0], season=winter))
    assert status == "selling"
    assert found == pytest.approx(280 * winter[6:], rel=0.15, abs=60)


def test_an_end_date_stops_the_sales_but_not_their_departures():
    settings = {"forecast": {"partners": {"AIR": {"end_date": date(2025, 9, 15)}}}}
    found, status = forecast(OTHER, settings=settings)
    expected = 280 * SEASON[6:] * [1, 2, 2.5, 1.5, 0.5, 0]
    assert (found, status) == (pytest.approx(expected, rel=0.02), "ending")


def test_a_set_growth_is_met_exactly_and_an_unknown_name_is_told():
    settings = {"forecast": {"partners": {"Air": {"growth": 0.2}, "Sky": {"growth": 0}}}}
    pickup, lines = pickup_of(pd.concat([STEADY, OTHER]), JUNE, settings)
    basis = forecast_basis(pickup, lines)
    year = 3 * 280 * SEASON.sum()
    assert basis["next_12_months"].tolist() == [
        pytest.approx(1.2 * year),
        pytest.approx(year, 0.01),
    ]
    assert pickup.unsold[0, pickup.bookings.sold_in > 12].sum() == pytest.approx(1.44 * year)
    (warning,) = basis_warnings(basis, lines, Settings.model_validate(settings))
    assert "names Sky" in warning


def slump(start, end):
    """A quarter of the usual sales for those departures, with the period in the settings."""
    both = pd.concat([STEADY, OTHER], ignore_index=True)
    during = both["departure_date"].between(str(start), str(end))
    sales = both[~during | (both["subscription_date"].dt.day % 4 == 0)]
    pickup, _ = pickup_of(
        sales, JUNE, {"base": {"abnormal_periods": [{"start": start, "end": end}]}}
    )
    return unsold(pickup, AHEAD).loc["Air"].to_numpy()


def test_an_abnormal_period_is_not_repeated():
    assert slump(date(2024, 7, 1), date(2024, 12, 31)) == pytest.approx(TO_COME, rel=0.04)


def test_an_abnormal_period_that_goes_on_sells_as_it_has():
    expected = TO_COME * [0.25, 0.25, 0.25, 1, 1, 1]
    assert slump(date(2025, 3, 1), date(2025, 9, 30)) == pytest.approx(expected, rel=0.04)


def test_a_hole_in_the_extracts_is_not_repeated():
    days = pd.to_datetime(["2024-08-01", "2024-09-30"])
    hole = {"scope": "Air", "table": "sales", "first_day": days[0], "last_day": days[1]}
    sales = OTHER[~OTHER["subscription_date"].between(*days)]
    found, _ = forecast(sales, tables={"data_holes": pd.DataFrame([hole])})
    assert found == pytest.approx(TO_COME, rel=0.03)


def test_a_book_sold_on_the_day_has_nothing_in_hand():
    pickup, _ = pickup_of(regular("Air", leads=[0]), JUNE)
    assert unsold(pickup, AHEAD).loc["Air"].to_numpy() == pytest.approx(280 * SEASON[6:], rel=0.08)


def test_a_young_book_goes_on_at_its_level_with_a_warning():
    pickup, lines = pickup_of(regular("Air", "2025-03", season=np.full(12, 2)), JUNE)
    assert unsold(pickup, [3, 12]).loc["Air"].to_numpy() == pytest.approx(3 * 560, rel=0.05)
    (warning,) = basis_warnings(forecast_basis(pickup, lines), lines, Settings())
    assert "4 month(s)" in warning


def test_outcomes_centre_on_the_forecast_and_widen_with_time():
    pickup, _ = pickup_of(OTHER, JUNE)
    ((_, draws),) = pickup.outcomes(adding(pickup, [5, 17]), 4000, np.random.default_rng(0))
    assert draws.mean(axis=1) == pytest.approx(unsold(pickup, [5, 17]).loc["Air"], rel=0.01)
    # November has 84 sales, whose number alone varies by 11%.
    near, far = draws.std(axis=1) / draws.mean(axis=1)
    assert 84**-0.5 < near < far
