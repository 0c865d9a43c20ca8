"""The values and macros that the queries of `sql/base` rely on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from typing import TYPE_CHECKING

from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import CANCELLATION_TABLES
from travel_pipeline.settings import Settings
from travel_pipeline.store import database
from travel_pipeline.vision import Vision

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from travel_pipeline.intake import RawTable

MACROS = (
    "converted(amount, rate) AS if(rate = 1, amount, (amount::DOUBLE * rate)::DECIMAL(18, 6))",
    # MD5, because DuckDB's own hash changes between releases and the test sample hangs on this.
    "policy_key(partner, id) AS (md5_number(partner || chr(31) || id) >> 64)::UBIGINT",
)


@contextmanager
def open_inputs(
    raw: Mapping[str, RawTable], vision: Vision, settings: Settings
) -> Iterator[DuckDBPyConnection]:
    with database.connect() as con:
        for table in CANCELLATION_TABLES:
            raw[table].register(con)
        prepare(con, vision, settings, sold_by=vision.end)
        database.create_table(con, "base/reference_rows")
        yield con


def prepare(con: DuckDBPyConnection, vision: Vision, settings: Settings, sold_by: date) -> None:
    base = settings.base
    database.set_variables(
        con,
        **base.model_dump(exclude={"abnormal_periods", "cancellation_covers"}),
        cancellation_covers=["cancellation", *(name.lower() for name in base.cancellation_covers)],
        rare_share=settings.factors.rare_level_share,
        vision_end=vision.end,
        sold_by=sold_by,
    )
    periods = "".join(
        f" OR day BETWEEN DATE '{period.start}' AND DATE '{period.end}'"
        for period in base.abnormal_periods
    )
    for macro in (*MACROS, f"abnormal(day) AS false{periods}"):
        con.execute(f"CREATE OR REPLACE MACRO {macro}")


def require_rates(con: DuckDBPyConnection, table: str, reporting: str) -> None:
    """Stop at a row of `sales` or `claims` in a currency that has no rate on its date."""
    if row := database.run(con, f"base/{table}_without_rate").fetchone():
        file, line, currency, day = row
        raise InputError(
            f"{file}, row {line}, column currency: no exchange rate for {currency} on or before "
            f"{day}. Add a rate above zero ({reporting} per {currency}) to inbox/fx_rates, or set "
            "base.currency in travel.toml if results should be in that currency."
        )
