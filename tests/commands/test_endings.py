"""Consoles, folders, disks and keys that a command must cope with."""

import io
import os
import re
import signal
import sys
import tempfile
from contextlib import redirect_stdout, suppress
from pathlib import Path

import dagster as dg
import duckdb
import pytest

from tests.support import CHECKOUT, contents, typed, write_table
from travel_pipeline.cli import console, running
from travel_pipeline.defs.workers import RANGE_TAGS, _visions_of
from travel_pipeline.store.atomic import write_json
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.publishing import status

posix = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and POSIX rights")


def test_a_minus_stays_a_minus_in_a_windows_pipe():
    with redirect_stdout(pipe := io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)):
        console.say("Société −5% → Łódź")
        console.table(["Partner", "Change"], [["Société", "−5%"]])
    printed = pipe.buffer.getvalue().decode("cp1252")
    assert "Société -5% -> ?ód?" in printed and printed.count("-5%") == 2


def ctrl_c(*_):
    signal.raise_signal(signal.SIGINT)


def ctrl_c_in_a_library(*_):
    with suppress(KeyboardInterrupt):
        ctrl_c()
    raise RuntimeError("Query interrupted")


def full_in_python(*_):
    Path("/dev/full").write_text("results")


def full_in_duckdb(*_):
    duckdb.connect().execute("COPY (FROM range(99999)) TO '/dev/full' (USE_TMP_FILE false)")


@posix
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (ctrl_c, "Interrupted"),
        (ctrl_c_in_a_library, "Interrupted"),
        (full_in_python, "The disk is full"),
        (full_in_duckdb, "The disk is full"),
    ],
)
def test_ctrl_c_and_a_full_disk_end_in_one_line(monkeypatch, tmp_path, fault, cause):
    monkeypatch.setattr(running, "run_one", fault)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    done = typed("run", tmp_path)
    signal.signal(signal.SIGINT, before)
    (line,) = done.err.splitlines()
    assert done.status == 1 and cause in line and "Nothing was lost" in line


@posix
def test_status_needs_no_right_to_write(monkeypatch):
    monkeypatch.setattr(status, "_code_changed", lambda *_: False)
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        write_table(root, "products", [{"product_code": "P", "segment": "air"}])
        manifest = {"format_version": 1, "settings": {}, "earlier_visions": {}, "stages": {}}
        write_json(
            root / "results/2025-06/manifest.json", manifest | {"known_data": {}, "inputs": []}
        )
        expected = typed("status", root).out
        write_table(root, "products", [{"product_code": "Q", "segment": "air"}], "more.csv")
        for path in [root, *root.rglob("*")]:
            path.chmod(0o555)
        before, user = contents(root), os.geteuid()
        os.seteuid(user or 65534)  # root may write anywhere
        try:
            done = typed("status", root)
        finally:
            os.seteuid(user)
        assert (done.status, done.out) == (0, expected) and "late data in products" in done.out
        assert contents(root) == before


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({}, []),
        ({"dagster/partition": "2025-06"}, ["2025-06"]),
        (dict(zip(RANGE_TAGS, ("2025-04", "2025-06"), strict=True)), ["2025-05", "2025-06"]),
    ],
)
def test_a_backfills_run_need_not_have_a_partition_tag(tags, expected):
    run = dg.DagsterRun("monthly_close", tags=tags)
    assert _visions_of(run, Vision(2025, 5).through(Vision(2025, 7))) == expected


def test_no_private_module_of_dagster_is_imported():
    sources = CHECKOUT.glob("travel_pipeline/**/*.py")
    assert not [p for p in sources if re.search(r"dagster\w*\._", p.read_text(encoding="utf-8"))]
