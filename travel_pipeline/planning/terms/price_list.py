"""A price list, and what it charges for each sale.

A line applies to a kind of sale, a product, a country and a currency; each of the last three is
empty for any. Over its range of trip cost it charges `rate` of that cost, and `price` at least.
Amounts are in the currency of the sale, tax included.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np
import pandas as pd

from travel_pipeline.planning.amounts import CENT, LADDER, price_points, step_above

KEY = ["business", "product_code", "country", "currency"]
COLUMNS = [*KEY, "trip_cost_from", "trip_cost_to", "rate", "price"]
BANDS = ["product_code", "country", "premium", "trip_cost_from", "trip_cost_to"]
# People write bands as 0 to 500, 501 to 1,000.
GAP = 1.0


def lines_for(prices: pd.DataFrame, mix: pd.DataFrame) -> np.ndarray:
    """Each sale's line, by position, or −1. A product's list comes before a country's."""
    lists, found = _lists(prices), np.full(len(mix), -1)
    starts, ends = prices["trip_cost_from"].to_numpy(), prices["trip_cost_to"].to_numpy()
    cost = mix["sale_trip_cost"].fillna(0.0).to_numpy()
    for key, rows in _by_key(mix).items():
        if (lines := _list_for(lists, key)) is not None:
            line = lines[np.maximum(np.searchsorted(starts[lines], cost[rows], "right") - 1, 0)]
            outside = (cost[rows] < starts[line] - GAP) | (cost[rows] > ends[line] + GAP)
            found[rows] = np.where(outside, -1, line)
    return found


def repriced(mix: pd.DataFrame, prices: pd.DataFrame, lines: np.ndarray) -> pd.DataFrame:
    """The mix at the prices of these lines. A sale with none keeps its premium."""
    rate, least = (prices[name].to_numpy(float)[lines] for name in ("rate", "price"))
    price = np.fmax(least, (rate * mix["sale_trip_cost"].to_numpy()).round(2))
    net = price * mix["policies"] * mix["fx_rate"] / (1 + mix["tax_rate"])
    return mix.assign(net_premium=net.where(lines >= 0, mix["net_premium"]))


def price_bands(prices: pd.DataFrame, mix: pd.DataFrame) -> pd.DataFrame:
    """The trips' lines in the layout of `inbox/price_bands`, up to the dearest trip sold.

    That layout has no currency, so a country stands for the one in which it mostly buys.
    """
    trips, lists, parts = mix[mix["business"] == "trip"], _lists(prices), []
    usual = currencies(trips)
    for code in sorted(trips["product_code"].dropna().unique()):
        default = _list_for(lists, ("trip", code.lower(), "", usual[""]))
        for country, currency in usual.items():
            lines = _list_for(lists, ("trip", code.lower(), country, currency))
            if lines is not None and (not country or lines is not default):
                sold = trips[trips["currency"] == currency]
                steps = pd.DataFrame(_steps(prices.iloc[lines], sold), columns=BANDS[2:])
                steps = steps.groupby("premium", as_index=False).agg(
                    {"trip_cost_from": "min", "trip_cost_to": "max"}
                )
                parts.append(steps.assign(product_code=code, country=country or None))
    return pd.concat(parts, ignore_index=True)[BANDS] if parts else pd.DataFrame(columns=BANDS)


def currencies(trips: pd.DataFrame) -> dict[str, str]:
    """The usual currency of each country, after that of all sales under an empty name."""
    places = pd.concat([trips.assign(country=""), trips.dropna(subset="country")])
    sold = places.groupby(["country", "currency"])["policies"].sum()
    return dict(sold.groupby("country").idxmax().tolist())


def _steps(lines: pd.DataFrame, sold: pd.DataFrame) -> Iterator[tuple[float, float, float]]:
    """A percentage becomes narrow bands, each priced at the mean of the trips sold in it."""
    cost, weight = sold["sale_trip_cost"].to_numpy(), sold["policies"].to_numpy()
    top = float(step_above(cost.max()))
    for line in lines.itertuples():
        if not line.rate > 0:
            yield line.price, line.trip_cost_from, np.nan_to_num(line.trip_cost_to, nan=top - CENT)
        elif line.trip_cost_from < top:
            past_minimum = max(line.trip_cost_from, line.price / line.rate / 1.25)
            edges = [line.trip_cost_from, *LADDER[(past_minimum < LADDER) & (top > LADDER)], top]
            for low, high in pairwise(edges):
                inside = (low <= cost) & (cost < high)
                charged = np.maximum(line.price, line.rate * cost[inside])
                price = line.rate * (low + high) / 2
                if inside.any():
                    price = np.average(charged, weights=weight[inside])
                yield max(float(price_points(price)), line.price), low, round(high - CENT, 2)


def _by_key(rows: pd.DataFrame) -> dict[tuple[str, ...], np.ndarray]:
    """The positions of the rows of each `KEY`. Product codes match in any case."""
    found = defaultdict(list)
    columns = (rows[name].to_numpy(object, na_value="") for name in KEY)
    for place, (business, code, *rest) in enumerate(zip(*columns, strict=True)):
        found[(business, code.lower(), *rest)].append(place)
    return {key: np.array(places) for key, places in found.items()}


def _lists(prices: pd.DataFrame) -> dict[tuple[str, ...], np.ndarray]:
    starts = prices["trip_cost_from"].to_numpy()
    groups = _by_key(prices)
    return {key: lines[np.argsort(starts[lines], kind="stable")] for key, lines in groups.items()}


def _list_for(lists: dict[tuple[str, ...], np.ndarray], key: tuple[str, ...]) -> np.ndarray | None:
    wider = product(key[:1], *((part, "") for part in key[1:]))
    return next((lists[found] for found in wider if found in lists), None)
