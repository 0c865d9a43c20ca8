"""What the columns of a ledger say about its rows. The policy base adds them up."""

from travel_pipeline.catalogue.columns import MONEY, Column
from travel_pipeline.intake.options import Notes, Options
from travel_pipeline.intake.values.conventions import plus
from travel_pipeline.store.database import literal


def claim_amounts(values: dict[str, str], options: Options, notes: Notes) -> dict[str, str]:
    """SQL for the shape of a claims file, and for the amounts that it gives in another way.

    `paid` becomes the payment under `movements`, and the total to date under the other shapes.
    `reserve_movement` is kept only where it is what moves the reserve.
    """
    shape = options.rows
    paid, period = values.get("paid"), values.get("paid_this_period")
    before, moved = values.get("previously_paid"), values.get("reserve_movement")
    no_total = period and not paid and not before
    no_balance = moved and "reserve" not in values
    if shape != "movements" and (no_total or (shape == "auto" and no_balance and not period)):
        shape = notes.understood["rows"] = "movements"
    if shape == "year_to_date" and before:
        shape = "snapshots"
    elif shape == "year_to_date":  # with the month in which it restarts
        shape += f" {options.year_start_month or 1}"
    amounts = {"row_shape": literal(shape)}
    if period and shape == "movements":
        amounts["paid"] = period
        if paid and not before:
            amounts["previously_paid"] = f"({paid} - coalesce({period}, 0))::{MONEY}"
    elif period:
        to_date = f"coalesce({before or 'NULL'}, 0) + coalesce({period}, 0)"
        amounts["paid"] = f"coalesce({paid or 'NULL'}, {to_date})::{MONEY}"
    if moved:
        moves = shape == "movements" or no_balance
        amounts["reserve_movement"] = f"{f'coalesce({moved}, 0)' if moves else 'NULL'}::{MONEY}"
    return amounts | _fees(values | amounts, shape, notes)


def _fees(values: dict[str, str], shape: str, notes: Notes) -> dict[str, str]:
    """Fees that are split as paid is, and their reserve."""
    fees, period = values.get("fees"), values.get("fees_this_period")
    before, amounts = values.get("previously_paid_fees"), {}
    if "reserve_fees" in values:
        amounts["reserve"] = plus(values.get("reserve"), values["reserve_fees"])
    if shape == "movements":
        if period:
            amounts["fees"] = period
        if before:
            amounts["previously_paid"] = plus(values.get("previously_paid"), before)
    elif period or before:
        amounts["fees"] = f"coalesce({fees or 'NULL'}, {plus(before, period)})"
        if not fees and not (period and before):
            notes.warnings.append(
                "paid is a total to date, but its fees are only those of "
                f"{'this period' if period else 'earlier periods'}. Add the others, or the total."
            )
    return amounts


def is_missing(column: Column, values: dict[str, str]) -> str:
    """SQL for a cell that must be filled and is not. A movement takes its policy's dates."""
    empty = f"{values[column.name]} IS NULL"
    if not column.movable:
        return empty
    moves = (
        f"{values['premium']} < 0 OR {values['row_shape']} = 'movements' "
        f"OR {values.get('transaction_type', 'NULL')} IS NOT NULL"
    )
    return f"{empty} AND ({values['policy_id']} IS NULL OR ({moves}) IS NOT true)"
