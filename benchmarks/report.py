"""The report's size, the time to write it and the time to open it, on a simulated portfolio.

python -m benchmarks.report [--partners 50] [--policies 300000] [--results FOLDER]

Writing is set against pandas' `to_excel` of the same four main tables. Opening is set against the
same page with no data, which is the cost of the browser and the chart library alone.
"""

import argparse
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from playwright.sync_api import Browser, sync_playwright

from travel_pipeline.defs.launch import run_vision
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.report import write_partner_report, write_report
from travel_pipeline.settings import Settings
from travel_pipeline.simulate import LAST_VISION, write_portfolio

PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
REPEATS = 5


def simulated_results(root: Path, partners: int, policies: int) -> Path:
    """Even sizes and many claims give every partner its own models: the largest report."""
    write_portfolio(
        root, policies, partners=partners, even_sizes=True, frequency=0.05, file_format="parquet"
    )
    portfolio = Portfolio(root)
    for vision in (LAST_VISION.shift(-6), LAST_VISION):
        run_vision(portfolio, vision)
    return portfolio.results_of(LAST_VISION)


def seconds(action: Callable[[], object], clock: Callable[[], float]) -> float:
    start = clock()
    action()
    return clock() - start


def to_excel(results: Path, path: Path) -> None:
    with pd.ExcelWriter(path, engine="xlsxwriter") as book:
        for name in ("projection", "loss_ratio", "tariff", "reconciliation"):
            pd.read_parquet(results / f"{name}.parquet").to_excel(book, sheet_name=name)


def browse(browser: Browser, report: Path, partner: str | None) -> tuple[float, float]:
    """Seconds until the first screen is painted, and to switch to a partner."""
    page = browser.new_page(viewport={"width": 1366, "height": 800}, offline=True)
    start = time.perf_counter()
    page.goto(report.as_uri())
    page.locator("nav [aria-current]").wait_for()  # compressed data is read after the page loads
    page.evaluate(PAINTED)
    opened = time.perf_counter()
    if partner:
        page.select_option("#scope", label=partner)
        page.evaluate(PAINTED)
    switched = time.perf_counter()
    page.close()
    return opened - start, switched - opened


def measure(published: Path, scratch: Path) -> None:
    results, blank = shutil.copytree(published, scratch / "copy"), scratch / "blank"
    blank.mkdir()
    shutil.copy(results / "manifest.json", blank)
    write_report(blank, Settings())
    partners = pd.read_parquet(results / "partners.parquet").partner
    ours = seconds(lambda: write_report(results, Settings()), time.process_time)
    peer = seconds(lambda: to_excel(results, scratch / "peer.xlsx"), time.process_time)
    own = scratch / "partner.html"
    one = seconds(lambda: write_partner_report(results, partners[0], own), time.process_time)
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        runs = [
            (
                *browse(browser, results / "report.html", partners[0]),
                browse(browser, blank / "report.html", None)[0],
            )
            for _ in range(REPEATS)
        ]
    opening, switching, floor = map(statistics.median, zip(*runs, strict=True))
    print(f"{len(partners)} partners")
    for path in (results / "report.html", results / "report.xlsx", own):
        print(f"{path.name}: {path.stat().st_size / 1e6:.1f} MB")
    print(f"writing page and workbook: {ours:.1f} s of CPU, {ours / peer:.2f} × to_excel")
    print(f"writing one partner's report: {one:.1f} s of CPU")
    print(f"opening: {opening:.2f} s, {opening / floor:.1f} × the page with no data")
    print(f"switching partner: {switching:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--partners", type=int, default=50)
    parser.add_argument("--policies", type=int, default=300_000)
    parser.add_argument("--results", type=Path, help="a vision's results, instead of simulating")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        results = options.results or simulated_results(
            scratch / "portfolio", options.partners, options.policies
        )
        measure(results, scratch)


if __name__ == "__main__":
    main()
