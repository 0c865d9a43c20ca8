"""Replace one vision in a database, in one transaction."""

from dataclasses import dataclass
from pathlib import Path

from travel_pipeline.errors import InputError
from travel_pipeline.settings.sources import ExportSettings
from travel_pipeline.store.database import literal
from travel_pipeline.text import counted, listed
from travel_pipeline.warehouse.address import Address
from travel_pipeline.warehouse.exporting.databases import Database, Existing, transaction
from travel_pipeline.warehouse.exporting.tables import NAMES, Exported, exported_tables, kind_of
from travel_pipeline.warehouse.faults import guarded

UNHARMED = "The results on disk stand, and the database holds no part of a vision."


@dataclass(frozen=True)
class Export:
    vision: str
    destination: str
    tables: int
    rows: int

    def __str__(self) -> str:
        size = f"{counted(self.rows, 'row')} in {counted(self.tables, 'table')}"
        return f"Vision {self.vision} is in {self.destination}: {size}."


def export_vision(folder: Path, target: ExportSettings, start: Path) -> Export:
    """`folder` holds the vision's results. A relative path in the address begins at `start`."""
    subject = f"The export of {folder.name}"
    address = Address.given(target.url, target.url_env, start, subject)
    tables = list(exported_tables(folder))

    def write() -> None:
        with transaction(address, target.schema_name) as database:
            _replace(database, folder.name, tables, target.prefix)

    guarded(write, address, subject, UNHARMED)
    return Export(folder.name, str(address), len(tables), sum(len(t.rows) for t in tables))


def _mark(name: str) -> str:
    """Ends the comment of each table that we make. A list of them would outlive a dropped one."""
    return f"[travel-pipeline: {name}]"


def _replace(database: Database, vision: str, tables: list[Exported], prefix: str) -> None:
    existing = database.existing()
    present = {name: existing[prefix + name] for name in NAMES if prefix + name in existing}
    ours = {name: found for name, found in present.items() if _mark(name) in found.comment}
    if taken := [prefix + t.name for t in tables if t.name in present and t.name not in ours]:
        raise InputError(
            f"It already has {listed(taken)}, which travel-pipeline did not make and will not "
            "touch. Export with --schema or --prefix, or set them under [export] in travel.toml."
        )
    for table in tables:
        database.run(*_shaping(database, prefix + table.name, table, ours.get(table.name)))
    # Also from the tables that this vision no longer has.
    for name in ours:
        database.run(
            f"DELETE FROM {database.table(prefix + name)} WHERE vision = {literal(vision)}"
        )
    for table in tables:
        if len(table.rows):
            database.insert(prefix + table.name, table.rows)


def _shaping(database: Database, name: str, table: Exported, found: Existing | None) -> list[str]:
    """The statements that make the table, or add what it lacks. No column is dropped or changed."""
    comment = f"{table.meaning} {_mark(table.name)}"
    held = found.columns if found else {}
    new = [
        database.column(column, kind_of(quantity), quantity.meaning)
        for column, quantity in table.columns.items()
        if column not in held
    ]
    if found:
        statements = [f"ALTER TABLE {database.table(name)} ADD COLUMN {column}" for column in new]
    else:
        statements = database.create(name, comment, new)
    if not found or found.comment != comment:
        statements += database.comment(name, None, comment)
    for column, quantity in table.columns.items():
        if held.get(column) != quantity.meaning:
            statements += database.comment(name, column, quantity.meaning)
    return statements
