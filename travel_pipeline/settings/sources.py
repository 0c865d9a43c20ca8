"""Settings of the `[[sources]]` tables and the `[export]` section. No result may hold them."""

import re
from collections import Counter
from typing import Annotated, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from travel_pipeline.portfolio import TABLES
from travel_pipeline.settings.section import Section


def _variable(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_]\w*", name):
        raise ValueError("give the name of an environment variable, and put the address in that")
    return name


Variable = Annotated[str, AfterValidator(_variable)]


class Source(Section):
    """Where `pull` fetches an input table: a query on a database, or files. Repeat it for each."""

    table: str
    """The input table that it fills, such as "claims"."""
    url_env: Variable | None = None
    """The environment variable that holds its address, such as "WAREHOUSE_URL"."""
    url: str | None = Field(None, min_length=1, repr=False)
    """Or the address itself, if it holds no password: a folder, "s3://bucket/claims" and so on."""
    query: str | None = Field(None, pattern=r"[^\s;]")
    """For a database, the SELECT that gives the table's rows."""
    pattern: str | None = Field(None, min_length=1)
    """For files, their names under that address, such as "claims_*.csv" or "**/*.xlsx"."""
    name: str = ""
    """Starts the names of its pulls. By default the table's, numbered from its second source."""
    incremental: bool = False
    """Whether it holds only what is recent, so that an empty answer or a missing row is normal."""
    history: bool | None = None
    """Whether its first pull counts in past visions. By default it does if no file put in the
    table's folder by hand gives that history."""
    host_key: str | None = Field(None, pattern=r"^SHA256:[A-Za-z0-9+/]{43}=?$")
    """For SFTP, the server's fingerprint, as "SHA256:...". By default ~/.ssh/known_hosts has it."""
    key_file: str | None = None
    """For SFTP, your private key. A password in the address is then its passphrase."""

    @field_validator("table")
    @classmethod
    def _is_an_input(cls, table: str) -> str:
        if table not in TABLES:
            raise ValueError(f"choose one of {', '.join(TABLES)}")
        return table

    @field_validator("name")
    @classmethod
    def _is_plain(cls, name: str) -> str:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,60}", name) or re.search(r"\d{4}", name):
            raise ValueError("use letters, digits and _, with no year, which would date its files")
        return name

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.url is None) == (self.url_env is None):
            raise ValueError("give either `url` or `url_env`")
        if (self.query is None) == (self.pattern is None):
            raise ValueError("give either a `query` for a database or a `pattern` for files")
        return self


def _named(sources: list[Source]) -> list[Source]:
    places: Counter[str] = Counter()
    named = []
    for source in sources:
        places[source.table] += not source.name
        usual = source.table + (f"_{places[source.table]}" if places[source.table] > 1 else "")
        named.append(source.model_copy(update={"name": source.name or usual}))
    for name, count in Counter(source.name.lower() for source in named).items():
        if count > 1:
            raise ValueError(f'two sources are named "{name}": give each its own `name`')
    return named


Sources = Annotated[list[Source], AfterValidator(_named)]


class ExportSettings(Section):
    """The database that `export` writes to. With an address here, each run ends by exporting."""

    url_env: Variable | None = None
    """The environment variable that holds its address, such as "DASHBOARD_URL"."""
    url: str | None = Field(None, min_length=1, repr=False)
    """Or the address itself, if it holds no password, such as "duckdb:///dashboard.duckdb"."""
    schema_name: str | None = Field(None, min_length=1, max_length=63)
    """The schema of the tables, in PostgreSQL or DuckDB. By default, the connection's own."""
    prefix: str = Field("", pattern=r"^([a-z][a-z0-9_]{0,19})?$")
    """Starts the name of each table, such as "travel_"."""

    @model_validator(mode="after")
    def _has_one_address(self) -> Self:
        if self.url and self.url_env:
            raise ValueError("give either `url` or `url_env`")
        return self

    @property
    def is_set(self) -> bool:
        return bool(self.url or self.url_env)
