"""Who goes up or down: the tariff against itself before the edits, and against the last one."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from travel_pipeline.base import PolicyBase
from travel_pipeline.errors import InputError
from travel_pipeline.notice import Notice
from travel_pipeline.pricing.tables import by_factor, by_scope
from travel_pipeline.pricing.tariff.in_use import DOCUMENT, UNEDITED, load_tariff
from travel_pipeline.pricing.tariff.quoting import quote
from travel_pipeline.settings import Settings
from travel_pipeline.settings.base import RATING_FACTORS
from travel_pipeline.store import database
from travel_pipeline.store.output import Output
from travel_pipeline.vision import Vision

# Two tariffs are compared on about this many of each partner's sales.
DRAWN_PER_PARTNER = 2000
FACTORS = ("trip_cost_band", "booking_window_band", "country", "product_type")
MOVES = {
    **{"down over 20%": -0.2, "down 10 to 20%": -0.1, "down 2 to 10%": -0.02, "within 2%": 0.02},
    **{"up 2 to 10%": 0.1, "up 10 to 20%": 0.2, "up over 20%": np.inf},
}
KEY = ["level", "scope", "against", "factor", "factor_level"]
SUMS = ["policies", "pure_premium_before", "pure_premium", "share_up", "share_down"]


def tariff_impact(
    base: PolicyBase, models: Mapping[str, Any], earlier: Mapping[Vision, Path], settings: Settings
) -> Output:
    """Both tariffs price the same next 12 months of sales, so a change of mix is no part of it."""
    output, before, priced = Output(), {}, {}
    with base.connect() as con:
        database.set_variables(con, sold_since=base.vision.shift(-11).start)
        database.create_view(con, "pricing/next_sales")
        database.create_table(con, "pricing/drawn_sales", per_partner=DRAWN_PER_PARTNER)
        for name in {DOCUMENT, UNEDITED} & set(models):
            load_tariff({DOCUMENT: models[name]}).create_view(con, "drawn_sales")
            priced[name] = con.sql("FROM priced_policies ORDER BY policy_key").df()
    sales = priced[DOCUMENT]
    if UNEDITED in priced:
        before["before edits"] = priced[UNEDITED]["pure_premium"]
    if earlier and len(sales):
        last = max(earlier)
        try:
            quotes = quote(earlier[last], _as_delivered(sales, base, settings))
            before[f"vision {last}"] = quotes["pure_premium"]
        except InputError as error:
            message = f"The tariff is not compared with that of {last}: {error}"
            output.warnings.append(Notice("tariff_not_compared", "low", message))
    parts = [_impact(sales, name, prices, base) for name, prices in before.items()]
    empty = pd.DataFrame(columns=[*KEY, *SUMS, "change"])
    table = output.tables["tariff_impact"] = pd.concat(parts or [empty], ignore_index=True)
    for row in table.query("level == 'global' and factor == 'all'").itertuples():
        output.headline[f"change against {row.against}"] = round(row.change, 4)
    return output


def _as_delivered(sales: pd.DataFrame, base: PolicyBase, settings: Settings) -> pd.DataFrame:
    """In the sales layout, since the earlier vision has bands and pooled levels of its own."""
    kept = ["partner", "product_code", "subscription_date", "departure_date", "travellers"]
    rows = sales[[*kept, "entity"]].assign(
        return_date=sales["departure_date"] + pd.to_timedelta(sales["trip_length"], "D"),
        country=sales["country_code"],
        trip_cost=sales["rated_trip_cost"].where(sales["trip_cost_band"] != "unknown").round(2),
    )
    extras = [factor for name, factor in base.factors.items() if name not in RATING_FACTORS]
    for column, factor in zip(settings.factors.extra, extras, strict=True):
        # A currency would convert amounts that are already converted.
        if column.lower() not in {*rows, "currency"}:
            values = {level: _within(level) if factor.ordered else level for level in factor.levels}
            rows[column] = sales[factor.name].map(values).where(sales[factor.name] != "unknown")
    return rows


def _within(band: str) -> float:
    """A number that lies in a band."""
    edges = [float(edge) for edge in re.findall(r"-?\d[\d.e+-]*", band)] or [0.0]
    return edges[0] - 1e-6 if band.startswith("under") else float(np.mean(edges))


def _impact(sales: pd.DataFrame, against: str, before: pd.Series, base: PolicyBase) -> pd.DataFrame:
    sales, before = sales[before > 0], before[before > 0]
    weight, change = sales["stands_for"], sales["pure_premium"] / before - 1
    rows = sales[["partner", "segment", *FACTORS]].assign(
        all="all",
        move=pd.cut(change, [-np.inf, *MOVES.values()], labels=list(MOVES)).astype(str),
        policies=weight,
        pure_premium_before=weight * before,
        pure_premium=weight * sales["pure_premium"],
        share_up=weight * (change > MOVES["within 2%"]),
        share_down=weight * (change <= -MOVES["within 2%"]),
    )
    orders = {"all": ["all"], "move": list(MOVES)} | {
        f: list(base.factors[f].levels) for f in FACTORS
    }
    table = by_scope(by_factor(rows, orders, SUMS), SUMS).assign(against=against)[[*KEY, *SUMS]]
    return table.assign(
        share_up=table["share_up"] / table["policies"],
        share_down=table["share_down"] / table["policies"],
        policies=table["policies"].round().astype(int),
        change=table["pure_premium"] / table["pure_premium_before"] - 1,
    )
