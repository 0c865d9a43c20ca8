"""The claims provision against its truth and the classic methods, on real and simulated claims.

python -m benchmarks.provisions WORK [injury token ...] [--seeds 0 1 2]

Each result is kept in the folder WORK, so a run resumes; the tables cover all of them.
"""

import argparse
import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from tests.account import real_books
from tests.projection.portfolios import close, settings_of
from tests.simulate.outcomes import true_provision
from travel_pipeline.simulate import write_portfolio
from travel_pipeline.simulate.handlers import Habit

BOOK = {"policies": 60_000, "frequency": 0.12, "partners": 4, "medical": False, "flaws": False}
# Practice changes in April.
VISIONS = ["2025-06", "2025-12"]
LINES = {
    "private_motor": "ppauto",
    "workers_compensation": "wkcomp",
    "other_liability": "othliab",
    "commercial_motor": "comauto",
    "medical_malpractice": "medmal",
    "product_liability": "prodliab",
}
REAL = {
    "injury": real_books.injury,
    "baggage": real_books.baggage,
    "baggage_paid_when_received": real_books.baggage_paid_when_received,
    **{name: partial(real_books.schedule_p, line=line) for name, line in LINES.items()},
    # The next 20 insurers of the lines that have as many. No method is to be chosen on these.
    **{
        f"held_out_{name}": partial(real_books.schedule_p, line=LINES[name], skipped=20)
        for name in list(LINES)[:4]
    },
}
SIMULATED = [*get_args(Habit), "heavy_tail"]
WARNINGS = {
    "token": "standard_reserves",
    "flat": "standard_reserves",
    "strengthened": "reserves_strengthened",
    "backlog": "settlement_slower",
}


def closes(root: Path, book: str, seed: int) -> Iterator[pd.DataFrame]:
    if book in get_args(Habit):
        truth = write_portfolio(root, seed=seed, habit=book, file_format="parquet", **BOOK)
        actuals = {vision: true_provision(truth, vision) for vision in VISIONS}
        account_of = partial(close, settings=settings_of(methods=[]))
    else:
        claims, visions = REAL.get(book, partial(real_books.heavy_tail, seed=seed))(root)
        actuals = {vision: real_books.true_provision(claims, vision) for vision in visions}
        account_of = real_books.account_of
    for vision, actual in actuals.items():
        output = account_of(root, vision)
        methods, booked = (
            output.tables[name].query("cover == 'all' and level != 'segment'")
            for name in ("provision_methods", "provisions")
        )
        rows = booked.assign(actual=booked["scope"].map(actual).fillna(0.0))
        rows.loc[rows["level"] == "global", "actual"] = actual.sum()
        within = rows["actual"].between(rows["claims_provision_low"], rows["claims_provision_high"])
        codes = real_books.warned(output)
        practice = any(code.startswith(("standard_", "reserves_", "settlement_")) for code in codes)
        rows = rows.assign(within=within, unknown=(rows["actual"] - rows["case_reserve"]).abs())
        yield methods.merge(rows[["level", "scope", "actual", "unknown", "within"]]).assign(
            vision=vision, warned=WARNINGS[book] in codes if book in WARNINGS else practice
        )


def errors(rows: pd.DataFrame, cost: str) -> pd.DataFrame:
    """By book and level: each method's absolute error, over the `actual` or the `unknown` cost."""
    rows = rows.assign(error=np.abs(rows["claims_provision"] - rows["actual"]))
    sums = rows.groupby(["book", "level", "method"])[["error", cost]].sum()
    return (sums["error"] / sums[cost]).unstack()


def scores(rows: pd.DataFrame) -> pd.DataFrame:
    """The errors on the unpaid cost, and the booked figure's bias and coverage."""
    booked = rows[rows["method"] == "selected"].groupby(["book", "level"])
    return errors(rows, "actual").assign(
        bias=booked["claims_provision"].sum() / booked["actual"].sum() - 1,
        coverage=booked["within"].mean(),
        warned=booked["warned"].mean(),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("books", nargs="*", default=[*REAL, *SIMULATED])
    parser.add_argument("--seeds", type=int, nargs="*", default=range(10))
    options = parser.parse_args()
    for book in options.books:
        for seed in [0] if book in REAL else options.seeds:
            root = options.work / f"{book}-{seed}"
            if not (result := root.with_suffix(".parquet")).exists():
                shutil.rmtree(root, ignore_errors=True)
                pd.concat(closes(root, book, seed)).assign(book=book, seed=seed).to_parquet(result)
                shutil.rmtree(root)
    rows = pd.concat(map(pd.read_parquet, sorted(options.work.glob("*.parquet"))))
    print("On the unpaid cost", scores(rows).round(3).to_string(), sep="\n")
    print("On the cost not yet known", errors(rows, "unknown").round(3).to_string(), sep="\n")


if __name__ == "__main__":
    main()
