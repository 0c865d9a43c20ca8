"""Small books drawn at random, with none of the simulator's assumptions."""

import numpy as np
import pandas as pd

from tests.support import QUICK_SETTINGS, write_table

FIRST, LAST = pd.Timestamp("2023-01-01"), pd.Timestamp("2024-12-31")
COVERS = ("cancellation", "medical", "baggage", "ski")
SETTINGS = QUICK_SETTINGS + "interval_draws = 200\n[pricing]\nchallenger = false\n"


def days(counts):
    return pd.to_timedelta(counts, "D")


def sales_of(rng, size, partners=("Sun",), products=("multi",), annual_share=0.0, premium=50):
    sold = FIRST + days(rng.integers(0, (LAST - FIRST).days + 1, size))
    annual, starts = rng.random(size) < annual_share, sold + days(rng.integers(0, 90, size))
    rows = pd.DataFrame({"policy_id": [f"p{n}" for n in range(size)], "subscription_date": sold})
    rows = rows.assign(
        partner=rng.choice(partners, size),
        product_code=np.where(annual, "year", rng.choice(products, size)),
        starts=starts,
        length=np.where(annual, 364, rng.integers(1, 31, size)),
        trip_cost=rng.lognormal(6.5, 0.5, size).round(),
        premium=np.where(annual, 4, 1) * premium,
    )
    ends = rows["starts"] + days(rows["length"])
    return rows.assign(
        departure_date=rows["starts"].mask(annual),
        return_date=ends.mask(annual),
        cover_start=rows["starts"].where(annual),
        cover_end=ends.where(annual),
    )


def claims_of(rng, sales, cover, chance, cost):
    """Paid when declared. `chance` and `cost` are a figure, or one for each sale."""
    rows = sales.assign(paid=cost)[rng.random(len(sales)) < chance]
    occurred = rows["starts"] + days(rng.integers(0, rows["length"] + 1))
    if cover == "cancellation":
        occurred = occurred.where(rows["departure_date"].isna(), rows["starts"])
    rows = rows[["policy_id", "partner", "paid"]].assign(
        claim_id=cover + rows["policy_id"],
        cover=cover,
        occurrence_date=occurred,
        declaration_date=occurred + days(rng.integers(0, 25, len(rows))),
    )
    return rows[(rows["declaration_date"] <= LAST) & (rows["paid"] > 0)].round({"paid": 2})


def write_book(root, sales, claims, settings="", cancels=True, **tables):
    for name, rows in (("sales", sales.drop(columns=["starts", "length"])), ("claims", claims)):
        (root / "inbox" / name).mkdir(parents=True, exist_ok=True)
        rows.to_csv(root / "inbox" / name / f"{name}.csv", index=False)
    terms = {"segment": "air", "commission_rate": 0.3, "expense_rate": 0.05}
    terms |= {"profit_share_rate": 0.5, "covers_cancellation": "yes" if cancels else "no"}
    codes = sorted(set(sales["product_code"]) - {""})
    write_table(root, "products", [{"product_code": code} | terms for code in codes])
    for table, rows in tables.items():
        write_table(root, table, rows)
    (root / "travel.toml").write_text(SETTINGS + settings)
    return root


def random_book(root, seed):
    """Returns the first month of its financial year."""
    rng = np.random.default_rng(seed)
    partners = ["Sun", "Moon", "Star"][: rng.integers(2, 4)]
    annual, cancels = (0.0, 0.1, 0.3)[seed % 3], seed % 4 != 3
    sales = sales_of(rng, 2500, partners, ("multi", "plus", ""), annual)
    covers = [*["cancellation"] * cancels, *rng.choice(COVERS[1:], rng.integers(1, 3), False)]
    claims = pd.concat(
        claims_of(rng, sales, cover, chance, rng.lognormal(4.5, 0.8, len(sales)))
        for cover, chance in zip(covers, (0.12, 0.06, 0.004), strict=False)
    )
    claims.loc[rng.random(len(claims)) < 0.05, "policy_id"] = "lost"
    signed = {"reason": "Strike", "author": "Desk", "partner": "Sun", "to_month": "2025-02"}
    kinds = {"factor": 1.3, "add": 900, "loss_ratio": 0.7, "ultimate": 2500}
    overrides = [
        signed | {"cover": cover, "kind": kind, "value": kinds[kind], "from_month": "2024-08"}
        | {"from_vision": rng.choice(["2024-06", "2024-12"])}
        for cover, kind in zip(covers[:2], rng.choice(list(kinds), 2), strict=False)
    ]  # fmt: skip
    shares = [{"product_code": "plus", "cover": covers[0], "premium_share": rng.choice([0.5, 1])}]
    rise = [{"partner": "Moon", "effective_date": "2024-05-01", "rate_change": "10%"}]
    start = int(rng.choice([1, 4, 7, 11]))
    plans = f'[forecast.partners]\n"Sun" = {{growth = {rng.uniform(-0.3, 0.5):.2f}}}\n'
    settings = f"[account]\nyear_start_month = {start}\n{plans}"
    sides = {"overrides": overrides, "covers": shares, "rate_changes": rise}
    if not cancels:
        sales["product_code"] = sales["product_code"].replace("", "multi")
    write_book(root, sales, claims, settings, cancels, **sides)
    return start
