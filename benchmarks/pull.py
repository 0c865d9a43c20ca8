"""The time and memory of a large pull, against PostgreSQL's own COPY of the same rows to a file.

python -m benchmarks.pull [--rows 10000000] [--rounds 3]

It starts its own server on 127.0.0.1. Processor time counts the client and the server.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from tests.warehouse.servers import HOST, PASSWORD, Postgres, postgres_server

SALES = """
    CREATE UNLOGGED TABLE sales AS
    SELECT 'P' || lpad(n::text, 9, '0') AS policy_id, 'Partner ' || n % 16 AS partner,
        'product-' || n % 40 AS product_code, sold AS subscription_date,
        sold + (random() * 120)::int AS departure_date, sold + 120 + n % 21 AS return_date,
        (ARRAY['FR', 'DE', 'ES', 'IT', 'GB'])[1 + n % 5] AS country,
        (50 + random() * 4000)::numeric(12, 2) AS trip_cost, 1 + n % 4 AS travellers,
        round((5 + random() * 200)::numeric, 2) AS premium
    FROM (SELECT n, DATE '2020-01-01' + n % 2000 AS sold FROM generate_series(1, {}) AS n) AS days
"""
SOURCE = '[[sources]]\ntable = "sales"\nurl_env = "WAREHOUSE"\nquery = "SELECT * FROM sales"\n'


def server_seconds() -> float:
    """Of the sessions that have ended."""
    time.sleep(1)
    (postmaster,) = psutil.Process().children()
    used = postmaster.cpu_times()
    return used.children_user + used.children_system


def measure(line: list[str], server: Postgres) -> tuple[float, float, float]:
    """Seconds, seconds of processor time, and the client's peak memory in GB."""
    environment = os.environ | {"WAREHOUSE": server.url(), "PGPASSWORD": PASSWORD}
    before, started = server_seconds(), time.perf_counter()
    process = subprocess.Popen(line, env=environment, stdout=subprocess.DEVNULL)
    _, process.returncode, used = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if process.returncode:
        sys.exit(f"{line[0]} failed")
    processor = used.ru_utime + used.ru_stime + server_seconds() - before
    return seconds, processor, used.ru_maxrss * 1024 / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with postgres_server() as server, tempfile.TemporaryDirectory() as scratch:
        server.run(SALES.format(options.rows))
        server.run("VACUUM (FREEZE, ANALYZE) sales")
        root = Path(scratch)
        (root / "travel.toml").write_text(SOURCE)
        copy = ["psql", "-X", "-h", HOST, "-p", str(server.port), "-U", "actuary", "postgres"]
        copy += ["-o", str(root / "sales.csv"), "-c", "COPY sales TO STDOUT (FORMAT csv)"]
        pull = [sys.executable, "-m", "travel_pipeline", "pull", scratch]
        found: dict[str, list[tuple[float, float, float]]] = {}
        for _ in range(options.rounds):
            shutil.rmtree(root / "inbox", ignore_errors=True)
            for name, line in (("`COPY`", copy), ("First pull", pull), ("Nothing new", pull)):
                found.setdefault(name, []).append(measure(line, server))
            server.run("INSERT INTO sales (policy_id) VALUES (random()::text)")
            found.setdefault("One row more", []).append(measure(pull, server))
    print(f"| {options.rows:,} rows | Seconds | Ratio | Processor seconds | Ratio | Memory |")
    print("|---|---|---|---|---|---|")
    medians = {
        n: list(map(statistics.median, zip(*runs, strict=True))) for n, runs in found.items()
    }
    peer = medians["`COPY`"]
    for name, (seconds, processor, memory) in medians.items():
        cells = [seconds, seconds / peer[0], processor, processor / peer[1]]
        print(f"| {name} | {' | '.join(f'{cell:.1f}' for cell in cells)} | {memory:.2f} GB |")


if __name__ == "__main__":
    main()
