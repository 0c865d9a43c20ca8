"""The actuary's overrides: which are in force at a vision, and what they add to each month."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from travel_pipeline.base import CANCELLATION, TRIP_CANCELLATION
from travel_pipeline.base.connection import prepare
from travel_pipeline.catalogue.results import declared
from travel_pipeline.errors import InputError
from travel_pipeline.intake import RawTable
from travel_pipeline.notice import Notice
from travel_pipeline.settings import Settings
from travel_pipeline.store import database
from travel_pipeline.store.output import Output
from travel_pipeline.text import nearest
from travel_pipeline.vision import Vision

KINDS = ("ultimate", "loss_ratio", "factor", "add")
SELECTIONS = ("ultimate", "loss_ratio")
# A loss ratio or a factor above this is a percentage that has lost its sign.
LARGEST_RATIO = 10


def read_overrides(raw: RawTable, vision: Vision, settings: Settings) -> pd.DataFrame:
    """Every row with its `disposition`, in the order in which those `used` apply."""
    with database.connect() as con:
        raw.register(con)
        prepare(con, vision, settings, vision.end)
        return database.frame(con, "account/overrides", vision=str(vision))


def override_faults(rows: pd.DataFrame, ledger: pd.DataFrame | None = None) -> list[str]:
    """What is wrong with each override in force. Names are held against `ledger`, if given."""
    faults, sound, owners = [], [], []
    for row in rows.query("disposition == 'used'").itertuples():
        try:
            owner = (row.partner.lower(), str(row.cover)) if ledger is None else _owner(row, ledger)
            _require_sound(row)
            _require_an_amount(row)
        except InputError as error:
            faults.append(str(error))
        else:
            sound.append(row)
            owners.append(owner)
    for one, other in _sharing_months(sound, owners):
        if one.from_vision == other.from_vision and _are_rivals(one, other):
            problem = (
                f"{_place(one)} overrides the same months of {one.partner} from the same vision. "
                "Remove one, or give the newer a later from_vision."
            )
            faults.append(str(fault(other, "from_month", problem)))
    return faults


def apply_overrides(ledger: pd.DataFrame, rows: pd.DataFrame) -> tuple[np.ndarray, Output]:
    """What they add to each row's `ultimate_incurred`; their table and warnings."""
    if faults := override_faults(rows, ledger):
        raise InputError("\n".join(faults))
    model = ledger["ultimate_incurred"].to_numpy()
    output, ultimate, listed = Output(), model.copy(), []
    in_force = list(rows.query("disposition == 'used'").itertuples())
    owners = [_owner(row, ledger) for row in in_force]
    for row, (partner, cover) in zip(in_force, owners, strict=True):
        chosen = _chosen(ledger, partner, cover, row)
        before = ultimate[chosen]
        ultimate[chosen], held = _overridden(row, before, ledger[chosen])
        added = round(ultimate[chosen].sum() - before.sum(), 6)
        doubts = {
            "has no effect: there is no business in those months": not chosen.any(),
            "would go below what is paid, and stops there": held,
            f"is a ratio to the share of the premium estimated for {cover}. To fix that share, "
            "give premium_share in inbox/covers": row.kind == "loss_ratio"
            and ledger.loc[chosen, "estimated_premium"].any(),
        }
        what = f"The override of {partner} for {row.from_month} to {row.to_month} ({_place(row)})"
        for doubt in filter(doubts.get, doubts):
            output.warnings.append(
                Notice("override", "medium", f"{what} {doubt}.", partner, cover, added)
            )
        dates = row.from_vision, row.to_vision
        given = row.from_month, row.to_month, row.kind, row.value, *dates, row.reason, row.author
        listed.append(("partner", partner, cover, *given, round(before.sum(), 6), added, held))
    output.warnings += _overlaps(in_force, owners)
    output.tables["overrides"] = declared("overrides").of(listed)
    if len(rows):
        output.working["reconciliation"] = dispositions(rows, "overrides")
    return ultimate - model, output


def carried_on(unsold: pd.DataFrame, applied: pd.DataFrame) -> np.ndarray:
    """The cost of unsold policies under the table `overrides`. An amount is about those sold."""
    ultimate = unsold["ultimate_incurred"].to_numpy(copy=True)
    for row in applied[applied["kind"].isin(["factor", "loss_ratio"])].itertuples():
        chosen = _chosen(unsold, row.scope, row.cover, row)
        ultimate[chosen], _ = _overridden(row, ultimate[chosen], unsold[chosen].assign(paid=0.0))
    return ultimate


def dispositions(rows: pd.DataFrame, table: str) -> pd.DataFrame:
    """For `reconciliation`: what became of the rows of a table that holds no money to add back."""
    counts = rows.groupby("disposition", as_index=False).agg(rows=("disposition", "size"))
    counts = counts.assign(table=table, amount=0.0, reporting_amount=float("nan"))
    return declared("reconciliation").select(counts)


def _chosen(ledger: pd.DataFrame, partner: str, cover: str, row: Any) -> np.ndarray:
    """An override of cancellation is of single trips, where the partner sells any."""
    own = (ledger["partner"] == partner) & (ledger["cover"] == cover)
    trips = own & TRIP_CANCELLATION.holds(ledger)
    months = ledger["month"].between(row.from_month, row.to_month)
    return ((trips if trips.any() else own) & months).to_numpy()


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


def _owner(row: Any, ledger: pd.DataFrame) -> tuple[str, str]:
    """Its partner and cover. With no cover it is of cancellation, or of the book's only one."""
    covers = sorted(set(ledger["cover"]))
    cover = row.cover if pd.notna(row.cover) else covers[0] if len(covers) == 1 else CANCELLATION
    if cover not in covers:
        problem = f"{cover!r} is none of {', '.join(covers)}"
        raise fault(row, "cover", f"{problem}. The nearest is {nearest(cover, covers)}.")
    partner = nearest(row.partner, ledger.loc[ledger["cover"] == cover, "partner"].unique()) or ""
    if partner.lower() != row.partner.lower():
        raise fault(
            row,
            "partner",
            f"no partner {row.partner!r} has {cover} cover (the nearest: {partner}). Correct the "
            "name, or set from_vision to a vision that has it.",
        )
    return partner, cover


def _require_sound(row: Any) -> None:
    if row.kind not in KINDS:
        raise fault(row, "kind", f"{row.kind!r} is none of {', '.join(KINDS)}. Choose one.")
    if row.to_month < row.from_month:
        raise fault(row, "to_month", "it is before from_month. Swap them.")
    if pd.notna(row.to_vision) and row.to_vision < row.from_vision:
        raise fault(row, "to_vision", "it is before from_vision. Correct it, or leave it empty.")
    if row.kind != "add" and row.value < 0:
        raise fault(row, "value", "it is negative. Only the kind `add` may be.")
    if row.kind in ("loss_ratio", "factor") and row.value > LARGEST_RATIO:
        raise fault(
            row, "value", f"write {row.value:g}% or {row.value / 100:g}, not {row.value:g}."
        )


def _require_an_amount(row: Any) -> None:
    """`55%` is read as 0.55, which is no sum of money that anyone would sign."""
    size = abs(row.value)
    if row.kind in ("ultimate", "add") and (0 < size <= 3 or (size < LARGEST_RATIO and size % 1)):
        other = "loss_ratio" if row.kind == "ultimate" else "factor` or `loss_ratio"
        problem = f"`{row.kind}` takes an amount of money, and {row.value:.0%} looks like a ratio"
        raise fault(row, "value", f"{problem}. Write the amount, or use the kind `{other}`.")


def _sharing_months(rows: list[Any], owners: list[tuple[str, str]]) -> Iterator[tuple[Any, Any]]:
    for (one, owner), (other, second) in combinations(zip(rows, owners, strict=True), 2):
        if (
            owner == second
            and one.from_month <= other.to_month
            and other.from_month <= one.to_month
        ):
            yield one, other


def _are_rivals(one: Any, other: Any) -> bool:
    return {one.kind, other.kind} <= set(SELECTIONS) or (
        (one.kind, one.from_month, one.to_month) == (other.kind, other.from_month, other.to_month)
        and one.source_file != other.source_file
    )


def _overlaps(rows: list[Any], owners: list[tuple[str, str]]) -> Iterator[Notice]:
    for one, other in _sharing_months(rows, owners):
        owner = owners[rows.index(one)]
        effect = "replaces" if other.kind in SELECTIONS else "comes on top of"
        text = (
            f"Two overrides of {owner[0]} share months: {_place(other)} {effect} {_place(one)} "
            "there. If the earlier one should have ended, fill its to_vision."
        )
        yield Notice("override", "medium", text, *owner)


def _place(row: Any) -> str:
    return f"{row.source_file}, row {row.source_row:.0f}"


def fault(row: Any, column: str, problem: str) -> InputError:
    return InputError(f"{_place(row)}, column {column}: {problem}")
