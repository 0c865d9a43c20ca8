"""Claims that match no policy, in a book whose partners are all alike but for their extracts."""

from datetime import date, timedelta

import pytest
from pytest import approx

from tests.account.test_multi_risk_close import published
from tests.account.test_whole_account import VISION
from tests.projection.portfolios import claim, sale, write_inbox

pytestmark = pytest.mark.slow
LAST_DELIVERED = date(2024, 10, 10)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Each month 200 policies of 100 depart: 20 cancel for 200, and 40 lose a bag of 150.

    `late` has sent its claims, but no sale since early October. One in ten of the claims of
    `sloppy` has a wrong policy number.
    """
    sales, claims = [], []
    for month in VISION.shift(-23).through(VISION.shift(2)):
        for partner in ("prompt", "late", "sloppy"):
            for place in range(200):
                number, departs = len(sales), month.start + timedelta(place * 28 // 200)
                sold = departs - timedelta(20 + place % 13 * 9)
                sales.append(sale(number, partner, sold, departs, premium=100))
                wrong = {"policy_id": f"x{number}"} if partner == "sloppy" and place < 20 else {}
                wrong["departure_date"] = departs
                if place % 10 == 0:
                    claims.append(claim(number, partner, departs, 200, **wrong))
                elif place % 10 < 3:
                    claims.append(claim(number, partner, departs, 150, cover="baggage", **wrong))
    delivered = [
        row
        for row in sales
        if row["partner"] != "late" or row["subscription_date"] <= LAST_DELIVERED
    ]
    return published(write_inbox(tmp_path_factory.mktemp("late"), delivered, claims))


@pytest.mark.parametrize("partner", ["late", "sloppy"])
@pytest.mark.parametrize(("cover", "cost"), [("cancellation", 0.2), ("baggage", 0.3)])
def test_the_indication_sets_claims_against_the_premium_that_they_are_on(
    results, partner, cover, cost
):
    rows = results["rate_indication"].set_index(["scope", "cover"]).loc[partner]
    share = rows["net_premium"][cover] / rows["net_premium"]["all"]
    found = rows.loc[cover, ["experience_loss_ratio", "tariff_loss_ratio", "expected_loss_ratio"]]
    assert (found * share).tolist() == approx([cost] * 3, rel=0.03)


def test_the_forecast_counts_the_claims_on_undelivered_sales_once(results):
    years = results["forecast_totals"].query("scope == 'late'").set_index("period")
    assert years["unsold_net_premium"]["2024"] > 10_000
    assert years["loss_ratio"][["2024", "2025"]].tolist() == approx([0.5, 0.5], rel=0.02)
