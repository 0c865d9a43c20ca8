"""Development triangles and curves."""

import numpy as np
import pandas as pd

from travel_pipeline.projection.experience import Experience
from travel_pipeline.projection.scopes import (
    SCOPE,
    in_order,
    month_names,
    portfolio_wide,
    roll_up,
    share,
)
from travel_pipeline.projection.stable_months import last_stable_lags
from travel_pipeline.projection.timeline import EDGES
from travel_pipeline.vision import Vision

AMOUNTS = ["claims", "paid", "incurred"]
CURVE_DAYS = np.array([edge - 1 for edge in EDGES[1:] if edge <= 180 or edge == 366])


def costs_by(experience: Experience, age: str) -> pd.DataFrame:
    """What each month of development added, by partner and `age`: `lag` or `months_since_sale`.

    What is declared before the month of departure counts in that month: a triangle has no
    negative development. A claim that matches no policy has no month of sale.
    """
    costs = _recent(experience, experience.monthly_costs, age)
    costs["development"] = (costs["age"] - costs["months_ago"]).clip(lower=0)
    return costs.groupby(
        ["partner", "segment", "age", "development", "exceptional"], as_index=False
    )[AMOUNTS].sum()


def line_triangle(experience: Experience, origin: str) -> pd.DataFrame:
    """By `departure_month` or `subscription_month`."""
    age = "lag" if origin == "departure_month" else "months_since_sale"
    sales = roll_up(_recent(experience, experience.sales, age), ["age"], ["policies", "trip_cost"])
    table = triangle(costs_by(experience, age), sales, experience.vision, origin)
    return table.astype({"policies": int})


def triangle(
    costs: pd.DataFrame, exposure: pd.DataFrame, vision: Vision, origin: str, *keys: str
) -> pd.DataFrame:
    """Cumulative amounts by scope, `keys`, origin and valuation month, beside the exposure."""
    costs, key = roll_up(costs, [*keys, "age", "development"], AMOUNTS), [*SCOPE, *keys, "age"]
    origins = exposure.merge(costs[key].drop_duplicates(), on=key, how="outer", validate="1:1")
    grid = origins.loc[origins.index.repeat(origins["age"] + 1)]
    grid = grid.assign(development=grid.groupby(level=0).cumcount())
    table = grid.merge(costs, on=[*key, "development"], how="left", validate="1:1").fillna(0)
    table[AMOUNTS] = table.groupby(key)[AMOUNTS].cumsum().round(6)
    age = table.pop("age")
    table[origin] = month_names(vision, age)
    table["valuation_month"] = month_names(vision, age - table["development"])
    return in_order(table.astype({"claims": int}), [*keys, origin, "development"])


def _recent(experience: Experience, rows: pd.DataFrame, age: str) -> pd.DataFrame:
    oldest = experience.stable_lag + experience.history_months
    rows = rows[rows[age].between(0, oldest - 1).fillna(False)]
    return experience.with_partner(rows).assign(age=rows[age].astype(int))


def development_curves(experience: Experience) -> dict[str, pd.DataFrame]:
    """The share of the stable months' cost that was known by each day from departure."""
    claims = experience.cancellations
    claims = claims[experience.in_window[claims["cell"]] & ~claims["abnormal"]]
    claims = experience.with_partner(claims[claims["incurred"] > 0])
    days = [str(day) for day in CURVE_DAYS]
    known = (claims["known_day"].to_numpy()[:, None] <= CURVE_DAYS) * claims[
        ["incurred"]
    ].to_numpy()
    claims = claims.join(pd.DataFrame(known, claims.index, days)).assign(claims=1)
    sums = ["claims", "incurred", *days]

    def curve(totals: pd.DataFrame) -> pd.DataFrame:
        kept = totals.columns.difference(days, sort=False)
        long = totals.melt(kept, days, "days_from_departure", "known", ignore_index=False)
        long = long.sort_index(kind="stable").astype({"days_from_departure": int})
        long["share_known"] = share(long.pop("known"), long.pop("incurred"))
        return long.reset_index(drop=True)

    band = experience.sample.factors["booking_window_band"]
    codes = pd.Series(band.codes, experience.sample["policy_key"])[experience.sample["claimed"]]
    matched = claims.join(codes.rename("code"), on="cancellation_key", how="inner", validate="m:1")
    by_band = matched.groupby("code")[sums].sum()
    by_band.insert(0, "booking_window_band", np.array(band.levels)[by_band.index])
    return {
        "development_curve": curve(roll_up(claims, [], sums)),
        "development_by_booking_window": portfolio_wide(curve(by_band)),
    }


def iptc_by_window(experience: Experience) -> pd.DataFrame:
    """The rolling average's IPTC under each usual window, and under the one that is set."""
    cells, settings = experience.cells, experience.settings
    windows = {
        months: last_stable_lags(cells, settings.base.stable_lag, months)
        for months in sorted({2, 6, 12, settings.projection.window_months})
    }
    rows = pd.concat(
        cells[cells["lag"].isin(lags)].assign(window_months=months)
        for months, lags in windows.items()
    )
    table = roll_up(rows, ["window_months"], ["normal_trip_cost", "normal_incurred"])
    table = table.rename(columns=lambda name: name.removeprefix("normal_"))
    return table.assign(iptc=share(table["incurred"], table["trip_cost"]))
