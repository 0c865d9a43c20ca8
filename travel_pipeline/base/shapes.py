"""Files read as snapshots that look like movements or lines: say so, and how to settle it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, NamedTuple

from travel_pipeline.errors import InputError
from travel_pipeline.intake.remedies import patterns_for, remedy
from travel_pipeline.notice import Notice
from travel_pipeline.store import database
from travel_pipeline.text import counted, listed, shown

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from travel_pipeline.intake import RawTable

# Money in doubt or left out is material above this share of a partner's premium or cost.
MATERIAL_SHARE = 0.01
SIGNS = {
    "twins": "identical rows in one file",
    "repeated": "different rows in one file",
    "fraction": "a later row with a fraction of the premium",
    "restates": "an endorsement as large as the whole premium",
    "falls": "paid that falls or is negative",
    "restarts": "paid that starts again in a new year",
    "releases": "a reserve that falls by the whole of paid",
    "transactions": "a new transaction_id at each valuation",
    "reverses": "a negative row that reverses a bill",
}
READINGS = {
    "snapshots": "a later row replaces the earlier",
    "movements": "all rows add up over time",
    "lines": "the rows of one delivery add up, and a later one replaces them",
    "year_to_date": "paid starts again each January, and the years add up",
}

Stop = Callable[[list[str]], None]


def refuse(problems: list[str]) -> None:
    raise InputError("\n".join(problems))


class Doubt(NamedTuple):
    """A row of `sql/base/ledgers/doubted_partners.sql`."""

    partner_key: str
    keys: int
    amount: Decimal
    files: list[str]
    examples: list[dict]


@dataclass(frozen=True)
class Ledger:
    """How one input table is added up."""

    key: str
    money: str
    signs: str
    """The query that finds its signs."""
    rows: str
    """SQL for partner_key, partner, source_file and row_shape, of the rows that the vision sees."""
    totals: str
    """SQL for each partner_key and its money."""

    def read(
        self, con: DuckDBPyConnection, raw: RawTable, add_up: Callable[[], None], stop: Stop
    ) -> list[str]:
        """Add the table up. Stop at the doubts that matter, and return the others as warnings."""
        add_up()
        return self.review(con, raw, add_up, stop)

    def review(
        self, con: DuckDBPyConnection, raw: RawTable, add_up: Callable[[], None], stop: Stop
    ) -> list[str]:
        """The same for a table that is already added up."""
        doubts = self._doubts(con)
        if not doubts:
            return []
        totals = dict(con.execute(self.totals).fetchall())
        held = (
            "SELECT partner_key, min(partner), source_file, row_shape FROM shaped_rows GROUP BY ALL"
        )
        holdings = con.execute(f"{held} ORDER BY ALL").fetchall()
        names = {key: name or key for key, name, *_ in holdings}
        cases: dict[tuple[bool, tuple[str, ...]], list[Doubt]] = {}
        for doubt in doubts:
            key = doubt.partner_key
            own = {file for owner, _, file, shape in holdings if owner == key and shape == "auto"}
            patterns = patterns_for(
                own.intersection(doubt.files), own, {row[2] for row in holdings}
            )
            # A single policy or claim is a mistake in the file, and no sign of its shape.
            stops = doubt.keys > 1 and doubt.amount > MATERIAL_SHARE * abs(
                float(totals.get(key) or 0)
            )
            cases.setdefault((stops, patterns), []).append(doubt)
        every = [pattern for _, patterns in cases for pattern in patterns]
        files = [file for file in raw.files if any(fnmatchcase(file.name, p) for p in every)]
        restarts = any(e["sign"] == "restarts" for doubt in doubts for e in doubt.examples)
        shapes = [shape for shape in READINGS if restarts or shape != "year_to_date"]
        readings = self._reread(con, raw.name, add_up, [p for f in files for p in f.parts], shapes)
        choices = ['rows = "movements"', '"lines"', '"snapshots"']
        if restarts:
            choices = ['rows = "year_to_date"', '"movements"', *choices[1:]]
        told: dict[bool, list[str]] = {True: [], False: []}
        for (stops, patterns), found in cases.items():
            lines = [self._describe(d, names[d.partner_key], readings) for d in found]
            if len(found) > 1:
                lines += ["  Together:", *_totals(readings, [d.partner_key for d in found])]
            lines.append("  " + remedy(patterns, *choices))
            message, stake = "\n".join(lines), sum(d.amount for d in found)
            partner = names[found[0].partner_key] if len(found) == 1 else None
            told[stops].append(Notice("row_shape", "medium", message, partner, amount=float(stake)))
        if told[True]:
            stop(told[True])
        return told[False]

    def _doubts(self, con: DuckDBPyConnection) -> list[Doubt]:
        con.execute(f"CREATE OR REPLACE TABLE signs AS {database.sql_text(self.signs)}")
        if not con.execute("FROM signs LIMIT 1").fetchone():
            return []
        con.execute(f"CREATE OR REPLACE VIEW shaped_rows AS {self.rows}")
        database.create_table(con, "base/doubts")
        return [Doubt(*row) for row in database.run(con, "base/doubted_partners").fetchall()]

    def _reread(
        self,
        con: DuckDBPyConnection,
        table: str,
        add_up: Callable[[], None],
        files: list[str],
        shapes: list[str],
    ) -> dict[str, dict[str, Decimal]]:
        """Each partner's money, had those files been given each shape."""
        con.execute(f"ALTER VIEW raw_{table} RENAME TO as_delivered")
        readings = {}
        for shape in shapes:
            database.set_variables(con, reread=files, reading=shape)
            query = database.sql_text("base/reshaped_rows")
            con.execute(f"CREATE OR REPLACE VIEW raw_{table} AS {query}")
            add_up()
            readings[shape] = dict(con.execute(self.totals).fetchall())
        con.execute(f"DROP VIEW raw_{table}; ALTER VIEW as_delivered RENAME TO raw_{table}")
        add_up()
        return readings

    def _describe(self, doubt: Doubt, partner: str, readings: dict[str, dict[str, Decimal]]) -> str:
        signs = "; ".join(
            f"{SIGNS[e['sign']]}, such as {shown(e['key'])} in {e['file']}, row {e['row']}"
            for e in doubt.examples
        )
        doubted = (
            f"{listed(doubt.files, 3)}: the rows of {partner} may add up, or replace each other. "
            f"At least {doubt.amount:,.2f} of {self.money} is at stake, on "
            f"{counted(doubt.keys, self.key)} with {signs}. Its {self.money} would be:"
        )
        return "\n".join([doubted, *_totals(readings, [doubt.partner_key])])


def _totals(readings: dict[str, dict[str, Decimal]], partners: list[str]) -> list[str]:
    return [
        f"  {sum(money.get(key) or 0 for key in partners):>16,.2f} as {shape}: {READINGS[shape]}"
        for shape, money in readings.items()
    ]
