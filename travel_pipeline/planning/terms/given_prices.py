"""A price list that the user gives: typed in a scenario, or in a file."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from python_calamine import CalamineError

from travel_pipeline.errors import InputError
from travel_pipeline.intake import read_file
from travel_pipeline.planning.amounts import CENT
from travel_pipeline.planning.terms.price_list import COLUMNS, KEY
from travel_pipeline.planning.terms.scenario import GridChoice
from travel_pipeline.settings import Settings
from travel_pipeline.store import database

SHEET = "Price list"
HEADERS = {
    "business": "Sale",
    "product_code": "Product",
    "country": "Country",
    "currency": "Currency",
    "trip_cost_from": "Trip cost from",
    "trip_cost_to": "Trip cost to",
    "rate": "Share of trip cost",
    "price": "Price, or minimum",
}


def typed_prices(grid: GridChoice) -> pd.DataFrame:
    starts, prices = np.array(grid.prices or [(0.0, 0.0)], float).T
    return pd.DataFrame(
        {
            "business": "trip",
            **dict.fromkeys(KEY[1:]),
            "trip_cost_from": starts,
            "trip_cost_to": np.append(starts[1:] - CENT, np.nan),
            "rate": np.nan if grid.rate is None else grid.rate,
            "price": np.maximum(prices, grid.minimum or 0.0),
        }
    )


def read_prices(path: Path, settings: Settings) -> pd.DataFrame:
    """The sheet that `grid` writes, edited or not; or else rows in the `price_bands` layout."""
    sheets = {}
    if path.suffix.lower() == ".xlsx":
        try:
            sheets = pd.read_excel(
                path, None, engine="calamine", dtype=object, keep_default_na=False, na_values=[""]
            )
        except (CalamineError, ValueError):
            raise InputError(f"{path.name} cannot be read as a workbook. Save it again.") from None
    prices = _sheet(sheets[SHEET], path.name) if SHEET in sheets else _bands(path, settings)
    if prices.empty:
        raise InputError(f"{path.name} holds no price. Add a row for each band.")
    ordered = prices.sort_values("trip_cost_from", kind="stable")
    ends = ordered["trip_cost_to"].fillna(np.inf)
    before = ends.groupby([ordered[name] for name in KEY], dropna=False).shift()
    if len(
        wrong := ordered[(ordered["trip_cost_from"] < before) | (ordered["trip_cost_from"] > ends)]
    ):
        raise InputError(
            f"{path.name}, row {wrong['row'].iloc[0]}: this band overlaps another of its list, or "
            "ends before it starts. Mend its trip costs."
        )
    return prices[COLUMNS].reset_index(drop=True)


def _sheet(cells: pd.DataFrame, name: str) -> pd.DataFrame:
    if missing := [header for header in HEADERS.values() if header not in cells]:
        raise InputError(f"{name}: the sheet {SHEET} has no column {missing[0]!r}. Put it back.")
    cells = cells[list(HEADERS.values())].set_axis(COLUMNS, axis=1).dropna(how="all")
    numbers = cells[COLUMNS[len(KEY) :]].apply(pd.to_numeric, errors="coerce").astype(float)
    faults = (cells[numbers.columns].notna() & numbers.isna()) | (numbers < 0)
    faults["rate"] |= numbers["rate"] > 1
    faults["price"] |= numbers[["rate", "price"]].isna().all(axis=1)
    for row, column in faults.stack().loc[lambda found: found].index:
        raise InputError(
            f"{name}, sheet {SHEET}, row {row + 2}, column {HEADERS[column]}: write a number, 0 or "
            "more; a share is at most 100%."
        )
    keys = cells[KEY].map(lambda cell: str(cell).strip(), na_action="ignore")
    return keys.join(numbers.fillna({"trip_cost_from": 0.0})).assign(row=cells.index + 2)


def _bands(path: Path, settings: Settings) -> pd.DataFrame:
    with tempfile.TemporaryDirectory(prefix="travel-pipeline-") as cache, database.connect() as con:
        read_file(path, "price_bands", settings, Path(cache)).register(con)
        rejects = 'SELECT "row", "column", reason FROM rejects_price_bands ORDER BY ALL'
        for row, column, reason in con.execute(rejects).fetchmany(1):
            raise InputError(f"{path.name}, row {row}, column {column}: {reason}. Mend it.")
        rows = con.sql("FROM raw_price_bands ORDER BY source_row").df()
    if rows["premium"].isna().any() or (rows["premium"] < 0).any():
        raise InputError(f"{path.name}, column premium: give every band a price, 0 or more.")
    rows = rows.rename(columns={"premium": "price", "source_row": "row"})
    return rows.assign(business="trip", currency=None, rate=np.nan)
