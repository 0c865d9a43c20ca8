"""The whole account of a simulated multi-risk book, against its truth and Bornhuetter-Ferguson.

python -m benchmarks.account WORK [--seeds 0 1 2]

Each result is kept in the folder WORK, so a run resumes; the tables cover all of them.
"""

import argparse
import shutil
import warnings
from pathlib import Path

import chainladder as cl
import numpy as np
import pandas as pd

from tests.projection.portfolios import close, settings_of
from travel_pipeline.simulate import LAST_VISION, Truth, write_portfolio
from travel_pipeline.simulate.claims import draw_claims, incurred_at
from travel_pipeline.simulate.days import LAST_DAY, MONTH_OF, month_name, month_number
from travel_pipeline.vision import Vision

BOOK = {"policies": 150_000, "frequency": 0.08, "partners": 6, "medical": False, "flaws": False}
VISIONS = [LAST_VISION.shift(-months) for months in (9, 6, 3, 0)]
LAGS = (-4, 2)
KEY = ["scope", "cover", "month"]


def true_claims(truth: Truth) -> pd.DataFrame:
    book, parts = truth.book, [truth.other_claims]
    for _, policies, rng in book.chunks():
        claims = draw_claims(rng, book, policies)
        names = book.partners["partner"].to_numpy()[claims["partner"]]
        sold = policies.subscription[claims["row"]]
        parts.append(
            claims.assign(partner=names, cover="cancellation", annual=False, subscription=sold)
        )
    claims = pd.concat(parts, ignore_index=True).rename(columns={"partner": "scope"})
    return claims.assign(number=MONTH_OF[claims["departure"]])


def measure(root: Path, claims: pd.DataFrame, vision: Vision) -> pd.DataFrame:
    """One row per partner, cover and month; then the provisions of the portfolio."""
    output, now = close(root, vision, settings_of(methods=[])), month_number(vision)
    end = LAST_DAY[now]
    sold = claims[claims["subscription"] <= end].assign(month=lambda c: c["number"].map(month_name))
    both = pd.concat([sold, sold.assign(cover="all")])
    rows = output.tables["account"].query("level == 'partner'")
    rows = rows.join(both.groupby(KEY)["ultimate"].sum().rename("actual"), on=KEY).fillna(
        {"actual": 0}
    )
    rows["lag"] = [vision.months_since(Vision.parse(month)) for month in rows["month"]]
    rows["peer"] = _bornhuetter_ferguson(rows, sold, now)
    rows["within"] = rows["actual"].between(
        rows["ultimate_low"] - 0.01, rows["ultimate_high"] + 0.01
    )
    rows = rows[rows["lag"].between(*LAGS)].rename(columns={"ultimate_incurred": "projected"})
    annual = sold[sold["annual"]]
    cells = output.working["all_cells"]
    booked = output.tables["provisions"].query("level == 'global'").set_index("cover")["ibnr"]
    unreported = both.query("occurrence <= @end < declaration").groupby("cover")["ultimate"].sum()
    figures = {
        **{f"ibnr, {cover}": (ibnr, unreported.get(cover, 0)) for cover, ibnr in booked.items()},
        "annual, unknown cost": (
            cells.query("annual").eval("revision + undeclared").sum(),
            annual["ultimate"].sum() - incurred_at(annual, end).sum(),
        ),
    }
    parts = pd.DataFrame(figures, ["projected", "actual"]).T.rename_axis("cover").reset_index()
    return pd.concat([rows[["cover", "projected", "actual", "peer", "within"]], parts])


def _bornhuetter_ferguson(rows: pd.DataFrame, claims: pd.DataFrame, now: int) -> pd.Series:
    """On the cover's triangle, with the partner's loss ratio of the last 12 stable months as prior.

    A future month is its prior, or its observed cost if that is more.
    """
    ultimate = pd.Series(np.nan, rows.index)
    for cover, own in claims[claims["number"].between(now - 24, now)].groupby("cover"):
        steps = [
            own.assign(
                valued=np.minimum(own["number"] + age, now),
                incurred=incurred_at(own, LAST_DAY[own["number"] + age]),
            )[own["number"] + age <= now]
            for age in range(25)
        ]
        cells = pd.concat(steps).groupby(["number", "valued"], as_index=False)["incurred"].sum()
        for name in ("number", "valued"):
            cells[name] = pd.to_datetime(cells[name].map(month_name))
        triangle = cl.Triangle(cells, "number", "valued", ["incurred"], cumulative=True)
        developed = cl.Development(n_periods=12).fit_transform(triangle)
        prior = triangle.latest_diagonal * 0 + 1
        unknown = cl.BornhuetterFerguson().fit(developed, sample_weight=prior).ibnr_
        unknown = pd.Series(np.nan_to_num(unknown.values.ravel())[::-1])
        months = rows[rows["cover"] == cover]
        stable = (
            months[months["lag"].between(3, 14)]
            .groupby("scope")[["observed_incurred", "net_premium"]]
            .sum()
        )
        expected = (
            months["scope"].map(stable["observed_incurred"] / stable["net_premium"])
            * months["net_premium"]
        )
        left = expected * months["lag"].map(unknown).fillna(0)
        future = np.maximum(expected, months["observed_incurred"])
        ultimate[months.index] = (months["observed_incurred"] + left).where(
            months["lag"] >= 0, future
        )
    return ultimate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--seeds", type=int, nargs="*", default=[0, 1, 2])
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for seed in options.seeds:
        result, root = options.work / f"account-{seed}.parquet", options.work / str(seed)
        if not result.exists():
            shutil.rmtree(root, ignore_errors=True)
            truth = write_portfolio(root, seed=seed, multi_risk=True, file_format="parquet", **BOOK)
            claims = true_claims(truth)
            pd.concat(measure(root, claims, vision) for vision in VISIONS).to_parquet(result)
            shutil.rmtree(root)
    rows = pd.concat(map(pd.read_parquet, sorted(options.work.glob("*.parquet"))))
    rows = rows.assign(
        error=(rows["projected"] - rows["actual"]).abs(),
        peer_error=(rows["peer"] - rows["actual"]).abs(),
    )
    sums = rows.groupby("cover")[["projected", "actual", "error", "peer_error"]].sum(min_count=1)
    table = (
        sums[["error", "peer_error"]]
        .div(sums["actual"], axis=0)
        .assign(
            bias=sums["projected"] / sums["actual"] - 1,
            coverage=rows["within"].astype(float).groupby(rows["cover"]).mean(),
            actual=sums["actual"],
        )
    )
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
