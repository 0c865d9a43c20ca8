"""Portfolios for tests."""

import csv
import hashlib
import io
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import pandas as pd
import psutil
import pytest

from travel_pipeline.base import PolicyBase, build_policy_base
from travel_pipeline.cli import main
from travel_pipeline.intake import read_table
from travel_pipeline.portfolio import CANCELLATION_TABLES, Portfolio
from travel_pipeline.settings import load_settings
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.monthly_close import MonthlyClose
from travel_pipeline.workflow.publishing.publication import publish

CHECKOUT = Path(__file__).resolve().parent.parent
PUBLIC_DATA = CHECKOUT.parent / "shared" / "data"
QUICK_SETTINGS = """
[projection]
methods = ["rolling_average", "development"]
"""


def public_portfolio(name, folder):
    """A writable copy of a public portfolio; skips the test where the data is absent."""
    if not (PUBLIC_DATA / name).is_dir():
        pytest.skip(f"the public data set {name} is not in ../shared/data")
    for file in (PUBLIC_DATA / name).glob("inbox/*/*"):
        copy = folder / file.relative_to(PUBLIC_DATA / name)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
    return folder


def write_table(root, table, rows, name=None):
    """Write a list of dicts as a CSV file of the inbox."""
    path = Path(root) / "inbox" / table / (name or f"{table}.csv")
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


def build_base(root, vision, settings=None, folder=None, **options):
    """The policy base of an inbox, and its data quality output."""
    portfolio = Portfolio(Path(root))
    settings = settings or load_settings(portfolio.settings_file)
    raw = {table: read_table(portfolio, table, settings) for table in CANCELLATION_TABLES}
    portfolio.store.mkdir(exist_ok=True)
    folder = Path(folder or tempfile.mkdtemp(prefix="base-", dir=portfolio.store))
    output = build_policy_base(raw, Vision.parse(vision), settings, folder, **options)
    return PolicyBase(folder), output


def policy_base(root, vision, settings=None, folder=None):
    return build_base(root, vision, settings, folder)[0]


def command(*arguments, **options):
    """Run `travel-pipeline` as a user would."""
    line = [sys.executable, "-m", "travel_pipeline", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, timeout=900, **options)


def typed(*arguments):
    """A command in this process, which saves its start-up."""
    out, err = io.StringIO(), io.StringIO()
    line = ["travel-pipeline", *map(str, arguments)]
    with (
        patch.object(sys, "argv", line),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return SimpleNamespace(status=ended.value.code, out=out.getvalue(), err=err.getvalue())


def close_directly(portfolio, vision):
    """A monthly close without Dagster's overhead. Returns the outcome and the stages computed."""
    with MonthlyClose.open(portfolio, Vision.parse(vision)) as close:
        return publish(close), {stage.name for stage, _ in close.computed}


def contents(folder):
    """Every file under a folder, as a hash by relative name."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {
        p.relative_to(folder).as_posix(): hashlib.md5(p.read_bytes()).hexdigest() for p in files
    }


def late_claim(portfolio, month, paid=5000, name=None):
    """Deliver one more claim, declared and valued in that month."""
    partner = pd.read_csv(min((portfolio.inbox / "sales").iterdir())).partner.mode()[0]
    claim = {"claim_id": f"LATE-{month}", "policy_id": "", "partner": partner, "paid": paid}
    claim["declaration_date"] = f"{month}-15"
    return write_table(portfolio.root, "claims", [claim], name or f"late_{month}.csv")


def wait_for(condition, what, seconds=400):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.3)
    return found


@contextmanager
def server(line, log, **options):
    """A process and all that it starts, ended with the block."""
    with Path(log).open("a") as output:
        process = subprocess.Popen(
            list(map(str, line)), stdout=output, stderr=output, start_new_session=True, **options
        )
    try:
        yield process
    finally:
        kill_tree(process)


def kill_tree(process):
    with suppress(psutil.NoSuchProcess):
        for member in [psutil.Process(process.pid), *psutil.Process(process.pid).children(True)]:
            with suppress(psutil.NoSuchProcess):
                member.kill()
    process.wait()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]
