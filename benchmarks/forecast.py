"""The forecast of the next six departure months, against additive pickup and against the truth.

python -m benchmarks.forecast WORK [--only hotel volume cost] [--seeds 0]

`hotel` and `volume` call the volume model alone; `cost` runs a close up to the forecast. Each
result is kept in the folder WORK, so a run resumes; the tables cover all of them.
"""

import argparse
import shutil
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from tests.planning.forecast.books import adding, pickup_of, unsold
from tests.simulate.outcomes import true_outcomes
from tests.support import PUBLIC_DATA
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.projection.development.intervals import bounds
from travel_pipeline.simulate import LAST_VISION, Truth, write_portfolio
from travel_pipeline.simulate.cancellations import NIL_SHARE, still_undeclared
from travel_pipeline.simulate.days import LAST_DAY, MONTH_OF, month_name, month_number
from travel_pipeline.vision import Vision
from travel_pipeline.workflow import stages
from travel_pipeline.workflow.monthly_close import MonthlyClose

AHEAD = list(range(1, 7))
DATES = ["subscription_date", "departure_date"]
HOTEL_VISIONS = Vision(2016, 9).through(Vision(2017, 2))
VISIONS = [LAST_VISION.shift(-months) for months in (15, 12, 9, 6)]
PLAIN = {"medical": False, "flaws": False, "file_format": "parquet"}
COSTED = {"policies": 150_000, "frequency": 0.08, "partners": 6, **PLAIN}
BOOKS = {
    "steady": {},
    "drift": {"scenario": "drift"},
    "new_partner": {"scenario": "new_partner"},
    "multi_risk": {"multi_risk": True},
}
SETTINGS = "[projection]\nmethods = []\n[pricing]\nchallenger = false\n"


def premiums(sales: pd.DataFrame, vision: Vision) -> pd.DataFrame:
    """By scope and month ahead. The yardstick is worked out here, from the sales alone."""
    pickup, _ = pickup_of(sales, vision)
    partners = pickup.bookings.lines["partner"].tolist()
    sold, month = (
        (sales[name].dt.year - vision.year) * 12 + sales[name].dt.month - vision.month
        for name in DATES
    )

    def total(rows: pd.Series, shift: int = 0) -> np.ndarray:
        sums = sales["premium"][rows].groupby([sales["partner"], month + shift]).sum().unstack()
        sums = sums.reindex(columns=AHEAD).fillna(0.0)
        # A partner that has yet to sell counts against the portfolio's forecast.
        return np.vstack([sums.reindex(partners, fill_value=0.0), sums.sum()])

    in_hand, to_come = total(sold <= 0), unsold(pickup, AHEAD).to_numpy()
    draws = np.zeros((len(partners) + 1, len(AHEAD), 1000))
    for line, outcomes in pickup.outcomes(adding(pickup, AHEAD), 1000, np.random.default_rng(0)):
        draws[[line, -1]] += outcomes
    low, high = bounds(draws.reshape(-1, 1000), 0.9)
    columns = {
        "level": np.repeat(["partner"] * len(partners) + ["global"], len(AHEAD)),
        "forecast": (in_hand + np.vstack([to_come, to_come.sum(axis=0)])).ravel(),
        "pickup": (in_hand + total(sold > -12, 12)).ravel(),
        "actual": total(sold.notna()).ravel(),
    }
    return pd.DataFrame(columns).assign(low=in_hand.ravel() + low, high=in_hand.ravel() + high)


def hotel(root: Path) -> pd.DataFrame:
    sales = pd.read_csv(PUBLIC_DATA / "resort-hotel/inbox/sales/sales.csv", parse_dates=DATES)
    return pd.concat(premiums(sales, vision) for vision in HOTEL_VISIONS)


def read_sales(root: Path) -> pd.DataFrame:
    sales = pd.concat(map(pd.read_parquet, (root / "inbox/sales").iterdir()), ignore_index=True)
    dates = sales.columns.intersection([*DATES, "cover_start"])
    return sales.astype({"partner": str, "premium": float} | dict.fromkeys(dates, "datetime64[s]"))


def volume(root: Path, seed: int, book: str) -> pd.DataFrame:
    write_portfolio(root, seed=seed, **PLAIN, **BOOKS[book])
    sales = read_sales(root)
    return pd.concat(premiums(sales, vision) for vision in VISIONS)


def cost(root: Path, seed: int, book: str) -> pd.DataFrame:
    truth = write_portfolio(root, seed=seed, **COSTED, **BOOKS[book])
    (root / "travel.toml").write_text(SETTINGS)
    sales, parts = read_sales(root), []
    for vision in VISIONS[1::2]:
        with MonthlyClose.open(Portfolio(root), vision) as close:
            rows = close.output(stages.forecast).tables["forecast"].query("level != 'segment'")
        actual = _outcome(truth, sales, vision)
        known = actual[actual["scope"].isin(rows["scope"])]
        both = pd.concat([known, known.assign(scope="all")]).groupby(["scope", "month"]).sum()
        parts.append(rows.join(both, on=["scope", "month"], how="inner"))
    return pd.concat(parts)


def _outcome(truth: Truth, sales: pd.DataFrame, vision: Vision) -> pd.DataFrame:
    """By partner and month ahead: the true cost, and the true unsold premium and cost."""
    months = [vision.shift(step) for step in AHEAD]
    cells = true_outcomes(truth, vision, LAST_VISION).rename(columns={"departure_month": "month"})
    cells["later"] = cells["actual"] * np.where(cells["vision"] == str(vision), -1, 1)
    cells["actual"] *= cells["vision"] != str(vision)
    parts = [cells[["partner", "month", "actual", "later"]], _expected(truth, vision)]
    if (claims := truth.other_claims) is not None:
        later = claims["ultimate"] * (claims["subscription"] > LAST_DAY[month_number(vision)])
        month = list(map(month_name, MONTH_OF[claims["departure"]]))
        costs = {"actual": claims["ultimate"], "later": later, "expected": later}
        parts.append(claims[["partner"]].assign(month=month, **costs))
    sales = sales[sales["subscription_date"] > str(vision.end)]
    net = sales["premium"] / (
        1 + sales["partner"].map(truth.partners.set_index("partner").tax_rate)
    )
    for month in months:
        part = 1.0 * sales["departure_date"].between(str(month.start), str(month.end))
        if "cover_start" in sales:
            gone = (pd.Timestamp(month.start) - sales["cover_start"]).dt.days
            part += ((gone + month.end.day).clip(0, 365) - gone.clip(0, 365)).fillna(0) / 365
        parts.append(sales[["partner"]].assign(month=str(month), later_premium=net * part))
    rows = pd.concat(parts).rename(columns={"partner": "scope"})
    rows = rows[rows["month"].isin(list(map(str, months)))]
    return rows.groupby(["scope", "month"], as_index=False).sum()


def _expected(truth: Truth, vision: Vision) -> pd.DataFrame:
    """The unsold policies' cancellations at the true parameters, free of the claims' luck."""
    book, parts = truth.book, []
    for sold, policies, _ in book.chunks():
        if sold > month_number(vision):
            window = policies.booking_window
            _, cost = still_undeclared(policies.schedule, window, policies.trip_cost, window + 1)
            rows = {
                "partner": truth.partners["partner"].to_numpy()[policies.partner],
                "month": list(map(month_name, MONTH_OF[policies.departure])),
                "expected": book.declaration_chance(policies) * (1 - NIL_SHARE) * cost,
            }
            parts.append(pd.DataFrame(rows))
    return pd.concat(parts)


def premium_scores(rows: pd.DataFrame) -> dict[str, float]:
    actual = rows["actual"]
    return {
        "error": (rows["forecast"] - actual).abs().sum() / actual.sum(),
        "additive pickup": (rows["pickup"] - actual).abs().sum() / actual.sum(),
        "bias": rows["forecast"].sum() / actual.sum() - 1,
        "coverage": actual.between(rows["low"] - 0.01, rows["high"] + 0.01).mean(),
    }


def cost_scores(rows: pd.DataFrame) -> dict[str, float]:
    """The first three are the unsold loss ratio over the true one, less 1."""
    at_sold = rows["sold_ultimate"] / rows["sold_net_premium"] * rows["unsold_net_premium"]
    actual, sums = rows["actual"], rows.assign(at_sold=at_sold).sum(numeric_only=True)
    volume = sums["later_premium"] / sums["unsold_net_premium"]
    ratio = actual / (rows["sold_net_premium"] + rows["later_premium"])
    return {
        "to expected": sums["unsold_ultimate"] * volume / sums["expected"] - 1,
        "to actual": sums["unsold_ultimate"] * volume / sums["later"] - 1,
        "at the sold ratio": sums["at_sold"] * volume / sums["expected"] - 1,
        "cost error": (rows["ultimate_incurred"] - actual).abs().sum() / actual.sum(),
        "cost coverage": actual.between(rows["ultimate_low"], rows["ultimate_high"]).mean(),
        "ratio coverage": ratio.between(rows["loss_ratio_low"], rows["loss_ratio_high"]).mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--only", nargs="*", default=["hotel", "volume", "cost"])
    parser.add_argument("--seeds", type=int, nargs="*", default=[0])
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    runs = {("hotel", "resort-hotel", 0): hotel}
    for measure, books in ((volume, ["steady", "new_partner"]), (cost, BOOKS)):
        # Books of one seed would share their shocks, and most of their claims.
        for seed, (place, book) in product(options.seeds, enumerate(books)):
            own = partial(measure, seed=len(BOOKS) * seed + place, book=book)
            runs[measure.__name__, book, seed] = own
    for (kind, book, seed), run in runs.items():
        result, root = options.work / f"{kind}-{book}-{seed}.parquet", options.work / "book"
        if kind in options.only and not result.exists():
            shutil.rmtree(root, ignore_errors=True)
            run(root).assign(book=book).to_parquet(result)
            shutil.rmtree(root, ignore_errors=True)
    for kind in options.only:
        rows = pd.concat(map(pd.read_parquet, sorted(options.work.glob(f"{kind}-*.parquet"))))
        if kind == "cost":
            each = rows[rows["level"] == "global"].assign(book=lambda t: t.book + " " + t.vision)
            rows = pd.concat([each, rows.assign(book="all")], ignore_index=True)
        scores = cost_scores if kind == "cost" else premium_scores
        table = {key: scores(own) for key, own in rows.groupby(["book", "level"])}
        print(f"{kind}\n{pd.DataFrame(table).T.round(3).to_string()}\n")


if __name__ == "__main__":
    main()
