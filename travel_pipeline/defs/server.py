"""Start the Dagster UI and daemon for a portfolio."""

import os
import signal
import subprocess
import sys

from travel_pipeline.defs.instance import dagster_home, open_instance
from travel_pipeline.defs.report_server import LOOPBACK, serving_reports
from travel_pipeline.portfolio import Portfolio

LOCATION = "travel_pipeline.defs.location"
# A sensor tick or a start-up may be the first to read a very large extract.
PATIENCE = {
    "DAGSTER_SENSOR_GRPC_TIMEOUT_SECONDS": "900",
    "DAGSTER_SCHEDULE_GRPC_TIMEOUT_SECONDS": "900",
}


def serve(portfolio: Portfolio, port: int, parallel_runs: int) -> int:
    """Run until interrupted, and return the servers' exit status."""
    home = dagster_home(portfolio, parallel_runs)
    open_instance(portfolio).dispose()
    (home / ".nux").mkdir(exist_ok=True)
    (home / ".nux" / "nux.yaml").touch()  # or the UI opens on Dagster's newsletter form
    environment = {
        **PATIENCE,
        **os.environ,
        "DAGSTER_HOME": str(home),
        "TRAVEL_PIPELINE_PORTFOLIO": str(portfolio.root),
        "PYTHONWARNINGS": "ignore",
    }
    command = [sys.executable, "-m", "dagster", "dev", "-m", LOCATION]
    command += ["--host", LOOPBACK, "--port", str(port), "--log-level", "warning"]
    # Before the start: Dagster would otherwise inherit an ignored SIGINT, and never stop.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: servers.terminate())
    with (
        serving_reports(portfolio),
        subprocess.Popen(command, env=environment, cwd=portfolio.store) as servers,
    ):
        return servers.wait()
