"""Bands of a number: their edges, their labels and the SQL that assigns them."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

from travel_pipeline.store.database import enum_of, literal

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


def quantile_edges(con: DuckDBPyConnection, values: str, bands: int) -> list[float]:
    """Edges that cut the numbers of the query `values` into bands of about equal size.

    They are exact quantiles, so row order plays no part, cut to two digits to suit a tariff. A
    second column, `row_policies`, gives the policies that each number stands for.
    """
    import numpy as np

    query = f"SELECT value::DOUBLE AS value, * EXCLUDE (value) FROM ({values}) AS source (value)"
    found = con.execute(f"{query} WHERE isfinite(value)").fetchnumpy()
    numbers, counts = found["value"], found.get("row_policies", np.ones(0))
    if not len(numbers):
        return []
    if (counts == 1).all():
        numbers.sort()
        places = len(numbers) * np.arange(bands) // bands
    else:
        order = numbers.argsort()
        reached = counts[order].cumsum(dtype=np.int64)
        places = order[
            np.searchsorted(reached[:-1], reached[-1] * np.arange(bands) // bands, "right")
        ]
    lowest, *cuts = numbers[places].tolist()
    edges = sorted({float(f"{cut:.2g}") for cut in cuts})
    if len(edges) < len(set(cuts)) / 2:  # values such as years differ in later digits only
        edges = sorted(set(cuts))
    return [edge for edge in edges if edge > lowest]


def band_labels(edges: list[float], *, whole: bool) -> list[str]:
    """One label per band, in words: a spreadsheet would turn `7-13` into a date."""
    if not edges:
        return ["any"]
    whole = whole and all(edge == int(edge) for edge in edges)

    def between(low: float, high: float) -> str:
        if not whole:
            return f"{low:.12g} to under {high:.12g}"
        return f"{low:.12g}" if high == low + 1 else f"{low:.12g} to {high - 1:.12g}"

    inner = [between(low, high) for low, high in pairwise(edges)]
    return [f"under {edges[0]:.12g}", *inner, f"{edges[-1]:.12g} and over"]


def band_case(value: str, edges: list[float], labels: list[str], *, coded: bool = False) -> str:
    """A SQL expression that gives the label of the expression `value`; if `coded`, as an ENUM."""
    names = list(map(literal, ["unknown", *labels]))
    kind = f"::{enum_of(['unknown', *labels])}" if coded else ""
    steps = "".join(
        f" WHEN {value} < {float(edge)!r} THEN {name}{kind}"
        for edge, name in zip(edges, names[1:], strict=False)
    )
    return f"CASE WHEN {value} IS NULL THEN {names[0]}{kind}{steps} ELSE {names[-1]}{kind} END"
