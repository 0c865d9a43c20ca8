"""The Parquet file that holds a query's answer."""

from collections import Counter
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from travel_pipeline.errors import InputError
from travel_pipeline.text import listed


def require_distinct(names: list[str]) -> None:
    if twice := [name for name, count in Counter(map(str.lower, names)).items() if count > 1]:
        raise InputError(
            f"Its query gives several columns named {listed(twice)}. Keep one of each."
        )


def parquet_writer(path: Path, schema: pa.Schema) -> pq.ParquetWriter:
    require_distinct(schema.names)
    # A small dictionary is soon given up on identifiers and amounts.
    return pq.ParquetWriter(
        path, schema, store_decimal_as_integer=True, dictionary_pagesize_limit=2**15
    )
