"""Price new sales with the stored tariff of a vision. Nothing is fitted."""

import tempfile
from pathlib import Path

import pandas as pd
from duckdb import DuckDBPyConnection

from travel_pipeline.base import TRIP_CANCELLATION, basis_settings, rate_sales
from travel_pipeline.errors import InputError
from travel_pipeline.intake import original_rows, read_file
from travel_pipeline.pricing.tariff.every_cover import DOCUMENTS, Tariffs
from travel_pipeline.pricing.tariff.fine_bands import CURVES
from travel_pipeline.pricing.tariff.in_use import Tariff
from travel_pipeline.settings import Settings
from travel_pipeline.store import database
from travel_pipeline.store.atomic import atomic_file, read_json
from travel_pipeline.store.spreadsheet import write_csv

SUFFIXES = (".csv", ".parquet")


def quote(
    results: Path | str, sales: pd.DataFrame, settings: Settings | None = None
) -> pd.DataFrame:
    """The sales, in order, with frequency, severity, pure_premium, commercial_premium and model.

    `results` is a vision's folder, such as `results/2024-03`, and `sales` has the sales layout.
    The loading and the tariff levels of each row follow, as `loading` and `rated_*`. A vision
    with other covers adds `pure_premium_<cover>` and the totals over covers. Of the
    settings, only `[intake]` is used: all else is as the vision had it.
    """
    cells = sales.rename(columns=str).reset_index(drop=True)
    if cells.columns.has_duplicates:
        twice = cells.columns[cells.columns.duplicated()][0]
        raise InputError(f"The sales have two columns named {twice!r}. Keep one.")
    mixed = {name: "string" for name, kind in cells.dtypes.items() if kind == "object"}
    with tempfile.TemporaryDirectory(prefix="travel-pipeline-") as scratch:
        source = Path(scratch) / "sales.parquet"
        cells.astype(mixed).to_parquet(source, index=False)
        quotes = _quotes(Path(results), source, _reading(Path(results), settings))
    return _beside(sales, quotes.reindex(range(1, len(sales) + 1)))


def quote_file(results: Path, source: Path, out: Path, settings: Settings) -> pd.DataFrame:
    """Write the quotes of a file as CSV or Parquet, and return them."""
    if out.suffix.lower() not in SUFFIXES or out.is_dir():
        raise InputError(f"Quotes cannot be written to {out}. Name a .csv or .parquet file.")
    if not source.is_file():
        raise InputError(f"{source} is not a file. Name a file in the sales layout.")
    if out.exists() and out.samefile(source):
        raise InputError(f"{out} is the file to quote. Choose another name for the quotes.")
    reading = _reading(results, settings)
    quotes, rows = _quotes(results, source, reading), original_rows(source, "sales", reading)
    quoted = _beside(rows, quotes.reindex(rows.index)).reset_index(drop=True)
    try:
        with atomic_file(out) as partial:
            if out.suffix.lower() == ".csv":
                write_csv(quoted, partial)
            else:
                quoted.set_axis(_distinct(quoted.columns), axis=1).to_parquet(partial, index=False)
    except OSError as error:
        raise InputError(f"{out} cannot be written: {error.strerror}.") from None
    return quoted


def _reading(results: Path, settings: Settings | None) -> Settings:
    """The vision's own factors, with today's ways of reading a file."""
    if not any((results / "models" / f"{name}.json").is_file() for name in DOCUMENTS):
        raise InputError(
            f"{results} holds no tariff. Run `travel-pipeline run` for that vision first."
        )
    stored = basis_settings(results / "models" / "rating_basis")
    return stored.model_copy(update={"intake": settings.intake}) if settings else stored


def stored_tariffs(results: Path) -> Tariffs:
    paths = (results / "models" / f"{name}.json" for name in DOCUMENTS)
    return Tariffs.load({path.stem: read_json(path) for path in paths if path.is_file()})


def _quotes(results: Path, source: Path, settings: Settings) -> pd.DataFrame:
    tariffs = stored_tariffs(results)
    with tempfile.TemporaryDirectory(prefix="travel-pipeline-") as cache, database.connect() as con:
        read_file(source, "sales", settings, Path(cache)).register(con)
        rate_sales(con, results / "models" / "rating_basis")
        if cancellation := tariffs.by_line.get(TRIP_CANCELLATION):
            quotes = _cancellation(con, cancellation)
        else:
            quotes = database.frame(con, "pricing/quotes_without_tariff").set_index("source_row")
        quotes = tariffs.with_covers(con, quotes)
        unpriced = database.frame(con, "pricing/unpriced_rows").set_index("source_row")
    return pd.concat([quotes, unpriced]) if len(unpriced) else quotes


def _cancellation(con: DuckDBPyConnection, tariff: Tariff) -> pd.DataFrame:
    shown = _rated_columns(tariff)
    tariff.create_view(con, "rated_sales")
    database.set_variables(con, quoted_columns=shown)
    quotes = con.sql(database.sql_text("pricing/quotes")).to_arrow_reader().read_pandas()
    if "rated_trip_cost" in shown:
        quotes["rated_trip_cost"] = quotes["rated_trip_cost"].astype(float)
    names = {name: f"rated_{name.removeprefix('rated_')}" for name in shown}
    return quotes.set_index("source_row").rename(columns=names)


def _rated_columns(tariff: Tariff) -> list[str]:
    """What a spreadsheet needs, beside the tariff, to work out a quote."""
    ratings = tariff.ratings.values()
    measures = {
        "booking_window": any(rating.method == "poisson_exposure" for rating in ratings),
        "rated_trip_cost": any(rating.per_trip_cost for rating in ratings),
    }
    factors = [part for parts in tariff.terms.values() for part in parts]
    banded = [name for name, curve in CURVES.items() if curve in factors]
    return ["partner", "segment", *factors, *banded, *(name for name in measures if measures[name])]


def _beside(rows: pd.DataFrame, quotes: pd.DataFrame) -> pd.DataFrame:
    """An input column that has the name of a result is kept as `input_<name>`."""
    kept = rows.rename(columns={name: f"input_{name}" for name in quotes.columns})
    joined = pd.concat([kept.reset_index(drop=True), quotes.reset_index(drop=True)], axis=1)
    return joined.set_axis(rows.index)


def _distinct(names: pd.Index) -> list[str]:
    """Parquet refuses the repeated headers that a CSV file may have."""
    repeats = names.to_series().groupby(level=0).cumcount()
    return [f"{name}_{n + 1}" if n else name for name, n in zip(names, repeats, strict=True)]
