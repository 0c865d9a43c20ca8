"""The actuary's overrides: which are in force at a vision, and what they add to each month."""

from __future__ import annotations

from collections.abc import Iterator
from difflib import get_close_matches
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from travel_pipeline.catalogue.results import declared
from travel_pipeline.errors import InputError
from travel_pipeline.store import database
from travel_pipeline.store.output import Output

if TYPE_CHECKING:
    from travel_pipeline.intake import RawTable
    from travel_pipeline.settings import Settings
    from travel_pipeline.vision import Vision

KINDS = ("ultimate", "loss_ratio", "factor", "add")
SELECTIONS = ("ultimate", "loss_ratio")
# A loss ratio or a factor above this is a percentage that has lost its sign.
LARGEST_RATIO = 10


def read_overrides(raw: RawTable, vision: Vision) -> pd.DataFrame:
    """Every row with its `disposition`, in the order in which those `used` apply."""
    with database.connect() as con:
        raw.register(con)
        return database.frame(con, "account/overrides", vision=str(vision))


def apply_overrides(
    cells: pd.DataFrame, rows: pd.DataFrame | None, settings: Settings, cover: str
) -> tuple[np.ndarray, Output]:
    """What those of one cover add to each cell's `ultimate_incurred`; their table and warnings."""
    model = cells["ultimate_incurred"].to_numpy()
    output, ultimate, listed = Output(), model.copy(), []
    in_force = (
        [] if rows is None else [row for row in _used(rows) if _cover(row, settings) == cover]
    )
    partners = {name.lower(): name for name in cells["partner"].unique()} if in_force else {}
    owners = [_partner(row, partners, cover) for row in in_force]
    for row, partner in zip(in_force, owners, strict=True):
        _require_sound(row)
        months = cells["departure_month"].between(row.from_month, row.to_month)
        chosen = ((cells["partner"] == partner) & months).to_numpy()
        before = ultimate[chosen]
        ultimate[chosen], held = _overridden(row, before, cells[chosen])
        what = f"The override of {partner} for {row.from_month} to {row.to_month} ({_place(row)})"
        if not chosen.any():
            output.warnings.append(f"{what} has no effect: there is no business in those months.")
        elif held:
            output.warnings.append(f"{what} would go below what is paid, and stops there.")
        dates = row.from_vision, row.to_vision
        given = row.from_month, row.to_month, row.kind, row.value, *dates, row.reason, row.author
        added = round(ultimate[chosen].sum() - before.sum(), 6)
        listed.append(("partner", partner, cover, *given, round(before.sum(), 6), added, held))
    output.warnings += _overlaps(in_force, owners)
    output.tables["overrides"] = declared("overrides").of(listed)
    return ultimate - model, output


def dispositions(rows: pd.DataFrame, table: str) -> pd.DataFrame:
    """For `reconciliation`: what became of the rows of a table that holds no money to add back."""
    counts = rows.groupby("disposition", as_index=False).agg(rows=("disposition", "size"))
    counts = counts.assign(table=table, amount=0.0, reporting_amount=float("nan"))
    return declared("reconciliation").select(counts)


def require_known_covers(rows: pd.DataFrame, covers: list[str], settings: Settings) -> None:
    for row in _used(rows):
        if _cover(row, settings) not in covers:
            raise _fault(row, "cover", f"{row.cover!r} is none of {', '.join(covers)}. Choose one.")


def _used(rows: pd.DataFrame) -> list[Any]:
    return list(rows.query("disposition == 'used'").itertuples())


def _cover(row: Any, settings: Settings) -> str:
    names = [name.lower() for name in settings.base.cancellation_covers]
    return "cancellation" if pd.isna(row.cover) or row.cover in names else row.cover


def _overridden(row: Any, before: np.ndarray, cells: pd.DataFrame) -> tuple[np.ndarray, bool]:
    """The months' new ultimate cost, and whether the amount paid held it up."""
    paid, premium = cells["paid"].to_numpy(), cells["net_premium"].to_numpy()
    if row.kind == "factor":
        asked = before * row.value
        return np.maximum(asked, paid), bool((asked < paid - 0.005).any())
    total, keys = {
        "ultimate": (row.value, (before, premium)),
        "add": (before.sum() + row.value, (before, premium)),
        "loss_ratio": (row.value * premium.sum(), (premium, before)),
    }[row.kind]
    weights = next((key for key in (k.clip(min=0) for k in keys) if key.any()), np.ones(len(paid)))
    return _shared_out(total, weights, paid), bool(len(paid) and total < paid.sum() - 0.005)


def _shared_out(total: float, weights: np.ndarray, floors: np.ndarray) -> np.ndarray:
    """In proportion to the weights; a month that would fall below its floor stays on it.

    >>> _shared_out(100, np.array([1.0, 1.0, 2.0]), np.array([40.0, 0.0, 0.0]))
    array([40., 20., 40.])
    """
    held = np.zeros(len(weights), bool)
    while (free := weights[~held].sum()) > 0:
        amounts = np.where(held, floors, weights * (total - floors[held].sum()) / free)
        if not (amounts < floors).any():
            return amounts
        held |= amounts < floors
    return floors


def _partner(row: Any, partners: dict[str, str], cover: str) -> str:
    name = row.partner
    if name.lower() not in partners:
        nearest = ", ".join(
            partners[key] for key in get_close_matches(name.lower(), [*partners], 3, cutoff=0)
        )
        raise _fault(
            row,
            "partner",
            f"no partner {row.partner!r} has {cover} cover (the nearest: {nearest}). Correct the "
            "name, or set from_vision to a vision that has it.",
        )
    return partners[name.lower()]


def _require_sound(row: Any) -> None:
    if row.kind not in KINDS:
        raise _fault(row, "kind", f"{row.kind!r} is none of {', '.join(KINDS)}. Choose one.")
    if row.to_month < row.from_month:
        raise _fault(row, "to_month", "it is before from_month. Swap them.")
    if pd.notna(row.to_vision) and row.to_vision < row.from_vision:
        raise _fault(row, "to_vision", "it is before from_vision. Correct it, or leave it empty.")
    if row.kind != "add" and row.value < 0:
        raise _fault(row, "value", "it is negative. Only the kind `add` may be.")
    if row.kind in ("loss_ratio", "factor") and row.value > LARGEST_RATIO:
        raise _fault(
            row, "value", f"write {row.value:g}% or {row.value / 100:g}, not {row.value:g}."
        )


def _overlaps(rows: list[Any], owners: list[str]) -> Iterator[str]:
    for (one, partner), (other, owner) in combinations(zip(rows, owners, strict=True), 2):
        if partner != owner or one.to_month < other.from_month or other.to_month < one.from_month:
            continue
        rivals = {one.kind, other.kind} <= set(SELECTIONS) or (
            (one.kind, one.from_month, one.to_month)
            == (other.kind, other.from_month, other.to_month)
            and one.source_file != other.source_file
        )
        if rivals and one.from_vision == other.from_vision:
            raise _fault(
                other,
                "from_month",
                f"{_place(one)} overrides the same months of {partner} from the same vision. "
                "Remove one, or give the newer a later from_vision.",
            )
        effect = "replaces" if other.kind in SELECTIONS else "comes on top of"
        yield (
            f"Two overrides of {partner} share months: {_place(other)} {effect} {_place(one)} "
            "there. If the earlier one should have ended, fill its to_vision."
        )


def _place(row: Any) -> str:
    return f"{row.source_file}, row {row.source_row}"


def _fault(row: Any, column: str, problem: str) -> InputError:
    return InputError(f"{_place(row)}, column {column}: {problem}")
