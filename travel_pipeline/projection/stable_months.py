"""Which departure months a vision can learn from."""

import numpy as np
import pandas as pd

from travel_pipeline.base import in_groups
from travel_pipeline.base.policy_base import PolicyBase
from travel_pipeline.errors import NotEnoughHistory
from travel_pipeline.settings import Settings
from travel_pipeline.store import database


def require_history(base: PolicyBase, settings: Settings) -> None:
    """Raise `NotEnoughHistory` unless one stable departure month holds a policy."""
    with base.connect() as con, in_groups(con):
        months = database.frame(con, "projection/departure_months")
    stable_lag = settings.base.stable_lag
    normal = months.loc[months["normal_policies"] > 0, "lag"]
    if (normal >= stable_lag).any():
        return
    need = (
        f"Vision {base.vision} has too little history. A projection needs at least one stable "
        f"departure month, that is policies that departed in {base.vision.shift(-stable_lag)} or "
        f"before; {settings.projection.window_months} such months are best."
    )
    if months.empty:
        raise NotEnoughHistory(
            f"{need} No policy with cancellation cover was sold by then: choose a later vision, "
            "or add earlier sales."
        )
    if normal.empty:
        raise NotEnoughHistory(
            f"{need} Every departure is in an abnormal period: shorten `base.abnormal_periods`, "
            "or choose a later vision."
        )
    first = base.vision.shift(-int(normal.max()))
    outside = " outside abnormal periods" if normal.max() < months["lag"].max() else ""
    raise NotEnoughHistory(
        f"{need} The first departures{outside} are in {first}, so the first vision that works is "
        f"{first.shift(stable_lag)}. Choose that one or a later one, or add earlier sales."
    )


def last_stable_lags(cells: pd.DataFrame, stable_lag: int, months: int) -> list[int]:
    """The lags of the last stable months, passing over those that are wholly abnormal.

    Where sales stopped before these months, they are the last ones with sales.
    """
    by_lag = cells[cells["lag"] >= stable_lag].groupby("lag")[["policies", "normal_policies"]].sum()
    normal = by_lag.index[by_lag["normal_policies"] > 0]
    abnormal = by_lag.index[by_lag["policies"] > 0].difference(normal)
    lags = np.setdiff1d(np.arange(stable_lag, normal.max() + 1), abnormal)
    if normal.min() not in lags[:months]:
        lags = lags[lags >= normal.min()]
    return lags[:months].tolist()
