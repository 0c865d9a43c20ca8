"""Bands of a number: their edges, their labels and the SQL that assigns them."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

from travel_pipeline.store.database import literal

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


def quantile_edges(con: DuckDBPyConnection, values: str, bands: int) -> list[float]:
    """Edges that cut the numbers of the query `values` into bands of about equal size.

    They are exact quantiles, so row order plays no part, cut to two digits to suit a tariff.
    """
    rows = con.execute(
        f"""
        WITH counted AS (
            SELECT value, count(*) AS rows
            FROM ({values}) AS source (value) WHERE isfinite(value) GROUP BY ALL
        ), placed AS (
            SELECT value, sum(rows) OVER (ORDER BY value) / sum(rows) OVER () AS share FROM counted
        )
        SELECT min(value)::DOUBLE FROM placed
        JOIN range($bands) AS cuts (cut) ON share > cut / $bands
        GROUP BY cut ORDER BY cut
        """,
        {"bands": bands},
    ).fetchall()
    if not rows:
        return []
    lowest, *cuts = (value for (value,) in rows)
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


def band_case(value: str, edges: list[float], labels: list[str]) -> str:
    """A SQL expression that gives the label of the expression `value`."""
    steps = "".join(
        f" WHEN {value} < {float(edge)!r} THEN {literal(label)}"
        for edge, label in zip(edges, labels, strict=False)
    )
    return f"CASE WHEN {value} IS NULL THEN 'unknown'{steps} ELSE {literal(labels[-1])} END"
