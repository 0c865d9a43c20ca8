"""Which claims are an event's."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from travel_pipeline.base import Line
from travel_pipeline.errors import InputError
from travel_pipeline.pricing.catastrophe import catastrophe_load, load_warnings
from travel_pipeline.settings.pricing import PricingSettings
from travel_pipeline.stats.bursts import strongest_burst
from travel_pipeline.stats.delays import late_reports, reported_share

START, USUAL = date(2023, 1, 1), 2


def write(book, extra, **tags):
    """Two claims a day in each of two countries, and so many more on some days in Spain."""
    claims = [(day, place, {}) for day in range(365) for place in ("FR", "ES") * USUAL]
    claims += [(day, "ES", tags) for day, count in extra.items() for _ in range(count)]
    days = [START + timedelta(day) for day, _, _ in claims]
    sales = [
        {"subscription_date": day - timedelta(1 + n % 300), "departure_date": day, "country": place}
        for n, (day, (_, place, _)) in enumerate(zip(days, claims, strict=True))
    ]
    steady = [
        {"policy_count": 5000, "subscription_date": "2022-12-01", "departure_date": day}
        for day in sorted(set(days))
    ]
    book.sales(*sales, *steady)
    book.claims(
        *(
            {"declaration_date": day, "occurrence_date": day} | more
            for day, (_, _, more) in zip(days, claims, strict=True)
        )
    )
    return book


def found(book):
    with book.base.connect() as con:
        events = con.sql("SELECT event, source, country, from_date, to_date, ended FROM events")
        counts = "SELECT count(event), count_if(exceptional) FROM claims"
        return events.fetchall(), con.execute(counts).fetchall()[0]


@pytest.mark.slow
def test_two_days_in_one_country_are_found_and_their_usual_claims_stay_ordinary(book):
    write(book, {160: 40, 161: 30}).build()
    event = ("Event of 2023-06-10", "found", "ES", date(2023, 6, 10), date(2023, 6, 11), True)
    assert found(book) == ([event], (70 + 2 * USUAL, 70))
    assert found(book.build(base={"find_events": False})) == ([], (0, 0))


@pytest.mark.slow
def test_a_declaration_wins_and_a_tag_wins_over_it(book):
    write(book, {160: 40, 161: 30})
    book.table("events", {"event": "Storm", "from_date": "2023-06-09", "to_date": "2023-06-12"})
    events, counts = found(book.build())
    assert [event[:2] for event in events] == [("Storm", "declared")]
    assert counts == (70 + 4 * 2 * USUAL, 70)
    write(book, {160: 40, 161: 30}, event="Strike").build()
    assert book.column("event", "claims").count("Strike") == 70
    assert found(book)[1][1] == 70


@pytest.mark.slow
def test_a_rise_is_undecided_at_first_and_a_lasting_shift_later(book):
    write(book, dict.fromkeys(range(325, 365), 15))
    events, _ = found(book.build("2023-11"))
    assert [event[3:] for event in events] == [(date(2023, 11, 22), date(2023, 11, 30), False)]
    assert found(book.build("2023-12"))[0] == []
    write(book, dict.fromkeys(range(345, 365), 15)).build()
    assert found(book)[0] == []
    assert any("lasting shift" in warning for warning in book.output.warnings)


def test_a_column_of_causes_sets_no_claim_apart(book):
    write(book, dict.fromkeys(range(0, 365, 3), 1), event="illness").build()
    assert found(book) == ([], (0, 0))
    assert any("'illness'" in warning or '"illness"' in warning for warning in book.output.warnings)


def test_an_event_that_ends_before_it_starts_is_refused(book):
    book.sales({})
    book.table("events", {"event": "Storm", "from_date": "2023-06-09", "to_date": "2023-06-01"})
    with pytest.raises(InputError, match=r"events.csv, row 2, column to_date"):
        book.build()


@pytest.mark.parametrize("pattern", ["season", "weekly batch", "monthly batch", "clumps"])
def test_ordinary_patterns_are_no_burst(pattern):
    rng, day = np.random.default_rng(0), np.arange(1100)
    for level in (0.3, 3, 100):
        rate = level * (1.5 + np.sin(day / 58))
        rate = {
            "season": rate,
            "weekly batch": 7 * rate * (day % 7 == 0),
            "monthly batch": 30 * rate * (day % 30 == 0),
            "clumps": rate * rng.gamma(8, 1 / 8, len(day)),
        }[pattern]
        assert strongest_burst(rng.poisson(rate) * 1.0, np.ones((1, len(day))), 20) is None


@pytest.mark.parametrize("slower", [0.7, 1, 1.5])
def test_late_reports_follow_the_events_own_pace(slower):
    rng = np.random.default_rng(1)
    delay, elapsed = rng.exponential(15, 20_000).astype(int), rng.integers(0, 300, 20_000)
    share = reported_share(delay[delay <= elapsed], elapsed[delay <= elapsed])
    assert share[14] == pytest.approx(1 - np.exp(-1), abs=0.015)
    own = rng.exponential(15 * slower, 5000).astype(int)
    seen = own[own <= 25]
    late, error = late_reports(share, 19_000, seen, np.full(len(seen), 25))
    assert len(seen) + late.sum() == pytest.approx(5000, rel=0.05)
    assert 0 < error < 0.2


def test_a_load_from_a_short_thin_history_is_held_and_warned_of():
    cells = pd.DataFrame({"lag": [1, 0], "ultimate_incurred": [100, 50_100]})
    load = catastrophe_load(cells.assign(event_ultimate=[0, 50_000]), PricingSettings())
    (warning,) = load_warnings({Line("medical"): load}, PricingSettings())
    assert load == 1 and "pricing.catastrophe_load" in warning
    for setting, expected in (("none", 0), (0.05, 0.05)):
        assert catastrophe_load(cells, PricingSettings(catastrophe_load=setting)) == expected
