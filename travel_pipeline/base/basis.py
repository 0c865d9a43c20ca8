"""The rating basis: all that a vision needs to turn new sales into rating factors."""

from __future__ import annotations

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from travel_pipeline.base import connection, factors
from travel_pipeline.settings import Settings
from travel_pipeline.store import database
from travel_pipeline.store.atomic import read_json, write_json
from travel_pipeline.vision import Vision

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

TABLES = (
    "product_periods",
    "daily_rates",
    "price_midpoints",
    "booking_windows",
    "partner_defaults",
    "partner_profiles",
    "common_countries",
)


def save_basis(
    con: DuckDBPyConnection, folder: Path, vision: Vision, settings: Settings, rules: factors.Rules
) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for table in TABLES:
        database.write_rows(con, f"FROM {table} ORDER BY ALL", folder / f"{table}.parquet")
    used = settings.model_dump(mode="json", include={"base", "factors"})
    write_json(folder / "basis.json", {"vision": str(vision), "settings": used, "factors": rules})


def view_tables(con: DuckDBPyConnection, folder: Path) -> None:
    for table in TABLES:
        database.view_parquet(con, table, folder / f"{table}.parquet")


def basis_settings(folder: Path) -> Settings:
    """The base and factor settings that the vision used; other sections hold their defaults."""
    return Settings.model_validate(read_json(folder / "basis.json")["settings"])


def rate_sales(con: DuckDBPyConnection, folder: Path) -> None:
    """Create the view `rated_sales`: every row of `raw_sales`, repaired and banded as the vision's.

    Besides the factors it has source_row, partner, product_known, covered, rated_trip_cost,
    booking_window, premium and the rates. Money is in the reporting currency, at `fx_rate`.
    """
    description = read_json(folder / "basis.json")
    settings = basis_settings(folder)
    connection.prepare(con, Vision.parse(description["vision"]), settings, sold_by=date.max)
    view_tables(con, folder)
    database.create_table(con, "base/stand_in_ids")
    database.create_view(con, "base/keyed_sales")
    con.execute("CREATE OR REPLACE VIEW current_sales AS FROM keyed_sales")
    database.create_variable(con, "base/usual_windows")
    for view in ("dated_sales", "converted_sales", "repaired_sales"):
        database.create_view(con, f"base/{view}")
    connection.require_rates(con, "sales", settings.base.currency)
    with connection.converting(con, "sales", settings.base.currency):
        con.execute("SELECT max(reporting_premium), max(known_trip_cost) FROM converted_sales")
    factors.apply_rules(con, description["factors"])
