"""Every input table, as the settings extend it."""

from dataclasses import replace

from travel_pipeline.catalogue import agreements, extracts
from travel_pipeline.catalogue.columns import Column, Table
from travel_pipeline.settings import Settings
from travel_pipeline.text import folded

INPUT_TABLES = {table.name: table for table in (*extracts.TABLES, *agreements.TABLES)}


def table_of(name: str, settings: Settings, *, to_quote: bool = False) -> Table:
    """An input table, with one more column for each extra rating factor."""
    table = INPUT_TABLES[name]
    columns = table.columns if to_quote else (*table.columns, extracts.DELETED)
    if to_quote:
        unpriced = ("policy_id", "premium", "partner")
        columns = tuple(
            replace(c, required=c.required and c.name not in unpriced, movable=False)
            for c in columns
        )
    extras = {
        "sales": settings.factors.extra,
        "products": settings.factors.extra,
        "insureds": settings.medical.extra_factors,
    }.get(name, [])
    ceded = tuple(map(folded, extras))
    columns = tuple(replace(c, ceded=ceded) if c.of_ledger or c.passing else c for c in columns)
    named = {folded(header): column.name for column in columns for header in column.headers}
    added = (
        Column(f"extra_{place}", "factor", aliases=(extra,), same_as=named.get(folded(extra), ""))
        for place, extra in enumerate(extras)
    )
    return replace(table, columns=(*columns, *added))


def templates() -> dict[str, str]:
    """The header line of each input table. A ledger's columns would say that a file is one."""
    return {
        name: ",".join(
            c.name
            for c in table.columns
            if not (c.of_ledger or c.passing) and c.name != "travellers_fallback"
        )
        for name, table in INPUT_TABLES.items()
    }
