"""Check a signed-off folder against its hashes, from the seal down to each result."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from travel_pipeline.store.atomic import read_json
from travel_pipeline.store.by_content import ByContent, sha256_of
from travel_pipeline.store.fingerprint import fingerprint
from travel_pipeline.store.format import CLOSED, MANIFEST
from travel_pipeline.text import counted, listed
from travel_pipeline.workflow.audit.differences import compare
from travel_pipeline.workflow.audit.verdict import Verdict
from travel_pipeline.workflow.publishing.results import file_names

# The keys of a manifest that are added after its fingerprint is taken.
UNFINGERPRINTED = ("fingerprint", "warnings", "files")


@dataclass(frozen=True)
class Signed:
    record: dict[str, Any]
    """The content of `closed.json`."""
    manifest: dict[str, Any]
    files: dict[str, Path]
    """Where each result is found as it was signed, if anywhere."""

    @property
    def has_evidence(self) -> bool:
        return "manifest" in self.record


def check_signed_files(
    folder: Path, evidence: ByContent, seal: str | None, most: int, verdict: Verdict
) -> Signed | None:
    """None if not even the manifest can be trusted."""
    if (record := _read(folder / CLOSED, "results", verdict)) is None:
        return None
    _check_seal(folder, record, evidence, seal, verdict)

    def find(name: str, sha256: str) -> Path | None:
        path, kept = folder / name, evidence.path(sha256)
        whole, is_kept = sha256_of(path) == sha256, evidence.holds(sha256)
        if not whole and not path.exists():
            verdict.fail(f"{name} was signed, and is missing.")
        elif not whole:
            found = compare(name, kept, path, most, 0) if is_kept else None
            verdict.fail(f"{name} was changed after it was signed.", found)
        if not whole and is_kept:
            verdict.notes.append(f"{name} is kept as it was signed in {kept}.")
        if not is_kept and (kept.exists() or "manifest" in record):
            verdict.fail(f"The kept copy of {name} is changed or missing: {kept}")
        return path if whole else kept if is_kept else None

    path = find(MANIFEST, record["manifest"]) if "manifest" in record else folder / MANIFEST
    if path is None or (manifest := _read(path, "files", verdict)) is None:
        return None
    description = {key: value for key, value in manifest.items() if key not in UNFINGERPRINTED}
    if not fingerprint(description) == manifest.get("fingerprint") == record["results"]:
        verdict.fail(f"{MANIFEST} does not have the fingerprint that {CLOSED} gives.")
        return None
    files = {name: at for name, sha in manifest["files"].items() if (at := find(name, sha))}
    if not verdict.failed:
        verdict.passed.append(f"All {counted(len(files), 'result file')} are as they were signed.")
    if others := sorted(file_names(folder) - manifest["files"].keys() - {MANIFEST, CLOSED}):
        verdict.notes.append(f"These files of the folder were not signed: {listed(others)}.")
    return Signed(record, manifest, files)


def _check_seal(
    folder: Path, record: dict[str, Any], evidence: ByContent, given: str | None, verdict: Verdict
) -> None:
    seal = sha256_of(folder / CLOSED) or ""
    if given is not None and given.strip().lower() != seal:
        verdict.fail(f"The seal is {seal}, which is not the one that you gave.")
    elif record.keys() - {"closed_at", "results"} and not evidence.holds(seal):
        verdict.fail(f"{CLOSED} was changed after it was signed, or its kept copy was.")
    else:
        verdict.passed.append(f"It was closed at {record.get('closed_at')}, with the seal {seal}.")


def _read(path: Path, key: str, verdict: Verdict) -> dict[str, Any] | None:
    try:
        content = read_json(path)
        content[key]
    except (OSError, ValueError, KeyError, TypeError):
        verdict.fail(f"{path} is missing or damaged.")
        return None
    return content
