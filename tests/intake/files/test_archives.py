"""Zip archives, which are read as folders."""

import hashlib
import zipfile
from datetime import date
from unittest.mock import patch

import pytest

from tests.intake.inboxes import HEADER, SALES, as_csv, as_parquet, as_workbook, as_zip
from travel_pipeline.errors import InputError
from travel_pipeline.intake import original_rows, read_file
from travel_pipeline.settings import Settings

CLEAN, ZIP = as_csv(SALES), "sales/sales.zip"


def test_each_member_is_a_file_with_its_own_name_date_and_hash(inbox, clean):
    files = {
        "a_2024-01.csv": as_csv(SALES[:2]),
        "b/currency=EUR/c.parquet": as_parquet([HEADER, SALES[2]]),
        "../../d.xlsx": as_workbook([HEADER, *SALES[3:]]),
        "__MACOSX/._a.csv": "\0",
        "b/_SUCCESS": "",
    }
    result = inbox.read(as_zip(files), "sales/2024-03.zip")
    assert result.values == [clean[0], clean[1] | {"currency": "EUR"}, *clean[2:]]
    first, _, last = result.raw.files
    assert (first.name, last.name) == (
        "sales/2024-03.zip/a_2024-01.csv",
        "sales/2024-03.zip/d.xlsx",
    )
    assert (first.file_date, last.file_date) == (date(2024, 1, 31), date(2024, 3, 31))
    assert first.sha256 == hashlib.sha256(files["a_2024-01.csv"].encode()).hexdigest()
    assert not list(inbox.portfolio.root.rglob("d.xlsx"))


@pytest.mark.parametrize("pattern", ["sales.zip", "sales/*.zip", "a.csv"])
def test_a_rule_names_the_archive_or_its_member(inbox, pattern):
    rule = {"pattern": pattern, "currency": "USD"}
    assert set(inbox.read(as_zip({"a.csv": CLEAN}), ZIP, files=[rule])["currency"]) == {"USD"}


def test_an_archive_is_not_opened_again_for_each_member(inbox):
    content = as_zip({f"{number}.csv": CLEAN for number in range(8)})
    with patch("zipfile.ZipFile", wraps=zipfile.ZipFile) as opening:
        assert len(inbox.read(content, ZIP).raw.files) == 8
    assert opening.call_count <= 3  # to list it, and at worst once in each thread


def patched(offset, value):
    """An archive with one byte changed in its directory."""
    content = bytearray(as_zip({"a.csv": CLEAN}))
    content[content.index(b"PK\x01\x02") + offset] = value
    return bytes(content)


REFUSED = {
    "holds no file": as_zip({}),
    "cut short": as_zip({"a.csv": CLEAN})[:-30],
    "Bad CRC": patched(24, 10),
    "password": patched(8, 1),
    "compression is not read": patched(10, 9),
    "a.pdf: this kind of file": as_zip({"a.csv": CLEAN, "a.pdf": "%PDF"}),
    "b.zip: it is a zip archive": as_zip({"b.zip": as_zip({"a.csv": CLEAN})}),
    "several files named": as_zip({"a.csv": CLEAN, "./a.csv": CLEAN}),
    "max_file_mb": as_zip(dict.fromkeys(["a.csv", "b.csv"], "\n" * 600_000)),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_an_archive_that_cannot_be_read(inbox, cause):
    message = inbox.refusal(REFUSED[cause], ZIP, max_file_mb=1)
    assert message.startswith(ZIP) and cause in message


def test_a_file_to_quote_may_be_zipped_alone(inbox, tmp_path):
    path = inbox.put(as_zip({"a.csv": CLEAN}), ZIP)
    assert read_file(path, "sales", Settings(), tmp_path).rows == 4
    assert original_rows(path, "sales", Settings()).to_numpy().tolist() == SALES[1:]
    inbox.put(as_zip({"a.csv": CLEAN, "b.csv": CLEAN}), ZIP)
    with pytest.raises(InputError, match="several files"):
        read_file(path, "sales", Settings(), tmp_path)
