"""The cells of a Parquet file."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from travel_pipeline.catalogue.columns import Column
from travel_pipeline.errors import InputError
from travel_pipeline.intake.layout.cells import stage_records
from travel_pipeline.intake.layout.data_rows import Record
from travel_pipeline.intake.layout.header import HeaderMatcher
from travel_pipeline.intake.options import Notes
from travel_pipeline.intake.values.conversion import Cells
from travel_pipeline.intake.values.dates import FIRST_PLAUSIBLE, LAST_PLAUSIBLE
from travel_pipeline.intake.values.numbers import AMOUNT_LIMIT, STORED
from travel_pipeline.intake.values.time_zones import Instants
from travel_pipeline.store.database import exact_path, literal

if TYPE_CHECKING:
    import pyarrow as pa
    from duckdb import DuckDBPyConnection

UTC = re.compile(r"(?:Etc/)?(?:UTC|GMT|Zulu|Universal)|Z|[-+]00:?(?:00)?", re.IGNORECASE)
OFFSET = re.compile(r"([-+])(\d\d):?(\d\d)?")
# DuckDB reads a wider decimal as a float.
MAX_PRECISION = 38


def damaged(error: Exception) -> InputError:
    cause = str(error).splitlines()[0]
    return InputError(f"it is cut short or damaged ({cause}). Deliver it again.")


def stage_parquet(
    con: DuckDBPyConnection, path: Path, matcher: HeaderMatcher, copy: Path, notes: Notes
) -> Cells:
    import pyarrow as pa
    import pyarrow.parquet as pq

    notes.understood["format"] = "Parquet"
    try:
        with pq.ParquetFile(path) as file:
            schema = file.schema_arrow
            # Spark, Hive and Impala write instants as INT96, in UTC, without saying so.
            int96 = {leaf.path for leaf in file.schema if leaf.physical_type == "INT96"}
        header = matcher.match(1, schema.names)
        matcher.accept(header, notes)
        if header.wide:
            return stage_records(con, _as_records(path), header, copy)
        kinds = {place: _plain(schema.types[place]) for place in header.places.values()}
        if not _view_stored(con, path, len(schema), kinds):
            _rewrite(path, copy)
            _view_stored(con, copy, len(schema), kinds)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise damaged(error) from None
    stored = {name: kind for name, kind, *_ in con.execute("DESCRIBE stored").fetchall()}
    cells, typed = [], set()
    for name, place in header.places.items():
        column, kind, cell = matcher.table[name], kinds[place], f"c{place}"
        if pa.types.is_nested(kind):
            raise InputError(f"column {header.cells[place]} holds lists or records. Flatten it.")
        if pa.types.is_timestamp(kind):
            zone = kind.tz or ("UTC" if schema.names[place] in int96 else None)
            zoned = stored[cell].endswith(("TIME ZONE", "TZ_NS"))
            naive = f"make_timestamp(epoch_us({cell}::TIMESTAMPTZ))" if zoned else cell
            cell = _local_date(Instants(con, column.label, "stored", naive), zone, matcher, notes)
        elif stored[cell] == "BLOB":
            cell = _decoded(con, cell, kind, column)
        if name not in header.units and _is_final(con, cell, kind, column, matcher):
            typed.add(name)
            cells.append(f'CAST({cell} AS {column.sql_type}) AS "{name}"')
        else:
            cells.append(f'{_as_text(cell, kind, column)} AS "{name}"')
    select = ", ".join([*cells, "source_row", "NULL::VARCHAR AS remark"])
    con.execute(f"CREATE VIEW cells AS SELECT {select} FROM stored")
    return Cells(list(header.places), header.units, typed)


def _as_records(path: Path) -> Iterator[Record]:
    import pyarrow.parquet as pq

    with pq.ParquetFile(path) as file:
        columns = [column.to_pylist() for column in file.read().columns]
    for number, row in enumerate(zip(*columns, strict=True), 1):
        yield number, [f"{STORED}{c}" if isinstance(c, float) else str(c or "") for c in row], None


def _plain(kind: pa.DataType) -> pa.DataType:
    """The type of the values in a column of categories."""
    import pyarrow as pa

    return kind.value_type if pa.types.is_dictionary(kind) else kind


def _narrowed(kind: pa.DataType) -> pa.DataType:
    import pyarrow as pa

    return pa.string() if pa.types.is_decimal(kind) and kind.precision > MAX_PRECISION else kind


def _view_stored(
    con: DuckDBPyConnection, path: Path, width: int, kinds: dict[int, pa.DataType]
) -> bool:
    """Make the view `stored`, and say whether DuckDB can read these columns of it exactly."""
    import duckdb

    names = ", ".join(f"c{place}" for place in range(width))
    try:
        con.execute(
            "CREATE OR REPLACE VIEW stored AS SELECT *, row_number() OVER () AS source_row FROM "
            f"read_parquet({literal(exact_path(path))}, hive_partitioning = false, "
            f"can_have_nan = true) AS file({names})"
        )
        con.execute(
            f"SELECT {', '.join(f'c{at}::VARCHAR' for at in kinds)} FROM stored LIMIT 1"
        ).fetchall()
    except duckdb.Error:
        return False
    return all(_narrowed(kind) == kind for kind in kinds.values())


def _rewrite(path: Path, copy: Path) -> None:
    """Arrow reads encodings and compressions that DuckDB does not."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    with pq.ParquetFile(path, coerce_int96_timestamp_unit="us") as file:
        schema = pa.schema([field.with_type(_narrowed(field.type)) for field in file.schema_arrow])
        with pq.ParquetWriter(copy, schema) as writer:
            for batch in file.iter_batches():
                writer.write_batch(batch.cast(schema))


def _local_date(instants: Instants, zone: str | None, matcher: HeaderMatcher, notes: Notes) -> str:
    """A timestamp's day in its own time zone, never in this machine's."""
    moment = instants.moment
    if not zone:
        return instants.day_if_unmarked(matcher.options, notes) or f"{moment}::DATE"
    if UTC.fullmatch(zone):
        return instants.day_if_utc(matcher.options, notes) or f"{moment}::DATE"
    if offset := OFFSET.fullmatch(zone):
        return f"({moment} {offset[1]} INTERVAL '{offset[2]}:{offset[3] or '00'}:00')::DATE"
    return f"timezone({literal(zone)}, timezone('UTC', {moment}))::DATE"


def _decoded(con: DuckDBPyConnection, cell: str, kind: pa.DataType, column: Column) -> str:
    """Bytes as text. An identifier of 16 bytes that is not text is a UUID."""
    import pyarrow as pa

    garbled = (
        f"SELECT source_row FROM stored WHERE {cell} IS NOT NULL AND try(decode({cell})) IS NULL"
    )
    if not (row := con.execute(f"{garbled} LIMIT 1").fetchone()):
        return f"decode({cell})"
    if column.kind == "identifier" and kind == pa.binary(16):
        return f"hex({cell})::UUID"
    raise InputError(
        f"column {column.label} holds bytes that are not UTF-8 text, as in row {row[0]}. "
        "Export it again as a column of text."
    )


def _is_final(
    con: DuckDBPyConnection, cell: str, kind: pa.DataType, column: Column, matcher: HeaderMatcher
) -> bool:
    """Whether a cast is enough, because no cell is a placeholder or would be rejected."""
    import pyarrow as pa

    exact = pa.types.is_integer(kind) or pa.types.is_decimal(kind) or pa.types.is_float64(kind)
    if any(re.search("[0-9]", value) for value in matcher.options.empty):
        return False
    if column.kind == "date" and (pa.types.is_date(kind) or pa.types.is_timestamp(kind)):
        sound = f"{cell} BETWEEN '{FIRST_PLAUSIBLE}' AND '{LAST_PLAUSIBLE}'"
    elif column.kind == "money" and exact:
        sound = f"abs({cell}::DOUBLE) < {AMOUNT_LIMIT}"
    elif column.kind == "integer" and exact:
        sound = f"abs({cell}::DOUBLE) < 1e9 AND {cell} % 1 = 0"
    else:
        return False
    return con.execute(f"SELECT bool_and({sound}) FROM stored").fetchall() != [(False,)]


def _as_text(cell: str, kind: pa.DataType, column: Column) -> str:
    import pyarrow as pa

    text = f"{cell}::VARCHAR"
    if pa.types.is_floating(kind):
        # From here on a float has lost digits, which the conversion sees by the exponent.
        rounded = 2**24 if pa.types.is_float32(kind) else 10**15
        text = f"CASE WHEN NOT isnan({cell}) THEN regexp_replace({text}, '\\.0$', '') END"
        if column.kind == "identifier":
            large = f"isfinite({cell}) AND abs({cell}) >= {rounded}"
            return f"CASE WHEN {large} THEN printf('%E', {cell}) ELSE {text} END"
    elif pa.types.is_decimal(kind):  # Oracle's NUMBER arrives with ten decimals
        text = rf"regexp_replace({text}, '\.0*$|(\.\d*[1-9])0*$', '\1')"
    else:
        return text
    return f"'{STORED}' || {text}" if column.is_number or column.kind == "factor" else text
