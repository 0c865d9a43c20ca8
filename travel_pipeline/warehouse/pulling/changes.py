"""Compare a query's answer with its last, whatever the order of their rows."""

import filecmp
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from travel_pipeline.machine import cores
from travel_pipeline.store.database import from_parquet, identifier
from travel_pipeline.store.engines import empty_database

MEMORY_BYTES = 400 * 10**6
EXAMPLES = 3


def same_rows(last: Path, answer: Path) -> bool:
    then, now = pq.read_metadata(last), pq.read_metadata(answer)
    if then.num_rows != now.num_rows or not then.schema.equals(now.schema):
        return False
    if filecmp.cmp(last, answer, shallow=False):
        return True
    with _connect() as con:
        row = _row(pq.read_schema(answer).names)
        sums = [f"(SELECT sum({row}) {from_parquet([path])})" for path in (last, answer)]
        return con.execute(f"SELECT {' = '.join(sums)}").fetchall() == [(True,)]


def vanished_rows(last: Path, answer: Path, key: list[str]) -> tuple[int, list[str]]:
    """How many of the last rows have no successor, and some of their identifiers.

    `key` starts with the identifier. A row that has none is known by its whole content.
    """
    then, now = pq.read_schema(last), pq.read_schema(answer)
    if not (shared := [name for name in now.names if name in then.names]):
        return 0, []
    retyped = frozenset(name for name in shared if then.field(name).type != now.field(name).type)
    known_as, own = _row(shared, retyped), "NULL::VARCHAR"
    if key and key[0] in shared:
        own = f"{identifier(key[0])}::VARCHAR"
        by_key = _row([name for name in key if name in shared], retyped)
        known_as = f"CASE WHEN {identifier(key[0])} IS NULL THEN {known_as} ELSE {by_key} END"
    with _connect() as con:
        ((count, examples),) = con.execute(
            f"""
            SELECT count(*), min(own, {EXAMPLES})
            FROM (SELECT {known_as} AS known_as, {own} AS own {from_parquet([last])})
            ANTI JOIN (SELECT {known_as} AS known_as {from_parquet([answer])}) USING (known_as)
            """
        ).fetchall()
    return count, examples or []


def _row(names: list[str], as_text: frozenset[str] = frozenset()) -> str:
    """One number for these cells. Hashed twice, so that swapped cells do not cancel in a sum."""
    cells = (identifier(name) + ("::VARCHAR" if name in as_text else "") for name in names)
    return f"hash(hash({', '.join(cells)}))"


def _connect() -> AbstractContextManager[Any]:
    return empty_database(MEMORY_BYTES, threads=min(cores(), 2))
