"""The version of what the product stores."""

from pathlib import Path
from typing import Any

from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.store.atomic import read_json, write_json
from travel_pipeline.vision import Vision

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
# Kept with the results, so that a vision stays closed when the store is deleted.
CLOSED = "closed.json"


def open_store(portfolio: Portfolio) -> None:
    """Mark a new store with its format, and refuse a portfolio written by a later release."""
    marker = portfolio.store / "format.json"
    for path in [marker, *portfolio.results.glob(f"*/{MANIFEST}")]:
        _read_versioned(path)
    if not marker.exists():
        write_json(marker, {"format_version": FORMAT_VERSION})


def read_manifest(portfolio: Portfolio, vision: Vision) -> dict[str, Any] | None:
    """The manifest of a published vision."""
    return _read_versioned(portfolio.results_of(vision) / MANIFEST)


def published_visions(portfolio: Portfolio) -> list[Vision]:
    found = portfolio.results.glob(f"[12][0-9][0-9][0-9]-[01][0-9]/{MANIFEST}")
    return sorted(Vision.parse(path.parent.name) for path in found)


def _read_versioned(path: Path) -> dict[str, Any] | None:
    try:
        content = read_json(path)
        version = int(content["format_version"])
    except FileNotFoundError:
        return None
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{path} is damaged. Restore it from a backup, or delete it and run again."
        ) from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, and this release reads formats up to {FORMAT_VERSION}. "
            "Upgrade travel-pipeline; nothing was changed."
        )
    return content
