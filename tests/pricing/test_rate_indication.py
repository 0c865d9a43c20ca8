"""The rate indication, on a book whose true loss ratio at the old rates is 50% for everyone."""

from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from travel_pipeline.account.cancellation_experience import DRAWN
from travel_pipeline.account.cover_experience import uneven_terms

from tests.pricing.books import VISION, base_of, losses_of, sales_of
from tests.support import QUICK_SETTINGS
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.store import database
from travel_pipeline.vision import Vision
from travel_pipeline.workflow import stages
from travel_pipeline.workflow.monthly_close import MonthlyClose, Step

pytestmark = pytest.mark.slow
TINY = {f"Tiny {n}": 60 for n in range(6)}
RISE = "2025-07-01"
# Commission takes 30%, which leaves 65% of the target for claims.
TRUE_CHANGE = 0.5 / 0.65 - 1


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    root = tmp_path_factory.mktemp("indication")
    sales = sales_of({"Risen": 24_000, "Unlisted": 3000, "Steady": 3000, **TINY})
    sales.loc[:500, "partner"] = "Mute"
    risen = sales["partner"].isin(["Risen", "Unlisted"]) & (sales["subscription_date"] >= RISE)
    sales["premium"] = (sales["premium"] * np.where(risen, 1.3, 1)).round(2)
    change = {"effective_date": RISE, "rate_change": "30%"}
    changes = [change | {"partner": "RISEN"}, change | {"partner": "Nobody"}]
    changes.append(change | {"partner": "Steady", "effective_date": "2026-01-01"})
    paid = losses_of(sales) * (sales["partner"] != "Mute")
    freak = (sales["partner"] == "Steady") & (sales["departure_date"] < "2025-06-01") & (paid > 0)
    paid[freak.idxmax()] = 500_000
    base_of(root, sales, paid, rate_changes=changes)
    (root / "travel.toml").write_text(QUICK_SETTINGS + "[pricing]\nchallenger = false\n")
    with MonthlyClose.open(Portfolio(root), Vision.parse(VISION)) as close:
        outputs = map(close.output, (stages.rate_indication, stages.loss_ratio, stages.tariff))
        return [*outputs, close]


@pytest.fixture(scope="module")
def partners(closed):
    return (
        closed[0]
        .tables["rate_indication"]
        .query("level == 'partner' and cover == 'all'")
        .set_index("scope")
    )


def test_a_rise_already_taken_is_not_asked_for_again(partners):
    risen, true = partners.loc["Risen"], (1 + TRUE_CHANGE) / 1.3 - 1
    assert risen["rate_change"] == pytest.approx(true, abs=0.05)
    assert risen["low"] < true < risen["high"]
    assert partners["on_level_factor"]["Steady"] == 1 < risen["on_level_factor"] < 1.3


def test_equal_risks_with_a_few_claims_get_nearly_the_same_change(partners):
    tiny = partners.loc[list(TINY)]
    assert np.ptp(tiny["experience_loss_ratio"]) > 0.3
    assert np.ptp(tiny["rate_change"]) < 0.1
    assert tiny["rate_change"].mean() == pytest.approx(TRUE_CHANGE, abs=0.07)


def test_a_partner_that_sent_no_claim_gets_no_change_and_the_reason(closed, partners):
    assert partners.loc["Mute", ["rate_change", "low", "high", "premium_change"]].isna().all()
    assert partners["tariff_loss_ratio"]["Mute"] == pytest.approx(0.5, abs=0.07)
    assert "No claim" in partners["remark"]["Mute"] and "Few claims" in partners["remark"]["Tiny 0"]
    assert "Mute" not in set(closed[0].tables["rate_bridge"]["scope"])


def test_one_outsized_claim_sways_neither_the_tariff_nor_the_experience(closed, partners):
    """It is six times all else that its partner claimed."""
    steady = partners.loc["Steady"]
    assert steady["tariff_loss_ratio"] == pytest.approx(0.5, abs=0.07)
    assert steady["rate_change"] == pytest.approx(TRUE_CHANGE, abs=0.1)
    for output in closed[0], closed[2]:
        assert any("outsized" in text and "500,000" in text for text in output.warnings)


def test_the_columns_multiply_out(partners):
    partners = partners.drop("Mute")
    own = partners.eval("experience_loss_ratio / on_level_factor * trend_factor")
    weight = partners["credibility"]
    expected = weight * own + (1 - weight) * partners["tariff_loss_ratio"]
    np.testing.assert_allclose(partners["expected_loss_ratio"], expected, rtol=1e-6)
    np.testing.assert_allclose(partners["rate_change"], expected / 0.65 - 1, rtol=1e-6)


def test_only_unlisted_steps_and_unknown_partners_are_warned_of(closed):
    _, stranger, step = closed[0].warnings
    assert "Nobody" in stranger
    assert step.startswith("Unlisted") and "+30% around 2025-07" in step


def test_the_bridge_joins_the_two_other_figures_to_the_indication(closed, partners):
    steps = (
        closed[0]
        .tables["rate_bridge"]
        .query("scope == 'Risen' and cover == 'all'")
        .set_index("bridge_step")
    )
    year = closed[1].tables["loss_ratio_totals"].query("scope == 'Risen' and period == '2025'")
    review = closed[2].tables["premium_review"].query("scope == 'Risen' and factor == 'all'")
    first, last = pd.concat([year, review])["rate_change"]
    assert steps["rate_change"].iloc[0] == first
    assert first + steps["change"].sum() == pytest.approx(last)
    assert steps["rate_change"]["indication"] == partners["rate_change"]["Risen"]


def test_a_sample_of_a_large_book_gives_nearly_the_figures_of_the_whole(closed, tmp_path):
    with patch.dict(DRAWN, drawn=4000, fewest_drawn=1000):
        drawn = stages.rate_indication.compute(Step(closed[3], "", tmp_path))
    drawn, whole = drawn.tables["rate_indication"], closed[0].tables["rate_indication"]
    assert not drawn["tariff_loss_ratio"].equals(whole["tariff_loss_ratio"])
    for column in ("tariff_loss_ratio", "expected_loss_ratio"):
        np.testing.assert_allclose(drawn[column], whole[column], rtol=0.01)
    np.testing.assert_allclose(drawn["net_premium"], whole["net_premium"], rtol=1e-12)


def test_other_covers_whose_terms_differ_are_named():
    with database.connect() as con:
        con.execute(
            "CREATE TABLE covers AS FROM (VALUES "
            "('baggage', 50, NULL, 900), ('baggage', 50, 0, NULL),"
            "('medical', 0, 0, NULL), ('medical', NULL, NULL, NULL), ('cancellation', 1, 0, 5),"
            "('cancellation', 2, 0, 5)) AS given (cover, excess_amount, excess_rate, \"limit\")"
        )
        (warning,) = uneven_terms(con)
    assert "baggage" in warning
