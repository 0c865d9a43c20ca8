"""How often the check of deliveries warns of a clean book, and how often it sees a fault.

python -m benchmarks.deliveries [--seeds 11 12]
"""

import argparse
import tempfile
from collections import Counter
from collections.abc import Callable
from math import log
from pathlib import Path
from unittest.mock import patch

from travel_pipeline.base import build_policy_base, delivery_warnings
from travel_pipeline.base.history import Delivery, sudden_changes
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.simulate import write_portfolio
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.inputs import Inputs

# Policies, partners and claim frequency.
BOOKS = ((13_000, 1, 0.05), (60_000, 5, 0.05), (100_000, 16, 0.0056))
FAULTS: dict[str, Callable[[Delivery], Delivery]] = {
    "half of the rows": lambda one: one._replace(rows=one.rows // 2),
    "amounts x 100": lambda one: one._replace(size=one.size + log(100)),
    "amounts x 4.3": lambda one: one._replace(size=one.size + log(4.3)),
}


def deliveries(policies: int, partners: int, frequency: float, seed: int) -> dict[str, list]:
    """What the check is given of a simulated book, by table."""
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.object(delivery_warnings, "sudden_changes", return_value=[]) as check,
    ):
        root = Path(folder)
        size = {"policies": policies, "partners": partners, "frequency": frequency}
        write_portfolio(root, seed=seed, medical=False, **size)
        inputs = Inputs.read(Portfolio(root))
        build_policy_base(inputs.raw, Vision(2025, 12), inputs.settings, root / "base")
    return dict(call.args for call in check.call_args_list)


def tally(book: dict[str, list[Delivery]], tried: Counter[str], told: Counter[str]) -> None:
    """Each fault is put in each month after the first year, as the latest delivery."""
    for table, clean in book.items():
        tried[f"{table}, clean partner-months"] += len(clean)
        for notice in sudden_changes(table, clean):
            whole_file = sum(one.file in notice for one in clean)
            told[f"{table}, clean partner-months"] += 1 if notice.fields["partner"] else whole_file
    sales = book["sales"]
    for day in sorted({one.day for one in sales})[12:]:
        before = [one for one in sales if one.day < day]
        latest = [one for one in sales if one.day == day]
        for name, fault in FAULTS.items():
            notices = sudden_changes("sales", before + list(map(fault, latest)))
            tried[f"sales files with {name}"] += 1
            told[f"sales files with {name}"] += any(n.startswith(latest[0].file) for n in notices)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[11, 12])
    tried, told = Counter[str](), Counter[str]()
    for seed in parser.parse_args().seeds:
        for book in BOOKS:
            tally(deliveries(*book, seed), tried, told)
    for case, count in tried.items():
        print(f"{case:40}{told[case]:6,} of {count:6,} warned{told[case] / count:8.1%}")


if __name__ == "__main__":
    main()
