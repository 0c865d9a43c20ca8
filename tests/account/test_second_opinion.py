"""The methods' weights and the model error, on arrays."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from travel_pipeline.account.model_error import model_errors
from travel_pipeline.account.second_opinion import past_misses
from travel_pipeline.account.track_record import PRIOR_WEIGHTS, Record
from travel_pipeline.settings.provisions import METHODS
from travel_pipeline.stats.large_losses import fit_large_losses

ALLOWED, QUIET = np.ones((4, 1), bool), np.zeros((4, 1))


def record(errors, revisions=(0, 0, 0, 0), replays=3):
    """One partner, with 100 unpaid at each replay."""
    errors, revisions = (
        np.tile(np.array(a)[:, None], (replays, 1, 1)) for a in (errors, revisions)
    )
    return Record(errors, revisions, np.full((replays, 1), 100.0))


def test_equal_records_leave_the_prior_weights():
    assert record([8, -8, 8, -8]).weights(QUIET, ALLOWED)[:, 0] == approx(PRIOR_WEIGHTS)


def test_with_no_replay_our_method_has_all_the_weight():
    assert record([9, 0, 0, 0], replays=0).weights(QUIET, ALLOWED)[:, 0].tolist() == [1, 0, 0, 0]


@pytest.mark.parametrize(("replays", "odds"), [(1, 10), (3, 100)])
def test_a_longer_record_counts_for_more(replays, odds):
    """With luck's 5%, a miss of 15% has ten times the variance of none."""
    weights = record([0, 15, 0, 0], replays=replays).weights(QUIET, ALLOWED)[:, 0]
    assert weights[2] / weights[1] == approx(odds, rel=0.001)


def test_a_method_that_keeps_correcting_itself_loses_weight():
    weights = record([0, 0, 0, 0], [0, 15, 0, 0]).weights(QUIET, ALLOWED)[:, 0]
    assert weights[2] / weights[1] == approx(100, rel=0.001)


def test_a_misled_method_has_no_weight_whatever_its_record():
    allowed = np.array([[True], [True], [False], [False]])
    assert record([20, 20, 0, 0]).weights(QUIET, allowed)[:, 0] == approx([2 / 3, 1 / 3, 0, 0])


def spread(partners=20, missed=0.0, whole=0.0, gap=0.0):
    """Partners of 1,000, give or take 50: their mean standard error, and the portfolio's."""
    index = pd.MultiIndex.from_product([range(partners), METHODS], names=["partner", "method"])
    rows = index.to_frame(index=False).assign(cover="medical", ours=1000.0, record=whole)
    rows["past_gap"] = gap * (rows["method"] == "cape_cod")
    rows = rows.assign(
        claims_provision=1000 + rows["past_gap"],
        weight=0.5 * rows["method"].isin(["development", "cape_cod"]),
        missed_squared=(1000 * missed) ** 2,
        unpaid_squared=1000**2,
    )
    rng = np.random.default_rng(0)
    gaps = rng.normal(0, 50, (partners, 20_000))
    gaps += model_errors(past_misses(rows), gaps, rng)
    assert np.abs(gaps.mean(axis=1)).max() < 10
    return gaps.std(axis=1).mean(), gaps.sum(axis=0).std()


def test_replays_within_the_models_own_error_widen_nothing():
    assert spread(missed=0.04, whole=0.01) == approx((50, 50 * 20**0.5), rel=0.02)


def test_partners_misses_widen_their_intervals_and_offset_in_the_total():
    assert spread(missed=0.2) == approx((200, 200 * 20**0.5), rel=0.05)


def test_the_portfolios_miss_is_common_to_its_partners():
    assert spread(whole=0.1)[1] == approx(2000, rel=0.03)


def test_methods_that_disagree_widen_the_interval():
    assert spread(gap=240) == approx((130, np.hypot(20 * 120, 50 * 20**0.5)), rel=0.02)


def test_the_cut_does_not_hide_a_rise_in_cost():
    costs = np.random.default_rng(0).lognormal(5, 1.2, 4000)
    large = fit_large_losses(costs)
    before, after = (np.minimum(costs * rise, large.threshold).mean() for rise in (1, 1.3))
    assert after / before < 1.25
    loaded = after * (1 + large.load_at(np.array(after / before)))
    assert loaded / (before * (1 + large.loading)) == approx(1.3, abs=0.02)
