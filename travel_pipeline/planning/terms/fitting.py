"""Fit a simple price list to the full tariff, and bring it to the target once it is rounded.

One shape serves the whole partner. Products and countries differ from it by a level, and
currencies by their exchange rate, so a list with few sales is as well formed as any.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression
from scipy.special import xlogy

from travel_pipeline.errors import InputError
from travel_pipeline.planning.amounts import (
    CENT,
    LADDER,
    fine_points,
    nearest_step,
    price_points,
    step_above,
)
from travel_pipeline.planning.terms import price_list
from travel_pipeline.planning.terms.mix import COSTS
from travel_pipeline.planning.terms.outcome import NO_CONTRACT, Deal, Year

BY = {"product": "product_code", "country": "country"}
# A product or country has a list of its own from this many sales a year, and this share of all.
FEWEST_SALES, LEAST_SHARE = 30, 0.02
# Cost grows faster than trip cost, so the best fit would often have no minimum at all.
AT_THE_MINIMUM = 0.1
# The dearest trips vary too much for one price, and pay a percentage.
ABOVE_THE_BANDS = 0.005
LEAST_LOSS_RATIO = 0.01
DEAREST = 1e2


@dataclass(frozen=True)
class Form:
    bands: int | None = None
    """None for a percentage of trip cost."""
    by: Sequence[str] = ()
    minimum: float | None = None
    """In the reporting currency, tax included."""

    def __str__(self) -> str:
        shape = f"{self.bands} bands" if self.bands else "A percentage with a minimum"
        return shape + (f", by {' and '.join(self.by)}" if self.by else "")


def full_tariff(mix: pd.DataFrame, target: float) -> pd.DataFrame:
    """The mix with every sale at a price of its own, which leaves the same margin on each."""
    charges = mix["commission_rate"] + mix["broker_rate"] + mix["expense_rate"]
    weights = mix[COSTS].sum(axis=1)
    if not weights.sum() > 0:
        raise InputError("No cost is expected of these sales, so no price can be fitted to them.")
    kept = 1 - np.average(mix["profit_share_rate"], weights=weights) * (target < 1)
    allowed = 1 - charges - (1 - target) / max(kept, 1e-9)
    if np.average(allowed, weights=weights) < LEAST_LOSS_RATIO:
        raise InputError(
            f"No price reaches a combined ratio of {target:.1%}: commission and expenses take "
            f"{np.average(charges, weights=weights):.1%} of the premium, and profit share "
            f"{1 - kept:.1%} of the result. Give a higher target, or try other terms in `what-if`."
        )
    return mix.assign(net_premium=weights / allowed.clip(lower=LEAST_LOSS_RATIO))


def at_flat_rates(mix: pd.DataFrame, deal: Deal) -> pd.DataFrame:
    """For the shape of prices. A contract bears on the whole year, and so on their level alone."""
    if deal == NO_CONTRACT:
        return mix
    rates = [rate for _, rate in deal.terms.commission_scale]
    commission = min(rates) if rates else mix["commission_rate"]
    return mix.assign(commission_rate=commission, profit_share_rate=0.0)


def fit_grid(
    mix: pd.DataFrame, target: float, form: Form, deal: Deal = NO_CONTRACT
) -> pd.DataFrame:
    """The lowest rounded prices of this form that reach the target combined ratio."""
    exact = _unrounded(at_flat_rates(mix, deal), target, form)
    lines = price_list.lines_for(exact, mix)
    low, high = 1 / DEAREST, DEAREST
    while high / low > 1.0002:
        middle = np.sqrt(low * high)
        year = Year.of(price_list.repriced(mix, _rounded(exact, middle, form), lines), deal=deal)
        reached = year.combined_ratio_at_expected_cost <= target + 1e-9
        low, high = (low, middle) if reached else (middle, high)
    if high == DEAREST:
        raise InputError(
            f"No price reaches a combined ratio of {target:.1%} under this contract. Give a "
            "higher target, or try other terms in `what-if`."
        )
    return _joined(_rounded(exact, high, form))


def sketch_grid(mix: pd.DataFrame, target: float, form: Form) -> pd.DataFrame:
    """The same but for the last adjustment of its level, which is enough to compare forms."""
    return _rounded(_unrounded(mix, target, form), 1.0, form)


def _unrounded(mix: pd.DataFrame, target: float, form: Form) -> pd.DataFrame:
    """The lines of a price list, each with the `floor` that the user's minimum sets."""
    gross = full_tariff(mix, target)["net_premium"] * (1 + mix["tax_rate"])
    sales = mix.assign(needed=gross, trip_cost=mix["sale_trip_cost"] * mix["fx_rate"])
    sold = (sales["fx_rate"] * sales["policies"]).groupby(sales["currency"]).sum()
    fx_rates = sold / sales.groupby("currency")["policies"].sum()
    lists, by = [], [column for name, column in BY.items() if name in form.by]
    for business, rows in sorted(sales.groupby("business"), key=lambda pair: pair[0] != "trip"):
        if business == "trip":
            lists += _lists(rows, _trip_prices(rows, fx_rates, form), by)
        else:
            lists += _lists(rows, _flat_prices(rows, fx_rates), [c for c in by if c == "country"])
    exact = pd.concat(lists, ignore_index=True)
    exact["floor"] = price_points((form.minimum or 0.0) / exact["currency"].map(fx_rates))
    if form.minimum:
        exact["floor"] = exact["floor"].mask(exact["currency"].map(fx_rates) == 1, form.minimum)
    return exact


def _flat_prices(sales: pd.DataFrame, fx_rates: pd.Series) -> pd.DataFrame:
    """What has no trip cost to go by pays one price for each product."""
    sums = sales.groupby("product_code", dropna=False)[["needed", "policies"]].sum()
    # A handful of trips say little of their product's usual trip.
    few = (sums["policies"] < FEWEST_SALES) & (sales["business"].iloc[0] == "no trip cost")
    usual = sums["needed"].sum() / sums["policies"].sum()
    price = (sums["needed"] / sums["policies"]).mask(few, usual).rename("price").reset_index()
    rows = sales[["business", "product_code", "currency"]].drop_duplicates().merge(price)
    return rows.assign(
        price=rows["price"] / rows["currency"].map(fx_rates),
        country=None,
        trip_cost_from=0.0,
        trip_cost_to=np.nan,
        rate=np.nan,
    )


def _trip_prices(trips: pd.DataFrame, fx_rates: pd.Series, form: Form) -> pd.DataFrame:
    main = trips.groupby("currency")["policies"].sum().idxmax()
    shapes, edges = [], None
    for currency in dict.fromkeys([main, *sorted(trips["currency"].unique())]):
        fx = fx_rates[currency]
        cost = trips["sale_trip_cost"].where(trips["currency"] == currency, trips["trip_cost"] / fx)
        pooled = cost.to_numpy(), trips["policies"].to_numpy(), trips["needed"].to_numpy() / fx
        if form.bands:
            edges = _best_edges(*pooled, form.bands) * fx if edges is None else edges
            shape = _bands(*pooled, np.unique([0, *nearest_step(edges[1:] / fx)]))
        else:
            shape = _percentage(*pooled, form.minimum and form.minimum / fx)
        shapes.append(shape.assign(currency=currency))
    lines = pd.concat(shapes, ignore_index=True)
    return lines.assign(business="trip", product_code=None, country=None)


def _lists(sales: pd.DataFrame, usual: pd.DataFrame, by: list[str]) -> list[pd.DataFrame]:
    """The usual lines at the level of each large group, and then at that of the rest."""
    sold = price_list.repriced(sales, usual, price_list.lines_for(usual, sales))
    sales = sales.assign(charged=sold["net_premium"] * (1 + sales["tax_rate"]))

    def at_level(rows: pd.DataFrame, lines: pd.DataFrame) -> pd.DataFrame:
        level = rows["needed"].sum() / max(rows["charged"].sum(), CENT)
        return lines.assign(price=lines["price"] * level, rate=lines["rate"] * level)

    fewest, rest, lists = max(FEWEST_SALES, LEAST_SHARE * sales["policies"].sum()), sales, []
    for keys in (by[:size] for size in range(len(by), 0, -1)):
        for values, rows in rest.groupby(keys):
            if rows["policies"].sum() >= fewest:
                lines = usual[usual["currency"].isin(rows["currency"])]
                lists.append(at_level(rows, lines).assign(**dict(zip(keys, values, strict=True))))
                rest = rest.drop(rows.index)
    return [*lists, at_level(rest if rest["policies"].sum() >= FEWEST_SALES else sales, usual)]


def _percentage(
    cost: np.ndarray, weight: np.ndarray, needed: np.ndarray, minimum: float | None
) -> pd.DataFrame:
    """The minimum is the price of a trip at the knee, chosen by Poisson deviance."""
    knees = np.quantile(
        cost, np.linspace(AT_THE_MINIMUM, 0.95, 35), weights=weight, method="inverted_cdf"
    )
    if minimum is not None:
        knees = np.array([minimum * (weight @ cost) / needed.sum()])
    bases = np.maximum(cost, knees[:, None])
    rates = needed.sum() / (bases @ weight)
    best = (np.log(bases * rates[:, None]) @ needed).argmax()
    line = {"trip_cost_from": 0.0, "trip_cost_to": np.nan, "rate": rates[best]}
    return pd.DataFrame([line | {"price": rates[best] * knees[best]}])


def _best_edges(cost: np.ndarray, weight: np.ndarray, needed: np.ndarray, bands: int) -> np.ndarray:
    """From 0 to the end of the last band: the round edges of least Poisson deviance."""
    dearest = np.quantile(cost, 1 - ABOVE_THE_BANDS, weights=weight, method="inverted_cdf")
    top = float(step_above(dearest))
    inside = cost < top
    steps, step = np.unique(np.searchsorted(LADDER, cost[inside], "right") - 1, return_inverse=True)
    sold, due = (np.append(0, np.bincount(step, v[inside]).cumsum()) for v in (weight, needed))
    policies, premium = sold - sold[:, None], np.maximum(due - due[:, None], 0)
    gain = xlogy(premium, premium / np.where(policies > 0, policies, 1))
    gain[policies <= 0] = -np.inf
    # best[j] is the most that so many bands gain on the first j steps.
    best, starts = gain[0], []
    for _ in range(min(bands, len(steps)) - 1):
        starts.append((best[:, None] + gain).argmax(axis=0))
        best = (best[:, None] + gain).max(axis=0)
    cuts = [len(steps)]
    for start in starts[::-1]:
        cuts.append(start[cuts[-1]])
    return np.array([0, *LADDER[steps[cuts[:0:-1]]], top])


def _bands(
    cost: np.ndarray, weight: np.ndarray, needed: np.ndarray, edges: np.ndarray
) -> pd.DataFrame:
    band = np.searchsorted(edges, cost, "right") - 1
    sold, due, insured = (np.bincount(band, v, len(edges)) for v in (weight, needed, weight * cost))
    seen = np.flatnonzero(sold[:-1] > 0)
    if not len(seen):
        return _percentage(cost, weight, needed, None)
    price = isotonic_regression(due[seen] / sold[seen], weights=sold[seen]).x
    starts = np.array([0, *edges[seen[1:]], edges[-1]])
    dear = [seen[-1], -1]
    return pd.DataFrame(
        {
            "trip_cost_from": starts,
            "trip_cost_to": np.append(starts[1:] - CENT, np.nan).round(2),
            "rate": np.append(np.full(len(seen), np.nan), due[dear].sum() / insured[dear].sum()),
            "price": np.append(price, price[-1]),
        }
    )


def _rounded(exact: pd.DataFrame, level: float, form: Form) -> pd.DataFrame:
    """A minimum that the user gave stays as it is, whatever the level."""
    price = exact["price"].to_numpy() * level
    points = np.where(exact["business"] == "trip", price_points(price), fine_points(price).round(2))
    if form.minimum is not None and not form.bands:
        points[exact["business"] == "trip"] = 0
    return exact.assign(
        price=np.maximum(points, exact["floor"]), rate=fine_points(exact["rate"] * level)
    )


def _joined(prices: pd.DataFrame) -> pd.DataFrame:
    """Neighbouring bands with one price are one band."""
    keys = prices[price_list.KEY].astype(object).fillna("").assign(price=prices["price"])
    starts = (keys != keys.shift()).any(axis=1) | prices["rate"].notna()
    ends = prices.loc[starts.shift(-1, fill_value=True), "trip_cost_to"].to_numpy()
    return prices[starts].assign(trip_cost_to=ends)[price_list.COLUMNS].reset_index(drop=True)
