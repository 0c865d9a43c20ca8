"""Name the figures that differ between two versions of a result file."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from travel_pipeline.catalogue.results import RESULTS
from travel_pipeline.store.atomic import read_json
from travel_pipeline.text import counted

# Another processor may round the last digits of a sum otherwise. Hashes allow for nothing.
ROUNDING = 1e-9
COMPARABLE = (".parquet", ".csv", ".json")


@dataclass
class Differences:
    lines: list[str] = field(default_factory=list)
    count: int = 0
    """Of all that differ; only the first have a line."""

    def add(self, lines: list[str], count: int | None = None) -> None:
        self.lines += lines
        self.count += len(lines) if count is None else count


def compare(name: str, signed: Path, other: Path, most: int, tolerance: float) -> Differences:
    """A column that only `other` has is no difference, since a later release may add it."""
    found = Differences()
    try:
        if name.endswith(".json"):
            found.add(list(_in_json(read_json(signed), read_json(other), "", tolerance)))
        elif name.endswith(COMPARABLE):
            table = RESULTS.get(Path(name).stem)
            key = list(table.key) if table else []
            found = _in_tables(_read(name, signed), _read(name, other), key, most, tolerance)
    except (ValueError, OSError):
        found.add(["it cannot be read"])
    return Differences(found.lines[:most], found.count)


def _read(name: str, path: Path) -> pd.DataFrame:
    if name.endswith(".parquet"):
        return pd.read_parquet(path)
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def _in_tables(
    signed: pd.DataFrame, other: pd.DataFrame, key: list[str], most: int, tolerance: float
) -> Differences:
    found = Differences()
    found.add([f"the column {column} is missing" for column in signed if column not in other])
    if not all(set(key) <= set(t) and not t.duplicated(key).any() for t in (signed, other) if key):
        key = []
    signed, other = _labelled(signed, key), _labelled(other, key)
    for rows, rest, what in ((signed, other, "is missing"), (other, signed, "was not signed")):
        alone = rows.index.difference(rest.index, sort=False)
        found.add([f"{label}: this row {what}" for label in alone[:most]], len(alone))
    both = signed.index.intersection(other.index, sort=False)
    for column in signed.columns.intersection(other.columns):
        then, now = signed.loc[both, column], other.loc[both, column]
        rows_at = np.flatnonzero(~_same(then, now, tolerance))
        lines = [
            f"{both[at]}: {column} was signed as {_shown(then.iloc[at])}, "
            f"and is {_shown(now.iloc[at])}"
            for at in rows_at[:most]
        ]
        found.add(lines, len(rows_at))
    return found


def _labelled(rows: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """Indexed by the words that name each row: its key, or else its place."""
    if not key:
        return rows.set_axis([f"row {place}" for place in range(1, len(rows) + 1)])
    cells = zip(*(rows[column].tolist() for column in key), strict=True)
    labels = [", ".join(f"{c} {_shown(v)}" for c, v in zip(key, row, strict=True)) for row in cells]
    return rows.set_axis(labels).drop(columns=key)


def _same(then: pd.Series, now: pd.Series, tolerance: float) -> np.ndarray:
    same = np.array(list(map(_shown, then))) == np.array(list(map(_shown, now)))
    if tolerance and not same.all():
        one, other = (pd.to_numeric(c.map(_shown), errors="coerce") for c in (then, now))
        same |= np.isclose(one, other, rtol=tolerance, atol=tolerance)
    return same


def _shown(value: Any) -> str:
    return "empty" if pd.isna(value) or value == "" else str(value)


def _in_json(signed: Any, other: Any, where: str, tolerance: float) -> Iterator[str]:
    if isinstance(signed, dict) and isinstance(other, dict):
        for key, value in signed.items():
            if key in other:
                yield from _in_json(value, other[key], f"{where}/{key}", tolerance)
            else:
                yield f"{where}/{key} is missing"
    elif isinstance(signed, list) and isinstance(other, list):
        if len(signed) != len(other):
            yield f"{where} was signed with {counted(len(signed), 'item')}, and has {len(other)}"
        for place, pair in enumerate(zip(signed, other, strict=False), 1):
            yield from _in_json(*pair, f"{where}/{place}", tolerance)
    elif signed != other:
        numbers = isinstance(signed, int | float) and isinstance(other, int | float)
        if not (numbers and np.isclose(signed, other, tolerance, tolerance, equal_nan=True)):
            yield f"{where} was signed as {signed}, and is {other}"
