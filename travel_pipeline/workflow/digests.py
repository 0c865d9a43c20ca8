"""The content of a policy base in a few characters, whatever the order of its rows."""

import hashlib
from pathlib import Path

from travel_pipeline.base import SALES_FILE, PolicyBase
from travel_pipeline.store import database
from travel_pipeline.store.atomic import read_json, write_json
from travel_pipeline.store.fingerprint import fingerprint

SALES_DIGEST = "sales_digest.json"
PROVENANCE = "provenance.json"


def keep_sales_digest(folder: Path) -> None:
    """Beside the sales, so that a new claims extract does not read them all again."""
    with database.connect() as con:
        database.view_parquet(con, "sales", folder / SALES_FILE)
        sums = database.run(con, "workflow/sales_digest").fetchall()
    write_json(folder / SALES_DIGEST, fingerprint(sums))


def base_digest(base: PolicyBase) -> str:
    with base.connect() as con:
        sums = database.run(con, "workflow/base_digest").fetchall()
    sales = read_json(base.sales_folder / SALES_DIGEST)
    return fingerprint(sums, sales, read_json(base.basis / "basis.json"))


def keep_provenance(base: PolicyBase) -> None:
    """Apart from the content, since only the stages that name files and dates depend on it."""
    with base.connect() as con:
        database.set_variables(con, vision_end=base.vision.end)
        database.create_view(con, "projection/file_dates")
        sums = database.run(con, "workflow/provenance_digest").fetchall()
    write_json(base.folder / PROVENANCE, fingerprint(sums))


def file_digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes() if path.exists() else b"").hexdigest()
