"""Two partners, small enough to check on paper.

Every policy has a trip cost of 1,000 and a premium of 110, which is 100 net of tax.

| Departure | Lag at 2024-06 | alpha: policies, cost | beta: policies, cost |
| 2024-02   | 4              | 10, 300               |                      |
| 2024-03   | 3              | 10, 100               | 5, 600               |
| 2024-04   | 2              | 10, 400               |                      |
| 2024-06   | 0              | 10, 100               |                      |
| 2024-08   | -2             | 10, 50                | 5, 0                 |

So alpha's IPTC is 400 / 20,000 = 2% and beta's is 600 / 5,000 = 12%.
"""

from itertools import count

import numpy as np
import pytest
from pytest import approx

from tests.projection.portfolios import claim, close, rows_of, sale, settings_of, write_inbox

MONTHS = [
    ("alpha", "2024-02", 10, 300, "2024-02-10"),
    ("alpha", "2024-03", 10, 100, "2024-03-20"),
    ("alpha", "2024-04", 10, 400, "2024-04-10"),
    ("alpha", "2024-06", 10, 100, "2024-06-10"),
    ("alpha", "2024-08", 10, 50, "2024-06-20"),
    ("beta", "2024-03", 5, 600, "2024-03-10"),
    ("beta", "2024-08", 5, 0, None),
]
RATES = {"tax_rate": 0.1, "commission_rate": 0.3, "broker_rate": 0.05, "expense_rate": 0.1}
ROLLING = {"selected": "rolling_average", "methods": ["rolling_average"]}


def worked_inbox(root, more_sales=(), more_claims=()):
    sales, claims, numbers = list(more_sales), list(more_claims), count()
    for partner, month, policies, cost, declared in MONTHS:
        own = [next(numbers) for _ in range(policies)]
        sales += [sale(number, partner, "2024-01-05", f"{month}-15") for number in own]
        claims += [claim(own[0], partner, declared, cost)] if cost else []
    return write_inbox(root, sales, claims, profit_share_rate=0.2, **RATES)


@pytest.fixture(scope="module")
def june(tmp_path_factory):
    return close(worked_inbox(tmp_path_factory.mktemp("worked")), "2024-06", settings_of(**ROLLING))


def test_projection(june):
    alpha = rows_of(june, "projection", "alpha")
    blends = [0.75 * 400 + 0.25 * 200, 0.25 * 100 + 0.75 * 200]
    assert alpha["ultimate_incurred"].tolist() == approx([300, 100, *blends, 200])
    assert alpha["status"].tolist() == ["stable", "stable", "developing", "developing", "future"]
    assert alpha.loc["2024-04", "iptc"] == approx(0.035)
    august = rows_of(june, "projection", "all").loc["2024-08"]
    assert august[["policies", "trip_cost", "ultimate_incurred"]].tolist() == [15, 15_000, 800]


def test_loss_ratio_and_combined_ratio(june):
    alpha = rows_of(june, "loss_ratio", "alpha")
    # The year: 5,000 of premium, 1,125 of claims and 2,250 of charges leave 1,625, of which 20%.
    assert alpha["profit_share"].tolist() == approx([65] * 5)
    april = alpha.loc["2024-04"]
    assert april[["net_premium", "commission", "expenses"]].tolist() == approx([1000, 350, 100])
    assert april[["observed_loss_ratio", "loss_ratio"]].tolist() == approx([0.4, 0.35])
    assert april["combined_ratio"] == approx(0.35 + 0.45 + 0.065)
    assert alpha.loc["2024-08", "earned_premium"] == 0
    assert np.isnan(alpha.loc["2024-08", "observed_loss_ratio"])
    # Beta loses money, so it gets no share.
    assert rows_of(june, "loss_ratio", "beta")["combined_ratio"].tolist() == approx([1.65, 1.65])


def test_year_totals_and_rate_change(june):
    whole, alpha, beta = (
        rows_of(june, "loss_ratio_totals", scope, "period").loc["2024"]
        for scope in ("all", "alpha", "beta")
    )
    assert whole["loss_ratio"] == approx(2325 / 6000)
    assert whole["combined_ratio"] == approx((2325 + 2700 + 325) / 6000)
    assert whole[["unearned_premium", "cost_not_yet_known"]].tolist() == approx([1500, 775])
    assert whole["break_even_loss_ratio"] == approx(0.55)
    # To keep 5% after sharing a fifth, the result must be 6.25% and the loss ratio 48.75%.
    assert alpha["rate_change"] == approx(0.225 / 0.4875 - 1)
    assert beta["rate_change"] == approx(1.2 / 0.4875 - 1)
    # Together only alpha makes a profit: 2325 + 2700 f + 0.2 (2750 f - 1125) = 0.95 x 6000 f.
    assert whole["rate_change"] == approx(2100 / 2450 - 1)


def test_windows(tmp_path):
    output = close(worked_inbox(tmp_path), "2024-07", settings_of(window_months=2, **ROLLING))
    windows = rows_of(output, "iptc_windows", "alpha", "window_months")["iptc"]
    assert windows.to_dict() == approx({2: 500 / 20_000, 6: 800 / 30_000, 12: 800 / 30_000})
    assert rows_of(output, "projection", "alpha").loc["2024-08", "ultimate_incurred"] == approx(250)


def test_an_abnormal_month_is_out_of_the_average_and_keeps_its_cost(tmp_path):
    base = {"abnormal_periods": [{"start": "2024-03-01", "end": "2024-03-31"}]}
    output = close(worked_inbox(tmp_path), "2024-06", settings_of(base, window_months=1, **ROLLING))
    alpha, beta = (rows_of(output, "projection", name) for name in ("alpha", "beta"))
    assert alpha.loc[["2024-03", "2024-08"], "ultimate_incurred"].tolist() == approx([100, 300])
    assert beta.loc["2024-08", "ultimate_incurred"] == approx(150)
    assert output.tables["projection_fallbacks"]["scope"].tolist() == ["beta"]


@pytest.fixture(scope="module")
def later(tmp_path_factory):
    """In July alpha sells 10 more policies for August; an old and a new policy then claim."""
    sales = [sale(100 + number, "alpha", "2024-07-05", "2024-08-15") for number in range(10)]
    claims = [claim(41, "alpha", "2024-07-10", 70), claim(100, "alpha", "2024-07-12", 900)]
    claims.append(claim(56, "beta", "2024-07-20", 90_000))
    root, earlier = worked_inbox(tmp_path_factory.mktemp("later"), sales, claims), {}
    settings = settings_of(selected="rolling_average", methods=["development"])
    june = close(root, "2024-06", settings, earlier)
    return june, *(close(root, month, settings, dict(earlier)) for month in ("2024-07", "2024-11"))


def test_backtest_counts_only_the_policies_that_were_sold(later):
    june, july, november = later
    assert june.tables["backtest"].empty
    assert june.tables["backtest"].dtypes.equals(july.tables["backtest"].dtypes)
    assert set(july.tables["backtest"]["departure_month"]) == {"2024-04"}
    alpha = rows_of(november, "backtest", "alpha", method="rolling_average")
    assert alpha["actual"].to_dict() == {"2024-04": 400, "2024-06": 100, "2024-08": 120}
    assert alpha["error"].tolist() == approx([-50, 75, 80])
    assert alpha["lag"].tolist() == [2, 0, -2]
    assert alpha["within_interval"].all()
    beta = rows_of(november, "backtest", "beta", method="rolling_average")
    assert not beta.loc["2024-08", "within_interval"]
    assert (
        rows_of(november, "backtest", "beta", method="development")["within_interval"].isna().all()
    )


def test_backtest_scores_and_recommendation(later):
    summary = rows_of(later[2], "backtest_summary", "all", "method")
    rolling = summary.loc["rolling_average"]
    assert rolling["partner_weighted_error"] == approx((50 + 75 + 80 + 89_400) / 90_620)
    assert rolling["weighted_error"] == approx((50 + 75 + 89_320) / 90_620)
    assert rolling["bias"] == approx(1325 / 90_620 - 1)
    assert rolling["coverage"] == approx(2 / 3)
    best = summary["partner_weighted_error"].idxmin()
    assert summary.index[summary["recommended"]].tolist() == [best]


def test_movement(later):
    june, july, _ = later
    moved = rows_of(july, "movement", "alpha", "period")
    # April became stable with no further claim, where June's blend had put it 50 lower.
    parts = ["previous_ultimate", "new_sales", "experience", "change_of_estimate"]
    assert moved.loc["2024-04", parts].tolist() == approx([350, 0, 50, 0])
    expected = rows_of(june, "expected_declarations", "alpha", months_ahead=1)["expected"]
    assert moved.loc["2024-08", "experience"] == approx(70 - expected["2024-08"])
    assert moved.loc["2024-08", "new_sales"] == approx(900)
    assert moved.loc["all", ["previous_net_premium", "net_premium"]].tolist() == [5000, 6000]
    assert moved[parts].sum(axis=1).tolist() == approx(moved["ultimate_incurred"].tolist())


def test_the_check_names_the_partner_whose_cost_was_not_expected(later):
    june, july, _ = later
    assert june.checks["declared_cost"].passed
    declared = july.tables["declared_cost"].set_index("scope")
    assert declared["declared"].to_dict() == {"alpha": 70, "beta": 90_000}
    check = july.checks["declared_cost"]
    assert not check.passed
    assert "beta 90,000" in check.message
    assert "alpha" not in check.message
