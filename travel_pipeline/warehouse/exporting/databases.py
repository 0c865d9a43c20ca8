"""What an export asks of a database, and how PostgreSQL, DuckDB and SQLite each do it."""

import io
import sqlite3
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from typing import Any, ClassVar

import pyarrow as pa
from pyarrow import csv

from travel_pipeline.errors import InputError
from travel_pipeline.store.database import identifier, literal
from travel_pipeline.warehouse import postgres
from travel_pipeline.warehouse.address import Address

WAIT_SECONDS = 120
ROWS_AT_ONCE = 50_000
# Any number, the same in every release: exports to one PostgreSQL database take turns on it.
EXPORT_LOCK = 7_452_018_301


@dataclass
class Existing:
    comment: str
    columns: dict[str, str | None] = field(default_factory=dict)
    """With the comment of each."""


class Database(ABC):
    """One transaction."""

    TYPES: ClassVar = {
        "text": "TEXT",
        "number": "DOUBLE PRECISION",
        "count": "NUMERIC",  # whole, unless it is an expected number
        "boolean": "BOOLEAN",
        "date": "DATE",
    }
    within = ""
    """Qualifies a table's name."""

    def __init__(self, cursor: Any) -> None:
        self.cursor = cursor

    def table(self, name: str) -> str:
        return self.within + identifier(name)

    def run(self, *statements: str) -> None:
        if statements:
            self.cursor.execute(";\n".join(statements))

    def rows(self, query: str) -> list[Any]:
        self.cursor.execute(query)
        return self.cursor.fetchall()

    def existing(self) -> dict[str, Existing]:
        """Every table or view that has a name, ours or not."""
        found: dict[str, Existing] = {}
        for table, comment, column, meaning in self.rows(self.catalogue_query()):
            found.setdefault(table, Existing(comment or "")).columns[column] = meaning
        return found

    def column(self, name: str, kind: str, meaning: str) -> str:
        return f"{identifier(name)} {self.TYPES[kind]}"

    def create(self, name: str, comment: str, columns: list[str]) -> list[str]:
        return [f"CREATE TABLE {self.table(name)} ({', '.join(columns)})"]

    def comment(self, name: str, column: str | None, text: str) -> list[str]:
        table = self.table(name)
        subject = f"COLUMN {table}.{identifier(column)}" if column else f"TABLE {table}"
        return [f"COMMENT ON {subject} IS {literal(text)}"]

    def listed(self, name: str, rows: pa.Table) -> str:
        return f"{self.table(name)} ({', '.join(map(identifier, rows.column_names))})"

    @abstractmethod
    def begin(self, schema: str | None) -> None: ...

    @abstractmethod
    def catalogue_query(self) -> str:
        """Gives each column's table, the table's comment, and its own name and comment."""

    @abstractmethod
    def insert(self, name: str, rows: pa.Table) -> None: ...


class Postgres(Database):
    def begin(self, schema: str | None) -> None:
        self.run(
            "BEGIN ISOLATION LEVEL READ COMMITTED",
            f"SET LOCAL lock_timeout = '{WAIT_SECONDS}s'",
            "SET LOCAL standard_conforming_strings = on",
            f"SELECT pg_advisory_xact_lock({EXPORT_LOCK})",
        )
        self.schema = schema or self.rows("SELECT current_schema()")[0][0] or "public"
        self.within = f"{identifier(self.schema)}."
        # IF NOT EXISTS would need the right to create one even where it does exist.
        if not self.rows(f"SELECT 1 FROM pg_namespace WHERE nspname = {literal(self.schema)}"):
            self.run(f"CREATE SCHEMA {identifier(self.schema)}")

    def catalogue_query(self) -> str:
        return f"""
            SELECT relname, obj_description(class.oid, 'pg_class'), attname,
                col_description(class.oid, attnum)
            FROM pg_class AS class
            JOIN pg_namespace AS space ON space.oid = relnamespace
            LEFT JOIN pg_attribute ON attrelid = class.oid AND attnum > 0 AND NOT attisdropped
            WHERE nspname = {literal(self.schema)}
        """

    def create(self, name: str, comment: str, columns: list[str]) -> list[str]:
        index = f"CREATE INDEX ON {self.table(name)} (vision)"
        return [*super().create(name, comment, columns), index]

    def insert(self, name: str, rows: pa.Table) -> None:
        csv.write_csv(rows, text := io.BytesIO(), csv.WriteOptions(include_header=False))
        text.seek(0)
        self.cursor.copy_expert(f"COPY {self.listed(name, rows)} FROM STDIN (FORMAT csv)", text)


class DuckDB(Database):
    TYPES: ClassVar = Database.TYPES | {"count": "DOUBLE"}  # its NUMERIC has three decimals

    def begin(self, schema: str | None) -> None:
        self.schema = schema or "main"
        ((database,),) = self.rows("SELECT current_database()")
        space = f"{identifier(database)}.{identifier(self.schema)}"
        self.within = f"{space}."
        self.run("BEGIN", f"CREATE SCHEMA IF NOT EXISTS {space}")

    def catalogue_query(self) -> str:
        return f"""
            SELECT lower(col.table_name), owner.comment, column_name, col.comment
            FROM duckdb_columns() AS col
            LEFT JOIN duckdb_tables() AS owner USING (table_oid)
            WHERE col.database_name = current_database()
                AND lower(col.schema_name) = lower({literal(self.schema)})
        """

    def insert(self, name: str, rows: pa.Table) -> None:
        self.cursor.from_arrow(rows).query(
            "given", f"INSERT INTO {self.listed(name, rows)} FROM given"
        )


class SQLite(Database):
    """It has no comments but those in a table's definition, which it keeps."""

    def run(self, *statements: str) -> None:
        for statement in statements:
            self.cursor.execute(statement)

    def begin(self, schema: str | None) -> None:
        if schema:
            raise InputError("SQLite has no schemas. Give a prefix instead.")
        self.run("BEGIN IMMEDIATE")

    def catalogue_query(self) -> str:
        return """
            SELECT lower(owner.name), owner.sql, col.name, NULL
            FROM sqlite_master AS owner, pragma_table_info(owner.name) AS col
            WHERE owner.type = 'table' AND owner.sql LIKE 'CREATE TABLE%'
            UNION ALL
            SELECT lower(name), NULL, NULL, NULL FROM sqlite_master WHERE type <> 'trigger'
        """

    def column(self, name: str, kind: str, meaning: str) -> str:
        return f"{identifier(name)} {_remark(meaning)} {self.TYPES[kind]}"

    def create(self, name: str, comment: str, columns: list[str]) -> list[str]:
        listed = ",\n  ".join(columns)
        return [f"CREATE TABLE {self.table(name)} ( {_remark(comment)}\n  {listed}\n)"]

    def comment(self, name: str, column: str | None, text: str) -> list[str]:
        return []

    def insert(self, name: str, rows: pa.Table) -> None:
        statement = (
            f"INSERT INTO {self.listed(name, rows)} VALUES ({', '.join('?' * rows.shape[1])})"
        )
        for batch in rows.to_batches(ROWS_AT_ONCE):
            cells = [c.cast(pa.string()) if pa.types.is_date(c.type) else c for c in batch.columns]
            self.cursor.executemany(statement, zip(*(c.to_pylist() for c in cells), strict=True))


def _remark(text: str) -> str:
    return f"/* {text.replace('*/', '* /')} */"


@contextmanager
def transaction(address: Address, schema: str | None) -> Iterator[Database]:
    """Committed if the block ends well. Closing the connection undoes it otherwise."""
    with _connected(address) as database:
        database.begin(schema)
        yield database
        database.run("COMMIT")


@contextmanager
def _connected(address: Address) -> Iterator[Database]:
    if address.kind == "postgresql":
        with postgres.connect(address) as connection:
            connection.autocommit = True
            yield Postgres(connection.cursor())
    elif address.kind == "duckdb":
        import duckdb

        with duckdb.connect(address.path, config={"autoinstall_known_extensions": False}) as con:
            yield DuckDB(con)
    elif address.kind == "sqlite":
        with closing(sqlite3.connect(address.path, WAIT_SECONDS, isolation_level=None)) as file:
            yield SQLite(file.cursor())
    else:
        raise InputError(
            "Results are exported to postgresql://user@host/database, sqlite:///file.db or "
            "duckdb:///file.duckdb. Give one of those."
        )
