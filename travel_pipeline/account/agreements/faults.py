"""What can be wrong with a contract, a scale or a treaty."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations
from typing import Any

import pandas as pd

from travel_pipeline.account.treaties import COLUMNS, RATES, clashes, misfits
from travel_pipeline.text import nearest

Fault = tuple[Any, str, str]
BASES = ("departure", "subscription")
# A scale's loss ratio above this is a percentage that has lost its sign.
HIGHEST_POINT = 5
# No deficit is carried for more years than this.
LONGEST_CARRY = 99


def of_agreements(
    tables: Mapping[str, pd.DataFrame], partners: list[str], covers: list[str]
) -> list[str]:
    contracts, scales, treaties = (list(rows.itertuples()) for rows in tables.values())
    found = [
        *_of_any([*contracts, *scales, *treaties], {"partner": partners, "cover": covers}),
        *_of_contracts(contracts),
        *_of_scales(scales),
        *_of_treaties(treaties),
    ]
    return [f"{_place(row)}, column {column}: {problem}" for row, column, problem in found]


def _of_any(rows: list[Any], names: Mapping[str, list[str]]) -> Iterator[Fault]:
    for row in rows:
        for column, known in names.items():
            name = getattr(row, column, "")
            if name and name.lower() not in map(str.lower, known):
                source = "sale or claim" if column == "partner" else "claim or row of inbox/covers"
                problem = f"no {source} has the {column} {name!r}"
                remedy = "Correct it, or keep the row out until it has business."
                yield row, column, f"{problem} (the nearest: {nearest(name, known)}). {remedy}"
        if row.valid_to < row.valid_from:
            yield row, "valid_to", "it is before valid_from. Swap them."
        for column in (*RATES, "profit_share_rate", "profit_share_cap", "insurer_margin"):
            if (rate := getattr(row, column, 0)) > 1:
                yield row, column, f"{rate:.0%} is more than the whole. Write 100% at most."
            elif rate == 1 and column in ("insurer_margin", "premium_rate", "commission_rate"):
                yield row, column, "1 is the whole premium. For one percent, write 1% or 0.01."


def _of_contracts(rows: list[Any]) -> Iterator[Fault]:
    for row in rows:
        if pd.notna(row.basis) and row.basis not in BASES:
            yield row, "basis", f"{row.basis!r} is neither {' nor '.join(BASES)}. Choose one."
        if row.year_start_month < 1 or row.year_start_month > 12:
            yield row, "year_start_month", "write a month from 1 to 12."
        if row.carry_forward_years < 0 or row.carry_forward_years > LONGEST_CARRY:
            remedy = f"write a number of years from 0 to {LONGEST_CARRY}, which never lapses."
            yield row, "carry_forward_years", remedy
    for one, other in _overlapping(rows, "partner"):
        yield other, "valid_from", _overlap(one, f"terms for {one.partner}")


def _of_scales(rows: list[Any]) -> Iterator[Fault]:
    firsts: dict[tuple[str, str, str], Any] = {}
    points: dict[tuple[Any, ...], Any] = {}
    for row in rows:
        if (value := row.loss_ratio) > HIGHEST_POINT:
            yield row, "loss_ratio", f"write {value:g}% or {value / 100:g}, not {value:g}."
        elif value < 0:
            yield row, "loss_ratio", "it is negative. Write it without a sign."
        firsts.setdefault(scale := (row.partner.lower(), row.valid_from, row.valid_to), row)
        if (first := points.setdefault((*scale, round(value, 9)), row)) is not row:
            problem = f"{_place(first)} gives another rate at the same loss ratio of {value:.1%}"
            remedy = "Remove one. For a step, put the two points a little apart."
            yield row, "commission_rate", f"{problem}. {remedy}"
    for one, other in _overlapping(firsts.values(), "partner"):
        advice = " All the points of one scale take the same dates."
        yield other, "valid_from", _overlap(one, f"a scale for {one.partner}") + advice


def _of_treaties(rows: list[Any]) -> Iterator[Fault]:
    sound = []
    for row in rows:
        if row.kind not in COLUMNS:
            yield row, "kind", f"{row.kind!r} is none of {', '.join(COLUMNS)}. Choose one."
        elif found := [(row, *misfit) for misfit in misfits(row)]:
            yield from found
        elif not row.share > 1:
            sound.append(row)
    for row, column, problem, other in clashes(sound):
        yield row, column, problem.replace("{other}", _place(other))


def _overlapping(rows: Iterable[Any], key: str) -> Iterator[tuple[Any, Any]]:
    for one, other in combinations(rows, 2):
        same = getattr(one, key).lower() == getattr(other, key).lower()
        if same and max(one.valid_from, other.valid_from) <= min(one.valid_to, other.valid_to):
            yield one, other


def _overlap(other: Any, what: str) -> str:
    return (
        f"its dates overlap those of {_place(other)}, which also gives {what}. End the earlier "
        "with a valid_to before the later's valid_from, or remove one."
    )


def _place(row: Any) -> str:
    return f"{row.source_file}, row {row.source_row:.0f}"
