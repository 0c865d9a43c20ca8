import random
import re
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal

import duckdb
import pyarrow.parquet as pq
import pytest

from tests.support import build_base, typed, write_table
from tests.warehouse.servers import refusing_port
from travel_pipeline.intake.files.file_date import dates_in_name
from travel_pipeline.warehouse import address
from travel_pipeline.warehouse.pulling import from_sql

URL = "sqlite:///warehouse.db"
TABLES = """
    CREATE TABLE products AS SELECT 'P' AS product_code, 'air' AS segment;
    CREATE TABLE sales (policy_id, partner, product_code, subscription_date, departure_date,
        trip_cost, premium);
    INSERT INTO sales VALUES ('001', 'Sun', 'P', '2024-01-05', '2024-03-01', 900, 45.5),
        ('002', 'Sun', 'P', '2024-01-06', '2024-03-02', 800, 40);
    CREATE TABLE claims (claim_id, policy_id, declaration_date, paid);
    INSERT INTO claims VALUES ('C1', '001', '2024-02-10', 100), ('C2', '002', '2024-02-11', 200);
"""


def source(table, **options):
    return {"table": table, "url": URL, "query": f"SELECT * FROM {table};"} | options


@pytest.fixture
def fed(book):
    book.sqlite(TABLES)
    book.connect(*map(source, ("sales", "claims", "products")))
    return book


def totals(book, vision):
    with build_base(book.root, vision)[0].connect() as con:
        query = "SELECT (SELECT sum(premium) FROM policies), (SELECT sum(incurred) FROM claims)"
        return tuple(map(float, con.execute(query).fetchone()))


@pytest.mark.slow
def test_past_visions_see_the_first_pull_and_a_later_one_only_from_its_day(fed):
    fed.pull()
    assert re.fullmatch(r"claims_\d{4}-\d\d-\d\dT\d{6}\.history\.parquet", fed.files()[0].name)
    fed.sqlite(
        "UPDATE claims SET paid = 150 WHERE claim_id = 'C1'; UPDATE sales SET premium = 50 WHERE "
        "policy_id = '002'; INSERT INTO claims VALUES ('C3', '002', '2024-04-02', 7)"
    )
    assert "Warning" not in fed.pull("--as-at", "2024-04-30")
    assert totals(fed, "2024-03") == (85.5, 300)
    assert totals(fed, "2024-04") == (95.5, 357)
    fed.sqlite("UPDATE claims SET paid = 110 WHERE claim_id = 'C1'")
    fed.pull("--as-at", "2024-04-30")
    assert totals(fed, "2024-04") == (95.5, 317)
    assert "before its last pull" in fed.pull("--as-at", "2024-03-31", status=2)


def test_two_whole_pulls_of_a_ledger_count_each_movement_once(fed):
    fed.sqlite(
        "ALTER TABLE claims ADD valuation_date; UPDATE claims SET valuation_date = '2024-02-20';"
        "INSERT INTO sales VALUES ('002', 'Sun', 'P', '2024-01-06', '2024-03-02', 800, -10)"
    )
    fed.connect(*map(source, ("sales", "claims", "products")), intake={"rows": "movements"})
    fed.pull()
    fed.sqlite(
        "INSERT INTO claims VALUES ('C1', '001', '2024-02-10', 100, '2024-03-20');"
        "INSERT INTO sales VALUES ('003', 'Sun', 'P', '2024-03-06', '2024-05-02', 800, 1)"
    )
    fed.pull("--as-at", "2024-03-31")
    assert totals(fed, "2024-03") == (76.5, 400)
    undated = source(
        "claims", query="SELECT claim_id, policy_id, declaration_date, paid FROM claims"
    )
    fed.connect(undated, intake={"rows": "movements"})
    assert "would count them again" in fed.pull(status=2)


def test_a_pull_brings_files_put_there_by_hand_up_to_date(fed):
    claim = {"claim_id": "C1", "policy_id": "001", "declaration_date": "2024-02-10", "paid": 30}
    write_table(fed.root, "claims", [claim], "claims_2024-02.csv")
    assert "valued today" in fed.pull()
    assert totals(fed, "2024-03") == (85.5, 30)
    assert totals(fed, f"{datetime.now(UTC):%Y-%m}") == (85.5, 300)


def test_the_time_of_a_pull_is_never_taken_for_a_month():
    rng = random.Random(0)
    for second in [20 * 3600 + 30 * 60 + 12, *(rng.randrange(86_400) for _ in range(300))]:
        stamp = f"claims/claims_2_{datetime(2026, 1, 5) + timedelta(seconds=second):%FT%H%M%S}"
        assert dates_in_name(f"{stamp}.parquet", "auto") == [date(2026, 1, 5)], stamp
        assert dates_in_name(f"{stamp}/latest.csv", "auto") == [date(2026, 1, 5)]
        assert dates_in_name(f"{stamp}/2024-03/acme.csv", "auto") == [date(2024, 3, 31)]
        assert dates_in_name(f"{stamp}.history.parquet", "auto") == []


def test_the_same_rows_in_another_order_add_nothing(fed):
    typed("init", fed.root)
    fed.pull()
    before = fed.files()
    assert sum(".history." in path.name for path in before) == 3
    fed.connect(source("claims", query="SELECT * FROM claims ORDER BY paid DESC"))
    assert "nothing new in 2 rows" in fed.pull() and fed.files() == before
    fed.sqlite("UPDATE claims SET paid = 300 - paid")
    fed.pull()
    assert len(fed.files()) == len(before) + 1


def test_rows_that_vanish_are_named(fed):
    fed.pull()
    fed.sqlite("DELETE FROM sales WHERE policy_id = '002'; UPDATE sales SET premium = 46")
    assert re.search("no longer holds 1 row of sales_.*policy_id 002. Such a row still", fed.pull())


def test_a_sale_that_vanishes_leaves_the_later_visions_if_each_pull_replaces_the_last(fed):
    rule = {"pattern": "sales/sales_*", "replaces": "sales/sales_*"}
    fed.connect(*map(source, ("sales", "claims", "products")), intake={"files": [rule]})
    fed.pull()
    fed.sqlite("DELETE FROM sales WHERE policy_id = '002'")
    assert "Warning" not in fed.pull("--as-at", "2024-04-30")
    assert [totals(fed, vision)[0] for vision in ("2024-03", "2024-04")] == [85.5, 45.5]


def test_an_empty_answer_is_an_error_once_there_have_been_rows(fed):
    fed.connect(source("claims", query="SELECT * FROM claims WHERE paid > 500"))
    assert "gives no rows" in fed.pull() and not fed.files()
    fed.connect(source("claims"), source("sales"))
    fed.pull("--source", "claims")
    fed.sqlite("DELETE FROM claims")
    assert "where there used to be rows" in fed.pull(status=2)
    assert [path.parent.name for path in fed.files()] == ["claims", "sales"]
    fed.connect(source("claims", incremental=True))
    assert "Warning" not in fed.pull()


def test_two_sources_of_one_table_each_give_their_history(fed):
    halves = [f"SELECT * FROM claims WHERE paid {test} 150" for test in "<>"]
    fed.connect(*(source("claims", query=query) for query in halves))
    fed.pull()
    assert fed.rows("claims", "claim_id, file_date") == [("C1", None), ("C2", None)]
    assert fed.pull().count("nothing new") == 2


def test_a_columns_type_may_show_only_in_a_later_batch(book, monkeypatch):
    monkeypatch.setattr(from_sql, "BATCH_ROWS", 1)
    rows = "(NULL, 1, 1, '5%:a', NULL), (2, 2.5, 'x', NULL, NULL)"
    book.sqlite(f"CREATE TABLE sales (a, b, c, d, e); INSERT INTO sales VALUES {rows}")
    book.connect(source("sales", query="SELECT * FROM sales WHERE d LIKE '%:a' OR d IS NULL"))
    book.pull()
    assert pq.ParquetFile(book.files()[0]).read().to_pydict() == {
        "a": [None, 2], "b": [1.0, 2.5], "c": ["1", "x"], "d": ["5%:a", None], "e": [None, None],
    }  # fmt: skip


def test_a_drivers_decimals_and_offsets_keep_their_meaning():
    batches = [[1, None], [Decimal("0.1"), 2], [Decimal("123456789012.345678")]]
    columns = [from_sql.pa.table({"paid": from_sql._column(cells)}) for cells in batches]
    kind = from_sql._common([column.field(0) for column in columns]).type
    assert [column["paid"].cast(kind).to_pylist() for column in columns] == batches
    midnights = [
        datetime(2024, m, 1, tzinfo=timezone(timedelta(hours=h))) for m, h in [(1, 1), (7, 2)]
    ]
    texts = ["2024-01-01 00:00:00+01:00", "2024-07-01 00:00:00+02:00"]
    assert from_sql._column(midnights).to_pylist() == texts


def test_duckdb_is_a_source_too(book):
    with duckdb.connect(book.root / "lake.duckdb") as con:
        con.execute(
            "CREATE TABLE claims AS SELECT 'C1' AS claim_id, '007' AS policy_id, 1.234 AS paid, "
            "TIMESTAMPTZ '2024-03-01 00:00:00+01' AS declaration_date"
        )
    book.connect(
        source("claims", url="duckdb:///lake.duckdb"), intake={"time_zone": "Europe/Paris"}
    )
    book.pull()
    assert book.rows("claims", "policy_id, paid, declaration_date") == [
        ("007", Decimal("1.234"), date(2024, 3, 1))
    ]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"query": "SELECT * FROM claim"}, "no such table: claim"),
        ({"query": "DELETE FROM claims RETURNING *"}, "readonly"),
        ({"query": "SELECT paid, paid FROM claims"}, "several columns named paid"),
        ({"url": "sqlite:///other.db"}, "no such file"),
        ({"url": "warehouse.db"}, "not the address of a database"),
        ({"url": "nosuchbase://me:s3cr3t/Pa55+w0rd@127.0.0.1/x"}, "driver is not installed"),
        ({"url": "nosuchbase://me:s@Pa55+w0rd@127.0.0.1/x"}, "%40 for an @"),
        ({"url": "nosuchbase://me:Pa55+w0rd"}, "cannot be read"),
        ({"url": "host=127.0.0.1 password=Pa55+w0rd"}, "cannot be read"),
        ({"url": None, "url_env": "NOT_SET"}, "NOT_SET is not set"),
        (
            {"url": None, "url_env": "nosuchbase://me:Pa55+w0rd@x"},
            "name of an environment variable",
        ),
        ({"url_env": "BOTH"}, "either `url` or `url_env`"),
        ({"pattern": "*.csv"}, "either a `query`"),
        ({"table": "claim"}, "choose one of sales, claims"),
        ({"name": "../up"}, "letters, digits and _"),
    ],
)
def test_a_mistake_is_named_and_adds_nothing(fed, given, message):
    fed.connect({key: value for key, value in (source("claims") | given).items() if value})
    assert message in fed.pull(status=2) and not fed.files()
    assert not (fed.root / "other.db").exists()


@pytest.mark.parametrize(
    ("url", "missing", "extra"),
    [("postgresql", "psycopg2", "postgres"), ("sftp", "paramiko", "sftp"), ("s3", "s3fs", "s3")],
)
def test_a_missing_library_names_its_extra(book, monkeypatch, url, missing, extra):
    monkeypatch.setattr(address, "find_spec", lambda name: None if name == missing else True)
    what = {"query": "SELECT 1"} if extra == "postgres" else {"pattern": "*"}
    with refusing_port() as port:
        endpoint = f"?endpoint_url=http://127.0.0.1:{port}" * (url == "s3")
        book.connect({"table": "claims", "url": f"{url}://127.0.0.1:{port}/x{endpoint}", **what})
        assert f'pip install ".[{extra}]"' in book.pull(status=2)
