import random
from datetime import UTC, date, datetime
from decimal import Decimal

import pyarrow.parquet as pq
import pytest

from tests.warehouse.servers import failing_line, refusing_port
from travel_pipeline.warehouse.pulling import from_postgres

pytestmark = pytest.mark.slow
MANY = "SELECT n::text AS claim_id, md5(n::text) AS policy_id FROM generate_series(1, 50000) AS n"


def source(query, table="claims"):
    return {"table": table, "url_env": "WAREHOUSE", "query": query}


def pulled(book):
    return pq.ParquetFile(book.files()[-1]).read()


def test_each_type_keeps_its_meaning(book, postgres):
    expected = {
        "123456789012.345678::numeric(18, 6)": Decimal("123456789012.345678"),
        "1.234::numeric": Decimal("1.234"),
        "2::numeric / 3": Decimal("0." + "6" * 18),
        "'NaN'::numeric": None,
        "12.34::money": Decimal("12.34"),
        "0.1::float8 + 0.2": 0.1 + 0.2,
        "9007199254740993": 9007199254740993,
        "false": False,
        "NULL::boolean": None,
        "DATE '2024-03-02'": date(2024, 3, 2),
        "'infinity'::date": date(9999, 12, 31),
        "TIMESTAMP '2024-03-02 23:30:00.5'": datetime(2024, 3, 2, 23, 30, 0, 500_000),
        "TIMESTAMPTZ '2024-03-02 00:00+01'": datetime(2024, 3, 1, 23, tzinfo=UTC),
        "(TIMESTAMPTZ '2024-03-01 20:00Z')::date": date(2024, 3, 2),  # the server is in Tokyo
        "'007'::varchar": "007",
        "md5('')::uuid": "d41d8cd9-8f00-b204-e980-0998ecf8427e",
        "'100%s :x'": "100%s :x",
    }
    cells = ", ".join(f"{cell} AS c{place}" for place, cell in enumerate(expected))
    book.connect(source(f"SELECT {cells} -- the end"))
    book.pull()
    assert list(pulled(book).to_pylist()[0].values()) == list(expected.values())


def test_any_text_comes_through_batches_unchanged(book, postgres, monkeypatch):
    monkeypatch.setattr(from_postgres, "BATCH_BYTES", 40)
    rng, pieces = random.Random(0), [*'",\n\r\\ é€\t\ufeff', "NULL", "\\.", "\\N"]
    texts = [None, "", *("".join(rng.choices(pieces, k=rng.randrange(4))) for _ in range(500))]
    with postgres.connect() as connection, connection.cursor() as cursor:
        cursor.execute("CREATE TABLE notes AS SELECT unnest(%s) AS note", [texts])
    book.connect(source("SELECT * FROM notes"))
    book.pull()
    assert pulled(book)["note"].to_pylist() == texts


def test_a_run_reads_the_local_day_and_the_exact_amount(book, postgres):
    query = """
        SELECT 'C1' AS claim_id, 7::numeric AS policy_id, 1.234::numeric AS paid,
            TIMESTAMPTZ '2024-04-01 00:00 Europe/Paris' AS declaration_date
    """
    book.connect(source(query), intake={"time_zone": "Europe/Paris"})
    book.pull()
    found = book.rows("claims", "policy_id, paid, declaration_date")
    assert found == [("7", Decimal("1.234"), date(2024, 4, 1))]


def test_a_fault_is_named_and_loses_nothing(book, postgres, monkeypatch):
    monkeypatch.setattr(from_postgres, "BATCH_BYTES", 100_000)
    book.connect(source(f"{MANY} LIMIT 10"))
    book.pull()
    before = {path: path.read_bytes() for path in book.files()}

    def fails(query, status, url):
        monkeypatch.setenv("WAREHOUSE", url)
        book.connect(source(query))
        said = book.pull(status=status)
        assert {path: path.read_bytes() for path in book.files()} == before
        assert "Source claims (postgresql://127.0.0.1:" in said and "Nothing was added" in said
        return said

    with failing_line(postgres.port, received=1_000_000) as port:
        assert "Check the connection" in fails(MANY, 1, postgres.url(port))
    with refusing_port() as port:
        assert "refused" in fails(MANY, 1, postgres.url(port))
    assert "password authentication failed" in fails(MANY, 2, postgres.url(password="x-Pa55+w0rd"))
    assert 'relation "claim" does not exist' in fails("SELECT * FROM claim", 2, postgres.url())
    late = "SELECT 1 / (40000 - n) AS paid FROM generate_series(1, 50000) AS n"
    assert "division by zero" in fails(late, 2, postgres.url())
    assert "column paid holds a value" in fails("SELECT 1e30 AS paid", 2, postgres.url())
    assert "used to be rows" in fails(f"{MANY} LIMIT 0", 2, postgres.url())
    postgres.run("CREATE SEQUENCE counter")
    assert "read-only" in fails("SELECT nextval('counter')", 2, postgres.url())
    book.connect(source(MANY))
    assert "50,000 rows" in book.pull()
