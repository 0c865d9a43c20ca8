"""The inbox as a whole: its cache, `check`, and the file given to `quote`."""

import hashlib
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.intake.inboxes import (
    HEADER,
    SALES,
    Inbox,
    Result,
    as_csv,
    as_parquet,
    as_workbook,
    sales_with,
)
from travel_pipeline.errors import InputError
from travel_pipeline.intake import (
    cache,
    check_inbox,
    inbox_files,
    original_rows,
    read_file,
    templates,
)
from travel_pipeline.intake.files import inbox as inbox_module
from travel_pipeline.portfolio import TABLES
from travel_pipeline.settings import Settings


@pytest.fixture
def parsed(monkeypatch):
    """The names of the files that get parsed."""
    names, parse = [], cache.parse
    monkeypatch.setattr(
        cache, "parse", lambda path, *rest: names.append(path.name) or parse(path, *rest)
    )
    return names


@pytest.mark.parametrize("table", TABLES)
def test_no_folder_or_a_template_is_an_empty_table(inbox, table):
    assert inbox.read(None, f"{table}/").rows == []
    result = inbox.read(templates()[table] + "\n", f"{table}/template.csv")
    assert (result.rows, result.warnings, len(result.raw.files)) == ([], "", 1)


def test_lock_files_hidden_files_and_partial_uploads_are_ignored(inbox):
    names = [
        "~$a.xlsx",
        ".~lock.a.csv#",
        ".DS_Store",
        "Thumbs.db",
        "a.csv.part",
        "a.csv.crdownload",
    ]
    for name in [*names, "a.TMP", ".sync/a.csv"]:
        inbox.put("not a table", f"sales/{name}")
    kept = inbox.put(SALES)
    assert inbox_files(inbox.portfolio, "sales") == [kept]


def test_odd_names_stay_text(tmp_path, clean):
    inbox = Inbox(tmp_path / "partner=x [1] it's {a}")
    inbox.put(SALES[:1], "sales/a1.csv")
    result = inbox.read(SALES, "sales/a[1] l'été $x {}.csv")
    assert result.values == clean
    assert set(result["source_file"]) == {"sales/a[1] l'été $x {}.csv"}
    assert inbox.read_all(sales_with(premium=["x"]), "sales/a[1] l'été $x {}.csv").rejected == ["x"]


def test_a_file_is_parsed_again_only_when_something_that_matters_changes(inbox, parsed):
    inbox.put(SALES, "sales/a.csv")
    path = inbox.put(SALES, "sales/b.csv")
    first = inbox.read().raw.fingerprint
    path.touch()
    assert inbox.read(max_rejected_share=0.5).raw.fingerprint == first
    assert parsed == ["a.csv", "b.csv"]
    ruled = inbox.read(files=[{"pattern": "b.csv", "decimal": "."}]).raw.fingerprint
    edited = inbox.read(SALES[:2], "sales/b.csv").raw.fingerprint
    path.rename(path.with_name("c.csv"))
    assert len({first, ruled, edited, inbox.read().raw.fingerprint}) == 4
    assert parsed[2:] == ["b.csv", "b.csv", "c.csv"]


def test_the_hash_is_remembered_but_follows_an_edit_that_keeps_size_and_time(inbox, monkeypatch):
    monkeypatch.setattr(inbox_module, "SETTLED_NS", 0)
    path = inbox.put("first")
    status, memo = path.stat(), inbox_module.cache_of(inbox.portfolio)
    assert inbox_module.remembered_hash(path, memo) == hashlib.sha256(b"first").hexdigest()
    with monkeypatch.context() as patch:
        patch.delattr(hashlib, "file_digest")
        assert inbox_module.remembered_hash(path, memo) == hashlib.sha256(b"first").hexdigest()
    time.sleep(0.02)
    path.write_text("other")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert inbox_module.remembered_hash(path, memo) == hashlib.sha256(b"other").hexdigest()


def test_a_file_that_changes_while_it_is_read_is_not_kept(inbox, clean, monkeypatch):
    parse = cache.parse
    with monkeypatch.context() as patch:
        patch.setattr(cache, "parse", lambda *arguments: inbox.put(SALES[:2]) and parse(*arguments))
        assert "changed while it was being read" in inbox.refusal(SALES)
    assert inbox.read(SALES).values == clean


def test_readers_at_the_same_time_parse_once(inbox, clean, parsed):
    inbox.put(SALES)
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda _: inbox.read().values, range(3))) == [clean] * 3
    assert parsed == ["sales.csv"]


def test_a_damaged_cache_is_rebuilt_and_an_old_one_removed(inbox, clean):
    old = inbox.read(SALES[:2]).raw.files[0].folder
    inbox.read(SALES).raw.files[0].rows_path.unlink()
    assert old.exists()
    os.utime(old, (0, 0))
    assert inbox.read().values == clean
    assert not old.exists()


def test_importing_loads_no_heavy_library():
    heavy = {"pandas", "pyarrow", "duckdb", "pycountry"}
    code = f"import sys, travel_pipeline.intake; print(sorted({heavy} & sys.modules.keys()))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_check_says_how_each_file_was_understood(inbox):
    rows = [["Ventes"], *sales_with(departure_date=["13/02/2024"], premium=["1,5"])]
    inbox.put(as_csv(rows, ";").encode("cp1252"))
    inbox.put(templates()["claims"], "claims/template.csv")
    inbox.put("PPUC,segment\nA-1,air\n", "products/a.csv")
    inbox.put("PPUC,segment\nA-1,air\n", "products/b.csv")
    report = check_inbox(inbox.portfolio, Settings())
    assert report.ok
    facts = ["Windows-1252", "semicolon", "header: row 2", "day first", "decimal mark: comma"]
    for fact in [*facts, '"PPUC" as product_code', "products/b.csv is a copy of products/a.csv"]:
        assert fact in report.text()


def test_check_finds_every_problem(inbox):
    inbox.put(sales_with(departure_date=["01/02/2024"]), "sales/a.csv")
    inbox.put(sales_with(premium=["x"]), "sales/b.csv")
    inbox.put("claim_id\n1\n", "claims/c.csv")
    inbox.put("product_code,segment\n", "product/p.csv")
    inbox.put("", "loose.csv")
    settings = Settings.model_validate({"intake": {"files": [{"pattern": "acme*"}]}})
    report = check_inbox(inbox.portfolio, settings)
    assert not report.ok and len(report.problems) == 6
    for fact in (
        "a.csv: every date",
        "b.csv, row 2",
        "c.csv: it lacks",
        "inbox/product is not read",
    ):
        assert fact in report.text()
    for fact in ("inbox/loose.csv", "inbox/products/ has no rows", '"acme*" matches no file'):
        assert fact in report.text()


def test_check_of_nothing(inbox):
    assert "init" in check_inbox(inbox.portfolio, Settings()).text()
    inbox.put(SALES[:1])
    assert "no rows" in check_inbox(inbox.portfolio, Settings()).problems[0]


TO_QUOTE = [
    [*(name.upper() for name in HEADER[1:-1]), "Note"],
    *([*r[1:-1], "a;b"] for r in SALES[1:]),
]


@pytest.mark.parametrize(
    ("name", "content", "numbers"),
    [
        ("a.csv", as_csv(TO_QUOTE).encode(), [2, 3, 4, 5]),
        ("a.txt", as_csv([["Title"], *TO_QUOTE, ["Total"]], ";").encode("utf-16"), [3, 4, 5, 6]),
        ("a.xlsx", as_workbook([[], *(["", *row] for row in TO_QUOTE)]), [3, 4, 5, 6]),
        ("a.parquet", as_parquet(TO_QUOTE), [1, 2, 3, 4]),
    ],
    ids=["csv", "txt", "xlsx", "parquet"],
)
def test_a_file_to_quote_gives_typed_rows_and_its_own(tmp_path, clean, name, content, numbers):
    path = tmp_path / name
    path.write_bytes(content)
    result = Result(read_file(path, "sales", Settings(), tmp_path / "cache"))
    assert result.values == [row | {"policy_id": None, "premium": None} for row in clean]
    own = original_rows(path, "sales", Settings())
    assert list(own.index) == result["source_row"] == numbers
    assert [list(own.columns), *own.fillna("").to_numpy().tolist()] == TO_QUOTE


def test_a_file_to_quote_points_to_no_list_in_a_passing_folder(tmp_path):
    path = tmp_path / "a.csv"
    rows = "".join(f"A,900,2024-01-05,{day}\n" for day in ("soon", "2024-02-05"))
    path.write_text(f"product_code,trip_cost,subscription_date,departure_date\n{rows}")
    with pytest.raises(InputError, match="row 2, column departure_date") as error:
        read_file(path, "sales", Settings(), tmp_path / "cache")
    assert "cache" not in str(error.value)
