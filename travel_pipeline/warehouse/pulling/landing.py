"""A source's place in the inbox: its earlier pulls, and the name of the next."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

from travel_pipeline.errors import InputError
from travel_pipeline.intake import inbox_files
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.settings import Settings
from travel_pipeline.settings.sources import Source
from travel_pipeline.store.atomic import flush, remove_folder
from travel_pipeline.store.format import published_visions, read_manifest

STAMP = "%Y-%m-%dT%H%M%S"
# The readers take no date from a pull so marked, so past visions see it.
HISTORY = ".history"
PULL = re.compile(r"(?P<source>\w+)_(?P<stamp>\d{4}-\d\d-\d\dT\d{6})(\.history)?(\.parquet)?")


@dataclass
class Pulled:
    summary: str
    path: Path | None = None
    """What was added to the inbox, if anything."""
    rows: int | None = None
    warnings: list[str] = field(default_factory=list)
    latest: str = "none"
    """The name of the source's latest pull, whether this one or an earlier."""


@dataclass(frozen=True)
class Landing:
    portfolio: Portfolio
    settings: Settings
    source: Source
    as_at: date | None = None

    @property
    def folder(self) -> Path:
        return self.portfolio.inbox / self.source.table

    @property
    def earlier(self) -> list[Path]:
        """Its pulls, oldest first. The inbox is the only record, so that it cannot be outdated."""
        own = [path for path in self.folder.glob("*") if _source_of(path.name) == self.source.name]
        return sorted(own, key=lambda path: (HISTORY not in path.name, path.name))

    @property
    def is_history(self) -> bool:
        """A first pull holds years of business, which past visions must see.

        Where files put there by hand already give that history, it only brings it up to date.
        """
        if self.earlier:
            return False
        return not self._has_other_files() if self.source.history is None else self.source.history

    def next_name(self) -> str:
        """Later than the last pull's, even within one second."""
        moment = datetime.now(UTC).replace(tzinfo=None, microsecond=0)
        if self.as_at:
            moment = datetime.combine(self.as_at, time.min)
        if self.earlier and (last := PULL.fullmatch(self.earlier[-1].name)):
            then = datetime.strptime(last["stamp"], STAMP)
            # A query's history yields to any dated pull. Files may have their own dates, and tie.
            yields = last[0].endswith(f"{HISTORY}.parquet")
            if self.as_at and self.as_at < then.date() and not yields:
                raise InputError(
                    f"--as-at {self.as_at} is before its last pull, {last[0]}, which would stay "
                    "the latest word. Give a later date, or remove that pull from the inbox."
                )
            if not self.as_at or self.as_at == then.date():
                moment = max(moment, then + timedelta(seconds=1))
        return f"{self.source.name}_{moment:{STAMP}}{HISTORY if self.is_history else ''}"

    @contextmanager
    def draft(self) -> Iterator[Path]:
        """A folder that the readers ignore. One that a killed pull left is cleared."""
        folder = self.folder / f".pulling-{self.source.name}"
        remove_folder(folder)
        folder.mkdir(parents=True)
        try:
            yield folder
        finally:
            remove_folder(folder)

    def land(self, draft: Path, name: str) -> Path:
        flush(draft)
        return draft.rename(self.folder / name)

    def empty(self, finding: str) -> Pulled:
        """Nothing is added, since an empty file would make a book with no claims."""
        if not self.source.incremental and self._has_had_rows():
            raise InputError(
                f"{finding}, where there used to be rows. Check that it has been loaded. If it "
                "holds only what is recent, set `incremental = true` for it in travel.toml."
            )
        return Pulled(
            "nothing to pull", warnings=[] if self.source.incremental else [f"{finding}."]
        )

    def _has_had_rows(self) -> bool:
        if self.earlier or self._has_other_files():
            return True
        manifests = (read_manifest(self.portfolio, v) for v in published_visions(self.portfolio))
        return any(
            entry["rows"] and not self._is_anothers(entry["file"].split("/")[1])
            for manifest in manifests
            for entry in (manifest or {}).get("inputs", [])
            if entry["table"] == self.source.table
        )

    def _has_other_files(self) -> bool:
        paths = inbox_files(self.portfolio, self.source.table)
        return any(
            not self._is_anothers(path.relative_to(self.folder).parts[0]) and not _is_template(path)
            for path in paths
        )

    def _is_anothers(self, name: str) -> bool:
        others = {source.name for source in self.settings.sources} - {self.source.name}
        return _source_of(name) in others


def _source_of(name: str) -> str | None:
    return found["source"] if (found := PULL.fullmatch(name)) else None


def _is_template(path: Path) -> bool:
    """A header alone."""
    if path.suffix != ".csv":
        return False
    with path.open("rb") as file:
        return len(file.read(2**16).strip().splitlines()) <= 1
