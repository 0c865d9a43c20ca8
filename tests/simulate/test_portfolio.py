"""The simulated inbox, as the pipeline reads it."""

import numpy as np
import pandas as pd
import pytest

from tests.simulate.outcomes import true_outcomes
from tests.support import build_base
from travel_pipeline.errors import InputError
from travel_pipeline.simulate import book, write_portfolio


def contents(root):
    return {path.relative_to(root): path.read_bytes() for path in root.rglob("*.csv")}


def sales_of(root):
    return pd.concat(map(pd.read_csv, sorted(root.glob("inbox/sales/*"))), ignore_index=True)


def test_a_seed_gives_the_same_files(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        write_portfolio(tmp_path / name, 2_000, seed, months=6)
    assert contents(tmp_path / "a") == contents(tmp_path / "b") != contents(tmp_path / "c")


def test_the_policy_base_agrees_with_the_truth_and_meets_every_flaw(tmp_path):
    truth = write_portfolio(tmp_path, 30_000, months=10, frequency=0.08, medical=False)
    base, quality = build_base(tmp_path, "2025-09")
    expected = true_outcomes(truth, "2025-09").groupby("partner")[["policies", "observed"]].sum()
    with base.connect() as con:
        found = con.sql("FROM partners").df().set_index("partner").loc[expected.index]
        rules = con.sql("SELECT DISTINCT trip_cost_rule FROM policies").fetchall()
    # An unknown product hides that a policy has no cancellation cover.
    assert found["policies"].to_numpy() == pytest.approx(expected["policies"].to_numpy(), abs=3)
    assert found["incurred"].to_numpy() == pytest.approx(expected["observed"].to_numpy(), abs=1)
    assert (found["unmatched_share"] > 0.2).sum() >= 2
    assert (found["claims"] == 0).any()
    assert len(rules) >= 4
    assert set((quality.tables | quality.working)["reconciliation"]["disposition"]) >= {
        *("premium_missing", "product_unknown", "no_cancellation_cover", "superseded"),
        *("merged", "mismatch", "not_merged", "closed_at_zero", "other_cover", "after_vision"),
    }


def test_chunks_of_one_month_make_one_file_with_distinct_policies(tmp_path, monkeypatch):
    monkeypatch.setattr(book, "CHUNK", 300)
    truth = write_portfolio(tmp_path, 5_000, months=3, medical=False, noise=True)
    sales = sales_of(tmp_path)
    first = sales.drop_duplicates("policy_id")
    assert len(first) == 5_000 < len(sales)
    dated = first.dropna(subset="subscription_date")
    assert (dated["subscription_date"].str[:7] == dated["extract_date"].str[:7]).all()
    assert sales["extract_date"].max() == "2025-12-31" < sales["departure_date"].max()
    assert sales.groupby("policy_id")["noise"].nunique().max() == 1
    assert true_outcomes(truth, "2025-12")["policies"].sum() == pytest.approx(4_900, abs=40)


def test_clean_files_have_no_gap(tmp_path):
    truth = write_portfolio(tmp_path, 3_000, months=2, partners=160, flaws=False, medical=False)
    sales = sales_of(tmp_path)
    assert truth.partners["partner"].nunique() == 160
    assert len(sales) == 3_000
    assert sales.notna().all(axis=None)
    assert (sales[["trip_cost", "premium", "travellers"]] > 0).all(axis=None)


@pytest.mark.parametrize(
    ("scenario", "month", "rise"),
    [("steady", "2025-06", 1), ("shock", "2025-06", 1.5), ("pandemic", "2024-04", 5)],
)
def test_a_scenario_changes_the_month_effects(tmp_path, scenario, month, rise):
    effects = write_portfolio(tmp_path, 1, scenario=scenario, medical=False).month_effects
    assert np.exp(effects[month] - effects["2024-01"]) == pytest.approx(rise, rel=0.15)


def test_drift_raises_the_frequency_and_shifts_the_countries(tmp_path):
    truth = write_portfolio(tmp_path, 20_000, scenario="drift", medical=False)
    effects = pd.Series(truth.month_effects)
    assert effects.diff(12).mean() == pytest.approx(0.12, abs=0.02)
    sales = sales_of(tmp_path)
    british = (sales["country"] == "GB").groupby(sales["extract_date"].str[:4]).mean()
    assert british["2025"] < british["2023"] / 2


def test_the_new_partner_starts_in_march(tmp_path):
    truth = write_portfolio(tmp_path, 5_000, scenario="new_partner", months=14, medical=False)
    sales = sales_of(tmp_path)
    assert sales["extract_date"][sales["partner"] == truth.new_partner].min() == "2025-03-31"


@pytest.mark.parametrize(
    "given", [{"policies": 0}, {"seed": -1}, {"partners": 161}, {"scenario": "boom"}]
)
def test_bad_options_are_refused(tmp_path, given):
    with pytest.raises(InputError):
        write_portfolio(tmp_path, **given)
    assert not any(tmp_path.iterdir())


def test_an_inbox_with_files_is_left_alone(tmp_path):
    mine = tmp_path / "inbox" / "sales" / "mine.csv"
    mine.parent.mkdir(parents=True)
    mine.write_text("kept")
    with pytest.raises(InputError, match="already holds files"):
        write_portfolio(tmp_path, 10)
    assert list(contents(tmp_path).values()) == [b"kept"]
