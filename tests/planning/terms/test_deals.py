"""Contracts and treaties in a what-if, on the book worked by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from tests.account.agreements.by_hand import treaties_of
from tests.planning.terms.books import mix_of, store
from tests.planning.terms.test_what_if import SALES, proposed
from travel_pipeline import InputError, what_if
from travel_pipeline.account.contracts import Terms

LINE = {"cover": "cancellation", "annual": False}
EXCESS = {"treaty": "Risk", "kind": "per_claim", "retention": 1000.0, "premium_rate": 0.1}


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """30,000 of premium and 14,000 of cost, at which the scale pays 32%."""
    root = store(tmp_path_factory.mktemp("deals"), mix_of(*SALES))
    terms = Terms(((0.4, 0.36), (0.6, 0.24)), 0.5, 0.02, 0.05, 1).row()
    tables = {
        "next_terms": [terms | {"deficit_brought_forward": 800, "deficits": "[0, 800, 2000]"}],
        "next_lines": [LINE | {"net_premium": 30_000.0, "expected_cost": 14_000.0}],
        "next_treaties": treaties_of(EXCESS).drop(columns=["valid_from", "valid_to"]),
        "claim_sizes": [LINE | {"amount": size, "probability": 0.5} for size in (500.0, 1500.0)],
    }
    for name, rows in tables.items():
        pd.DataFrame(rows).assign(partner="Sun").to_parquet(
            root / f"results/2025-12/{name}.parquet"
        )
    return root


@pytest.mark.parametrize(
    ("levers", "commission", "shared"),
    [
        # 30,000 − 14,000 − 9,600 − 3,000 of charges − 600 of margin, less the deficit of 800.
        ({}, 9600, 1000),
        ({"insurer_margin": "4%"}, 9600, 700),
        ({"profit_share_cap": "1%"}, 9600, 300),
        ({"carry_forward_years": 0}, 9600, 1400),
        ({"carry_forward_years": 9}, 9600, 400),
        ({"deficit_brought_forward": 0, "profit_share_rate": 0.25}, 9600, 700),
        ({"commission_rate": 0.2}, 6000, 1500),
        ({"commission_rate": 0.2, "profit_share_cap": "none"}, 6000, 2800),
        ({"commission_scale": "none"}, 9000, 1300),
        ({"commission_scale": [["80%", "10%"], ["50%", "34%"]]}, 10_200, 700),
    ],
)
def test_each_term_by_hand(book, levers, commission, shared):
    found = proposed(book, **levers)
    names = ["commission_at_expected_cost", "profit_share_at_expected_cost"]
    assert found[names].tolist() == approx([commission, shared])


def test_the_means_are_those_over_the_gamma_law(book):
    variance = 1.25 * (20 * 200**2 + 10 * 1000**2) + 14_000**2 * np.expm1(0.01)
    law = stats.gamma(14_000**2 / variance, scale=variance / 14_000)
    cost = law.ppf((np.arange(20_000) + 0.5) / 20_000)
    commission = np.clip(18_000 - 0.6 * cost, 7200, 10_800)
    shared = np.clip((27_000 - cost - commission - 600 - 800) / 2, 0, 1500)
    found = proposed(book)
    assert found[["partner_commission", "profit_share"]].tolist() == approx(
        [commission.mean(), shared.mean()], abs=0.01
    )
    assert found["chance_of_loss"] == approx((cost + commission + shared > 27_000).mean(), abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "premium", "commission", "cost"),
    [
        ([], 3000, 0, 3500),
        (
            [{"treaty": "risk", "retention": 400, "limit": 500, "premium_rate": "20%"}],
            6000,
            0,
            4200,
        ),
        ([{"treaty": "Risk", "remove": True}], 0, 0, 0),
        (
            [{"treaty": "New", "kind": "quota_share", "share": "40%", "commission_rate": "25%"}],
            *(3000 + 10_800, 2700, 3500 + 4200),
        ),
    ],
)
def test_treaties_by_hand(book, changes, premium, commission, cost):
    found = proposed(book, treaties=changes)
    names = ["ceded_premium", "ceded_commission", "ceded_cost"]
    assert found[names].tolist() == approx([premium, commission, cost])
    assert found["retained_result"] == approx(found["insurer_result"] - premium + commission + cost)


@pytest.mark.parametrize(
    ("levers", "message"),
    [
        ({"commission_rate": 0.3, "commission_scale": [[0.5, 0.3]]}, "do not go together"),
        ({"commission_scale": [[0.5, 0.3], [0.5, 0.2]]}, "a loss ratio of its own"),
        ({"commission_scale": [[50, 30]]}, "commission_scale"),
        ({"insurer_margin": 5}, "did you mean 5%"),
        ({"treaties": [{"treaty": "Rsk", "retention": 5}]}, "treaties are: Risk"),
        ({"treaties": [{"treaty": "New", "kind": "quota_share"}]}, "`share`"),
        ({"treaties": [EXCESS | {"treaty": "New"}]}, "the same cost twice"),
        ({"treaties": [{"treaty": "Risk", "cover": "ski"}]}, "no cover ski"),
    ],
)
def test_a_bad_change_is_refused(book, levers, message):
    with pytest.raises(InputError, match=message):
        what_if(book, {"partner": "Sun", **levers})
