"""The model run again as at earlier month ends, from this vision's own history."""

from dataclasses import replace

import numpy as np
import pandas as pd

from travel_pipeline.projection.development.outlook import look_ahead
from travel_pipeline.projection.experience import Experience
from travel_pipeline.projection.policies import Policies
from travel_pipeline.projection.stable_months import last_stable_lags
from travel_pipeline.projection.troubles.days import DayNumbers
from travel_pipeline.projection.troubles.freshness import Freshness

# Each method is replayed as at so many months before the vision.
MONTHS_BACK = (2, 4, 8)
# A replay needs this many months of departures and of claims before it.
FEWEST_MONTHS, FEWEST_CLAIMS = 6, 100
# It takes about so many of the policies with no claim.
MOST_POLICIES = 20_000


def replays(experience: Experience) -> pd.DataFrame:
    """By `months_back`, partner and month departed by then: the ultimate cost that it gave."""
    none = {"partner": "", "lag": 0, "months_back": 0, "ultimate": 0.0}
    parts, cells, claims = [pd.DataFrame(none, [0])[:0]], experience.cells, experience.cancellations
    for back in MONTHS_BACK:
        months = cells.loc[(cells["lag"] >= back) & (cells["normal_policies"] > 0), "lag"].nunique()
        known = ((claims["age"] >= back) & (claims["lag"] >= back)).sum()
        if months < max(FEWEST_MONTHS, experience.stable_lag + 1) or known < FEWEST_CLAIMS:
            break
        if len((then := as_at(experience, back)).sample):
            ultimate = look_ahead(then, _complete(then)).ultimate(then)
            rows = then.cells[["partner"]].assign(lag=then.cells["lag"] + back, months_back=back)
            parts.append(rows.assign(ultimate=ultimate))
    return pd.concat(parts, ignore_index=True)


def _complete(experience: Experience) -> Freshness:
    """What was late then has come since."""
    days, whole = DayNumbers(experience.vision), np.ones(len(experience.cells))
    return Freshness(days, {"claims": [], "sales": []}, pd.DataFrame(), whole)


def as_at(experience: Experience, back: int) -> Experience:
    """What was known so many months earlier of the months departed by then."""
    vision, kept = experience.vision.shift(-back), experience.cells["lag"] >= back
    place = np.where(kept, kept.cumsum() - 1, -1)

    def earlier(rows: pd.DataFrame, *months: str) -> pd.DataFrame:
        rows = rows.assign(cell=place[rows["cell"]], **{name: rows[name] - back for name in months})
        return rows[(rows["cell"] >= 0) & (rows[months[0]] >= 0)].reset_index(drop=True)

    claims, past = earlier(experience.cancellations, "age", "lag"), experience.past_valuations
    state = ["reserve", "incurred", "as_set"]
    then = claims[["cancellation_key", "age"]].merge(past, "left", ["cancellation_key", "age"])
    claims[state] = then[state].fillna(claims[state])
    claims["plausible_cost"] = np.minimum(claims["incurred"], claims["cost_limit"])
    claims["settled_age"] = np.minimum(claims["settled_age"], claims["age"])
    cells = experience.cells[kept].reset_index(drop=True)
    normal, cost, counted = ~claims["abnormal"], claims["incurred"], claims["incurred"] > 0
    totals = {
        **{"claims": counted, "normal_claims": counted & normal, "paid": cost - claims["reserve"]},
        **{"observed_incurred": cost, "normal_incurred": cost * normal},
    }
    cells = cells.assign(
        lag=cells["lag"] - back,
        **{
            name: np.bincount(claims["cell"], amount, len(cells)) for name, amount in totals.items()
        },
    )
    drawn = experience.drawn.take(place[experience.drawn["cell"]] >= 0)
    # A claim refused since has its policy in the sample only by chance.
    claims["matched"] &= claims["cancellation_key"].isin(drawn["policy_key"])
    incurred = drawn.rows["policy_key"].map(
        claims[claims["matched"]].set_index("cancellation_key")["incurred"]
    )
    rows = drawn.rows.assign(
        cell=place[drawn["cell"]],
        days_since_departure=drawn["days_since_departure"]
        - (experience.vision.end - vision.end).days,
        claimed=incurred > 0,
    )
    drawn, stable_lag = _thinned(Policies(rows, drawn.factors)), experience.stable_lag
    return replace(
        experience,
        vision=vision,
        cells=cells,
        cancellations=claims,
        monthly_costs=earlier(experience.monthly_costs, "months_ago", "lag"),
        past_valuations=past[past["cancellation_key"].isin(claims["cancellation_key"])],
        drawn=drawn,
        open_policies=drawn.take(cells["lag"].to_numpy()[drawn["cell"]] < stable_lag),
        window=last_stable_lags(cells, stable_lag, experience.settings.projection.window_months),
    )


def _thinned(policies: Policies) -> Policies:
    """Every so many of each cell's claim-free policies, standing for the rest."""
    rows, free = policies.rows.copy(), ~policies["claimed"]
    groups = [rows["cell"], free]
    if (step := -(-int(free.sum()) // MOST_POLICIES)) < 2:
        return policies
    kept = ~free | (rows.groupby(groups).cumcount() % step == 0).to_numpy()
    for name, size in (("weight", 1.0), ("cost_weight", rows["trip_cost"] + 1e-9)):
        whole, part = ((rows[name] * size * k).groupby(groups).transform("sum") for k in (1, kept))
        rows[name] *= whole / part
    return Policies(rows, policies.factors).take(kept)
