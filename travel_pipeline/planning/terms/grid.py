"""A partner's price list, with what its simplicity costs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from travel_pipeline.planning.amounts import CENT, LADDER, STEPS
from travel_pipeline.planning.terms import price_list
from travel_pipeline.planning.terms.fitting import (
    BY,
    Form,
    at_flat_rates,
    fit_grid,
    full_tariff,
    sketch_grid,
)
from travel_pipeline.planning.terms.mix import COSTS
from travel_pipeline.planning.terms.outcome import NO_CONTRACT, Year
from travel_pipeline.planning.terms.stored import StoredTerms
from travel_pipeline.planning.terms.what_if import comparison
from travel_pipeline.projection.scopes import share

FAR = 0.25
OTHER_FORMS = (Form(), Form(3), Form(5), Form(8))
GROUPS = ["product_code", "country", "booking_window_band"]
# Where the loss ratio under a percentage is shown: at 100, 200, 500 and so on.
SLICES = LADDER[np.isin(np.resize(STEPS, len(LADDER)), (1, 2, 5))]


@dataclass(frozen=True)
class Grid:
    partner: str
    prices: pd.DataFrame
    price_bands: pd.DataFrame
    figures: pd.DataFrame
    bands: pd.DataFrame
    groups: pd.DataFrame
    forms: pd.DataFrame
    """The mispricing of this list, of today's prices, and then of other forms."""
    notes: list[str]


def make_grid(stored: StoredTerms, name: str, form: Form, target: float | None = None) -> Grid:
    partner, target = stored.require(name), target or stored.target
    mix, error = stored.mix_of(partner), stored.partners["level_error"][partner]
    deal = stored.deal_of(partner)
    prices, flat = fit_grid(mix, target, form, deal), at_flat_rates(mix, deal)
    lines = price_list.lines_for(prices, mix)
    sold = price_list.repriced(mix, prices, lines)
    full = full_tariff(flat, target)["net_premium"]
    sales = sold.assign(
        expected_cost=mix[COSTS].sum(axis=1),
        today=mix["net_premium"],
        full=full * sold["net_premium"].sum() / full.sum(),
    )
    forms = {f"This list: {str(form).lower()}": sold, "Today's prices, at the same level": mix}
    for other in _other_forms(form, mix):
        fitted = sketch_grid(flat, target, other)
        forms[str(other)] = price_list.repriced(mix, fitted, price_list.lines_for(fitted, mix))
    after, bands = Year.of(sold, error, deal), _by_band(sales, prices, lines)
    costs = pd.DataFrame({"form": text} | _mispricing(rows, full) for text, rows in forms.items())
    return Grid(
        partner,
        prices,
        price_list.price_bands(prices, mix),
        comparison(Year.of(mix, error, deal).figures(), after.figures(), deal != NO_CONTRACT),
        bands,
        _by_group(sales),
        costs,
        [
            *_cost_of_simplicity(costs, bands, after),
            *_notes(mix, after, target, form),
            *stored.warnings_on(partner),
        ],
    )


def _other_forms(form: Form, mix: pd.DataFrame) -> list[Form]:
    by = [name for name, column in BY.items() if mix[column].nunique() > 1]
    found = [replace(other, by=form.by, minimum=form.minimum) for other in OTHER_FORMS]
    found += [replace(form, by=keys) for keys in [(), *((name,) for name in by), tuple(by)]]
    return list({str(other): other for other in found if str(other) != str(form)}.values())


def _mispricing(sold: pd.DataFrame, full: pd.Series) -> dict[str, float]:
    """Against the full tariff, once both bring in the same premium."""
    charged, due = (amount / amount.sum() for amount in (sold["net_premium"], full))
    policies = sold["policies"] / sold["policies"].sum()
    return {
        "mispricing": (charged - due).abs().sum(),
        "share_over": policies[charged > due * (1 + FAR)].sum(),
        "share_under": policies[charged < due * (1 - FAR)].sum(),
    }


def _summed(sales: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    sales = sales.assign(gap=(sales["net_premium"] - sales["full"]).abs())
    amounts = ["policies", "net_premium", "expected_cost", "today", "full", "gap"]
    sums = sales.groupby(keys, dropna=False)[amounts].sum()
    return sums.assign(
        loss_ratio=share(sums["expected_cost"], sums["net_premium"]),
        against_today=share(sums["net_premium"], sums["today"]) - 1,
        against_tariff=share(sums["net_premium"], sums["full"]) - 1,
        mispricing=share(sums["gap"], sums["net_premium"]),
    ).reset_index()


def _by_band(sales: pd.DataFrame, prices: pd.DataFrame, lines: np.ndarray) -> pd.DataFrame:
    """One row per line with a sale. A percentage of any trip cost is shown in slices."""
    line = prices.iloc[lines].set_axis(sales.index)
    sliced = line["rate"].notna() & (line["trip_cost_from"] == 0)
    edges = np.append(0, SLICES[line.loc[sliced, "price"].div(line["rate"]).min() <= SLICES])
    place = np.searchsorted(edges[1:], sales["sale_trip_cost"].fillna(0), "right")
    ends = np.append(edges[1:] - CENT, np.nan).round(2)
    line["trip_cost_from"] = line["trip_cost_from"].mask(sliced, edges[place])
    line["trip_cost_to"] = line["trip_cost_to"].mask(sliced, ends[place])
    rows = sales.assign(line=lines, **{name: line[name] for name in price_list.COLUMNS})
    return _summed(rows, ["line", *price_list.COLUMNS])


def _by_group(sales: pd.DataFrame) -> pd.DataFrame:
    return pd.concat(
        _summed(sales.assign(factor=name, factor_level=sales[name]), ["factor", "factor_level"])
        .fillna({"factor_level": "unknown"})
        .sort_values("loss_ratio", ascending=False, kind="stable")
        for name in GROUPS
    )


def _cost_of_simplicity(forms: pd.DataFrame, bands: pd.DataFrame, year: Year) -> Iterator[str]:
    yield (
        f"Mispricing against the full tariff is {forms['mispricing'][0]:.1%} of the premium; that "
        f"of today's prices is {forms['mispricing'][1]:.1%}."
    )
    losing = bands[bands["loss_ratio"] > year.margin / year.net_premium]
    losing = losing[losing["against_tariff"] < -FAR]
    if len(losing):
        worst = losing.loc[losing["loss_ratio"].idxmax()]
        yield (
            f"Sales with {losing['net_premium'].sum() / year.net_premium:.1%} of the premium are "
            f"in bands that lose money. The worst, from {worst['trip_cost_from']:,.0f} "
            f"{worst['currency']}, has a loss ratio of {worst['loss_ratio']:.0%}: the list misses "
            "its target if more such trips are sold."
        )


def _notes(mix: pd.DataFrame, year: Year, target: float, form: Form) -> Iterator[str]:
    yield (
        "Prices include tax, and are in the currency of the sale. They are fitted to a combined "
        f"ratio of {target:.1%} at the expected cost of every cover, on the next 12 months' "
        "sales: the forecast's premium, in the mix of the last 12."
    )
    if form.minimum and year.combined_ratio_at_expected_cost < target - 0.02:
        yield f"The minimum of {form.minimum:g} alone brings in more than the target needs."
    policies = mix.groupby("business")["policies"].sum() / mix["policies"].sum()
    if flat := [f"{part:.1%} are `{kind}`" for kind, part in policies.items() if kind != "trip"]:
        yield (
            f"Of the policies, {' and '.join(flat)}. They pay a flat price for each product, "
            "which is not among the price_bands rows."
        )
    trips = mix[mix["business"] == "trip"]
    if guessed := trips["policies"][trips["trip_cost_rule"] == "price_band"].sum():
        yield (
            f"The trip cost of {guessed:,.0f} sales is the middle of their price band. The loss "
            "ratio is as rough as that, unless the new bands keep today's edges."
        )
    if trips["currency"].nunique() > 1:
        usual = price_list.currencies(trips)
        odd = trips["currency"] != trips["country"].fillna("").map(usual)
        if odd.any():
            yield (
                "The price_bands rows give each country its usual currency, so they do not fit "
                f"the {trips['policies'][odd].sum():,.0f} sales made in another."
            )
