import shutil
import sqlite3
from collections import Counter
from contextlib import closing
from datetime import date
from types import SimpleNamespace

import duckdb
import pandas as pd
import pytest

from tests.closed_books import JUNE
from tests.support import CHECKOUT, typed
from tests.warehouse.servers import PASSWORD, failing_line
from travel_pipeline.catalogue.results import RESULTS
from travel_pipeline.store.atomic import write_json
from travel_pipeline.store.by_content import sha256_of
from travel_pipeline.warehouse.exporting import export

slow = pytest.mark.slow
AWKWARD = 'O\'Hara "Tours", 100%;\n--'


@pytest.fixture(params=["sqlite", "duckdb", pytest.param("postgres", marks=slow)])
def target(request, tmp_path):
    """An address, and a way to query it from another connection."""
    if request.param == "postgres":
        server = request.getfixturevalue("postgres")
        return SimpleNamespace(kind="postgres", url=server.url(), run=server.run)
    path = tmp_path / "main.db"

    def run(statement):
        connect = sqlite3.connect if request.param == "sqlite" else duckdb.connect
        with closing(connect(path)) as connection:
            rows = connection.execute(statement).fetchall()
            connection.commit()
            return rows

    return SimpleNamespace(kind=request.param, url=f"{request.param}:///{path}", run=run)


def publish(book, vision, **results):
    """Results with only some of their tables and columns, as an earlier release may have them."""
    folder = book.root / "results" / vision
    folder.mkdir(parents=True, exist_ok=True)
    for name, columns in results.items():
        pd.DataFrame(columns).to_parquet(folder / f"{name}.parquet")
    files = {f"{name}.parquet": sha256_of(folder / f"{name}.parquet") for name in results}
    manifest = {"format_version": 1, "vision": vision, "files": files, "fingerprint": "f"}
    write_json(folder / "manifest.json", manifest | {"settings": {"base": {"currency": "EUR"}}})


def provisions(*paid, **more):
    return {"scope": [AWKWARD, ""][: len(paid)], "paid": list(paid), **more}


def send(book, url, *options, status=0):
    done = typed("export", book.root, "--to", url, *options)
    assert done.status == status, done.out + done.err
    assert PASSWORD[-9:] not in done.out + done.err
    return done.out + done.err


PAID = "SELECT vision, scope, paid FROM provisions ORDER BY vision, scope DESC"


def test_a_vision_is_replaced_whole_and_the_others_stay(book, target):
    publish(book, "2025-05", provisions=provisions(0.1 + 0.2, None))
    publish(book, "2025-06", provisions=provisions(5.0, 6.0), rejects={"value": ["a\0b"]})
    send(book, target.url, "--all")
    may = [("2025-05", AWKWARD, 0.1 + 0.2), ("2025-05", "", None)]
    for _ in range(2):
        assert target.run(PAID) == [*may, ("2025-06", AWKWARD, 5), ("2025-06", "", 6)]
        assert target.run("SELECT value FROM rejects") == [("a\ufffdb",)]
        send(book, target.url)
    publish(book, "2025-06", provisions=provisions(7.0))
    send(book, target.url, "--vision", "2025-06")
    assert target.run(PAID) == [*may, ("2025-06", AWKWARD, 7)]
    assert target.run("SELECT * FROM rejects") == []
    assert target.run("SELECT count(*) FROM exported_visions WHERE NOT closed") == [(2,)]


def test_a_later_releases_column_is_added_with_its_description(book, target):
    publish(book, "2025-05", provisions=provisions(1.0))
    send(book, target.url)
    target.run("CREATE VIEW theirs AS SELECT paid FROM provisions")
    publish(book, "2025-06", provisions=provisions(2.0, case_reserve=[3.5]))
    send(book, target.url)
    send(book, target.url, "--vision", "2025-05")
    assert target.run("SELECT case_reserve FROM provisions ORDER BY vision") == [(None,), (3.5,)]
    comments = {
        "postgres": "SELECT description FROM pg_description WHERE objoid = 'provisions'::regclass",
        "duckdb": "SELECT comment FROM duckdb_columns() UNION SELECT comment FROM duckdb_tables()",
        "sqlite": "SELECT sql FROM sqlite_master",
    }
    said = " ".join(str(text) for (text,) in target.run(comments[target.kind]))
    declared = RESULTS["provisions"]
    assert declared.meaning in said
    assert all(declared.columns[name].meaning in said for name in ("paid", "case_reserve"))


def test_a_table_that_we_did_not_make_is_never_touched(book, target):
    publish(book, "2025-06", provisions=provisions(1.0))
    for name in ("Provisions", "account"):
        target.run(f"CREATE TABLE {name} AS SELECT '2025-06' AS vision")
    assert "already has provisions, which travel-pipeline did not" in send(
        book, target.url, status=2
    )
    send(book, target.url, "--prefix", "travel_")
    assert target.run("SELECT paid FROM travel_provisions") == [(1,)]
    if target.kind != "sqlite":
        send(book, target.url, "--schema", 'a "b"')
        assert target.run('SELECT paid FROM "a ""b""".provisions') == [(1,)]
    target.run("ALTER TABLE provisions RENAME TO old")
    send(book, target.url)
    assert target.run("SELECT * FROM old UNION ALL SELECT * FROM account") == [("2025-06",)] * 2


def test_a_reader_sees_the_old_vision_until_the_end_and_after_a_fault(book, target, monkeypatch):
    publish(book, "2025-06", provisions=provisions(1.0))
    send(book, target.url)
    publish(book, "2025-06", provisions=provisions(2.0), rejects={"value": ["x"]})
    replace_vision, seen = export._replace, []

    def stop_before_the_commit(database, *arguments):
        replace_vision(database, *arguments)
        if target.kind == "duckdb":  # its readers share the writer's process
            seen.extend(database.cursor.cursor().execute(PAID).fetchall())
        else:
            seen.extend(target.run(PAID))
        raise OSError("the disk is full")

    monkeypatch.setattr(export, "_replace", stop_before_the_commit)
    assert "holds no part of a vision" in send(book, target.url, status=1)
    assert seen == target.run(PAID) == [("2025-06", AWKWARD, 1)]


def test_a_changed_result_and_a_bad_address_are_refused(book, tmp_path):
    publish(book, "2025-06", provisions=provisions(1.0))
    assert "sqlite:///file.db" in send(book, "results.csv", status=2)
    assert "unable to open" in send(book, f"sqlite:///{tmp_path}/no/such.db", status=2)
    assert "--to" in typed("export", book.root).err
    pd.DataFrame(provisions(9.0)).to_parquet(book.root / "results/2025-06/provisions.parquet")
    assert "changed or deleted" in send(book, f"sqlite:///{tmp_path}/x.db", status=2)
    assert not (tmp_path / "x.db").exists()


@slow
def test_what_earlier_releases_stored_is_exported(tmp_path):
    for release in ("format_1", "cdc226c"):
        shutil.unpack_archive(CHECKOUT / f"tests/fixtures/{release}.tar.xz", tmp_path / release)
        send(SimpleNamespace(root=tmp_path / release), f"sqlite:///{tmp_path}/out.db")
        stored = pd.read_parquet(tmp_path / release / "results/2025-06/loss_ratio.parquet")
        with closing(sqlite3.connect(tmp_path / "out.db")) as file:
            there = pd.read_sql("SELECT * FROM loss_ratio", file)
            assert file.execute("SELECT closed FROM exported_visions").fetchall() == [(1,)]
        assert there.ultimate_incurred.tolist() == stored.ultimate_incurred.tolist()


@slow
def test_a_dropped_connection_or_a_wrong_password_leaves_the_old_vision(book, postgres):
    publish(book, "2025-06", provisions=provisions(1.0))
    send(book, postgres.url())
    publish(book, "2025-06", provisions={"scope": "A", "paid": [0.5] * 100_000})
    with failing_line(postgres.port, sent=500_000) as port:
        assert "Check the connection" in send(book, postgres.url(port), status=1)
    wrong = postgres.url(password="x-Pa55+w0rd")
    assert "password authentication failed" in send(book, wrong, status=2)
    assert postgres.run(PAID) == [("2025-06", AWKWARD, 1)]
    send(book, postgres.url())
    assert postgres.run("SELECT sum(paid) FROM provisions") == [(50_000,)]


@slow
def test_every_cell_of_a_close_arrives_with_its_type(closed_through, target):
    book = closed_through(JUNE)
    send(book, target.url)

    def plain(cell):
        if pd.isna(cell):
            return None
        if isinstance(cell, date):
            return f"{cell:%Y-%m-%d}"
        return cell if isinstance(cell, str) else float(cell)

    paths = list(book.results_of(JUNE).glob("*.parquet"))
    for path in paths:
        rows = pd.read_parquet(path).assign(vision="2025-06")
        names = ", ".join(f'"{name}"' for name in rows)
        there = target.run(f'SELECT {names} FROM "{path.stem}"')
        sides = [Counter(tuple(map(plain, row)) for row in s) for s in (there, rows.to_numpy())]
        assert sides[0] == sides[1], path.stem
    assert len(paths) > 50
