"""Stream a PostgreSQL query to Parquet, through COPY."""

from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pyarrow import csv

from travel_pipeline.errors import InputError
from travel_pipeline.warehouse import postgres
from travel_pipeline.warehouse.address import Address
from travel_pipeline.warehouse.pulling.answer import parquet_writer

BATCH_BYTES = 16 * 2**20
# A line to skip, or a byte order mark that starts the first cell would be dropped.
START = b"-\n"
NUMERIC, MONEY, INSTANT = 1700, 790, 1184
# By the number of PostgreSQL's type. Any other, such as a UUID, is kept as the text that it shows.
TYPES = {
    16: pa.bool_(),
    **dict.fromkeys((20, 21, 23), pa.int64()),
    700: pa.float32(),
    701: pa.float64(),
    1082: pa.date32(),
    1114: pa.timestamp("us"),
    INSTANT: pa.timestamp("us", "UTC"),
}
MOST_DIGITS, FREE_DECIMALS = 38, 18
# The server's zone still decides what `sold_at::date` and `current_date` mean in the query.
SESSION = "SET TRANSACTION READ ONLY; SET LOCAL DateStyle = ISO; SET LOCAL extra_float_digits = 3"


def fetch(address: Address, query: str, path: Path) -> None:
    with postgres.connect(address) as connection, ThreadPoolExecutor(1) as pool:
        cursor = connection.cursor()
        cursor.execute(SESSION)
        cursor.execute(f"SELECT * FROM (\n{query}\n) AS answer LIMIT 0")
        columns = cursor.description
        names = [f"c{place}" for place in range(len(columns))]
        cells = ", ".join(map(_selected, names, columns))
        answer = f"SELECT {cells} FROM (\n{query}\n) AS answer({', '.join(names)})"
        schema = pa.schema([(column.name, _type(column)) for column in columns])
        with parquet_writer(path, schema) as writer:
            rows = _Rows(writer, pool)
            try:
                cursor.copy_expert(f"COPY ({answer}) TO STDOUT (FORMAT csv)", rows)
                rows.hand_on()
            finally:
                rows.wait()


def _selected(name: str, column: Any) -> str:
    """Money would come as the server's locale spells it, and an instant in the server's zone."""
    forms = {MONEY: "{}::numeric", INSTANT: "{} AT TIME ZONE 'UTC'"}
    return forms.get(column.type_code, "{}").format(name)


def _type(column: Any) -> pa.DataType:
    if column.type_code not in (NUMERIC, MONEY):
        return TYPES.get(column.type_code, pa.string())
    digits, decimals = column.precision or 0, column.scale or 0
    if 0 < digits <= MOST_DIGITS and 0 <= decimals <= digits:
        return pa.decimal128(digits, decimals)
    return pa.decimal128(MOST_DIGITS, FREE_DECIMALS)


class _Rows:
    """Takes COPY's rows, one at each call. One batch is written while the next one comes."""

    def __init__(self, writer: pq.ParquetWriter, pool: ThreadPoolExecutor) -> None:
        self.writer, self.pool = writer, pool
        self.batch = bytearray(START)
        self.writing: Future[None] | None = None

    def write(self, row: bytes) -> None:
        self.batch += row
        if len(self.batch) > BATCH_BYTES:
            self.hand_on()

    def hand_on(self) -> None:
        self.wait()
        if self.batch != START:
            self.writing = self.pool.submit(self._write, self.batch)
            self.batch = bytearray(START)

    def wait(self) -> None:
        if self.writing:
            self.writing.result()

    def _write(self, batch: bytearray) -> None:
        schema = self.writer.schema
        text = csv.read_csv(
            pa.BufferReader(batch),
            csv.ReadOptions(
                column_names=schema.names, skip_rows=1, use_threads=False, block_size=len(batch) + 1
            ),
            csv.ParseOptions(newlines_in_values=True, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=dict.fromkeys(schema.names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
                quoted_strings_can_be_null=False,
            ),
        )
        self.writer.write_table(pa.table(list(map(_typed, text.columns, schema)), schema=schema))


def _typed(text: pa.ChunkedArray, field: pa.Field) -> pa.ChunkedArray:
    kind = field.type
    if pa.types.is_boolean(kind):
        return pc.equal(text, "t")
    try:
        if pa.types.is_decimal(kind):
            return _decimals(text, kind)
        return _moments(text, kind) if pa.types.is_temporal(kind) else text.cast(kind)
    except pa.ArrowInvalid as error:
        raise InputError(
            f"Its column {field.name} holds a value that does not fit the type {kind} ({error}). "
            "Mend that value, or cast the column to text in the query."
        ) from None


def _decimals(text: pa.ChunkedArray, kind: pa.DataType) -> pa.ChunkedArray:
    room = kind.precision - kind.scale
    if kind.precision == MOST_DIGITS and (pc.max(pc.binary_length(text)).as_py() or 0) > room:
        # Arrow's cast overflows in silence.
        if pc.any(pc.match_substring_regex(text, rf"^-?[1-9]\d{{{room}}}")).as_py():
            raise pa.ArrowInvalid(f"it has more than {room} digits before the point")
        text = pc.replace_substring_regex(text, rf"(\.\d{{{kind.scale}}})\d+$", r"\1")
    with suppress(pa.ArrowInvalid):
        return text.cast(kind)
    return pc.if_else(pc.equal(text, "NaN"), None, text).cast(kind)


def _moments(text: pa.ChunkedArray, kind: pa.DataType) -> pa.ChunkedArray:
    """Endless ones become the placeholders that the readers know."""
    unzoned = pa.timestamp("us") if pa.types.is_timestamp(kind) else kind
    with suppress(pa.ArrowInvalid):
        return text.cast(unzoned).cast(kind)
    for endless, placeholder in (("infinity", "9999-12-31"), ("-infinity", "1900-01-01")):
        text = pc.if_else(pc.equal(text, endless), placeholder, text)
    return text.cast(unzoned).cast(kind)
