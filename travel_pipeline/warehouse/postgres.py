"""A connection to PostgreSQL, whose COPY is many times faster than fetching or inserting rows."""

from contextlib import closing
from typing import Any

from travel_pipeline.warehouse.address import Address, require

# A server that has gone without a word is given up after about two minutes.
DEFAULTS = {
    "application_name": "travel-pipeline",
    "connect_timeout": 30,
    "keepalives_idle": 60,
    "keepalives_interval": 10,
    "keepalives_count": 6,
}


def connect(address: Address) -> closing[Any]:
    """Closing it undoes what was not committed."""
    require("psycopg2", "postgres")
    import psycopg2

    parts = address.url.translate_connect_args(username="user", database="dbname")
    return closing(
        psycopg2.connect(**DEFAULTS | parts | address.options | {"client_encoding": "UTF8"})
    )
