"""From the raw tables to `Agreements`, or to every reason why they cannot be applied."""

from collections.abc import Iterator, Mapping

import pandas as pd

from travel_pipeline.account.agreements import faults
from travel_pipeline.account.agreements.in_force import ALWAYS, FOR_EVER, Agreements, spans_of
from travel_pipeline.account.overrides import dispositions
from travel_pipeline.base.connection import prepare
from travel_pipeline.errors import InputError
from travel_pipeline.intake import RawTable
from travel_pipeline.portfolio import AGREEMENT_TABLES
from travel_pipeline.settings import Settings
from travel_pipeline.store import database
from travel_pipeline.vision import Vision

SOURCE = ["source_file", "source_row", "file_date"]


def agreement_faults(raw: Mapping[str, RawTable], settings: Settings) -> list[str]:
    """Each names its file, row and remedy. They are the same at every vision."""
    return _read(raw, settings)[1]


def read_agreements(raw: Mapping[str, RawTable], settings: Settings) -> Agreements:
    tables, found = _read(raw, settings)
    if found:
        raise InputError("\n".join(found))
    contracts, scales, treaties = map(_used, tables.values())
    spans = spans_of(contracts, scales, settings.account.calendar)
    counts = pd.concat(dispositions(rows, name) for name, rows in tables.items())
    return Agreements(spans, treaties.drop(columns=[*SOURCE, "disposition"]), counts)


def _read(
    raw: Mapping[str, RawTable], settings: Settings
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    with database.connect() as con:
        prepare(con, Vision(2000, 1), settings, Vision(2000, 1).end)  # for the covers' names
        tables, found = {}, list[str]()
        for name in AGREEMENT_TABLES:
            raw[name].register(con)
            cover = "REPLACE (cover_name(cover) AS cover)" * (name == "treaties")
            order = "ORDER BY source_file, source_row"
            tables[name] = _tidy(con.sql(f"SELECT * {cover} FROM raw_{name} {order}").df())
            found += _unread(con.sql(f"FROM rejects_{name} ORDER BY ALL").df())
        if any(map(len, tables.values())):
            for name in ("sales", "claims", "covers"):
                raw[name].register(con)
            names = database.frame(con, "account/known_names").groupby("kind")["name"].agg(list)
            used = {name: _used(rows) for name, rows in tables.items()}
            found += faults.of_agreements(used, names.get("partner", []), names["cover"])
    return tables, found


def _tidy(rows: pd.DataFrame) -> pd.DataFrame:
    """Open ends get a day, and a treaty's empty partner or cover is empty text: all of them."""
    for name, end in (("valid_from", ALWAYS), ("valid_to", FOR_EVER)):
        rows[name] = [end if pd.isna(day) else str(day.date()) for day in rows[name]]
    texts = rows.columns.intersection(["partner", "cover", "treaty", "kind"])
    rows = rows.astype(dict.fromkeys([*texts, "valid_from", "valid_to"], str))
    rows[texts] = rows[texts].fillna("")
    if "kind" in rows:
        rows["kind"] = rows["kind"].str.replace(r"[ -]", "_", regex=True)
        rows["cover"] = rows["cover"].replace("all (cover)", "")
        rows["treaty"] = rows["treaty"].groupby(rows["treaty"].str.lower()).transform("first")
    rows = rows.astype(dict.fromkeys(rows.select_dtypes("number"), float))
    same = rows.assign(partner=rows["partner"].str.lower()).drop(columns=SOURCE).duplicated()
    return rows.assign(disposition=same.map({True: "duplicate", False: "used"}))


def _used(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["disposition"] == "used"].reset_index(drop=True)


def _unread(rejects: pd.DataFrame) -> Iterator[str]:
    """To go on without such a row would settle on terms that nobody agreed."""
    for row in rejects.astype({"value": object}).fillna({"value": ""}).to_dict("records"):
        value = f"{row['value']!r} cannot be read" if row["value"] else "it cannot be read"
        place = f"{row['file']}, row {row['row']}, column {row['column']}"
        yield f"{place}: {value}: {row['reason']}. Correct it."
