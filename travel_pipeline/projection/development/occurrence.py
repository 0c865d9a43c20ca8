"""What has already happened, and when it will be paid: the parts of a provision."""

import numpy as np
import pandas as pd

from travel_pipeline.projection.development.outlook import Outlook
from travel_pipeline.projection.experience import Experience
from travel_pipeline.projection.policies import Policies
from travel_pipeline.projection.timeline import EDGES
from travel_pipeline.stats.credibility.buhlmann import ratio

# A partner's own delays count for half at this many claims.
DELAY_CLAIMS = 30
# A payment later than this many months after departure counts as made then.
PAYMENT_MONTHS = 120
_DAYS = EDGES[-1] - EDGES[0]


def occurred_share(experience: Experience, outlook: Outlook) -> np.ndarray:
    """By cell: the share of its undeclared cost whose event is already past.

    For a policy so many days from departure, it is what earlier claims show: of the cost that was
    undeclared on that day, the share that had occurred.
    """
    claims, partner = _earlier_claims(experience)
    claimed = experience.sample.rows.query("claimed").drop_duplicates("policy_key")
    claimed = claimed.set_index("policy_key")
    sold = -claims["cancellation_key"].map(claimed["booking_window"]).fillna(_DAYS)
    weight = (claims["plausible_cost"] / claims["plausible_cost"].mean()).to_numpy()

    def reached(day: pd.Series) -> np.ndarray:
        totals = np.zeros((len(experience.partners), _DAYS))
        np.add.at(totals, (partner, _place(day.to_numpy())), weight)
        totals += DELAY_CLAIMS * totals.sum(axis=0) / max(len(claims), 1)
        return totals.cumsum(axis=1)

    known = reached(claims["known_day"])
    waiting = reached(np.minimum(sold, claims["occurred_day"])) - known
    share = np.where(
        waiting > 1e-9,
        ratio(reached(claims["occurred_day"]) - known, waiting),
        np.arange(_DAYS) >= -EDGES[0],
    )
    code = experience.cells["partner_code"].to_numpy()
    past, total = np.zeros((2, len(code)))
    for policies, cost in outlook.undeclared.by_policy:
        cell = policies["cell"]
        own = share[code[cell], _place(policies["days_since_departure"])]
        if not (experience.line.from_sale or experience.line.annual):
            own = _of_trips_under_way(policies, claims, claimed["measure:trip_length"], own)
        past += experience.by_cell(cell, cost * own)
        total += experience.by_cell(cell, cost)
    ahead = np.where(total > 0, ratio(past, total), experience.cells["lag"] >= 0)
    overdue = ratio(
        outlook.undeclared.missing + outlook.undeclared.of_events, outlook.undeclared.cost
    )
    return (overdue + (1 - overdue) * ahead).clip(0, 1)


def _of_trips_under_way(
    policies: Policies, claims: pd.DataFrame, lengths: pd.Series, share: np.ndarray
) -> np.ndarray:
    """Where a trip's length is known, its events fall as far into it as earlier claims' did."""
    days, gone = policies["measure:trip_length"] + 1, policies["days_since_departure"] + 1
    share = np.where(np.isnan(days), share, 1.0 * (gone > 0))
    away = (gone > 0) & (days > gone)
    even = (np.arange(DELAY_CLAIMS) + 0.5) / DELAY_CLAIMS
    seen = (claims["occurred_day"] + 0.5) / (claims["cancellation_key"].map(lengths) + 1)
    places = np.quantile([*seen.dropna().clip(0, 0.999), *even], even)
    since = gone[away, None] - 1 - (places * days[away, None]).astype(int)
    delays = np.sort((claims["known_day"] - claims["occurred_day"]).to_numpy())
    undeclared = 1 - np.searchsorted(delays, since, "right") / max(len(delays), 1)
    share[away] = ratio((undeclared * (since >= 0)).sum(axis=1), undeclared.sum(axis=1))
    return share


def recent_occurrences(experience: Experience, cells: pd.DataFrame) -> pd.DataFrame:
    """By partner: the cost of the events of the last so many `months`, declared or not."""
    claims, partners = experience.cancellations, len(experience.partners)
    cell = claims["cell"].to_numpy()
    revised = 1 + ratio(cells["revision"].to_numpy(), cells["observed_incurred"].to_numpy())
    cost, code = claims["incurred"].to_numpy() * revised[cell], cells["partner_code"].to_numpy()
    ibnr = np.bincount(code, cells["undeclared"] * cells["occurred_share"], partners)
    earlier, owner = _earlier_claims(experience)
    delay = (earlier["known_day"] - earlier["occurred_day"]).to_numpy()
    parts = []
    for months in range(1, int(cells["lag"].max()) + 14):
        days = (experience.vision.end - experience.vision.shift(-months).end).days
        # In a steady flow, a claim spends min(delay, days) of its wait this young.
        young, waited = (
            np.bincount(owner, a, partners) + DELAY_CLAIMS * a.sum() / max(len(a), 1)
            for a in (np.minimum(delay, days), delay)
        )
        declared = np.bincount(code[cell], cost * (claims["occurred_age"] < months), partners)
        total = declared + ibnr * np.where(waited > 0, ratio(young, waited), 1)
        parts.append(
            pd.DataFrame({"partner": experience.partners.index, "months": months, "cost": total})
        )
    return pd.concat(parts, ignore_index=True)


def payment_pattern(experience: Experience, cells: pd.DataFrame) -> pd.DataFrame:
    """The share of a month's ultimate cost that is paid at each lag."""
    costs, lag = experience.monthly_costs, cells["lag"].to_numpy()
    paid_at = (lag[costs["cell"]] - costs["months_ago"]).clip(-12, PAYMENT_MONTHS)
    paid = costs["paid"].groupby(paid_at).sum()
    reached = [cells.loc[lag >= at, "ultimate_incurred"].sum() for at in paid.index]
    share = ratio(paid.to_numpy().clip(min=0), np.array(reached))
    return pd.DataFrame({"paid_at": paid.index.astype(int), "share": share})


def _earlier_claims(experience: Experience) -> tuple[pd.DataFrame, np.ndarray]:
    claims = experience.cancellations
    claims = claims[
        experience.in_window[claims["cell"]] & (claims["incurred"] > 0) & ~claims["abnormal"]
    ]
    return claims, experience.cells["partner_code"].to_numpy()[claims["cell"]]


def _place(day: np.ndarray) -> np.ndarray:
    return (day.astype(int) - EDGES[0]).clip(0, _DAYS - 1)
