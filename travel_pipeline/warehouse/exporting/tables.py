"""A vision's results as the tables of a database: typed, described, and with a `vision` column."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from travel_pipeline.catalogue.quantities import QUANTITIES, Quantity, day, flag, text
from travel_pipeline.catalogue.results import RESULTS
from travel_pipeline.errors import InputError
from travel_pipeline.store.atomic import read_json
from travel_pipeline.store.format import CLOSED, MANIFEST

Kind = Literal["text", "number", "count", "boolean", "date"]
ARROW = {
    "text": pa.string(),
    "number": pa.float64(),
    "count": pa.float64(),
    "boolean": pa.bool_(),
    "date": pa.date32(),
}
VISIONS = "exported_visions"
VISION_COLUMNS = {
    "vision": QUANTITIES["vision"],
    "closed": flag("Whether it was signed off when it was exported"),
    "closed_on": day("The day of the sign-off, in UTC"),
    "seal": text("The seal of the sign-off, which `verify --seal` checks"),
    "currency": text("The reporting currency"),
    "fingerprint": text("That of the manifest, which changes with the inputs, settings and code"),
}
NAMES = (*RESULTS, VISIONS)


@dataclass(frozen=True)
class Exported:
    name: str
    meaning: str
    columns: dict[str, Quantity]
    rows: pa.Table


def kind_of(quantity: Quantity) -> Kind:
    return "count" if quantity.unit == "count" else quantity.type  # type: ignore[return-value]


def exported_tables(folder: Path) -> Iterator[Exported]:
    """Those that the vision has, with the columns that it has, then its own row."""
    manifest = read_json(folder / MANIFEST)
    for table in RESULTS.values():
        if sha256 := manifest["files"].get(f"{table.name}.parquet"):
            rows = _published(folder / f"{table.name}.parquet", sha256)
            columns = {"vision": QUANTITIES["vision"]}
            columns |= {n: q for n, q in table.columns.items() if n in rows.column_names}
            cells = {name: _typed(rows[name], q) for name, q in columns.items() if name != "vision"}
            vision = pa.repeat(manifest["vision"], len(rows))
            yield Exported(table.name, table.meaning, columns, pa.table({"vision": vision} | cells))
    closed = (folder / CLOSED).exists()
    row = {
        "vision": manifest["vision"],
        "closed": closed,
        "currency": manifest["settings"]["base"]["currency"],
        "fingerprint": manifest["fingerprint"],
    }
    if closed:
        row["closed_on"] = datetime.fromisoformat(read_json(folder / CLOSED)["closed_at"]).date()
        row["seal"] = hashlib.sha256((folder / CLOSED).read_bytes()).hexdigest()
    schema = pa.schema([(name, ARROW[kind_of(q)]) for name, q in VISION_COLUMNS.items()])
    meaning = "Each vision that these tables hold"
    yield Exported(VISIONS, meaning, VISION_COLUMNS, pa.Table.from_pylist([row], schema))


def _published(path: Path, sha256: str) -> pa.Table:
    content = path.read_bytes() if path.is_file() else b""
    if hashlib.sha256(content).hexdigest() != sha256:
        raise InputError(
            f"{path} was changed or deleted after it was published. Run the vision again, or "
            "`verify` it if it is closed."
        )
    return pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)


def _typed(cells: pa.ChunkedArray, quantity: Quantity) -> pa.ChunkedArray:
    kind = ARROW[kind_of(quantity)]
    if cells.null_count == len(cells):  # format 1 gave such a column any type
        return pa.chunked_array([pa.nulls(len(cells), kind)])
    cells = cells.cast(kind)
    # PostgreSQL takes no NUL in text, and a rejected cell may hold one.
    return pc.replace_substring(cells, "\0", "\ufffd") if kind == pa.string() else cells
