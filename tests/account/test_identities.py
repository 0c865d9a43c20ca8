"""What must add up, on random books with covers, annual policies, overrides and odd years."""

import os

import pandas as pd
import pytest
from pytest import approx

import travel_pipeline
from tests.account.random_books import random_book
from tests.support import close_directly
from travel_pipeline.portfolio import Portfolio

pytestmark = pytest.mark.slow
SEEDS = range(int(os.environ.get("TEST_BOOKS", 4)))
MONEY = ["net_premium", "ultimate_incurred", "commission", "expenses", "profit_share"]
PARTS = ["previous_ultimate", "new_sales", "experience", "restated", "change_of_estimate"]
ADDITIVE = {
    "account": (["month"], [*MONEY, "observed_incurred", "override"]),
    "account_totals": (["period"], [*MONEY, "earned_premium"]),
    "account_movement": (["period"], [*PARTS, "ultimate_incurred"]),
    "provisions": ([], ["claims_provision", "unexpired_cost", "unearned_premium"]),
    "provision_movement": ([], ["opening", "new", "paid", "released", "closing"]),
    "triangle_by_cover": (["month", "development"], ["paid", "incurred", "net_premium"]),
    "rate_indication": ([], ["net_premium"]),
}


def same(one, other):
    gaps = one.sub(other, fill_value=0).abs().to_numpy()
    assert len(gaps) and gaps.max() < 0.02


def check_sums(tables):
    for name, (keys, sums) in ADDITIVE.items():
        rows = tables[name]
        whole, covers = (
            rows[(rows["cover"] == "all") == side].groupby(["level", "scope", *keys])[sums].sum()
            for side in (True, False)
        )
        same(whole, covers)
        levels = [own.groupby(["cover", *keys])[sums].sum() for _, own in rows.groupby("level")]
        same(levels[0], levels[1])
        same(levels[0], levels[2])


def check_years(tables, start):
    months = tables["account"].query("level == 'partner' and cover == 'all'")
    years = (pd.to_datetime(months["month"]) - pd.DateOffset(months=start - 1)).dt.year
    summed = months.groupby(["scope", years.astype(str).rename("period")])[MONEY].sum()
    totals = tables["account_totals"].query("level == 'partner' and cover == 'all'")
    same(summed, totals.query("period != 'all'").set_index(["scope", "period"])[MONEY])
    same(
        summed,
        tables["ledger"]
        .groupby(["partner", "period"])[MONEY]
        .sum()
        .rename_axis(["scope", "period"]),
    )
    ahead = tables["forecast_totals"].query("level == 'partner' and period != 'all'")
    for rows in (summed, ahead):
        result = rows.eval("net_premium - ultimate_incurred - commission - expenses")
        assert rows["profit_share"].tolist() == approx(
            (result.clip(lower=0) / 2).tolist(), abs=0.01
        )
    assert tables["forecast"]["month"].max() == str(pd.Period(f"2026-{start:02d}", "M") - 1)


def check_views(tables):
    own = tables["ledger"].query("cover == 'cancellation' and not annual")
    if own.empty:
        assert "loss_ratio" not in tables
        return
    rows = tables["loss_ratio"].query("level == 'partner'").set_index(["scope", "departure_month"])
    same(rows[MONEY], own.set_index(["partner", "month"]).rename_axis(rows.index.names)[MONEY])
    for view in ("country", "entity", "subscription_month"):
        parts = tables[f"loss_ratio_by_{view}"].query("level == 'partner'").groupby("scope")
        same(parts[MONEY[:2]].sum(), rows.groupby("scope")[MONEY[:2]].sum())


def check_movement(tables, before):
    moved = tables["account_movement"]
    same(moved[PARTS].sum(axis=1), moved["ultimate_incurred"])
    key = ["level", "scope", "cover", "period"]
    moved = moved[moved["period"].str.len() < 7].set_index(key)
    same(moved["ultimate_incurred"], tables["account_totals"].set_index(key)["ultimate_incurred"])
    same(moved["previous_ultimate"], before["account_totals"].set_index(key)["ultimate_incurred"])
    assert moved["restated"].abs().max() < 0.02


def check_next_year(tables, root):
    key = ["level", "scope", "month"]
    account = tables["account"].query("cover == 'all'").set_index(key)
    sold = tables["forecast"].set_index(key)[["sold_net_premium", "sold_ultimate"]]
    same(sold.set_axis(MONEY[:2], axis=1), account[MONEY[:2]].reindex(sold.index, fill_value=0))
    sales = tables["forecast_basis"].groupby("scope")["next_12_months"].sum()
    for row in (
        tables["rate_indication"].query("level == 'partner' and cover == 'all'").itertuples()
    ):
        found = travel_pipeline.what_if(
            root, {"partner": row.scope, "rate_change": row.rate_change}
        )
        assert found["today"]["net_premium"] == approx(sales[row.scope]) == row.net_premium
        assert found["today"]["loss_ratio"] == approx(row.expected_loss_ratio)
        assert found["proposed"]["combined_ratio_at_expected_cost"] == approx(0.95)
        # Trips departing next year are nearly those sales; annual cover is not. Sun is overridden.
        months = tables["forecast"].query("scope == @row.scope and '2025' < month < '2026'")
        unsold = months["unsold_ultimate"].sum() / months["unsold_net_premium"].sum()
        apart = row.scope == "Sun" or tables["ledger"]["annual"].any()
        assert apart or unsold == approx(row.expected_loss_ratio, rel=0.06)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_identity_holds(tmp_path, seed):
    start = random_book(tmp_path, seed)
    for vision in ("2024-09", "2024-12"):
        close_directly(Portfolio(tmp_path), vision)
    before, tables = (travel_pipeline.load_results(tmp_path, v) for v in ("2024-09", "2024-12"))
    check_sums(tables)
    check_years(tables, start)
    check_views(tables)
    check_movement(tables, before)
    check_next_year(tables, tmp_path)
