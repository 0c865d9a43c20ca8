"""Fingerprints of inputs, by which unchanged work is recognised, and the versions installed."""

import hashlib
import json
import platform
from contextlib import suppress
from functools import cache
from importlib import metadata
from typing import Any

LIBRARIES = ("dagster", "duckdb", "numpy", "pandas", "pyarrow", "scipy", "statsmodels", "xgboost")


def fingerprint(*parts: Any) -> str:
    text = json.dumps(parts, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def product_version() -> str:
    return metadata.version("travel-pipeline")


@cache
def library_version(name: str) -> str | None:
    """By the name under which it is imported. XGBoost is also distributed as xgboost-cpu."""
    for distribution in (name, f"{name}-cpu"):
        with suppress(metadata.PackageNotFoundError):
            return metadata.version(distribution)
    return None


def library_versions() -> dict[str, str]:
    """Those that the manifest records."""
    installed = {name: version for name in LIBRARIES if (version := library_version(name))}
    return {"python": platform.python_version(), **installed}


def installed_versions() -> dict[str, str]:
    """Every package of this environment, from which it can be built again."""
    found = {package.name: package.version for package in metadata.distributions() if package.name}
    return dict(sorted(found.items(), key=lambda item: item[0].lower()))
