"""Next year's medical cost under inflation, against the simulator's truth.

python -m benchmarks.cover_trend WORK [--seeds 0 1 2] [--policies 150000]

Each result is kept in the folder WORK, so a run resumes; the table covers all of them.
"""

import argparse
import shutil
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.forecast import SETTINGS
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.simulate import LAST_VISION, Truth, write_portfolio
from travel_pipeline.simulate.covers import ANNUAL_TRIPS, COVERS
from travel_pipeline.simulate.days import LAST_DAY, MONTH_OF, month_number
from travel_pipeline.simulate.partners import PRODUCTS
from travel_pipeline.workflow import stages
from travel_pipeline.workflow.monthly_close import MonthlyClose

BOOK = {"frequency": 0.08, "partners": 6, "medical": False, "flaws": False, "multi_risk": True}


def true_cost(truth: Truth, lines: pd.DataFrame, basis: pd.DataFrame, inflation: float) -> float:
    """Of the last 12 months' sales a year later, at the forecast's volumes."""
    book, law, now = truth.book, COVERS.iloc[0], month_number(LAST_VISION)
    mean = law["frequency"] * law["median"] * np.exp(law["spread"] ** 2 / 2)
    frequency, names = (book.partners[name].to_numpy() for name in ("frequency", "partner"))
    growth = basis.set_index(["annual", "scope"]).eval("next_12_months / last_12_months")
    total = 0.0
    for _, policies, _ in (chunk for chunk in book.chunks() if chunk[0] > now - 12):
        trips = policies.take(
            (PRODUCTS["product_type"] != "cancellation_only").to_numpy()[policies.product]
        )
        years = 1 + (trips.departure + trips.trip_length / 2 - LAST_DAY[now]) / 365.25
        risk = np.sqrt(trips.trip_length * trips.travellers / 14) * frequency[trips.partner]
        risk *= np.exp(book.month_effects[MONTH_OF[trips.departure]] / 2) * (1 + inflation) ** years
        total += mean * risk @ growth[False][names].to_numpy()[trips.partner]
    annual = lines["policies"].sum() * ANNUAL_TRIPS * frequency[0]
    return total + mean * annual * (1 + inflation)


def measure(root: Path, seed: int, policies: int, inflation: float) -> pd.DataFrame:
    truth = write_portfolio(
        root, policies, seed, inflation=inflation, file_format="parquet", **BOOK
    )
    claims, rows = int((truth.other_claims["cover"] == "medical").sum()), []
    for trend in ("fitted", "none"):
        (root / "travel.toml").write_text(f'{SETTINGS}cover_trends = {{medical = "{trend}"}}\n')
        with MonthlyClose.open(Portfolio(root), LAST_VISION) as close:
            output = stages.joined(close, stages.sales_forecast, stages.rate_indication)
        row = output.tables["rate_indication"].query("level == 'global' and cover == 'medical'")
        annual = output.working["drawn"].query("annual").drop_duplicates("stratum")
        annual = annual.assign(policies=annual["stratum_policies"])
        expected = true_cost(truth, annual, output.tables["forecast_basis"], inflation)
        error = row.eval("expected_loss_ratio * net_premium").item() / expected - 1
        rows.append((claims, policies, inflation, trend, error))
    return pd.DataFrame(rows, columns=["claims", "policies", "inflation", "trend", "error"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--seeds", type=int, nargs="*", default=range(10))
    parser.add_argument("--policies", type=int, default=150_000)
    options = parser.parse_args()
    for seed, inflation in product(options.seeds, (0.12, 0.0)):
        name = f"{options.policies}-{seed}-{inflation}"
        result, root = options.work / f"{name}.parquet", options.work / "book"
        if not result.exists():
            shutil.rmtree(root, ignore_errors=True)
            measure(root, seed, options.policies, inflation).to_parquet(result)
            shutil.rmtree(root)
    rows = pd.concat(map(pd.read_parquet, sorted(options.work.glob("*.parquet"))))
    table = rows.groupby(["policies", "inflation", "trend"]).agg(
        seeds=("error", "size"),
        claims=("claims", "mean"),
        bias=("error", "mean"),
        deviation=("error", "std"),
    )
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
