"""Stream a query to Parquet from DuckDB, or from any database that SQLAlchemy knows."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from travel_pipeline.errors import InputError
from travel_pipeline.warehouse.address import Address
from travel_pipeline.warehouse.pulling.answer import parquet_writer, require_distinct

BATCH_ROWS = 50_000
INT64_DIGITS = 19
PLAIN = (str, bytes, int, float, Decimal, date)


def fetch_duckdb(address: Address, query: str, path: Path) -> None:
    import duckdb

    config: dict[str, Any] = {"autoinstall_known_extensions": False, "memory_limit": "500MB"}
    config["temp_directory"] = str(path.with_name("spill"))
    with duckdb.connect(address.path, read_only=True, config=config) as con:
        batches: pa.RecordBatchReader = con.sql(query).to_arrow_reader(BATCH_ROWS)
        # DuckDB labels an instant with this machine's zone, which must not decide its day.
        schema = pa.schema(
            f.with_type(pa.timestamp(f.type.unit, "UTC")) if getattr(f.type, "tz", None) else f
            for f in batches.schema
        )
        with parquet_writer(path, schema) as writer:
            for batch in batches:
                writer.write_batch(batch.cast(schema))


def fetch(address: Address, query: str, path: Path) -> None:
    """A column's type shows only in its values, so batches wait on disk until all are seen."""
    parts, schemas = [], []
    for place, batch in enumerate(_batches(address, query)):
        parts.append(path.with_name(f"{place}.part"))
        schemas.append(batch.schema)
        pq.write_table(batch, parts[-1])
    schema = pa.schema(map(_common, zip(*schemas, strict=True)))
    with parquet_writer(path, schema) as writer:
        for part in parts:
            with pq.ParquetFile(part) as file:
                writer.write_table(file.read().cast(schema))
            part.unlink()


def _batches(address: Address, query: str) -> Iterator[pa.Table]:
    """At least one, which may be empty. Nothing is committed."""
    from sqlalchemy import NullPool, create_engine
    from sqlalchemy.exc import NoSuchModuleError

    if address.kind == "sqlite" and not address.path.is_file():  # connecting would make it
        raise InputError("There is no such file. Check the address.")
    try:
        engine = create_engine(address.url, poolclass=NullPool)
    except (ImportError, NoSuchModuleError) as error:
        raise InputError(
            f"Its driver is not installed ({error}). Install SQLAlchemy's driver for "
            f"{address.url.drivername} with pip. For files, give a `pattern` instead of a `query`."
        ) from None
    with engine.connect() as connection:
        if address.kind == "sqlite":
            connection.exec_driver_sql("PRAGMA query_only = ON")
        streaming = connection.execution_options(stream_results=True, no_parameters=True)
        result = streaming.exec_driver_sql(query)
        require_distinct(names := list(result.keys()))
        yield pa.table({name: pa.nulls(0) for name in names})
        for rows in result.partitions(BATCH_ROWS):
            yield pa.table(list(map(_column, zip(*rows, strict=True))), names=names)


def _column(values: Sequence[Any]) -> pa.Array:
    """Text where Arrow would guess: mixed kinds, and times that each have their own offset."""
    kinds = set(map(type, values)) - {type(None)}
    zoned = datetime in kinds and any(getattr(value, "tzinfo", None) for value in values)
    if kinds == {int, Decimal}:
        return _column([None if value is None else Decimal(value) for value in values])
    alike = len(kinds) <= 1 or kinds == {int, float}
    if alike and not zoned and all(issubclass(kind, PLAIN) for kind in kinds):
        with suppress(pa.ArrowException, OverflowError):
            return pa.array(values)
    return pa.array([None if value is None else str(value) for value in values], pa.string())


def _common(fields: Sequence[pa.Field]) -> pa.Field:
    """The type that holds a column's every batch."""
    kinds = {field.type for field in fields} - {pa.null()}
    if kinds - {pa.int64()} and all(k == pa.int64() or pa.types.is_decimal(k) for k in kinds):
        scale = max(getattr(kind, "scale", 0) for kind in kinds)
        whole = max(k.precision - k.scale if k != pa.int64() else INT64_DIGITS for k in kinds)
        decimal = pa.decimal128 if whole + scale <= 38 else pa.decimal256
        return fields[0].with_type(decimal(whole + scale, scale))
    if kinds == {pa.int64(), pa.float64()}:
        kinds = {pa.float64()}
    return fields[0].with_type(kinds.pop() if len(kinds) == 1 else pa.string())
