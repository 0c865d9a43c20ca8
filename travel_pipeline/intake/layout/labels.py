"""A value written once for many rows: in a folder, a title, a heading or a group's first row."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from travel_pipeline.intake.layout.header import HeaderMatcher
from travel_pipeline.intake.options import Notes, Options
from travel_pipeline.intake.values.conversion import Cells
from travel_pipeline.intake.values.currency_words import mentions
from travel_pipeline.intake.values.stated_currency import with_stated_currency
from travel_pipeline.store import database
from travel_pipeline.store.database import literal
from travel_pipeline.text import counted, folded, listed, shown

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# The columns by which reports group their rows.
NAMES = ("partner", "client", "product_code")
GROUPING = (*NAMES, "currency", "cover", "country", "entity")
# Empty cells in these may be meant for the value above, since they would change the money.
FILLED_DOWN = (*NAMES, "currency", "cover")
SAMPLE_ROWS = 200
FEWEST_BLANKS = 3
HEADING_WORDS = 4
_EVERYONE = re.compile(r"all|alle|tous|toutes|todos|tutti|multipleitems|various")


class _Groups(NamedTuple):
    """The row of `sql/intake/groups.sql`."""

    blanks: int
    written: int
    repeats: int
    inside: int
    bare_groups: int
    from_the_top: bool
    labels: list[str]


def label_in(matcher: HeaderMatcher, texts: list[str]) -> dict[str, str]:
    """What a row such as `Partner: Acme`, or `Amounts in GBP`, gives to the rows under it."""
    pairs = re.split(r"\s*[;|]\s*|\s{3,}", " ".join(texts))
    if len(texts) == 2 and ":" not in texts[0] and not matcher.knows(texts[1]):
        pairs = [":".join(texts)]
    found = {}
    for pair in pairs if len(texts) <= 2 else ():
        heading, _, value = (part.strip() for part in re.sub("=", ":", pair).partition(":"))
        column = matcher.column_of(heading) if value else None
        if column and column.name in GROUPING and not _EVERYONE.fullmatch(folded(value)):
            found[column.name] = value
    if len(texts) <= 2 and "currency" in matcher.table.schema and matcher.table.amount:
        line = " ".join(texts)
        short = len(line.split()) <= HEADING_WORDS
        named = {m.codes for m in mentions(line) if not m.aside and (m.stated or short)}
        if len(named) == 1:
            codes = named.pop()
            found["currency"] = codes[0] if len(codes) == 1 else found.get("currency", line)
    return found


def with_labels(
    con: DuckDBPyConnection, cells: Cells, matcher: HeaderMatcher, notes: Notes
) -> Cells:
    """Give each row the values that were written once for it. They fill empty cells only."""
    for name in _written_once(con, cells, matcher, notes):
        above = f"last({_filled(name)} IGNORE NULLS) OVER (ORDER BY source_row)"
        cells = _with_column(con, cells, name, above, f"filled_{name}")
    for name, starts in _sections(cells, matcher.options, notes).items():
        database.set_variables(con, starts=list(starts), labels=list(starts.values()))
        con.execute(
            f"CREATE TABLE {name}_sections AS "
            "SELECT unnest(getvariable('starts')) AS starts, unnest(getvariable('labels')) AS label"
        )
        join = f"ASOF LEFT JOIN {name}_sections ON source_row > starts"
        value = f"coalesce({_filled(name) if name in cells.columns else 'NULL'}, label)"
        cells = _with_column(con, cells, name, value, f"headed_{name}", join)
        notes.understood[f"{name} from headings"] = listed(dict.fromkeys(starts.values()))
        if name == "currency":
            units = {column: unit._replace(currencies=()) for column, unit in cells.units.items()}
            cells = replace(cells, units=units)
    cells = _with_folders(con, cells, matcher, notes)
    if notes.struck:
        own = '"deleted"' if "deleted" in cells.columns else "NULL"
        struck = f"if(source_row IN (SELECT unnest({notes.struck})), 'yes', {own})"
        cells = _with_column(con, cells, "deleted", struck, "struck")
    return with_stated_currency(con, cells, matcher.table, matcher.options, notes)


def _filled(name: str) -> str:
    """Ditto marks stand for the value above."""
    return f"""if(trim("{name}") IN ('', '"', '〃', '''''', 'ditto', 'idem'), NULL, "{name}")"""


def _with_column(
    con: DuckDBPyConnection, cells: Cells, name: str, value: str, step: str, join: str = ""
) -> Cells:
    con.execute(f"ALTER VIEW cells RENAME TO before_{step}")
    values = {column: f'"{column}"' for column in cells.columns} | {name: value}
    select = ", ".join(f'{value} AS "{column}"' for column, value in values.items())
    con.execute(
        f"CREATE VIEW cells AS SELECT {select}, source_row, remark FROM before_{step} {join}"
    )
    return replace(cells, columns=list(values), parquet=None)


def _sections(cells: Cells, options: Options, notes: Notes) -> dict[str, dict[int, str]]:
    """A title heads the first section. Alone, it gives names, or fills a currency column."""
    sections = {name: dict(starts) for name, starts in notes.sections.items()}
    for name, value in notes.labels.items():
        fills = name == "currency" and name in cells.columns and len(value) == 3
        if name in sections or name in NAMES or (fills and not options.currency):
            sections[name] = {0: value} | sections.get(name, {})
    return sections


def _with_folders(
    con: DuckDBPyConnection, cells: Cells, matcher: HeaderMatcher, notes: Notes
) -> Cells:
    given = {name: value for name, value in matcher.in_folders.items() if name not in cells.typed}
    for name, value in given.items():
        own = f'"{name}"' if name in cells.columns else "NULL"
        if name in cells.columns and matcher.table[name].sql_type == "VARCHAR":
            differs = f"lower(trim({own})) <> lower(?) AND remark IS NULL"
            if con.execute(f"SELECT 1 FROM cells WHERE {differs} LIMIT 1", [value]).fetchone():
                notes.warnings.append(
                    f"its folder gives the {name} {shown(value)}, but rows that state another "
                    "keep their own."
                )
        value = f"coalesce({own}, nullif({literal(value)}, ''))"
        cells = _with_column(con, cells, name, value, f"folder_{name}")
    if given:
        notes.understood["from folders"] = ", ".join(given)
    return cells


def _written_once(
    con: DuckDBPyConnection, cells: Cells, matcher: HeaderMatcher, notes: Notes
) -> list[str]:
    """The columns to fill down. Where empty cells may also mean empty, the user is told."""
    table, options = matcher.table, matcher.options
    texts = [n for n in cells.columns if n not in cells.typed and n not in notes.sections]
    if options.fill_down is not None:
        chosen = [name for name in texts if name in options.fill_down]
    else:
        names = [n for n in texts if n in FILLED_DOWN and (table.amount or table[n].filled)]
        shapes = {name: _grouping(con, name, texts, matcher) for name in _sparse(con, names)}
        chosen = [name for name, (_, sure) in shapes.items() if sure]
        for name, (blanks, sure) in shapes.items():
            if blanks and not sure:
                notes.warnings.append(
                    f"{name} is empty on {counted(blanks, 'row')}, which are read as having none, "
                    "though it may be written once for each group of rows. "
                    + options.remedy(f"fill_down = {[*chosen, name]}".replace("'", '"'), "[]")
                )
    if chosen:
        notes.understood["filled down"] = ", ".join(chosen)
    return chosen


def _sparse(con: DuckDBPyConnection, names: list[str]) -> list[str]:
    """From the first rows alone, so that a large file with full columns is not read again."""
    if not names:
        return []
    select = ", ".join(map(_filled, names))
    top = con.execute(f"SELECT {select} FROM cells WHERE remark IS NULL LIMIT {SAMPLE_ROWS}")
    columns = zip(names, zip(*top.fetchall(), strict=True), strict=False)
    return [
        name for name, cells in columns if cells.count(None) >= max(len(cells) / 5, FEWEST_BLANKS)
    ]


def _grouping(
    con: DuckDBPyConnection, name: str, columns: list[str], matcher: HeaderMatcher
) -> tuple[int, bool]:
    """How many empty cells look meant for the value above, and whether they surely are."""
    if not con.execute(f'SELECT 1 FROM cells WHERE "{name}" IS NOT NULL LIMIT 1').fetchone():
        return 0, False
    outer = [_filled(other) for other in columns if other in NAMES[:2] and other != name]
    con.execute(
        f"CREATE OR REPLACE VIEW labels AS SELECT {_filled(name)} AS label, "
        f"{outer[0] if outer else 'NULL::TEXT'} AS outer_label, source_row "
        "FROM cells WHERE remark IS NULL"
    )
    found = _Groups._make(database.run(con, "intake/groups").fetchall()[0])
    # An empty cell may have a meaning of its own, unless that value is also written out.
    usual = {"currency": matcher.options.reporting_currency.lower(), "cover": "cancellation"}.get(
        name
    )
    scattered = found.repeats and (
        found.blanks < 3 * found.written or (usual and found.written > 5)
    )
    if found.blanks < FEWEST_BLANKS or scattered or found.labels == [usual]:
        return 0, False
    if not found.from_the_top:
        return (0 if found.inside else found.blanks), False
    if usual and usual not in found.labels:
        return found.blanks, found.written > 1 and not (found.inside or found.bare_groups)
    return found.blanks, not found.repeats and (found.written > 1 or matcher.table[name].required)
