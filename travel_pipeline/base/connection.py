"""The values and macros that the queries of `sql/base` rely on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from typing import TYPE_CHECKING

from travel_pipeline.base.deliveries import keep_standing
from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import CANCELLATION_TABLES
from travel_pipeline.settings import Settings
from travel_pipeline.store import database
from travel_pipeline.text import unaccented
from travel_pipeline.vision import Vision

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from travel_pipeline.intake import RawTable

# Amounts hold twelve digits before the decimal mark, and a claim adds a few together.
TOO_LARGE = 10**11


@contextmanager
def open_inputs(
    raw: Mapping[str, RawTable], vision: Vision, settings: Settings
) -> Iterator[DuckDBPyConnection]:
    with database.connect() as con:
        for table in CANCELLATION_TABLES:
            raw[table].register(con)
        prepare(con, vision, settings, sold_by=vision.end)
        keep_standing(con, [raw["sales"], raw["claims"]], vision)
        database.create_table(con, "base/reference_rows")
        yield con


def prepare(con: DuckDBPyConnection, vision: Vision, settings: Settings, sold_by: date) -> None:
    base = settings.base
    database.set_variables(
        con,
        **base.model_dump(
            exclude={"abnormal_periods", "cancellation_covers", "partner_aliases", "void_statuses"}
        ),
        void_statuses=["", *map(unaccented, base.void_statuses)],
        cancellation_covers=["cancellation", *(name.lower() for name in base.cancellation_covers)],
        rare_share=settings.factors.rare_level_share,
        vision_end=vision.end,
        sold_by=sold_by,
    )
    periods = "".join(
        f" OR day BETWEEN DATE '{period.start}' AND DATE '{period.end}'"
        for period in base.abnormal_periods
    )
    con.execute(f"CREATE OR REPLACE MACRO abnormal(day) AS false{periods}")
    database.define_macros(con)


@contextmanager
def converting(con: DuckDBPyConnection, table: str, reporting: str) -> Iterator[None]:
    """Blame the exchange rate when an amount of `sales` or `claims` overflows in the block."""
    import duckdb

    try:
        yield
    except (duckdb.ConversionException, duckdb.OutOfRangeException):
        row = database.run(con, f"base/oversized_{table}").fetchone()
        if not row or float(row[-1] or 0) * row[-2] < TOO_LARGE:
            raise
        file, line, currency, day, rate, amount = row
        raise InputError(
            f"{file}, row {line}: {amount:,.2f} {currency} is too large to hold in {reporting} at "
            f"{rate:,.10g}, the exchange rate of {day}. In inbox/fx_rates, column rate, give "
            f"{reporting} per {currency}: if that rate is inverted, write {1 / rate:.6g}."
        ) from None


def require_rates(con: DuckDBPyConnection, table: str, reporting: str) -> None:
    """Stop at a row of `sales` or `claims` in a currency that has no rate on its date."""
    if row := database.run(con, f"base/{table}_without_rate").fetchone():
        file, line, currency, day = row
        raise InputError(
            f"{file}, row {line}, column currency: no exchange rate for {currency} on or before "
            f"{day}. Add a rate above zero ({reporting} per {currency}) to inbox/fx_rates, or set "
            "base.currency in travel.toml if results should be in that currency."
        )
