"""Build a vision's policy base by running the queries of `sql/base` in order."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from travel_pipeline.base import factors, session
from travel_pipeline.base.basis import save_basis
from travel_pipeline.base.policy_base import PolicyBase
from travel_pipeline.base.quality import data_quality
from travel_pipeline.errors import InputError, NotEnoughHistory
from travel_pipeline.portfolio import CANCELLATION_TABLES
from travel_pipeline.settings import Settings
from travel_pipeline.store import database
from travel_pipeline.store.output import Output
from travel_pipeline.vision import Vision

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from travel_pipeline.intake import RawTable

# Whatever has a row per policy is a view, so that policies stream and are never held in memory.
VIEWS = {
    "keyed_sales",
    "timed_sales",
    "current_sales",
    "dated_sales",
    "converted_sales",
    "repaired_sales",
}
REFERENCE = (
    "reference_rows",
    "product_periods",
    "daily_rates",
    "price_midpoints",
    "penalty_scales",
)
SALES = (
    *("stand_in_ids", "keyed_sales", "extracted_partners", "timed_sales", "replaced_sales"),
    *("current_sales", "booking_windows", "dated_sales", "converted_sales", "sales_profile"),
    *("partner_defaults", "partner_profiles", "common_countries", "repaired_sales"),
)
CLAIMS = ("claim_lines", "claimed_sales", "claim_versions", "valued_claims")
STORED = ("partners", "claims", "claim_valuations", "penalties")


def build_policy_base(
    raw: Mapping[str, RawTable], vision: Vision, settings: Settings, folder: Path
) -> Output:
    """Fill `folder` with what `PolicyBase` reads, and return the data quality tables."""
    folder.mkdir(parents=True, exist_ok=True)
    with database.connect() as con:
        con.execute("SET preserve_insertion_order = false")
        for table in CANCELLATION_TABLES:
            raw[table].register(con)
        session.prepare(con, vision, settings, sold_by=vision.end)
        _create(con, *REFERENCE, *SALES)
        _require_usable_sales(con, vision, settings)
        _create(con, *CLAIMS)
        session.require_rates(con, "claims", settings.base.currency)
        _create(con, *STORED, "cancellations")
        rules = factors.derive_rules(con, settings.factors)
        database.set_variables(con, factors=list(rules))
        database.create_view(con, "base/policies")
        database.write_parquet(con, "policies", folder / "policies.parquet")
        database.view_parquet(con, "policies", folder / "policies.parquet")
        con.execute("SET preserve_insertion_order = true")
        for table in STORED:
            database.write_parquet(con, table, folder / f"{table}.parquet")
        save_basis(con, PolicyBase(folder).basis, vision, settings, factors.with_levels(con, rules))
        return data_quality(con, vision, settings)


def _create(con: DuckDBPyConnection, *names: str) -> None:
    for name in names:
        create = database.create_view if name in VIEWS else database.create_table
        create(con, f"base/{name}")


def _require_usable_sales(con: DuckDBPyConnection, vision: Vision, settings: Settings) -> None:
    covered, stated, without_rate = con.sql(
        "SELECT sum(policies) FILTER (covered), sum(stated) FILTER (covered), sum(without_rate) "
        "FROM sales_profile"
    ).fetchall()[0]
    if without_rate:
        session.require_rates(con, "sales", settings.base.currency)
    if not covered:
        raise NotEnoughHistory(
            f"No policy with cancellation cover was sold by {vision.end}. A projection needs "
            f"departures at least {settings.base.stable_lag} months before the vision: choose a "
            "later vision, or add earlier sales to inbox/sales."
        )
    uncosted = (
        "SELECT source_file, source_row FROM repaired_sales "
        "WHERE covered AND rated_trip_cost IS NULL ORDER BY ALL LIMIT 1"
    )
    if not stated and (row := con.execute(uncosted).fetchone()):
        raise InputError(
            f"{row[0]}, row {row[1]}, column trip_cost: no policy sold by {vision.end} has a trip "
            "cost above zero, so none can be estimated. Fill the column or add inbox/price_bands."
        )
