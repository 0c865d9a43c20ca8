"""A file's cells under the standard column names: what every format is first turned into."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from travel_pipeline.intake.layout.data_rows import Record
from travel_pipeline.intake.layout.header import Header
from travel_pipeline.intake.values.conversion import Cells
from travel_pipeline.store.database import view_parquet

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

BATCH_ROWS = 20_000


def stage_records(
    con: DuckDBPyConnection, records: Iterator[Record], header: Header, path: Path
) -> Cells:
    import pyarrow as pa
    import pyarrow.parquet as pq

    places = header.places
    if header.wide:
        places = {"date": 0, "currency": 1, "units": 2, "rate": 3}
        records = _by_currency(records, header)
    texts = [(name, pa.string()) for name in (*places, "remark")]
    schema = pa.schema([*texts, ("source_row", pa.int64())])
    with pq.ParquetWriter(path, schema) as writer:
        while batch := list(islice(records, BATCH_ROWS)):
            numbers, rows, remarks = zip(*batch, strict=True)
            columns = [[row[place] or None for row in rows] for place in places.values()]
            writer.write_table(pa.table([*columns, remarks, numbers], schema=schema))
    view_parquet(con, "cells", path)
    return Cells(list(places), header.units, wide=bool(header.wide))


def _by_currency(records: Iterator[Record], header: Header) -> Iterator[Record]:
    """A row for each rate. A currency has none on the days when it was not quoted."""
    for number, cells, remark in records:
        for place, (code, units) in header.wide.items():
            if any(map(str.isdigit, cells[place])):
                yield number, [cells[header.places["date"]], code, units, cells[place]], remark
