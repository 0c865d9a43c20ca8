"""A bank that holds one master policy a year for all its cardholders."""

from pathlib import Path

import numpy as np
import pandas as pd

from travel_pipeline.portfolio import Portfolio
from travel_pipeline.simulate.covers import COVERS, MEAN_COST, claims_extract, cover_claims
from travel_pipeline.simulate.days import FIRST_DAY, LAST_DAY, LAST_MONTH, MONTH_OF, month_name
from travel_pipeline.simulate.extracts.files import Inbox, dates, money

BANK, MASTER_NUMBER = "Card Bank", "MASTER-1"
# Claims per cardholder and year, for each of the `COVERS`.
YEARLY = np.array([0.003, 0.004, 0.003, 0.0, 0.005])
LOSS_RATIO, GROWTH, COMMISSION = 0.6, 0.08, 0.2
# Cardholders travel in summer, though their premium is earned evenly.
SEASON = 0.35


def write_card_scheme(
    folder: Path,
    cardholders: int = 50_000,
    seed: int = 0,
    *,
    years: int = 3,
    term_months: int = 12,
    counted: bool = True,
    named: bool = True,
) -> pd.DataFrame:
    """Add it to `folder/inbox/`, and return one row per true claim; its dates are days.

    Every term has the same policy number. The claims quote it if `named`, and else quote none.
    """
    inbox, rng = Inbox(Portfolio(Path(folder)).inbox, "csv"), np.random.default_rng([seed, 11])
    months = np.arange(LAST_MONTH + 1 - 12 * years, LAST_MONTH + 1, term_months)
    starts, ends = FIRST_DAY[months], LAST_DAY[months + term_months - 1]
    count = np.rint(cardholders * (1 + GROWTH) ** ((months - months[-1]) / 12)).astype(int)
    day = np.arange(starts[0], ends[-1] + 1)
    term = np.searchsorted(ends, day)
    season = 1 + SEASON * np.cos((MONTH_OF[day] % 12 - 6.5) * np.pi / 6)
    rates = np.outer(YEARLY, count[term] * season / 365.25)
    claims = cover_claims(rng, rates, {"subscription": starts[term]}, day, 0 * day)
    inbox.write(
        "products",
        {"product_code": ["CARD"], "segment": ["bank"], "commission_rate": [COMMISSION]},
        "card",
    )
    price = YEARLY @ MEAN_COST / LOSS_RATIO * (ends - starts + 1) / 365.25
    sales = {
        "policy_id": [MASTER_NUMBER] * len(starts) if counted else [f"M{day}" for day in starts],
        "partner": [BANK] * len(starts),
        "product_code": ["CARD"] * len(starts),
        "subscription_date": dates(starts),
        "cover_start": dates(starts),
        "cover_end": dates(ends),
        "premium": money(price * count),
    }
    inbox.write("sales", sales | ({"policy_count": count} if counted else {}), "card")
    numbers = MASTER_NUMBER if counted else "M" + claims["subscription"].astype(str)
    claims = claims.assign(partner=BANK, policy_id=numbers if named else None)
    for month, extract in claims_extract(claims, "K", range(months[0], LAST_MONTH + 1)):
        inbox.write_parts("claims", [extract], f"card_{month_name(month)}")
    return claims.assign(cover=COVERS["cover"].to_numpy()[claims["cover"]])
