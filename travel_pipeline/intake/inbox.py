"""The files of the inbox."""

import hashlib
from pathlib import Path

from travel_pipeline.portfolio import Portfolio


def inbox_files(portfolio: Portfolio, table: str) -> list[Path]:
    found = (portfolio.inbox / table).rglob("*")
    return sorted(
        p
        for p in found
        if p.is_file()
        and not p.name.startswith((".", "~"))
        and p.suffix not in (".part", ".tmp", ".partial", ".crdownload")
    )


def content_hash(portfolio: Portfolio, path: Path) -> str:
    with path.open("rb") as handle:
        return hashlib.file_digest(handle, "sha256").hexdigest()
