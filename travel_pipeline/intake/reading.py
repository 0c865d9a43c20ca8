"""Read clean CSV and Parquet into typed tables."""

import calendar
import hashlib
import re
from datetime import date
from pathlib import Path

from travel_pipeline.errors import InputError
from travel_pipeline.intake.columns import Table, table_of
from travel_pipeline.intake.inbox import content_hash, inbox_files
from travel_pipeline.intake.raw_table import ROWS, RawFile, RawTable
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.settings import Settings
from travel_pipeline.store.atomic import atomic_folder, read_json, write_json
from travel_pipeline.store.database import connect, exact_path, identifier, literal


def read_table(portfolio: Portfolio, table: str, settings: Settings) -> RawTable:
    spec = table_of(table, settings)
    files = [
        _read(p, p.relative_to(portfolio.inbox).as_posix(), spec, portfolio.store / "intake")
        for p in inbox_files(portfolio, table)
    ]
    return RawTable(table, spec.schema, files, [])


def read_file(path: Path, table: str, settings: Settings, folder: Path) -> RawTable:
    spec = table_of(table, settings, to_quote=True)
    return RawTable(table, spec.schema, [_read(path, path.name, spec, folder)], [])


def _read(path: Path, name: str, table: Table, cache: Path) -> RawFile:
    sha = content_hash(Portfolio(cache), path)
    folder = cache / hashlib.sha256(f"{sha}{name}{table}".encode()).hexdigest()[:24]
    day = None
    if m := re.search(r"(\d{4})-?(\d\d)(?:-?(\d\d))?", path.name):
        day = date(int(m[1]), int(m[2]), int(m[3] or calendar.monthrange(int(m[1]), int(m[2]))[1]))
    if not folder.exists():
        with atomic_folder(folder) as out, connect() as con:
            _parse(con, path, name, table, day, out)
    facts = read_json(folder / "file.json")
    first, last = (d and date.fromisoformat(d) for d in facts["dates"])
    return RawFile(name, sha, folder, facts["rows"], 0, day, first, last, facts["columns"], {}, [])


def _parse(con, path, name, table, day, out):  # type: ignore[no-untyped-def]
    import pycountry

    where = literal(exact_path(path))
    source = (
        f"read_parquet({where})"
        if path.suffix == ".parquet"
        else f"read_csv({where}, header=true, all_varchar=true, delim=',')"
    )
    have = {row[0].lower(): row[0] for row in con.execute(f"DESCRIBE FROM {source}").fetchall()}
    con.execute(
        "CREATE TABLE iso AS SELECT unnest(?) a3, unnest(?) a2",
        [[c.alpha_3 for c in pycountry.countries], [c.alpha_2 for c in pycountry.countries]],
    )
    cells, found = {}, []
    for c in table.columns:
        header = next((have[n.lower()] for n in (c.name, *c.aliases) if n.lower() in have), None)
        if header is None and c.required:
            raise InputError(f"{name} has no column {c.name}.")
        found += [c.name] if header else []
        cell = f"CAST({identifier(header) if header else 'NULL'} AS {c.sql_type})"
        if c.sql_type == "VARCHAR":
            cell = f"nullif(trim({cell}), '')"
        cells[c.name] = {
            "keyword": f"lower({cell})",
            "currency": f"upper({cell})",
            "country": f"coalesce((SELECT a2 FROM iso WHERE a3 = upper({cell})), upper({cell}))",
        }.get(c.kind, cell)
    dated = f"{literal(str(day)) if day else 'NULL'}::DATE"
    if table.name == "claims":
        known = f"coalesce({cells['valuation_date']}, {dated})"
        cells |= {
            "valuation_date": f"coalesce({known}, {cells['declaration_date']})",
            "valuation_known": f"{known} IS NOT NULL",
        }
    cells |= {"source_file": literal(name), "source_row": "n", "file_date": dated}
    select = ", ".join(f"{cell} AS {identifier(n)}" for n, cell in cells.items())
    con.execute(
        f"CREATE TABLE t AS SELECT {select} FROM (SELECT *, row_number() OVER () + 1 AS n FROM {source})"
    )
    con.execute(f"COPY t TO {literal(out / ROWS)} (FORMAT parquet)")
    dates = ", ".join(table.transaction_dates) or "NULL"
    rows, *span = con.execute(
        f"SELECT count(*), min(least({dates})), max(greatest({dates})) FROM t"
    ).fetchone()
    write_json(out / "file.json", {"rows": rows, "dates": span, "columns": found})
