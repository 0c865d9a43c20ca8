"""Check a signed-off vision's files, and compute it again from what was kept with it."""

import logging
import sys
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from travel_pipeline.catalogue.tiers import ANSWERS, rank
from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.store.format import CLOSED, MANIFEST, read_manifest
from travel_pipeline.text import counted, listed
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.audit.differences import COMPARABLE, ROUNDING, compare
from travel_pipeline.workflow.audit.rebuilding import Rebuilding
from travel_pipeline.workflow.audit.releases import release_changes, unaffected_tables
from travel_pipeline.workflow.audit.signed_files import Signed, check_signed_files
from travel_pipeline.workflow.audit.verdict import Verdict
from travel_pipeline.workflow.monthly_close import MonthlyClose, Unreconciled
from travel_pipeline.workflow.publishing.inputs_read import evidence_of
from travel_pipeline.workflow.publishing.publication import publish
from travel_pipeline.workflow.publishing.sign_off import archive_of

log = logging.getLogger("travel_pipeline")

FIGURES_SHOWN = 5
NO_EVIDENCE = (
    "The release that closed this vision kept no inputs, and did not seal the manifest. So the "
    "inputs were looked for in the inbox, by their hashes, and the hashes alone cannot show a "
    "result that was changed together with its line of the manifest. Closing the vision again "
    "keeps the inputs that are still there."
)


def verify(
    portfolio: Portfolio,
    vision: Vision,
    *,
    seal: str | None = None,
    archived: int | None = None,
    into: Path | None = None,
    every: bool = False,
) -> Verdict:
    """Writes nothing in the portfolio, and reads neither its store's stages nor its settings."""
    folder, verdict = _signed_folder(portfolio, vision, archived), Verdict()
    most = sys.maxsize if every else FIGURES_SHOWN
    if into and into.exists() and any(into.iterdir()):
        raise InputError(f"--into {into} is not empty. Name a new folder.")
    log.info("checking the hashes")
    if not (signed := check_signed_files(folder, evidence_of(portfolio), seal, most, verdict)):
        return verdict
    if signed.manifest["vision"] != str(vision):
        verdict.fail(f"{folder} holds the results of vision {signed.manifest['vision']}.")
        return verdict
    if not signed.has_evidence:
        verdict.notes.append(NO_EVIDENCE)
    with ExitStack() as held:
        root = into or Path(held.enter_context(TemporaryDirectory(prefix="travel-pipeline-")))
        copy = Portfolio(root.resolve())
        if rebuild(portfolio, copy, signed, verdict):
            _compute_again(copy, vision, signed, most, verdict)
    return verdict


def _signed_folder(portfolio: Portfolio, vision: Vision, archived: int | None) -> Path:
    archive = archive_of(portfolio, vision)
    folder = archive / f"v{archived}" if archived else portfolio.results_of(vision)
    if not (folder / CLOSED).exists():
        versions = sorted(path.parent.name[1:] for path in archive.glob(f"v*/{CLOSED}"))
        remedy = (
            f"For a version that was reopened, give --archived and its number: {listed(versions)}."
            if versions
            else "Run the vision, and sign it off with `travel-pipeline close`."
        )
        raise InputError(f"{folder} is not closed, so there is nothing to verify. {remedy}")
    return folder


def rebuild(portfolio: Portfolio, copy: Portfolio, signed: Signed, verdict: Verdict) -> bool:
    """Whether every input was found."""
    found, manifest = Rebuilding(portfolio, copy), signed.manifest
    found.inputs(manifest)
    found.earlier_visions(manifest, signed.record.get("earlier_manifests", {}))
    for name, kept in found.damaged.items():
        verdict.fail(f"The kept copy of {name} was changed: {kept}")
    if found.not_kept and signed.has_evidence:
        verdict.fail(f"{found.evidence.folder} lacks {listed(found.not_kept)}.")
    if found.lost:
        verdict.fail(
            f"It cannot be computed again without {listed(found.lost)}, which cannot be found "
            "as the run read them. Put them back, then close the vision again to keep them."
        )
    elif not found.damaged:
        read = counted(len(manifest["inputs"]), "input file")
        earlier = counted(len(manifest["earlier_visions"]), "earlier vision")
        verdict.passed.append(f"Its {read} and {earlier} are as the run read them.")
    return not found.lost


def _compute_again(
    copy: Portfolio, vision: Vision, signed: Signed, most: int, verdict: Verdict
) -> None:
    then = signed.manifest
    try:
        with MonthlyClose.open(copy, vision) as close:
            publish(close)
            unaffected = unaffected_tables(then, close)
    except (InputError, Unreconciled) as error:
        verdict.fail(f"This release cannot compute the vision from its inputs. {error}")
        return
    now = read_manifest(copy, vision) or {}
    changes, intact = release_changes(then, now), not verdict.failed
    inexact = [name for name, sha256 in then["files"].items() if now["files"].get(name) != sha256]
    figures = [name for name in inexact if name.endswith(COMPARABLE) and name in signed.files]
    differing = set()
    # The answers first, and a table's Parquet file before its CSV file, which would repeat it.
    for name in sorted(figures, key=lambda n: (rank(Path(n).stem), n.endswith(".csv"), n)):
        again, table = copy.results_of(vision) / name, name.rpartition(".")[0]
        if table in differing:
            continue
        cause = "" if not changes else _cause(table in unaffected and name.endswith(".parquet"))
        if not again.exists():
            verdict.fail(f"{name} is not made again.{cause}")
        elif (found := compare(name, signed.files[name], again, most, ROUNDING)).count:
            if changes and table not in ANSWERS and most == FIGURES_SHOWN:  # there are dozens
                verdict.fail(f"{name} differs in {counted(found.count, 'place')}.{cause}")
            else:
                verdict.fail(f"{name} differs when it is computed again.{cause}", found)
        else:
            continue
        differing.add(table)
    if changes:
        versions = CLOSED if signed.has_evidence else MANIFEST
        verdict.only_the_release = intact and bool(differing) and not differing & unaffected
        verdict.notes.append(
            f"This is not the release that made the vision: {changes}. To rule that out, verify "
            f"it with the versions that {versions} lists."
        )
    if not differing and len(signed.files) == len(then["files"]):
        alike = now["fingerprint"] == then["fingerprint"] and not figures
        _conclude(inexact, exact_expected=alike, verdict=verdict)


def _cause(unaffected: bool) -> str:
    if unaffected:
        return " The other release does not explain it: the code that makes it is the same."
    return " This may come from the other release."


def _conclude(inexact: list[str], exact_expected: bool, verdict: Verdict) -> None:
    """Every figure agrees. The reports are drawn from them, and can only be compared as bytes."""
    reports = [name for name in inexact if not name.endswith(COMPARABLE)]
    if not inexact:
        verdict.passed.append("Computed again, every file is the same, byte for byte.")
    elif exact_expected:
        verdict.fail(f"Drawn again from the same tables, these differ: {listed(reports)}.")
    else:
        verdict.passed.append("Computed again, every signed figure is the same to nine digits.")
        if reports:
            verdict.notes.append(
                f"Only the hashes of {listed(reports)} were checked, since another release or "
                "machine may draw a report otherwise."
            )
