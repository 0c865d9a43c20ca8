"""Close a vision so that its results stay put, and reopen it without losing them."""

import json
import math
import shutil
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.store.atomic import atomic_file, atomic_folder
from travel_pipeline.store.by_content import sha256_of
from travel_pipeline.store.fingerprint import installed_versions
from travel_pipeline.store.format import CLOSED, MANIFEST, read_manifest
from travel_pipeline.store.locks import queued
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.publishing.evidence import earlier_as_read, keep_evidence
from travel_pipeline.workflow.publishing.inputs_read import drop_unneeded, evidence_of
from travel_pipeline.workflow.publishing.late_data import difference_file
from travel_pipeline.workflow.publishing.results import altered_files


@dataclass(frozen=True)
class SignOff:
    seal: str
    """The SHA-256 of `closed.json`."""
    lost: list[str]
    """What the run read that could not be kept."""


def is_closed(portfolio: Portfolio, vision: Vision) -> bool:
    return (portfolio.results_of(vision) / CLOSED).exists()


def close_vision(portfolio: Portfolio, vision: Vision) -> SignOff:
    """Closing a vision again changes none of its files, and keeps what its evidence lacks."""
    with queued(portfolio, str(vision)):
        manifest = read_manifest(portfolio, vision)
        if manifest is None:
            raise InputError(f"Vision {vision} has no results to close. Run it first.")
        folder, again = portfolio.results_of(vision), is_closed(portfolio, vision)
        if not again and (altered := altered_files(folder, manifest)):
            raise InputError(
                f"{folder / altered[0]} was changed or deleted after it was published. "
                f"Run vision {vision} again, then close it."
            )
        lost = keep_evidence(portfolio, manifest)
        if not again:
            _sign(portfolio, vision, manifest)
        drop_unneeded(portfolio, math.inf)
        return SignOff(sha256_of(folder / CLOSED) or "", lost)


def _sign(portfolio: Portfolio, vision: Vision, manifest: dict[str, Any]) -> None:
    """The marker comes last, so that a vision is never closed before its evidence is kept."""
    earlier = [name for name, found in earlier_as_read(portfolio, manifest).items() if found]
    record = {
        "closed_at": datetime.now(UTC).isoformat(timespec="seconds"),
        "results": manifest["fingerprint"],
        "manifest": sha256_of(portfolio.results_of(vision) / MANIFEST),
        "earlier_manifests": {v: sha256_of(portfolio.results / v / MANIFEST) for v in earlier},
        "installed": installed_versions(),
    }
    text = json.dumps(record, indent=1) + "\n"
    evidence_of(portfolio).add_text(text)
    with atomic_file(portfolio.results_of(vision) / CLOSED) as partial:
        partial.write_bytes(text.encode())


def archive_of(portfolio: Portfolio, vision: Vision) -> Path:
    """Holds `v1`, `v2` and so on: the versions that were signed off, then reopened."""
    return portfolio.results / "archive" / str(vision)


def reopen_vision(portfolio: Portfolio, vision: Vision) -> Path:
    """Let runs replace the results again. Returns where the signed-off version is kept."""
    with queued(portfolio, str(vision)):
        if not is_closed(portfolio, vision):
            raise InputError(f"Vision {vision} is not closed, so there is nothing to reopen.")
        archive = archive_of(portfolio, vision)
        numbers = [int(path.name[1:]) for path in archive.glob("v*") if path.name[1:].isdigit()]
        kept = archive / f"v{max(numbers, default=0) + 1}"
        with atomic_folder(kept) as partial:
            shutil.copytree(
                portfolio.results_of(vision), partial, symlinks=True, dirs_exist_ok=True
            )
        (portfolio.results_of(vision) / CLOSED).unlink()
        difference_file(portfolio, vision).unlink(missing_ok=True)
        return kept
