"""Keep all that a signed-off vision was made from, and what it made.

`closed.json` gives the hash of the vision's manifest and of each earlier one that it read. Each
manifest gives the hashes of its files, so the hash of `closed.json` seals them all.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from travel_pipeline.intake.files.archive import close_archives
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.store.by_content import ByContent, sha256_of
from travel_pipeline.store.format import MANIFEST, read_manifest
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.publishing.inputs_read import evidence_of, whereabouts
from travel_pipeline.workflow.stages import figures_of


def keep_evidence(portfolio: Portfolio, manifest: dict[str, Any]) -> list[str]:
    """Returns the files that could not be kept, as they have changed or gone since the run."""
    evidence = evidence_of(portfolio)
    folder = portfolio.results / manifest["vision"]
    lost = _keep_results(evidence, folder, manifest["files"])
    for entry in manifest["inputs"]:
        if not _keep(evidence, entry["sha256"], whereabouts(portfolio, entry)):
            lost.append(f"inbox/{entry['file']}")
    close_archives()
    for vision, earlier in earlier_as_read(portfolio, manifest).items():
        if earlier is None:
            lost.append(f"results/{vision}")
        else:
            lost += _keep_results(evidence, portfolio.results / vision, read_by_later(earlier))
    return lost


def earlier_as_read(
    portfolio: Portfolio, manifest: dict[str, Any]
) -> dict[str, dict[str, Any] | None]:
    """The manifests of the visions that this one looked back on; None for one replaced since."""
    found = {}
    for vision, figures in manifest["earlier_visions"].items():
        now = read_manifest(portfolio, Vision.parse(vision))
        found[vision] = now if now and figures_of(now) == figures else None
    return found


def read_by_later(manifest: dict[str, Any]) -> dict[str, str]:
    """The tables and models of a vision, by name, with their hashes."""
    return {n: sha for n, sha in manifest["files"].items() if n.endswith((".parquet", ".json"))}


def _keep_results(evidence: ByContent, folder: Path, files: dict[str, str]) -> list[str]:
    files = files | {MANIFEST: sha256_of(folder / MANIFEST) or ""}
    return [
        f"results/{folder.name}/{name}"
        for name, sha256 in files.items()
        if not _keep(evidence, sha256, [folder / name])
    ]


def _keep(evidence: ByContent, sha256: str, places: Iterable[Path]) -> bool:
    return evidence.holds(sha256) or any(evidence.add(path, sha256) for path in places)
