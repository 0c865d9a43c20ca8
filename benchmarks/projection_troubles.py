"""`development` with default settings when a partner is late or slow, and the tariff after a shock.

python -m benchmarks.projection_troubles WORK [late slow shock] [--seeds 0 1 2]

Each result is kept in the folder WORK, so a run resumes; the tables cover all of them.
"""

import argparse
import shutil
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import travel_pipeline
from tests.projection.portfolios import projected, settings_of
from tests.projection.troubled_books import deliver_late, make_shock, make_slow
from tests.simulate.outcomes import true_outcomes
from tests.support import close_directly, policy_base
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.simulate import LAST_VISION, Truth, write_portfolio
from travel_pipeline.vision import Vision

# As many claims as 3 million policies give at an insurer's frequency.
BOOK = {"policies": 200_000, "frequency": 15 * 0.0056, "medical": False, "file_format": "parquet"}
YEAR = LAST_VISION.shift(-11).through(LAST_VISION)
CELL = ["scope", "departure_month"]


def late(root: Path, seed: int) -> Iterator[pd.DataFrame]:
    """Each vision has one of the four ways of being late, for each of the two largest partners."""
    truth = write_portfolio(root, seed=seed, **BOOK)
    outcomes, ways = true_outcomes(truth, *YEAR), list(product((1, 2), (False, True)))
    for (turn, vision), rank in product(enumerate(YEAR), (0, 1)):
        months, shared = ways[(turn + seed + 2 * rank) % len(ways)]
        partner, last = truth.partners["partner"][rank], vision.shift(-months)
        deliver_late(root, partner, last, shared)
        rows, freshness = _projection(root, vision, outcomes, partner)
        found = freshness.query("late and table == 'claims' and scope == @partner")["complete_to"]
        yield rows[rows["lag"].between(-4, 2)].assign(
            case=f"{months} month(s) late, {'shared' if shared else 'own'} files",
            found=(found == pd.Timestamp(last.end)).any(),
        )


def slow(root: Path, seed: int) -> Iterator[pd.DataFrame]:
    visions = YEAR[2::3]
    for share, shape in (("30%", {}), ("10%", {"partners": 10, "even_sizes": True})):
        book = root / share[:2]
        truth = make_slow(book, write_portfolio(book, seed=seed, **BOOK, **shape), rank=1)
        outcomes = true_outcomes(truth, *visions)
        for vision in visions:
            rows, _ = _projection(book, vision, outcomes, truth.partners["partner"][1])
            for years, name in enumerate(("current year", "year before")):
                year = rows[rows["departure_month"].str.startswith(str(vision.year - years))]
                yield year.assign(case=f"slow at {share}, {name}")


def shock(root: Path, seed: int) -> Iterator[pd.DataFrame]:
    """The last quarter's sales, quoted after three months at six times the frequency."""
    first = ("2024-07", "2025-01", "2025-04")[seed % 3]
    truth = write_portfolio(root, seed=seed, **BOOK | {"flaws": False})
    make_shock(root, truth, first)
    (root / "travel.toml").write_text('[projection]\nmethods = ["development"]\n')
    close_directly(Portfolio(root), str(LAST_VISION))
    sales = pd.concat(map(pd.read_parquet, sorted((root / "inbox/sales").iterdir())[-3:]))
    quoted = travel_pipeline.quote(root, sales)["pure_premium"].sum()
    yield pd.DataFrame(
        {
            "case": ["pure premium after a shock"],
            "projected": quoted,
            "actual": _true_cost(truth, 3),
        }
    )


def _true_cost(truth: Truth, months: int) -> float:
    """The expected cost of the last months' sales, on the day of their sale."""
    from travel_pipeline.simulate.cancellations import NIL_SHARE, still_undeclared

    total = 0.0
    for month, policies, _ in truth.book.chunks():
        if month in truth.book.timeline.sales_months[-months:]:
            window = policies.booking_window
            _, cost = still_undeclared(policies.schedule, window, policies.trip_cost, window + 1)
            total += (1 - NIL_SHARE) * truth.book.declaration_chance(policies) @ cost
    return total


def _projection(
    root: Path, vision: Vision, outcomes: pd.DataFrame, partner: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    base = policy_base(root, vision)
    tables = projected(base, settings_of(methods=[])).tables
    shutil.rmtree(base.folder)
    rows = tables["projection"].query("level == 'partner' and scope == @partner")
    actual = outcomes[outcomes["vision"] == str(vision)].rename(columns={"partner": "scope"})
    rows = rows.merge(actual[[*CELL, "actual"]], on=CELL, how="left", validate="1:1")
    rows = rows.fillna({"actual": 0.0}).rename(columns={"ultimate_incurred": "projected"})
    within = rows["actual"].between(rows["ultimate_low"] - 0.005, rows["ultimate_high"] + 0.005)
    uncertain = rows["ultimate_high"] > rows["ultimate_low"]
    return rows.assign(within=np.where(uncertain, within, np.nan)), tables["data_freshness"]


def scores(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    groups = rows.groupby(keys)
    table = groups[rows.columns.intersection(["within", "found"])].mean().astype(float)
    table.insert(0, "bias", groups["projected"].sum() / groups["actual"].sum() - 1)
    return table.rename(columns={"within": "coverage", "found": "date_found"}).round(3)


def main() -> None:
    troubles = {trouble.__name__: trouble for trouble in (late, slow, shock)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("troubles", nargs="*", help=f"any of {', '.join(troubles)}; default: all")
    parser.add_argument("--seeds", type=int, nargs="*", default=[0, 1, 2])
    options = parser.parse_args()
    for name, seed in product(options.troubles or troubles, options.seeds):
        result, root = options.work / f"{name}-{seed}.parquet", options.work / f"{name}-{seed}"
        if not result.exists():
            shutil.rmtree(root, ignore_errors=True)
            pd.concat(troubles[name](root, seed)).assign(seed=seed).to_parquet(result)
            shutil.rmtree(root)
    rows = pd.concat(map(pd.read_parquet, sorted(options.work.glob("*.parquet"))))
    print(scores(rows, ["case"]).to_string(), scores(rows, ["case", "seed"]).to_string(), sep="\n")


if __name__ == "__main__":
    main()
