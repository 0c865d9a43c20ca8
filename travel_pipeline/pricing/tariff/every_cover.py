"""The tariffs of all lines behind one interface: what each cover of some sales should cost."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from travel_pipeline.base import CANCELLATION, DESTINATION, LINE, TRIP_CANCELLATION, Line
from travel_pipeline.pricing.catastrophe import LOAD
from travel_pipeline.pricing.models.rating import BASE_RATE, Rating
from travel_pipeline.pricing.tariff.cover_terms import NET, TERMS
from travel_pipeline.pricing.tariff.fine_bands import GROSS, FineBands
from travel_pipeline.pricing.tariff.in_use import DOCUMENT, Choice, Tariff, load_tariff
from travel_pipeline.settings.pricing import MODELS
from travel_pipeline.stats.glm import Family, Model
from travel_pipeline.store import database

COVER_TARIFF = "cover_tariff"
DOCUMENTS = (DOCUMENT, COVER_TARIFF)
EVERY_DAY = ("0001-01-01", "9999-12-31")


@dataclass(frozen=True)
class Tariffs:
    by_line: Mapping[Line, Tariff]
    products: Sequence[Sequence[str]]
    """Each product's covers, with the first and last day of sale that carry them."""
    destinations: Sequence[str]

    @classmethod
    def load(cls, models: Mapping[str, Any]) -> Tariffs:
        """From the `DOCUMENTS` that a vision has. The first format has no bands, terms or dates."""
        by_line = {TRIP_CANCELLATION: load_tariff(models)} if models.get(DOCUMENT) else {}
        if not (stored := models.get(COVER_TARIFF)):
            return cls(by_line, [], [])
        for key, rates in pd.DataFrame(stored["rates"]).groupby(LINE):
            line = Line(key[0], bool(key[1]))
            own = stored.get("lines", {}).get(str(line), {})
            by_line[line] = _tariff(line, rates, own, stored["margin"])
        products = [[key or "", *rest, *EVERY_DAY][:4] for key, *rest in stored["products"]]
        return cls(by_line, products, stored["destinations"])

    def price(self, con: DuckDBPyConnection, source: str, key: str) -> pd.DataFrame:
        """`sql/pricing/line_prices.sql`: a row for each rated sale and each cover that it has."""
        con.execute(
            f'CREATE OR REPLACE VIEW every_sale AS SELECT *, {key} AS "price:key" FROM {source}; '
            "CREATE OR REPLACE TABLE carried_covers "
            "(product_key TEXT, cover TEXT, carried_from TEXT, carried_to TEXT)"
        )
        if self.products:
            con.from_df(pd.DataFrame(self.products)).insert_into("carried_covers")
        database.set_variables(con, destinations=["", *self.destinations])
        parts = []
        for line, tariff in self.by_line.items():
            database.set_variables(con, **vars(line), from_sale=line.from_sale)
            database.create_view(con, "pricing/line_sales")
            tariff.create_view(con, "line_sales")
            parts.append(database.frame(con, "pricing/line_prices"))
        return pd.concat(parts, ignore_index=True) if parts else _NO_PRICES.copy()

    def with_covers(self, con: DuckDBPyConnection, quotes: pd.DataFrame) -> pd.DataFrame:
        """Beside the quotes of single-trip cancellation, every other line's and the total."""
        others = {line: tariff for line, tariff in self.by_line.items() if not line.from_sale}
        if not others:
            return quotes
        rest = Tariffs(others, self.products, self.destinations)
        prices = rest.price(con, "rated_sales", "source_row")
        prices = prices.pivot(index="key", columns="cover", values="cost")
        covers = sorted({CANCELLATION, *(line.cover for line in others)})
        prices = prices.reindex(index=quotes.index, columns=covers).fillna(0.0)
        sales = database.frame(con, "pricing/gross_ups").set_index("source_row")
        sales, margin = sales.reindex(quotes.index), next(iter(others.values())).safety_margin
        loading, annual = (1 + margin) * sales["gross_up"], sales["is_annual"].eq(True)
        # With no claim on an annual policy in the vision's own book, 0 would pass for a price.
        priced, yearly = annual & any(line.annual for line in others), prices[CANCELLATION]
        quotes = quotes.assign(
            pure_premium=quotes["pure_premium"].mask(priced, yearly),
            commercial_premium=quotes["commercial_premium"].mask(priced, yearly * loading),
            model=quotes["model"].mask(priced, "annual policy, for its whole term"),
        )
        prices = prices.mask(annual & ~priced, axis=0).assign(cancellation=quotes["pure_premium"])
        total = prices.sum(axis=1, skipna=False)
        return quotes.join(prices.add_prefix("pure_premium_"), validate="1:1").assign(
            total_pure_premium=total, total_commercial_premium=total * loading
        )


_NO_PRICES = pd.DataFrame(
    {"key": np.uint64(0), "cover": "", "annual": False, TERMS: ""}
    | dict.fromkeys(("claims", "cost", "mean_loss"), 0.0),
    index=[0],
).iloc[:0]


def _tariff(line: Line, rates: pd.DataFrame, stored: Mapping[str, Any], margin: float) -> Tariff:
    """A line's rows of `cover_tariff` as models. A level that is not listed counts as 1."""
    base = rates[rates["factor"] == BASE_RATE].iloc[0]
    load = rates.loc[rates["factor"] == LOAD, "frequency"].prod() - 1
    factors = rates[~rates["factor"].isin([BASE_RATE, LOAD])]
    factors = factors.replace({"factor": {"destination": DESTINATION}})
    ratings = []
    for model, method in zip(MODELS, ("poisson", "gamma"), strict=True):
        effects = {
            factor: dict(zip(rows["factor_level"], np.log(rows[model]), strict=True))
            for factor, rows in factors.groupby("factor")
        }
        # Monthly, since a chance may not pass 1.
        rate = base[model] / (12 if line.annual and model == "frequency" else 1)
        glm = Model(Family(method), float(np.log(rate)), effects)
        ratings.append(Rating(model, "global", "all", method, glm, {NET: (TERMS, GROSS)}))
    bands = {name: FineBands(**found) for name, found in stored.get("bands", {}).items()}
    choice = Choice("global", "all", ratings[0], ratings[1], 1.0, str(line))
    return Tariff([choice], margin, bands, stored.get("periods", ())).with_load(load)
