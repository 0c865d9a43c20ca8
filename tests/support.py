"""Portfolios for tests."""

import csv
import shutil
import tempfile
from pathlib import Path

import pytest

from travel_pipeline.base import PolicyBase, build_policy_base
from travel_pipeline.intake import read_table
from travel_pipeline.portfolio import CANCELLATION_TABLES, Portfolio
from travel_pipeline.settings import load_settings
from travel_pipeline.vision import Vision

CHECKOUT = Path(__file__).resolve().parent.parent
PUBLIC_DATA = CHECKOUT.parent / "shared" / "data"


def public_portfolio(name, folder):
    """A writable copy of a public portfolio; skips the test where the data is absent."""
    if not (PUBLIC_DATA / name).is_dir():
        pytest.skip(f"the public data set {name} is not in ../shared/data")
    for file in (PUBLIC_DATA / name).rglob("*.csv"):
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


def build_base(root, vision, settings=None, folder=None):
    """The policy base of an inbox, and its data quality output."""
    portfolio = Portfolio(Path(root))
    settings = settings or load_settings(portfolio.settings_file)
    raw = {table: read_table(portfolio, table, settings) for table in CANCELLATION_TABLES}
    portfolio.store.mkdir(exist_ok=True)
    folder = Path(folder or tempfile.mkdtemp(prefix="base-", dir=portfolio.store))
    output = build_policy_base(raw, Vision.parse(vision), settings, folder)
    return PolicyBase(folder), output


def policy_base(root, vision, settings=None, folder=None):
    return build_base(root, vision, settings, folder)[0]
