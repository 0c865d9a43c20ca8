"""A few figures per column of every result table, of two small simulated portfolios.

After a change that is meant to move figures, `python -m tests.released.snapshot` rewrites
their text files, whose diff then shows the columns that moved.
"""

import hashlib
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.support import QUICK_SETTINGS, close_directly, write_table
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.simulate import write_portfolio

VISIONS = ("2025-06", "2025-12")


def write_cancellation(root):
    """Every stage and method."""
    write_portfolio(root, policies=12_000, partners=5, months=24, frequency=0.08)


def write_covers(root, policies=12_000):
    """Several covers and annual policies, with every side table that bears on the account."""
    options = {"partners": 3, "months": 24, "frequency": 0.1, "medical": False, "seed": 1}
    truth = write_portfolio(root, policies, multi_risk=True, **options)
    first, second, _ = truth.partners["partner"]
    products = pd.read_csv(root / "inbox/products/products.csv")
    code = products.query("product_type != 'cancellation_only'")["product_code"].iloc[0]
    covers = [
        {"cover": "cancellation", "premium_share": 0.6, "excess_amount": 20},
        {"cover": "medical", "premium_share": 0.25},
        {"cover": "baggage", "limit": 2000},
        {"cover": "delay"},
    ]
    write_table(root, "covers", [{"product_code": code} | row for row in covers])
    overrides = [
        (first, "", "2025-11", "2026-02", "factor", 1.1, "2025-06"),
        (second, "medical", "2025-10", "2025-10", "add", 4000, "2025-12"),
        (second, "cancellation", "2025-05", "2025-06", "loss_ratio", "40%", "2025-06"),
    ]
    names = ("partner", "cover", "from_month", "to_month", "kind", "value", "from_vision")
    signed = {"reason": "Strike", "author": "Pricing desk"}
    write_table(root, "overrides", [dict(zip(names, r, strict=True)) | signed for r in overrides])
    rise = {"partner": first, "effective_date": "2025-04-01", "rate_change": "5%"}
    write_table(root, "rate_changes", [rise])
    budget = {"partner": first, "year": 2026, "net_premium": 400_000, "loss_ratio": "45%"}
    write_table(root, "budget", [budget])
    (root / "travel.toml").write_text(QUICK_SETTINGS + "[pricing]\nchallenger = false\n")


BOOKS = {"snapshot": write_cancellation, "snapshot_covers": write_covers}


def close_portfolio(root, book):
    """With an earlier vision, for the backtest and the movement."""
    BOOKS[book](root)
    for vision in VISIONS:
        close_directly(Portfolio(root), vision)
    return Portfolio(root)


def summarise(results):
    return {
        f"{path.stem}.{name}": _column(cells)
        for path in sorted(results.glob("*.parquet"))
        for name, cells in pd.read_parquet(path).items()
    }


def read_snapshot(book):
    lines = (line.split("\t") for line in _path(book).read_text(encoding="utf-8").splitlines())
    return {name: json.loads(figures) for name, figures in lines}


def _path(book):
    return Path(__file__).with_name(f"{book}.txt")


def _column(cells):
    """Rows, empty cells, and sums that change with any value, its sign or its place."""
    counts = [len(cells), int(cells.isna().sum())]
    if cells.dtype.kind not in "fiu":
        text = "\n".join(map(str, cells.astype(object).where(cells.notna(), "")))
        return [*counts, hashlib.sha256(text.encode()).hexdigest()[:12]]
    values = np.nan_to_num(cells.to_numpy(float, na_value=0), posinf=0, neginf=0)
    weights = 1 + np.arange(len(values)) * 0.618 % 1
    sums = np.abs(values).sum(), np.maximum(values, 0) @ weights
    return [*counts, *(float(f"{total:.10g}") for total in sums)]


if __name__ == "__main__":
    for book in BOOKS:
        with tempfile.TemporaryDirectory() as folder:
            summary = summarise(close_portfolio(Path(folder), book).results / VISIONS[-1])
        lines = [f"{name}\t{json.dumps(figures)}\n" for name, figures in summary.items()]
        _path(book).write_text("".join(lines), encoding="utf-8")
