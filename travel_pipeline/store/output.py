"""What one stage of the pipeline hands on, and how it is kept."""

from __future__ import annotations

from collections.abc import Container, Iterable
from dataclasses import asdict, dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from travel_pipeline.notice import Notice
from travel_pipeline.store.atomic import read_json, write_json

if TYPE_CHECKING:
    import pandas as pd

# A close reads most tables three times or more, so small ones are kept, under their content.
SMALL_BYTES = 100_000


@dataclass(frozen=True)
class Check:
    """The outcome of an asset check, with a sentence for the actuary."""

    passed: bool
    message: str


@dataclass
class Output:
    """Tables and notes of a stage. Names are unique across stages and become file names."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Published in the vision's results as CSV and Parquet, in the order of their rows."""
    working: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Small tables for later stages; not published."""
    models: dict[str, Any] = field(default_factory=dict)
    """JSON documents, published under `models/`."""
    headline: dict[str, str | int | float] = field(default_factory=dict)
    """Figures shown on the asset in the Dagster UI."""
    warnings: list[str] = field(default_factory=list)
    checks: dict[str, Check] = field(default_factory=dict)

    def save(self, folder: Path) -> None:
        for kind, frames in (("tables", self.tables), ("working", self.working)):
            (folder / kind).mkdir(parents=True, exist_ok=True)
            for name, table in frames.items():
                table.to_parquet(folder / kind / f"{name}.parquet", index=False)
        for name, model in self.models.items():
            write_json(folder / "models" / f"{name}.json", model)
        checks = {name: asdict(check) for name, check in self.checks.items()}
        notes = {"headline": self.headline, "warnings": self.warnings, "checks": checks}
        texts = [*self.warnings, *(check.message for check in self.checks.values())]
        notices = [text.fields for text in texts if isinstance(text, Notice)]
        write_json(folder / "notes.json", notes | {"notices": notices})

    @classmethod
    def load(cls, folder: Path, working: Container[str] | None = None) -> Output:
        """With every working table, or only those named."""
        notes = read_json(folder / "notes.json")
        notices = {fields["message"]: Notice(**fields) for fields in notes.get("notices", ())}
        return cls(
            tables=read_tables(folder / "tables"),
            working=read_tables(folder / "working", working),
            models={path.stem: read_json(path) for path in _files(folder / "models", ".json")},
            headline=notes["headline"],
            warnings=[notices.get(text, text) for text in notes["warnings"]],
            checks={
                name: Check(check["passed"], notices.get(check["message"], check["message"]))
                for name, check in notes["checks"].items()
            },
        )


def stacked(groups: Iterable[dict[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """Tables of one name, one below the other."""
    import pandas as pd

    found: dict[str, list[pd.DataFrame]] = {}
    for tables in groups:
        for name, table in tables.items():
            found.setdefault(name, []).append(table)
    return {
        name: pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
        for name, parts in found.items()
    }


def read_tables(folder: Path, only: Container[str] | None = None) -> dict[str, pd.DataFrame]:
    """The Parquet files of a folder, by name."""
    paths = _files(folder, ".parquet")
    return {path.stem: _read_table(path) for path in paths if only is None or path.stem in only}


def _read_table(path: Path) -> pd.DataFrame:
    content = path.read_bytes()
    return _small_table(content).copy() if len(content) < SMALL_BYTES else _table(content)


def _table(content: bytes) -> pd.DataFrame:
    """On small tables, `pd.read_parquet` spends most of its time setting up."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(content))
    return file.read(use_threads=False).to_pandas(use_threads=False)


_small_table = lru_cache(maxsize=256)(_table)


def _files(folder: Path, suffix: str) -> list[Path]:
    return sorted(folder.glob(f"[!.]*{suffix}"))
