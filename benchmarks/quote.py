"""The time to quote many rows, against pandas reading and writing the same CSV file.

python -m benchmarks.quote [--rows 1000000]
"""

import argparse
import tempfile
import time
from pathlib import Path

import pandas as pd

from tests.pricing.study import publish, run_study
from tests.support import policy_base
from travel_pipeline.pricing import quote, quote_file
from travel_pipeline.settings import Settings
from travel_pipeline.simulate import LAST_VISION, write_portfolio


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    rows = parser.parse_args().rows
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        write_portfolio(root, 1_000_000, medical=False, file_format="parquet")
        base = policy_base(root, str(LAST_VISION))
        results = publish(base, run_study(base), root / "results")
        sales = pd.read_parquet(root / "inbox" / "sales").sample(rows, replace=True, random_state=0)
        text, binary = root / "sales.csv", root / "sales.parquet"
        sales.to_csv(text, index=False)
        sales.to_parquet(binary, index=False)
        tasks = {
            "pandas reads and writes the CSV": lambda: pd.read_csv(text).to_csv(root / "copy.csv"),
            "`quote` on a DataFrame": lambda: quote(results, sales),
            "Parquet to Parquet": lambda: quote_file(
                results, binary, root / "q.parquet", Settings()
            ),
            "CSV to CSV": lambda: quote_file(results, text, root / "q.csv", Settings()),
        }
        print(f"| {rows:,} rows | Seconds | Ratio |\n|---|---|---|")
        peer = 0.0
        for name, task in tasks.items():
            started, used = time.perf_counter(), time.process_time()
            task()
            seconds, used = time.perf_counter() - started, time.process_time() - used
            peer = peer or seconds
            print(
                f"| {name} | {seconds:.1f} ({used:.1f} of CPU) | {seconds / peer:.2f} |", flush=True
            )


if __name__ == "__main__":
    main()
