"""Summary rows, card schemes and events against their truth, on simulated books.

python -m benchmarks.books_as_sold WORK [summed card event ...] [--seeds 0 1 2]

Each result is kept in the folder WORK, so a run resumes; the tables cover all of them.
"""

import argparse
import shutil
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from tests.account.real_books import account_of
from tests.projection.portfolios import close, settings_of
from tests.simulate.outcomes import true_claims, unpaid_cost
from tests.support import policy_base
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.simulate import sum_sales, write_card_scheme, write_event, write_portfolio
from travel_pipeline.simulate.days import LAST_DAY, month_number
from travel_pipeline.vision import Vision
from travel_pipeline.workflow import stages
from travel_pipeline.workflow.monthly_close import MonthlyClose

BOOK = {
    "policies": 40_000,
    "frequency": 0.15,
    "partners": 3,
    "months": 27,
    "medical": False,
    "flaws": False,
}
VISION = "2025-09"
QUICK = settings_of(methods=[])
Figures = Iterator[tuple[str, float]]


def whole(table: pd.DataFrame, **equal: str) -> pd.Series:
    rows = table.query("level == 'global' and cover == 'all'")
    return rows.loc[(rows[list(equal)] == pd.Series(equal)).all(axis=1)].iloc[0]


def summed(root: Path, seed: int) -> Figures:
    """Against the same book in single rows: ratios less one, and points of rate change."""
    truth, found = write_portfolio(root / "single", seed=seed, **BOOK), {}
    (root / "single" / "travel.toml").write_text(
        "[projection]\nmethods = []\n[pricing]\nchallenger = false\n"
    )
    names = list(truth.partners["partner"])
    forms = {
        "one partner": (names[:1], True),
        "one partner, by date": (names[:1], False),
        "all": (names, True),
        "all, by date": (names, False),
    }
    for form, (partners, named) in forms.items():
        sum_sales(shutil.copytree(root / "single", root / form), partners, named=named)
    for form in ("single", *forms):
        with MonthlyClose.open(Portfolio(root / form), Vision.parse(VISION)) as month:
            needed = (stages.policy_base, stages.account, stages.rate_indication)
            tables = {name: t for stage in needed for name, t in month.output(stage).tables.items()}
        year = whole(tables["account_totals"], period="2025")
        advice = tables["rate_indication"].query("cover == 'all'").set_index("scope")["rate_change"]
        policies = tables["partners"]["policies"].sum()
        found[form] = policies, year["ultimate_incurred"], advice["all"], advice[names[0]]
    for form in forms:
        ratios, gaps = (
            np.divide(found[form], found["single"]) - 1,
            np.subtract(found[form], found["single"]),
        )
        yield f"{form}: policies", ratios[0]
        yield f"{form}: the year's ultimate", ratios[1]
        yield f"{form}: rate change", gaps[2]
        yield f"{form}: the first partner's rate change", gaps[3]


def card(root: Path, seed: int) -> Figures:
    """Claims that quote the master number in even seeds, and no number in odd ones."""
    claims = write_card_scheme(root, 100_000, seed, named=seed % 2 == 0)
    for vision in ("2025-03", VISION):
        tables, end = (
            account_of(root, vision).tables,
            LAST_DAY[month_number(Vision.parse(vision))],
        )
        booked, actual = whole(tables["provisions"]), unpaid_cost(claims, vision).sum()
        yield "provision", booked["claims_provision"] / actual - 1
        yield (
            "interval holds",
            booked["claims_provision_low"] <= actual <= booked["claims_provision_high"],
        )
        counted = whole(tables["account_totals"], period="all")["claims"]
        yield "claims miscounted", counted - (claims["declaration"] <= end).sum()


def event(root: Path, seed: int) -> Figures:
    """On a day of the vision's month or of the one before; declared in odd seeds."""
    rng, vision = np.random.default_rng(seed), Vision.parse(VISION)
    truth, end = write_portfolio(root / "clean", seed=seed, **BOOK), LAST_DAY[month_number(vision)]
    calm = close(root / "clean", VISION, QUICK).tables
    for back, name in enumerate(("vision's month", "month before")):
        book = root / name
        shutil.copytree(root / "clean" / "inbox", book / "inbox")
        day = vision.shift(-back).start + timedelta(int(rng.integers(0, 27)))
        told, slower = "declared" if seed % 2 else "not", float(np.exp(rng.normal(0, 0.3)))
        own = write_event(book, truth, day, share=0.4, slower=slower, told=told)
        claims = pd.concat([true_claims(truth), own]).query(f"subscription <= {end}")
        year = claims["departure"].between(
            *((date(2025, *d) - date(1970, 1, 1)).days for d in ((1, 1), (12, 31)))
        )
        tables = close(book, VISION, QUICK).tables
        ahead = claims.loc[claims["occurrence"] > end, "ultimate"].sum()
        yield f"{name}: unexpired risk", whole(tables["provisions"])["unexpired_cost"] / ahead - 1
        ultimate = whole(tables["account_totals"], period="2025")["ultimate_incurred"]
        yield f"{name}: the year", ultimate / claims.loc[year, "ultimate"].sum() - 1
        cost = tables["event_costs"].query("level == 'global'")["exceptional_cost"].sum()
        yield f"{name}: the event", cost / own["ultimate"].sum() - 1
        without = whole(calm["provisions"])["unexpired_cost"]
        yield (
            f"{name}: against the book without it",
            whole(tables["provisions"])["unexpired_cost"] / without - 1,
        )


def clean(root: Path, seed: int) -> Figures:
    """With flaws, five covers and annual policies, under each scenario but the pandemic."""
    scenario = ("steady", "drift", "shock", "new_partner")[seed % 4]
    book = BOOK | {"flaws": True, "partners": 8, "multi_risk": True, "scenario": scenario}
    write_portfolio(root, seed=seed, file_format="parquet", **book)
    with policy_base(root, Vision(2025, 12).shift(-(seed % 9))).connect() as con:
        yield "false events", len(con.sql("FROM events").df())


def main() -> None:
    books = {book.__name__: book for book in (summed, card, event, clean)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("books", nargs="*", default=list(books))
    parser.add_argument("--seeds", type=int, nargs="*", default=range(10))
    options = parser.parse_args()
    for book in options.books:
        for seed in options.seeds:
            root = options.work / f"{book}-{seed}"
            if not (result := root.with_suffix(".parquet")).exists():
                shutil.rmtree(root, ignore_errors=True)
                rows = pd.DataFrame(books[book](root, seed), columns=["figure", "value"])
                rows.astype({"value": float}).assign(book=book).to_parquet(result)
                shutil.rmtree(root)
    rows = pd.concat(map(pd.read_parquet, sorted(options.work.glob("*.parquet"))))
    summary = rows.groupby(["book", "figure"], sort=False)["value"].agg(
        ["size", "mean", "min", "max"]
    )
    print(summary.round(3).to_string())


if __name__ == "__main__":
    main()
