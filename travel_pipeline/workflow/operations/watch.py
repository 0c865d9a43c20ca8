"""Decide, each time the inbox is looked at, which visions its changes call for."""

from dataclasses import dataclass, field

from pydantic import BaseModel

from travel_pipeline.errors import InputError
from travel_pipeline.intake import RawFile, inbox_files
from travel_pipeline.portfolio import TABLES, Portfolio
from travel_pipeline.store.atomic import read_json, write_json
from travel_pipeline.store.fingerprint import fingerprint
from travel_pipeline.store.format import published_visions, read_manifest
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.inputs import Inputs, open_portfolio
from travel_pipeline.workflow.timeline import Timeline

TRANSACTIONS = ("sales", "claims", "insureds", "bills")
LONGEST = 1000


class Memory(BaseModel):
    """What the sensor keeps between ticks and across restarts. Dagster copies it into each tick."""

    listing: str = ""
    """Names, sizes and times of the files and the settings, when last looked at."""
    since: float = 0
    settled: str = ""
    """The listing that was last acted on."""
    problem: str = ""
    delivered: str | dict[str, str] | None = None
    """Names the stored list of each content already dealt with, and the vision it belonged to.

    A cursor of format 1 holds the list itself.
    """
    requests: int = 0


@dataclass
class Decision:
    explanation: str
    visions: list[Vision] = field(default_factory=list)
    unreadable: bool = False
    """The inbox has just become unreadable, or has changed and still is."""
    inputs: Inputs | None = None


def watch(portfolio: Portfolio, memory: Memory, now: float, failed: set[Vision]) -> Decision:
    """Update `memory`. Visions in `failed` are tried again after any change."""
    if isinstance(memory.delivered, dict):
        _remember(portfolio, memory, memory.delivered)
    listing = _listing(portfolio)
    if listing != memory.listing:
        memory.listing, memory.since = listing, now
    if listing == memory.settled:
        return Decision(memory.problem or "Nothing new in the inbox.")
    try:
        settle = open_portfolio(portfolio).operations.settle_seconds
        if now - memory.since < settle:
            return Decision(f"Waiting until the inbox has been still for {settle:g} seconds.")
        decision = _decide(Inputs.read(portfolio), memory, failed)
        memory.problem = ""
    except InputError as error:
        memory.problem = f"The inbox cannot be read; the last results stand. {error}"[:LONGEST]
        decision = Decision(memory.problem, unreadable=True)
    memory.settled = listing
    memory.requests += 1
    return decision


def _decide(inputs: Inputs, memory: Memory, failed: set[Vision]) -> Decision:
    portfolio = inputs.portfolio
    if not inputs.has_cancellation and not inputs.has_medical:
        return Decision("The inbox holds no data yet.")
    inputs.require_tables()
    timeline = Timeline(inputs)
    latest = timeline.default_vision()
    files = [(table, file) for table, raw in inputs.raw.items() for file in raw.files]
    present = {_content(table, file): _vision_of(table, file, latest) for table, file in files}
    published = {v: read_manifest(portfolio, v) or {} for v in published_visions(portfolio)}
    if (delivered := _recall(portfolio, memory)) is not None:
        wanted = {vision for key, vision in present.items() if key not in delivered}
        gone = {Vision.parse(v) for key, v in delivered.items() if key not in present}
        wanted |= gone & published.keys()
        if wanted and latest not in published and latest > max(published, default=latest):
            wanted.add(latest)  # whichever table came last, it completed a month
    elif published:  # the first look: what some run has read is not new
        read = {(i["file"], i["sha256"]) for m in published.values() for i in m.get("inputs", [])}
        wanted = {_vision_of(t, f, latest) for t, f in files if (f.name, f.sha256) not in read}
    else:  # a new portfolio: its history is a matter for a backfill
        wanted = {latest}
    _remember(portfolio, memory, {key: str(vision) for key, vision in present.items()})
    visions = [
        vision
        for vision in sorted(wanted | failed)
        if vision in failed or published.get(vision, {}).get("inputs") != inputs.listing
    ]
    if not visions:
        return Decision("The files in the inbox hold no content that is new.", inputs=inputs)
    return Decision(f"Refreshing {', '.join(map(str, visions))}.", visions, inputs=inputs)


def _recall(portfolio: Portfolio, memory: Memory) -> dict[str, str] | None:
    path = portfolio.store / "sensor" / str(memory.delivered)
    return read_json(path) if path.exists() else None


def _remember(portfolio: Portfolio, memory: Memory, delivered: dict[str, str]) -> None:
    """The list before stays too: if this tick is lost, the next starts from it again."""
    folder, name = portfolio.store / "sensor", f"{fingerprint(delivered)}.json"
    write_json(folder / name, delivered)
    for path in folder.glob("*.json"):
        if path.name not in (name, memory.delivered):
            path.unlink(missing_ok=True)
    memory.delivered = name


def _content(table: str, file: RawFile) -> str:
    """A renamed copy is the same delivery, unless its name gives it another date."""
    return fingerprint(table, file.sha256, file.file_date)


def _vision_of(table: str, file: RawFile, latest: Vision) -> Vision:
    """The month of a file's name or last transaction; never one that is still incomplete."""
    day = (file.file_date or file.last_date) if table in TRANSACTIONS else None
    return min(Vision.of(day), latest) if day else latest


def _listing(portfolio: Portfolio) -> str:
    paths = [path for table in TABLES for path in inbox_files(portfolio, table)]
    found = []
    for path in [*paths, portfolio.settings_file]:
        try:
            stat = path.stat()
        except FileNotFoundError:
            continue
        found.append((path, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns))
    return fingerprint(found)
