"""Time and memory of whole runs on simulated CSV, in units of one glum fit timed in the same run.

python -m benchmarks.scale FOLDER [--policies N] [--partners N] [--first-run-only] [--backfill N]
python -m benchmarks.scale FOLDER --small
"""

import argparse
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.unit import UNIT_ROWS, unit_seconds
from tests.support import public_portfolio
from travel_pipeline.simulate import LAST_VISION, write_portfolio
from travel_pipeline.vision import Vision


def timed(*arguments: object) -> tuple[float, float]:
    """Seconds of a command, and gigabytes in its largest process."""
    started = time.perf_counter()
    line = [sys.executable, "-m", "travel_pipeline", *map(str, arguments)]
    process = subprocess.Popen(line, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed")
    return time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e9


def gigabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e9


def small_portfolios(folder: Path) -> None:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        unit = pool.submit(unit_seconds).result()
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        hotel = public_portfolio("resort-hotel", Path(scratch) / "hotel")
        for name, *arguments in (("resort-hotel", "run", hotel), ("demo", "demo", f"{scratch}/d")):
            seconds, memory = timed(*arguments)
            print(f"{name}: {seconds:.1f} s, {seconds / unit:.1f} units, {memory:.2f} GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", type=Path, help="scratch folder; a simulated inbox in it is reused"
    )
    parser.add_argument("--policies", type=int, default=UNIT_ROWS)
    parser.add_argument("--partners", type=int, default=16)
    parser.add_argument("--first-run-only", action="store_true")
    parser.add_argument("--backfill", type=int, default=0, help="also backfill this many visions")
    parser.add_argument("--small", action="store_true", help="resort-hotel and the demo instead")
    options = parser.parse_args()
    if options.small:
        small_portfolios(options.folder)
        return
    root = options.folder / f"{options.policies}-policies-{options.partners}-partners"

    # In another process, so that this one stays small: a child's peak memory starts from it.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        if not root.exists():
            pool.submit(write_portfolio, root, options.policies, partners=options.partners).result()
        unit = pool.submit(unit_seconds).result()
    print(f"unit: {unit:.1f} s; inbox: {gigabytes(root / 'inbox'):.2f} GB")

    def measure(name: str, *arguments: object) -> None:
        seconds, memory = timed(*arguments)
        store = gigabytes(root / "store")
        figures = f"{seconds:.1f} s, {seconds / unit:.1f} units, {memory:.2f} GB"
        print(f"{name}: {figures}; store {store:.2f} GB", flush=True)

    for made in ("store", "results"):
        shutil.rmtree(root / made, ignore_errors=True)
    extract = root / "inbox" / "claims" / f"claims_{LAST_VISION}.csv"
    aside = extract.rename(root / extract.name)
    try:
        measure("first run", "run", root, "--vision", LAST_VISION)
    finally:
        aside.rename(extract)
    if not options.first_run_only:
        measure("after one new claims extract", "run", root)
        measure("nothing changed", "run", root)
        measure("another vision", "run", root, "--vision", Vision.parse(LAST_VISION).shift(-1))
    if options.backfill:
        first = Vision.parse(LAST_VISION).shift(1 - options.backfill)
        measure(
            f"{options.backfill} visions", "backfill", root, "--from", first, "--to", LAST_VISION
        )


if __name__ == "__main__":
    main()
