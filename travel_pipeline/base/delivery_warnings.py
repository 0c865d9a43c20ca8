"""What to tell of the deliveries of sales and of claims, once they are added up."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING

from travel_pipeline.base.deliveries import reuse_notice, series_of
from travel_pipeline.base.history import Delivery, sudden_changes
from travel_pipeline.intake.remedies import file_pattern, remedy
from travel_pipeline.notice import Notice, Severity
from travel_pipeline.store import database
from travel_pipeline.text import counted
from travel_pipeline.vision import Vision

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from travel_pipeline.intake import RawTable

# A file that repeats this share of another's keys may be a new version of it; and that, surely.
MAY_REPLACE, REPLACES = 0.5, 0.8
_GIVING_WAY = {
    "sales": "SELECT source_file, kept_file, disposition <> 'duplicate' AS differs "
    "FROM dropped_sales WHERE same_date AND disposition LIKE '%duplicate'",
    "claims": "SELECT source_file, kept_file, version <> 'duplicate' AS differs "
    "FROM claim_versions WHERE same_date AND version LIKE '%duplicate'",
}


def delivery_warnings(con: DuckDBPyConnection, raw: RawTable, vision: Vision) -> list[Notice]:
    warnings = list(_claim_warnings(con)) if raw.name == "claims" else []
    unsold = "FROM ledger_policies WHERE standing = 'without_sale' LIMIT 1"
    # One file of sales has nothing to be compared with, and may be large.
    alone = sum(len(file.parts) for file in raw.files) < 2
    if raw.name == "sales" and alone and not con.execute(unsold).fetchone():
        return warnings
    con.execute(f"CREATE VIEW amounts AS {database.sql_text(f'base/{raw.name}_amounts')}")
    con.execute(f"CREATE VIEW giving_way AS {_GIVING_WAY[raw.name]}")
    profiles = map(Delivery._make, database.run(con, "base/delivery_profiles").fetchall())
    seen = [delivery for delivery in profiles if _is_whole(raw.name, delivery, vision)]
    return [*warnings, *sudden_changes(raw.name, seen), *_redeliveries(con)]


def _is_whole(table: str, delivery: Delivery, vision: Vision) -> bool:
    """A file dated later shows the vision a part of itself, unless it is that month's sales."""
    if not delivery.day or delivery.day <= vision.end:
        return bool(delivery.day)
    return table == "sales" and Vision.of(delivery.last_row or delivery.day) == vision


def _redeliveries(con: DuckDBPyConnection) -> Iterator[Notice]:
    if not con.execute("FROM giving_way LIMIT 1").fetchone():
        return
    pairs = database.run(con, "base/redeliveries").fetchall()
    for earlier, later, shared, differing, omitted, overlap, in_order, same_name in pairs:
        line = f"replaces = {json.dumps(file_pattern(earlier), ensure_ascii=False)}"
        sure = in_order and same_name and overlap >= REPLACES
        others = [] if sure else ['"" if it only corrects the rows that it has']
        settle = remedy([file_pattern(later)], line, *others, sure=sure)
        if differing and not in_order:
            message = (
                f"{earlier} and {later} disagree on {counted(differing, 'row')}, and nothing says "
                f"which came later. Those of {later} are kept. Add v2 to the later one's name, or "
                f"give that one this rule. {settle}"
            )
            yield Notice("delivery_order", "high", message)
        elif omitted and overlap >= MAY_REPLACE and (in_order or same_name):
            message = (
                f"{later} repeats {counted(shared, 'row')} of {earlier} and omits {omitted:,}, "
                f"which still count. They should not, if it replaces that delivery. {settle}"
            )
            yield Notice("redelivery_omits_rows", "high", message)


def _claim_warnings(con: DuckDBPyConnection) -> Iterator[Notice]:
    for row in database.run(con, "base/reused_claims").fetchall():
        yield reuse_notice(con, "claim", *row)
    vanished = database.run(con, "base/vanished_claims").fetchall()
    for partner, claims, reserve, files, (file, row, later), sure in vanished:
        choices = ["open_claims_only = true", *([] if sure else ["false"])]
        message = (
            f"{partner}: {counted(claims, 'claim')} vanished while open, such as that of {file}, "
            f"row {row}, which {later} omits. Their reserve of {reserve:,.2f} still stands. If "
            "these files list open claims only, it should go; otherwise ask for those claims. "
            + remedy(series_of(con, files), *choices, sure=sure)
        )
        yield Notice("open_claims_vanish", "high", message, partner, amount=reserve)
    released = database.run(con, "base/released_reserves").fetchall()
    for partner, claims, paid, reserve, files in released:
        message = (
            f"{partner}: {counted(claims, 'claim')} left the listing of open claims, and closed at "
            f"the {paid:,.2f} paid by then. Whatever was paid out of their reserve of "
            f"{reserve:,.2f} is missing from the cost: add a file of closed claims, if any was. "
            + remedy(series_of(con, files), "checked = true")
        )
        severity: Severity = "high" if reserve > paid else "medium"
        yield Notice("closed_off_listing", severity, message, partner, amount=reserve)
    for partner, file, claims, fall in database.run(con, "base/falling_paid").fetchall():
        message = (
            f"{file}: the paid to date of {partner} falls by {fall:,.2f}, on "
            f"{counted(claims, 'claim')}. Does it give the payments of a period? "
            + remedy([file_pattern(file)], 'rows = "movements"', '"year_to_date"', "checked = true")
        )
        yield Notice("paid_falls", "high", message, partner, amount=fall)
    for file, claims in database.run(con, "base/unrestarted_paid").fetchall():
        message = (
            f"{file} is read as paid for the year to date, but {counted(claims, 'claim')} show "
            "what they had paid the year before, which then counts twice. "
            + remedy(series_of(con, [file]), 'rows = "snapshots"', "checked = true")
        )
        yield Notice("paid_does_not_restart", "high", message)
