"""A stored vision's tables, for notebooks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from travel_pipeline.catalogue.results import RESULTS
from travel_pipeline.catalogue.tiers import ANSWERS, rank
from travel_pipeline.store.atomic import read_json
from travel_pipeline.store.format import MANIFEST
from travel_pipeline.store.output import read_tables


class VisionResults(Mapping[str, pd.DataFrame]):
    """Each table by name, the answers first. Its `attrs` hold tier, meaning, key and columns."""

    def __init__(self, folder: Path) -> None:
        manifest = read_json(folder / MANIFEST)
        self.vision: str = manifest["vision"]
        self.warnings: list[str] = manifest["warnings"]
        published = {Path(name).stem for name in manifest["files"]}
        found = read_tables(folder)
        names = sorted(RESULTS, key=rank)
        self._tables = {name: found[name] for name in names if name in found and name in published}
        for name, rows in self._tables.items():
            table = RESULTS[name]
            meanings = {column: q.meaning for column, q in table.columns.items() if column in rows}
            rows.attrs = {"meaning": table.meaning, "key": list(table.key), "columns": meanings}
            rows.attrs["tier"] = table.tier

    def describe(self, table: str | None = None) -> pd.DataFrame:
        """One row per table; or, for one table, each column's type, unit and meaning."""
        if table is None:
            tables = [(n, RESULTS[n].tier, len(t), RESULTS[n].meaning) for n, t in self.items()]
            names = ["table", "tier", "rows", "meaning"]
            return pd.DataFrame(tables, columns=names).set_index("table")
        held, declared = self[table].columns, RESULTS[table]
        columns = [
            (name, name in declared.key, column.type, column.unit, column.meaning)
            for name, column in declared.columns.items()
            if name in held
        ]
        names = ["column", "key", "type", "unit", "meaning"]
        return pd.DataFrame(columns, columns=names).set_index("column")

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            raise KeyError(f"vision {self.vision} has no table {name!r}; `describe()` lists them")
        return self._tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __repr__(self) -> str:
        answers = ", ".join(name for name in ANSWERS if name in self)
        lead = f"Answers: {answers}. " if answers else ""
        return f"<vision {self.vision}. {lead}`describe()` lists all {len(self)} tables>"
