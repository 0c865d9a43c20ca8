"""Policies as arrays: weighted samples to fit on, and of those still at risk."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection

from travel_pipeline.base.policy_base import PolicyBase
from travel_pipeline.stats.glm import Categorical
from travel_pipeline.store import database

BATCH = 200_000
# A cell keeps at least this many claim-free policies, so small partners are not sampled at all.
MIN_DRAWN = 60
# A policy is drawn by its key modulo this prime.
SLOTS = 1_000_003
Levels = dict[str, tuple[str, ...]]


@dataclass(frozen=True)
class Policies:
    """The columns of `sql/projection/drawn_policies.sql`, in the order of the policy keys."""

    rows: pd.DataFrame
    factors: dict[str, Categorical]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, column: str) -> np.ndarray:
        return self.rows[column].to_numpy()

    def take(self, rows: np.ndarray | slice) -> Policies:
        factors = {name: factor[rows] for name, factor in self.factors.items()}
        return Policies(self.rows.iloc[rows].reset_index(drop=True), factors)

    def batches(self, size: int = BATCH) -> Iterator[Policies]:
        for start in range(0, len(self), size):
            yield self.take(slice(start, start + size))


def draw_policies(
    con: DuckDBPyConnection,
    base: PolicyBase,
    partners: list[str],
    samples: Sequence[tuple[pd.DataFrame, int]],
) -> list[Policies]:
    """For each of some cells and a size: every claim, and about so many other policies; 0 for all.

    `weight` gives back each cell's number of policies, and `cost_weight` its trip cost.
    """
    shares = [pd.Series(_shares(cells, size), cells.index, float) for cells, size in samples]
    cells = pd.concat(cells[["partner", "lag"]] for cells, _ in samples).drop_duplicates()
    draws = cells.assign(cell=cells.index, share=pd.concat(shares, axis=1).max(axis=1))
    table, levels = _read(con, base, partners, draws)
    names = ("cell", "policy_key", "claimed", "policies")
    cell, key, claimed, size = (table[name].to_numpy() for name in names)
    found = []
    for (own, _), share in zip(samples, shares, strict=True):
        limits = share.reindex(range(cell.max(initial=0) + 1)).to_numpy()[cell] * size * SLOTS
        rows = np.flatnonzero(np.where(claimed, limits >= 0, key % SLOTS < limits))
        policies = _policies(table.take(rows[np.lexsort((cell[rows], key[rows]))]), levels, base)
        _weigh(policies.rows, own, share)
        found.append(policies)
    return found


def _read(
    con: DuckDBPyConnection, base: PolicyBase, partners: list[str], draws: pd.DataFrame
) -> tuple[pa.Table, Levels]:
    """The factors are coded batch by batch, since their text would fill the memory.

    One that comes with no levels takes those that are read.
    """
    levels = {name: factor.levels for name, factor in base.factors.items()} | {
        "partner": tuple(partners),
        "country_code": tuple(database.frame(con, "projection/countries")["country"]),
    }
    con.register("draws", draws.add_prefix("draw_"))
    database.set_variables(con, vision_end=base.vision.end, factors=list(base.factors), slots=SLOTS)
    reader = con.sql(database.sql_text("projection/drawn_policies")).to_arrow_reader(BATCH)
    known = {name: own for name, own in levels.items() if own}
    batches = chain([reader.schema.empty_table()], map(pa.table, reader))
    table = pa.concat_tables(_coded(batch, known) for batch in batches)
    found = {
        name: tuple(sorted(table[f"factor:{name}"].unique().to_pylist()))
        for name in levels
        if name not in known
    }
    return _coded(table, found), levels | found


def _coded(table: pa.Table, levels: Levels) -> pa.Table:
    for name, own in levels.items():
        place = table.schema.get_field_index(f"factor:{name}")
        codes = pc.index_in(table[place], pa.array(own, table[place].type))
        small = codes.cast(pa.int16()) if len(own) < 2**15 else codes
        table = table.set_column(place, f"factor:{name}", small)
    return table


def _policies(table: pa.Table, levels: Levels, base: PolicyBase) -> Policies:
    ordered = [name for name, factor in base.factors.items() if factor.ordered]
    factors = {
        name: Categorical(
            table[f"factor:{name}"].to_numpy(), own, (name in ordered) * len({*own} - {"unknown"})
        )
        for name, own in levels.items()
    }
    rows = table.drop_columns([f"factor:{name}" for name in levels])
    return Policies(rows.to_pandas(), factors)


def _weigh(rows: pd.DataFrame, cells: pd.DataFrame, share: pd.Series) -> None:
    if (share == 1).all():
        rows["weight"] = rows["cost_weight"] = rows["policies"]
        return
    # What each row stands for, by its chance of being drawn. The cells' totals then refine it.
    stands_for = np.maximum(rows["policies"], 1 / rows["cell"].map(share))
    as_drawn = rows["abnormal"] | rows.groupby("cell")["uncounted"].transform("any")
    free = ~rows["claimed"] & ~as_drawn
    for name, total, size in (
        ("weight", "claim_free", 1.0),
        ("cost_weight", "claim_free_trip_cost", rows["trip_cost"]),
    ):
        drawn = (stands_for * size)[free].groupby(rows["cell"]).sum()
        factor = rows["cell"].map(cells[total].where(cells[total] > 0) / drawn.where(drawn > 0))
        rows[name] = stands_for * factor.fillna(1.0).where(free, 1.0)
        rows[name] = rows[name].mask(rows["claimed"], 1.0)


def _shares(cells: pd.DataFrame, size: int) -> np.ndarray | float:
    """Claim-free policies are drawn where the claims are, which is where precision counts."""
    claim_free = cells["claim_free"].to_numpy().clip(min=0)
    if size == 0 or claim_free.sum() <= size:
        return 1.0
    totals = cells.groupby("partner")[["claims", "policies"]].transform("sum")
    frequency = totals["claims"] / totals["policies"].clip(lower=1)
    overall = (cells["claims"].sum() + 1) / cells["policies"].sum()
    importance = (frequency + overall).to_numpy()
    share = size * importance / (importance * claim_free).sum()
    return np.clip(share, np.minimum(MIN_DRAWN / np.maximum(claim_free, 1), 1), 1)
