"""A portfolio that is fed by sources."""

import sqlite3
from contextlib import closing

import tomlkit

from tests.support import typed
from tests.warehouse.servers import PASSWORD
from travel_pipeline.intake import read_table
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.settings import load_settings
from travel_pipeline.store import database


class Book:
    def __init__(self, root):
        self.root, self.portfolio = root, Portfolio(root)
        root.mkdir(parents=True, exist_ok=True)

    def connect(self, *sources, **sections):
        settings = {"operations": {"settle_seconds": 0}, **sections, "sources": list(sources)}
        self.portfolio.settings_file.write_text(tomlkit.dumps(settings), encoding="utf-8")

    def sqlite(self, script):
        with closing(sqlite3.connect(self.root / "warehouse.db")) as file:
            file.executescript(script)

    def pull(self, *options, status=0):
        """All that it printed."""
        done = typed("pull", self.root, *options)
        said = done.out + done.err
        assert done.status == status, said
        assert "Traceback" not in said and PASSWORD[-9:] not in said
        return said

    def files(self):
        """Hidden ones too, so that a draft left behind shows."""
        return sorted(path for path in self.portfolio.inbox.rglob("*") if path.is_file())

    def raw(self, table):
        return read_table(self.portfolio, table, load_settings(self.portfolio.settings_file))

    def rows(self, table, columns):
        """As a run reads them."""
        with database.connect() as con:
            self.raw(table).register(con)
            return con.execute(f"SELECT {columns} FROM raw_{table} ORDER BY ALL").fetchall()
