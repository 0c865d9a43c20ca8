"""Treaties worked by hand, and what must hold of any."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, stats

from tests.account.agreements.by_hand import treaties_of
from travel_pipeline.account.reinsurance import by_row, ceded_rows, notices, sizes_of
from travel_pipeline.account.sizes import Law, Sizes
from travel_pipeline.account.treaties import cede

CELL = {"partner": "Sun", "cover": "medical", "annual": False, "month": "2024-06"}
PER_CLAIM = {"treaty": "Risk", "kind": "per_claim", "retention": 50_000, "limit": 100_000}
PER_CLAIM |= {"premium_rate": 0.04}
PER_EVENT = {"treaty": "Cat", "kind": "per_event", "retention": 80_000, "limit": 200_000}
PER_EVENT |= {"premium_rate": 0.01}
QUOTA = {"treaty": "Quota", "kind": "quota_share", "share": 0.3, "commission_rate": 0.25}
# A tenth of the claims cost 60,000 and the rest 2,000: the layer takes 1,000 of a mean of 7,800.
SIZES = Sizes({("medical", False): Law(np.array([2000.0, 60_000]), np.array([0.9, 0.1]))})


def claims_of(*rows):
    usual = CELL | {"day": "2024-06-10", "event": "", "revision": 0.0, "claim_id": "c"}
    usual |= {"declaration_date": pd.Timestamp("2024-06-20"), "late_cost": 0.0}
    return pd.DataFrame([usual | {"observed_incurred": row["paid"]} | row for row in rows])


def ledger_of(claims, premium=1_000_000.0, ibnr=0.0, unexpired=0.0):
    rows = claims.groupby(list(CELL), as_index=False)[
        ["paid", "observed_incurred", "revision"]
    ].sum()
    occurred = rows["observed_incurred"] + rows["revision"] + ibnr
    return rows.assign(
        net_premium=premium, occurred=occurred, ultimate_incurred=occurred + unexpired
    )


def ceded(claims, *treaties, **amounts):
    rows = ceded_rows(ledger_of(claims, **amounts), claims, treaties_of(*treaties), SIZES)
    return rows.groupby("treaty").sum()


def test_all_three_treaties_on_one_large_claim_in_an_event():
    claims = claims_of(
        {"paid": 90_000, "observed_incurred": 170_000, "revision": 10_000, "event": "Storm"},
        {"paid": 40_000, "event": "Storm"},
        {"paid": 45_000},
    )
    found = ceded(claims, QUOTA, PER_EVENT, PER_CLAIM)
    names = ["ceded_premium", "ceded_commission", "ceded_paid", "ceded_observed", "ceded_ultimate"]
    assert found.loc["Risk", names].tolist() == approx([40_000, 0, 40_000, 100_000, 100_000])
    # The event is left with 50,000, 70,000 and 80,000 of the large claim, and the 40,000.
    assert found.loc["Cat", names].tolist() == approx([10_000, 0, 10_000, 30_000, 40_000])
    # Its retention of 80,000 and the 45,000 outside it are left, and 950,000 of premium.
    assert found.loc["Quota", names].tolist() == approx([285_000, 71_250, *[37_500] * 3])


def test_layers_stand_on_the_same_claim():
    upper = PER_CLAIM | {"treaty": "Upper", "retention": 150_000, "limit": np.nan}
    found = ceded(claims_of({"paid": 400_000}), upper, PER_CLAIM)
    assert found["ceded_paid"].to_dict() == approx({"Risk": 100_000, "Upper": 250_000})


def test_an_event_has_one_retention_over_the_rows_of_its_treaty():
    rows = [{"paid": 45_000, "event": "Storm", "cover": c} for c in ("medical", "ski", "baggage")]
    found = ceded(claims_of(*rows), *(PER_EVENT | {"cover": c} for c in ("medical", "ski")))
    assert found.loc["Cat", ["ceded_premium", "ceded_paid"]].tolist() == approx([20_000, 10_000])


def test_claims_not_yet_known_are_shared_by_their_sizes():
    found = ceded(claims_of({"paid": 100}), PER_CLAIM, ibnr=78_000, unexpired=7800).loc["Risk"]
    assert found[["ceded_observed", "ceded_occurred", "ceded_ultimate"]].tolist() == approx(
        [0, 10_000, 11_000]
    )


def test_an_events_late_claims_count_towards_its_retention():
    claims = claims_of({"paid": 45_000, "event": "Storm", "late_cost": 78_000})
    found = ceded(claims, PER_CLAIM, PER_EVENT, ibnr=78_000 + 7800)
    # The treaty per claim takes 10,000 of the late claims, and 1,000 of those of no event.
    assert found["ceded_ultimate"].to_dict() == approx({"Risk": 11_000, "Cat": 33_000})
    assert found["ceded_observed"].tolist() == [0, 0]


def test_events_to_come_are_shared_as_past_ones_would_have_been():
    past = claims_of(
        {"paid": 200_000, "event": "Storm"},
        {"paid": 50_000, "event": "Storm"},
        {"paid": 900_000, "event": "Storm", "cover": "ski"},
        {"paid": 50_000, "event": "Thaw"},
    )
    treaties = treaties_of(PER_CLAIM, PER_EVENT | {"cover": "medical", "valid_from": "2025-01-01"})
    risk = CELL | {"day": "2025-06-01", "event": "", "is_claim": False, "net_premium": 0.0}
    risks = pd.DataFrame([risk | {"cost": 1000.0, "event_share": 0.2}])
    found = cede(risks, {"cost": "taken"}, treaties[1:], sizes_of(past, treaties))
    # On medical the events left 150,000 and 50,000, of which the layer takes 70,000.
    assert found["taken"].tolist() == approx([200 * 0.35])


def test_an_override_below_the_claims_lowers_their_recoveries():
    claims = claims_of({"paid": 20_000, "observed_incurred": 120_000})
    found = ceded(claims, PER_CLAIM, ibnr=-40_000).loc["Risk"]
    assert found[["ceded_observed", "ceded_ultimate"]].tolist() == approx([70_000, 30_000])


def test_a_treaty_that_starts_in_mid_month():
    claims = claims_of({"paid": 1000, "day": "2024-06-20"}, {"paid": 500, "day": "2024-06-21"})
    found = ceded(claims, QUOTA | {"valid_from": "2024-06-21"}, premium=3000.0, ibnr=900)
    assert found.loc["Quota", ["ceded_premium", "ceded_ultimate"]].tolist() == approx([300, 240])


def test_the_fitted_tail_prices_a_layer_above_the_largest_claim_and_a_lower_one_fairly():
    law, found, beyond = stats.lomax(2.2, scale=1000), [], []
    for seed in range(8):
        costs = law.rvs(5000, random_state=seed)
        sizes = Law.fit(costs)
        found.append(sizes.share_in(SimpleNamespace(retention=5000, limit=20_000)))
        beyond.append(sizes.share_in(SimpleNamespace(retention=costs.max(), limit=np.nan)))
        assert sizes.probabilities.sum() == approx(1)
    assert np.mean(found) == approx(integrate.quad(law.sf, 5000, 25_000)[0] / law.mean(), rel=0.15)
    assert np.median(beyond) > 0


def test_claims_and_events_are_listed_from_half_of_a_retention():
    claims = claims_of(
        {"claim_id": "under", "paid": 24_999, "event": "Storm"},
        {"claim_id": "half", "paid": 0, "observed_incurred": 25_000, "event": "Storm"},
        {"claim_id": "other cover", "paid": 39_000, "cover": "ski", "event": "Thaw"},
    )
    found = notices(claims, treaties_of(PER_CLAIM | {"cover": "medical"}, PER_EVENT, QUOTA))
    assert found[["treaty", "claim_id", "event", "claims", "incurred"]].to_numpy().tolist() == [
        ["Cat", "", "Storm", 2, 49_999],
        ["Risk", "half", "Storm", 1, 25_000],
    ]


@pytest.mark.parametrize("seed", range(5))
def test_what_is_retained_is_what_a_plain_loop_leaves(seed):
    rng = np.random.default_rng(seed)
    costs, events = rng.pareto(1.0, 80) * 9000, rng.choice(["", "A", "B"], 80)
    months = rng.choice(["2024-05", "2024-06"], 80)
    claims = claims_of(
        *(
            {"paid": cost, "event": event, "month": month, "day": f"{month}-09"}
            for cost, event, month in zip(costs, events, months, strict=True)
        )
    )
    ledger = ledger_of(claims)
    taken = by_row(
        ceded_rows(ledger, claims, treaties_of(PER_CLAIM, PER_EVENT, QUOTA), Sizes()), ledger
    )
    left = {"": 0, "A": 0, "B": 0}
    for cost, event in zip(costs, events, strict=True):
        left[event] += min(cost, 50_000) + max(cost - 150_000, 0)
    kept = left.pop("") + sum(min(c, 80_000) + max(c - 280_000, 0) for c in left.values())
    assert taken["ceded_ultimate"].sum() + 0.7 * kept == approx(costs.sum())
    assert taken["ceded_ultimate"].between(0, ledger["ultimate_incurred"]).all()
