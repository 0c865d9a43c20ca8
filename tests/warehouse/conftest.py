import os
import uuid

import pytest

from tests.closed_books import closed_june, closed_through  # noqa: F401
from tests.warehouse.books import Book
from tests.warehouse.servers import Postgres, postgres_server


@pytest.fixture(autouse=True)
def no_ambient_account(monkeypatch, tmp_path):
    """No client may use the developer's keys or servers, or look for a cloud's."""
    for name in [n for n in os.environ if n.startswith(("AWS_", "PG", "SSH_"))]:
        monkeypatch.delenv(name)
    for name, value in {
        "HOME": str(tmp_path / "home"),
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_ACCESS_KEY_ID": "testing",
        "AWS_SECRET_ACCESS_KEY": "testing",
        "AWS_DEFAULT_REGION": "us-east-1",
        "NO_PROXY": "127.0.0.1",
        "no_proxy": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, value)


@pytest.fixture(scope="session")
def postgres_cluster():
    with postgres_server() as running:
        yield running


@pytest.fixture
def postgres(postgres_cluster, monkeypatch):
    """An empty database, whose address is in WAREHOUSE."""
    database = Postgres(postgres_cluster.port, f"test_{uuid.uuid4().hex}")
    postgres_cluster.run(f"CREATE DATABASE {database.database}")
    monkeypatch.setenv("WAREHOUSE", database.url())
    return database


@pytest.fixture
def book(tmp_path):
    return Book(tmp_path / "l'été [1] & co")
