"""Habits of claims handlers. They change reserves and dates, never what a claim costs."""

from typing import Literal

import numpy as np
import pandas as pd

from travel_pipeline.simulate.days import FIRST_DAY, LAST_MONTH

Habit = Literal["honest", "token", "flat", "strengthened", "backlog"]
# The first day of the last April, when practice changes.
CHANGE = FIRST_DAY[LAST_MONTH - 8]
FLAT_RESERVE, WEAK_RESERVES, BACKLOG = 250.0, 0.7, 3


def handled(claims: pd.DataFrame, habit: Habit) -> pd.DataFrame:
    reserve, after = claims["first_reserve"], claims["declaration"] >= CHANGE
    if habit == "backlog":
        # From the change on, the handlers' clock runs slower.
        start = np.maximum(claims["declaration"], CHANGE)
        waits = {name: (claims[name] - start).clip(lower=0) for name in ("review", "closing")}
        return claims.assign(**{n: claims[n] + (BACKLOG - 1) * wait for n, wait in waits.items()})
    reserves = {
        "honest": reserve,
        "token": reserve.mask(claims["partner"] == 0, 1.0),
        "flat": reserve.mask(after, FLAT_RESERVE),
        "strengthened": reserve.where(after, (WEAK_RESERVES * reserve).round(2)),
    }
    return claims.assign(first_reserve=reserves[habit])
