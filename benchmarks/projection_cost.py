"""The time that the projection takes, and what fitting on a sample changes.

python -m benchmarks.projection_cost [--policies 1000000] [--partners 16] [--no-peer]

The peer is the same projection fitted on every policy (`sample_size = 0`).
"""

import argparse
import tempfile
import time
from pathlib import Path

import pandas as pd

from tests.projection.portfolios import projected, settings_of
from tests.support import policy_base
from travel_pipeline.base import PolicyBase
from travel_pipeline.settings.projection import METHODS
from travel_pipeline.simulate import LAST_VISION, write_portfolio

# `frequency_severity` reads the tariff and draws no sample.
UNPRICED = [method for method in METHODS if method != "frequency_severity"]


def timed(base: PolicyBase, **options: int) -> tuple[float, pd.Series]:
    """CPU seconds, and each method's figure for each partner's open months."""
    settings, start = settings_of(methods=UNPRICED, **options), time.process_time()
    output = projected(base, settings)
    rows = output.tables["projection"].query("level == 'partner' and -4 <= lag <= 2")
    figures = rows.set_index(["method", "scope", "departure_month"])["ultimate_incurred"]
    return time.process_time() - start, figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--policies", type=int, default=1_000_000)
    parser.add_argument("--partners", type=int, default=16)
    parser.add_argument("--no-peer", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        shape = {"partners": options.partners, "medical": False, "file_format": "parquet"}
        write_portfolio(Path(folder), options.policies, scenario="drift", **shape)
        base = policy_base(folder, LAST_VISION)
        seconds, sampled = timed(base)
        print(f"default: {seconds:.0f} CPU seconds")
        if options.no_peer:
            return
        peer_seconds, exact = timed(base, sample_size=0)
    print(f"every policy: {peer_seconds:.0f} CPU seconds, {peer_seconds / seconds:.1f} times more")
    total = exact.groupby("method").sum()
    gaps = {
        "by partner and month": (sampled - exact).abs().groupby("method").sum() / total,
        "in total": sampled.groupby("method").sum() / total - 1,
    }
    print(pd.DataFrame(gaps).round(4).to_string())


if __name__ == "__main__":
    main()
