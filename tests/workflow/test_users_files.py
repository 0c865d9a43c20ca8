"""What users save in a vision's folder outlives its results."""

import os
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.store.atomic import write_json
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.publishing import publication
from travel_pipeline.workflow.publishing.sign_off import close_vision, reopen_vision

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
JUNE = Vision(2025, 6)
NOBODY = 65534


@pytest.fixture
def book(monkeypatch):
    """A portfolio whose results are a bare manifest. Root gives up its right to write anything."""

    def write_results(close, description, folder):
        write_json(folder / "manifest.json", {"format_version": 1, "files": {}, **description})

    monkeypatch.setattr(publication, "write_results", write_results)
    user = os.geteuid()
    os.seteuid(user or NOBODY)
    try:
        with tempfile.TemporaryDirectory() as root:
            yield Portfolio(Path(root))
    finally:
        os.seteuid(user)


def republish(book, edition):
    close = SimpleNamespace(portfolio=book, vision=JUNE)
    description = {"fingerprint": edition, "vision": str(JUNE), "inputs": [], "earlier_visions": {}}
    publication._replace_results(close, description)


def test_read_only_files_and_folders_and_links_are_carried_over(book):
    folder = book.results_of(JUNE)
    republish(book, "first")
    (folder / "audit").mkdir()
    for name in ("signed.pdf", "audit/notes.txt"):
        (folder / name).write_text(name)
        (folder / name).chmod(0o444)
    (folder / "audit").chmod(0o555)
    (folder / "latest").symlink_to("audit")
    for edition in ("second", "third"):
        republish(book, edition)
    assert "third" in (folder / "manifest.json").read_text()
    assert (folder / "latest" / "notes.txt").read_text() == "audit/notes.txt"
    assert (folder / "signed.pdf").stat().st_mode & 0o777 == 0o444
    assert not list(book.store.glob("staging/*"))
    close_vision(book, JUNE)
    assert (reopen_vision(book, JUNE) / "signed.pdf").read_text() == "signed.pdf"


@pytest.mark.parametrize("make", [Path.touch, Path.mkdir])
def test_what_cannot_be_read_is_named_and_not_lost(book, make):
    republish(book, "first")
    make(private := book.results_of(JUNE) / "private", 0o000)
    with pytest.raises(InputError, match="private cannot be read"):
        republish(book, "second")
    assert private.exists()


def test_a_folder_that_cannot_be_replaced_is_named(book):
    republish(book, "first")
    book.results_of(JUNE).chmod(0o555)
    with pytest.raises(InputError, match="2025-06 cannot be replaced"):
        republish(book, "second")
    assert "first" in (book.results_of(JUNE) / "manifest.json").read_text()


def test_another_user_s_folder_blocks_no_later_run(book, monkeypatch):
    republish(book, "first")
    (theirs := book.results_of(JUNE) / "audit").mkdir()
    (theirs / "notes.txt").write_text("Seen.")
    theirs.chmod(0o555)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "chmod", lambda *_: None)  # only its owner can make it writable
        for edition in ("second", "third"):
            republish(book, edition)
    assert (theirs / "notes.txt").read_text() == "Seen."


def test_files_saved_before_the_first_run_are_kept(book):
    book.results_of(JUNE).mkdir(parents=True)
    (notes := book.results_of(JUNE) / "notes.txt").write_text("To check.")
    republish(book, "first")
    assert notes.read_text() == "To check."
