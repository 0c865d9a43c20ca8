"""Fingerprints of inputs and code, by which unchanged work is recognised."""

import hashlib
import json
import platform
from functools import cache
from importlib import metadata
from typing import Any

from travel_pipeline.store.resources import PACKAGE, shipped

LIBRARIES = (
    *("dagster", "duckdb", "glum", "numpy", "pandas", "pyarrow"),
    *("scipy", "statsmodels", "xgboost", "xgboost-cpu"),
)
SOURCES = {".py", ".sql", ".html", ".j2", ".js", ".css"}


def fingerprint(*parts: Any) -> str:
    text = json.dumps(parts, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def product_version() -> str:
    return metadata.version("travel-pipeline")


@cache
def library_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in LIBRARIES:
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return versions


@cache
def code_version() -> str:
    """Covers the source itself, since a checkout changes without a new version number."""
    files = {path for root in (PACKAGE, shipped("sql")) for path in root.rglob("*")}
    sources = sorted(
        hashlib.sha256(path.read_bytes()).hexdigest() for path in files if path.suffix in SOURCES
    )
    return fingerprint(product_version(), library_versions(), sources)
