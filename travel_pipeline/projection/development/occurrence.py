"""What has already happened, and when it will be paid: the parts of a provision."""

import numpy as np
import pandas as pd

from travel_pipeline.projection.development.outlook import Outlook
from travel_pipeline.projection.experience import Experience
from travel_pipeline.projection.timeline import EDGES
from travel_pipeline.stats.credibility.buhlmann import ratio

# A partner's own delays count for half at this many claims.
DELAY_CLAIMS = 30
# The cost of recent events is known for up to so many months back.
OCCURRENCE_MONTHS = 12
# A payment later than this many months after departure counts as made then.
PAYMENT_MONTHS = 36
_DAYS = EDGES[-1] - EDGES[0]


def occurred_share(experience: Experience, outlook: Outlook) -> np.ndarray:
    """By cell: the share of its undeclared cost whose event is already past.

    For a policy so many days from departure, it is what earlier claims show: of the cost that was
    undeclared on that day, the share that had occurred.
    """
    claims, partner = _earlier_claims(experience)
    bought = experience.sample.rows.set_index("policy_key")["booking_window"]
    sold = -claims["cancellation_key"].map(bought[~bought.index.duplicated()]).fillna(_DAYS)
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
        past += experience.by_cell(
            cell, cost * share[code[cell], _place(policies["days_since_departure"])]
        )
        total += experience.by_cell(cell, cost)
    ahead = np.where(total > 0, ratio(past, total), experience.cells["lag"] >= 0)
    overdue = ratio(outlook.undeclared.missing, outlook.undeclared.cost)
    return (overdue + (1 - overdue) * ahead).clip(0, 1)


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
    for months in range(1, OCCURRENCE_MONTHS + 1):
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
