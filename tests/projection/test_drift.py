"""Books whose claims change their habits, and the replays that judge the model."""

from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from tests.projection.portfolios import claim, sale, settings_of, write_inbox
from tests.support import policy_base
from travel_pipeline.base import Line
from travel_pipeline.projection.development import replay
from travel_pipeline.projection.development.outlook import look_ahead
from travel_pipeline.projection.experience import read_experience
from travel_pipeline.projection.reserves.open_claims import _inflation, _Record
from travel_pipeline.projection.troubles.freshness import read_freshness
from travel_pipeline.vision import Vision

VISION = Vision(2024, 6)


def medical(root, life, months=24, policies=400):
    """Every fourth policy claims. `life(place, lag)` lists its (days later, paid, reserve)."""
    sales, claims = [], []
    for lag in range(months):
        for place in range(policies):
            day = VISION.shift(-lag).start + timedelta(place % 27)
            sales.append(sale(len(sales), "alpha", day - timedelta(place // 27), day))
            steps = life(place // 4, lag) if place % 4 == 0 else []
            claims += [
                claim(len(sales) - 1, "alpha", day + timedelta(steps[0][0]), paid, reserve=reserve)
                | {"cover": "medical", "occurrence_date": day}
                | {"valuation_date": day + timedelta(days)}
                for days, paid, reserve in steps
            ]
    return write_inbox(root, sales, claims)


def outlook_of(root, vision=VISION):
    settings = settings_of(methods=[])
    base = policy_base(root, vision, settings).of(Line("medical", False))
    experience = read_experience(base, settings)
    return experience, look_ahead(experience, read_freshness(experience))


@pytest.mark.slow
def test_claims_that_come_sooner_are_not_read_as_more_claims(tmp_path):
    """Of each month's 100 claims, those that take five months fall from 50 to 15."""

    def life(place, lag):
        return [(150 if place * 37 % 100 < (50 if lag > 13 else 15) else 2 + place % 20, 100, 0)]

    experience, outlook = outlook_of(medical(tmp_path, life))
    ultimate = experience.cells["claims"] + outlook.undeclared.claims
    assert ultimate[experience.cells["lag"] < 5].mean() == approx(100, rel=0.06)


@pytest.mark.slow
def test_a_replay_gives_what_that_vision_gave(tmp_path, monkeypatch):
    """Two claims in three are refused later, and the replay takes a sample of the policies."""

    def life(place, lag):
        return [(5 + place % 50, 0, 300), (70 + place % 50, 200 * (place % 3 == 0), 0)]

    monkeypatch.setattr(replay, "MOST_POLICIES", 1500)
    monkeypatch.setattr(replay, "MONTHS_BACK", (2,))
    root = medical(tmp_path, life, months=14)
    then, outlook = outlook_of(root, VISION.shift(-2))
    departed = then.cells["lag"] >= 0
    replayed = replay.replays(outlook_of(root)[0])["ultimate"].sum()
    gap = replayed - outlook.ultimate(then)[departed].sum()
    assert abs(gap) < 0.05 * outlook.undeclared.cost[departed].sum()


@pytest.mark.slow
def test_dates_known_only_to_the_month_do_not_make_groups(tmp_path):
    rng, sales, claims = np.random.default_rng(0), [], []
    for month in VISION.shift(-17).through(VISION):
        for later in rng.geometric(0.5, 100) - 1:
            sales += [sale(len(sales) + n, "alpha", month.start, month.start) for n in range(3)]
            claims.append(claim(len(sales) - 1, "alpha", month.shift(int(later)).start, 100))
    root = write_inbox(tmp_path, sales, [row | {"cover": "medical"} for row in claims])
    assert outlook_of(root)[1].model.history.group_size[0] < 3


@pytest.mark.parametrize(("size", "upheld"), [(0.1, 0.0), (0.0, -0.1)])
def test_inflation_counts_a_change_in_size_or_in_the_share_upheld_once(size, upheld):
    rng = np.random.default_rng(0)
    years = -rng.integers(0, 36, 200_000) / 12
    cost = rng.lognormal(size * years) * (rng.random(len(years)) < 0.5 * np.exp(upheld * years))
    assert _inflation(cost, years, np.zeros(len(years))) == approx(size + upheld, abs=0.015)


def test_one_review_of_old_files_does_not_compound_over_the_ages():
    """At each of ten ages, a small handler's reserves came to ten times what was expected."""
    record, handler = _Record(np.ones(2)), np.repeat([0, 1], [200, 20])
    reading = np.where(handler, 1.0, 100.0)
    for _ in range(10):
        outcome = reading * record.adequacy[handler] * np.where(handler, 10, 1)
        record = record.after(handler, outcome, reading, np.zeros(len(handler)))
    assert record.adequacy == approx([1, 2], rel=0.1)
