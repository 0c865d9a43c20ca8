"""In-memory DuckDB connections, and the queries of `sql/`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from travel_pipeline.machine import cores, memory
from travel_pipeline.store.engines import empty_database
from travel_pipeline.store.resources import shipped

if TYPE_CHECKING:
    import pandas as pd
    from duckdb import DuckDBPyConnection

# DuckDB spills to disk beyond this, which leaves room for the models in the same process.
MOST_BYTES = 3 * 10**9
MEMORY_SHARE = 0.5
# Twice DuckDB's minimum: with less, a query fails instead of spilling.
BYTES_PER_THREAD = 250 * 10**6
# A small dictionary is soon given up on identifiers and amounts.
PARQUET = "FORMAT parquet, DICTIONARY_SIZE_LIMIT 4096"


def connect() -> AbstractContextManager[DuckDBPyConnection]:
    """A private in-memory database: a database file would allow one writing process only."""
    limit = min(MOST_BYTES, int(MEMORY_SHARE * memory()))
    return empty_database(limit, threads=max(min(cores(), limit // BYTES_PER_THREAD), 1))


def identifier(name: str) -> str:
    """A column or table name, quoted so that it stays a name."""
    return '"' + name.replace('"', '""') + '"'


def literal(text: str | Path) -> str:
    """Quoted text, for the few places where DuckDB takes no bound parameter."""
    return "'" + str(text).replace("'", "''") + "'"


def enum_of(texts: Iterable[str]) -> str:
    """A type for these texts. Parquet holds it as text, and it is written five times as fast."""
    return f"ENUM({', '.join(map(literal, dict.fromkeys(texts)))})"


def exact_path(path: Path) -> str:
    """A path for DuckDB's readers, which would take `*`, `?` and `[` as patterns."""
    return re.sub(r"[*?\[]", r"[\g<0>]", str(path))


def from_parquet(paths: Sequence[Path]) -> str:
    """The FROM clause of Parquet files with the same columns."""
    listed = ", ".join(literal(exact_path(path)) for path in paths)
    return f"FROM read_parquet([{listed}], hive_partitioning = false)"


def view_parquet(con: DuckDBPyConnection, name: str, path: Path, more: str = "") -> None:
    """Show a Parquet file as the view `name`. `more` follows `SELECT *`."""
    query = f"SELECT *{more} {from_parquet([path])}"
    con.execute(f"CREATE OR REPLACE VIEW {identifier(name)} AS {query}")


@cache
def sql_text(name: str) -> str:
    """A query by area and name: `base/claims` is the one claims.sql at any depth of sql/base."""
    area, _, table = name.rpartition("/")
    (path,) = (shipped("sql") / area).rglob(f"{table}.sql")
    return path.read_text(encoding="utf-8").strip().rstrip(";")


def define_macros(con: DuckDBPyConnection) -> None:
    con.execute((shipped("sql") / "macros.sql").read_text(encoding="utf-8"))


def run(con: DuckDBPyConnection, name: str, **parameters: Any) -> DuckDBPyConnection:
    """Run a query of `sql/`, binding those of the parameters that it names."""
    return _execute(con, "{}", name, parameters)


def frame(con: DuckDBPyConnection, name: str, **parameters: Any) -> pd.DataFrame:
    """A query of `sql/` as a DataFrame."""
    return run(con, name, **parameters).df()


def create_table(con: DuckDBPyConnection, name: str, **parameters: Any) -> None:
    """Keep a query's rows as the table named after its file."""
    table = identifier(name.rsplit("/", 1)[-1])
    _execute(con, f"CREATE OR REPLACE TABLE {table} AS {{}}", name, parameters)


def create_view(con: DuckDBPyConnection, name: str) -> None:
    """Name a query after its file. Views take no parameter: use `set_variables`."""
    _execute(con, f"CREATE OR REPLACE VIEW {identifier(name.rsplit('/', 1)[-1])} AS {{}}", name, {})


def set_variables(con: DuckDBPyConnection, **variables: Any) -> None:
    """Bind values that queries and views read with `getvariable('name')`."""
    for name, value in variables.items():
        con.execute(f"SET VARIABLE {identifier(name)} = ?", [value])


def create_variable(con: DuckDBPyConnection, name: str) -> None:
    """Keep a query's one value as the variable named after its file.

    It is looked up only for the rows that need it, where a table would be joined to them all.
    """
    _execute(con, f"SET VARIABLE {identifier(name.rsplit('/', 1)[-1])} = ({{}})", name, {})


def keep_repeats(con: DuckDBPyConnection, name: str) -> None:
    """Of a query's one column of numbers, keep those that repeat as the table of its name.

    Sorting millions of them takes a tenth of the time that grouping them does.
    """
    import pyarrow as pa

    ((column, values),) = run(con, name).fetchnumpy().items()
    values.sort()
    repeats = values[1:][values[1:] == values[:-1]]
    con.register(name.rsplit("/", 1)[-1], pa.table({column: repeats}))


def write_parquet(con: DuckDBPyConnection, relation: str, path: Path) -> None:
    """Stream a table or view to a Parquet file."""
    write_rows(con, f"FROM {identifier(relation)}", path)


def write_rows(con: DuckDBPyConnection, query: str, path: Path) -> int:
    """Stream a query to a Parquet file, and count its rows."""
    return int(con.execute(f"COPY ({query}) TO {literal(path)} ({PARQUET})").fetchall()[0][0])


def _execute(
    con: DuckDBPyConnection, statement: str, name: str, parameters: dict[str, Any]
) -> DuckDBPyConnection:
    query = sql_text(name)
    named = set(re.findall(r"\$(\w+)", re.sub(r"--.*", "", query)))
    bound = {key: value for key, value in parameters.items() if key in named}
    return con.execute(statement.replace("{}", query), bound)
