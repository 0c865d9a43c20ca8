"""The half of the policy base that claims do not touch: the sales, repaired and rated."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from travel_pipeline.base import connection, factors
from travel_pipeline.base.basis import save_basis
from travel_pipeline.base.deliveries import tell_policies_apart
from travel_pipeline.base.delivery_warnings import delivery_warnings
from travel_pipeline.base.policy_base import BASIS, HANDED_ON, SALES_FILE
from travel_pipeline.base.shapes import Ledger, Stop, refuse
from travel_pipeline.errors import InputError, NotEnoughHistory
from travel_pipeline.notice import as_notice
from travel_pipeline.settings import Settings
from travel_pipeline.store import database
from travel_pipeline.store.output import Output
from travel_pipeline.vision import Vision

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from travel_pipeline.intake import RawTable

REFERENCE_QUERIES = ("product_periods", "daily_rates", "price_midpoints")
MOVEMENT_QUERIES = (
    "stand_in_ids",
    "keyed_sales",
    "marked_policies",
    "ledger_policy_ids",
    "sale_movements",
)
LEDGER_QUERIES = (
    *MOVEMENT_QUERIES,
    *("extracted_partners", "timed_sales", "sale_entries", "ledger_policies", "sale_hashes"),
    *("replaced_sales", "dropped_sales", "current_sales"),
)
QUERIES = (
    *("booking_windows", "usual_windows", "dated_sales", "converted_sales", "sales_profile"),
    *("partner_defaults", "partner_profiles", "common_countries", "repaired_sales"),
    *("sales_set_aside", "sales_conflicts", "refunded_sales", "later_movements"),
)
# Whatever has a row per policy is a view, so that policies stream and are never held in memory.
VIEWS = {
    f"{step}_sales"
    for step in ("keyed", "timed", "dropped", "current", "dated", "converted", "repaired")
}
LEVELS_FROM = {
    "partner_profiles": ("segment", "client_target"),
    "product_periods": ("segment", "client_target", "product_type", "cancellation_reason"),
    "common_countries": ("country",),
}
SALES = Ledger(
    key="policy number",
    money="premium",
    signs="base/sale_signs",
    rows="FROM timed_sales WHERE visible",
    totals="SELECT partner_key, sum(premium) FROM current_sales GROUP BY ALL",
)


def create(con: DuckDBPyConnection, names: Iterable[str]) -> None:
    makers = dict.fromkeys(VIEWS, database.create_view) | {
        "extracted_partners": database.create_variable,
        "usual_windows": database.create_variable,
        "sale_hashes": database.keep_repeats,
    }
    makers["closing_rows"] = _add_to_claims
    for name in names:
        makers.get(name, database.create_table)(con, f"base/{name}")


def _add_to_claims(con: DuckDBPyConnection, name: str) -> None:
    con.execute(f"INSERT INTO keyed_claims {database.sql_text(name)}")


def build_sales_base(
    raw: Mapping[str, RawTable],
    vision: Vision,
    settings: Settings,
    folder: Path,
    stop: Stop = refuse,
) -> Output:
    """Fill `folder` with the rated sales, their rating basis and a few totals."""
    folder.mkdir(parents=True, exist_ok=True)
    with connection.open_inputs(raw, vision, settings) as con:
        con.execute("SET preserve_insertion_order = false")
        create(con, REFERENCE_QUERIES)
        add_up = partial(create, con, LEDGER_QUERIES)
        warnings: list[str] = [*tell_policies_apart(con, add_up)]
        warnings += SALES.review(con, raw["sales"], add_up, stop)
        warnings += delivery_warnings(con, raw["sales"], vision)
        with connection.converting(con, "sales", settings.base.currency):
            create(con, QUERIES)
        _require_usable_sales(con, vision, settings, warnings)
        rules = factors.derive_rules(con, settings.factors)
        database.set_variables(con, factors=list(rules))
        with _coded_levels(con):
            database.create_view(con, "base/sales")
            database.write_parquet(con, "sales", folder / SALES_FILE)
        database.view_parquet(con, "sales", folder / SALES_FILE)
        create(con, ("sales_groups", "daily_sales"))
        con.execute("SET preserve_insertion_order = true")
        database.create_view(con, "base/product_totals")
        for table in HANDED_ON:
            database.write_parquet(con, table, folder / f"{table}.parquet")
        save_basis(con, folder / BASIS, vision, settings, factors.with_levels(con, rules))
        totals = con.execute("SELECT sum(row_policies), sum(premium) FROM sales_groups")
        sold, premium = totals.fetchall()[0]
    headline = {"policies sold": sold or 0, "premium": round(float(premium or 0), 2)}
    return Output(headline=headline, warnings=warnings)


@contextmanager
def _coded_levels(con: DuckDBPyConnection) -> Iterator[None]:
    """The factors that the sales take from small tables, as an ENUM that is quick to write."""
    columns = [(table, name) for table, names in LEVELS_FROM.items() for name in names]
    every = " UNION ".join(f"SELECT {name} FROM {table}" for table, name in columns)
    levels = sorted(level for (level,) in con.execute(every).fetchall() if level is not None)
    con.execute(f"CREATE TYPE factor_level AS {database.enum_of(['unknown', 'other', *levels])}")
    altering = "".join(f"ALTER TABLE {table} ALTER {name} TYPE {{0}};" for table, name in columns)
    con.execute(altering.format("factor_level"))
    yield
    con.execute(altering.format("TEXT"))


def _require_usable_sales(
    con: DuckDBPyConnection, vision: Vision, settings: Settings, warnings: list[str]
) -> None:
    sold, stated, without_rate, miscounted = con.sql(
        "SELECT sum(policies), sum(stated) FILTER (covered), sum(without_rate), sum(miscounted) "
        "FROM sales_profile"
    ).fetchall()[0]
    if miscounted:
        file, line, count = database.run(con, "base/miscounted_sales").fetchall()[0]
        raise InputError(
            f"{file}, row {line}, column policy_count: {count} cannot be the number of policies "
            "sold. Give a count above zero, or for a refund a negative premium."
        )
    if without_rate:
        connection.require_rates(con, "sales", settings.base.currency)
    if not sold and (
        signs := [w for w in warnings if as_notice(w, "").fields["code"] == "delivery_sign"]
    ):
        refuse(signs)
    if not sold:
        raise NotEnoughHistory(
            f"No policy was sold by {vision.end}. A projection needs "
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
