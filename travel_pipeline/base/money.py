"""Each partner's money as delivered and as kept, from `partner_money` or `client_money`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from travel_pipeline.base.shapes import MATERIAL_SHARE
from travel_pipeline.notice import Notice, Severity
from travel_pipeline.text import counted

if TYPE_CHECKING:
    import pandas as pd

MONEY = {"sales": "premium", "claims": "incurred", "bills": "cost"}
REASONS = {
    "added_line": "lines added to another row",
    "added_movement": "movements added to another row",
    "after_vision": "dated after the vision",
    "brought_forward": "paid or reserved before the ledger starts",
    "conflicting_duplicate": "rows that disagree with another of the same key",
    "deleted": "rows flagged as deleted or struck through",
    "duplicate": "rows delivered twice",
    "fees": "fees, added to the cost",
    "movement_without_sale": "movements whose sale is not in the book",
    "nil": "bills of no amount",
    "other_currency": "movements in another currency than their policy",
    "recoveries": "recoveries",
    "refund": "refund rows, as written",
    "refund_without_sale": "refunds whose sale is not in the book",
    "refunded": "given back by refunds",
    "rejected": "rows that cannot be read",
    "replaced_delivery": "rows of a delivery that another replaces",
    "superseded": "replaced by a later row",
    "void_reserve": "reserves on claims whose status is in base.void_statuses",
}
# However small, these mean that part of the book is missing or misread.
ALWAYS_TOLD = ("refund_without_sale", "movement_without_sale", "other_currency")


def dropped_money(money: pd.DataFrame, currency: str) -> Iterator[Notice]:
    """A warning for each disposition that takes a material share of a partner's money."""
    kept = money[money.disposition == "kept"]
    for key, part in money[~money.routine].groupby(["table", "partner", "disposition"]):
        table, partner, disposition = map(str, key)
        # Rows that belong to no known partner are weighed against the whole table.
        own = kept[(kept.table == table) & ((kept.partner == partner) | (partner == "unknown"))]
        amount = abs(part.amount.sum())
        share = amount / (abs(own.amount.sum()) + amount) if amount >= 0.005 else 0
        if share > MATERIAL_SHARE or (share and disposition in ALWAYS_TOLD):
            sums = part.groupby("currency").amount.sum()
            written = " and ".join(f"{abs(value):,.2f} {code}" for code, value in sums.items())
            message = (
                f"{partner}: {written} of {MONEY[table]} ({share:.1%}) is left out as "
                f"`{disposition}` ({REASONS[disposition]}). `travel-pipeline check` ties the "
                "rest to the files."
            )
            stake = amount if list(sums.index) == [currency] else None
            severity: Severity = (
                "low" if disposition in ("deleted", "refunded", "void_reserve") else "medium"
            )
            yield Notice("money_left_out", severity, message, partner, amount=stake)


def statement(money: pd.DataFrame) -> str:
    """For `check`: delivered, less each reason, is kept. Currencies are not converted."""
    blocks = []
    for table in (name for name in MONEY if name in set(money.table)):
        lines = [f"{table}: rows and {MONEY[table]}, delivered and kept"]
        rows = money[money.table == table]
        groups = [*rows.groupby(["partner", "currency"])]
        if rows.partner.nunique() > 1:
            groups += rows.assign(partner="All together").groupby(["partner", "currency"])
        for (partner, currency), own in groups:
            parts = own.groupby("disposition")[["rows", "amount"]].sum()
            kept = parts.reindex(["kept"], fill_value=0).sum()
            lines += [f"  {partner}, in {currency}", _line("delivered", *parts.sum())]
            for disposition, part in parts.drop(index="kept", errors="ignore").iterrows():
                lines.append(_line(f"less {REASONS[str(disposition)]}", *part))
            lines.append(_line("kept", *kept))
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks)


def _line(what: str, rows: float, amount: float) -> str:
    return f"    {counted(int(rows), 'row') if rows else '':>16} {amount:>18,.2f}  {what}"
