"""Steps in a partner's prices that `rate_changes` does not explain."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from travel_pipeline.base import PolicyBase
from travel_pipeline.notice import Notice
from travel_pipeline.settings import Settings
from travel_pipeline.store import database

# A step is the gap between this many months of sales after a date and before it.
MONTHS = 6
# A step is warned of from this size, on the log scale.
SMALLEST_STEP = 0.04
# It must also be of so many standard errors.
STANDARD_ERRORS = 5
MEASURES = ("per_policy", "per_cost")


def price_warnings(base: PolicyBase, settings: Settings) -> list[str]:
    since = base.vision.shift(-settings.pricing.experience_months).start
    with base.connect() as con:
        database.create_table(con, "account/on_level_factors")
        return list(step_warnings(database.frame(con, "planning/price_levels", since=since)))


def step_warnings(levels: pd.DataFrame) -> Iterator[Notice]:
    """`levels` is `sql/planning/price_levels.sql`."""
    for partner, rows in levels.groupby("partner"):
        # Some partners charge a rate on the trip, others a flat price: take the steadier measure.
        index, spread = min((_index(rows, name) for name in MEASURES), key=lambda pair: pair[1])
        if steps := _steps(index, spread):
            listed = ", ".join(f"{np.expm1(size):+.0%} around {month}" for month, size in steps)
            text = (
                f"{partner}'s premiums for like policies show a step that inbox/rate_changes does "
                f"not explain: {listed}. If its prices changed, list that there; until then its "
                "rate indication is not at today's rates."
            )
            yield Notice("unlisted_rate_change", "high", text, partner)


def _index(rows: pd.DataFrame, measure: str) -> tuple[pd.DataFrame, float]:
    """By month: the log price of like policies. Also the variance of one policy around it."""
    cell, month = (rows[name].factorize(sort=True)[0] for name in ("cell", "month"))
    count, total = rows["policies"].to_numpy(float), rows[measure].to_numpy()
    policies = np.bincount(month, count)
    level = np.zeros(len(policies))
    for _ in range(20):
        usual = np.bincount(cell, total - count * level[month]) / np.bincount(cell, count)
        level = np.bincount(month, total - count * usual[cell]) / policies
    fitted = usual[cell] + level[month]
    squares = (rows[f"{measure}_squares"] - 2 * fitted * total + count * fitted**2).sum()
    freedom = count.sum() - len(usual) - len(level)
    index = pd.DataFrame({"level": level, "policies": policies}, sorted(rows["month"].unique()))
    return index, max(squares, 0) / freedom if freedom > len(level) else np.inf


def _steps(index: pd.DataFrame, spread: float) -> list[tuple[str, float]]:
    """The clearest step is taken out, and the search starts again."""
    level, found = index["level"].to_numpy(copy=True), []
    if len(level) < 3 or np.isinf(spread):
        return []
    # Prices also wander from month to month, with seasons and exchange rates.
    wander = (1.5 * np.median(np.abs(np.diff(level)))) ** 2
    weight = 1 / (spread / index["policies"].to_numpy() + wander + 1e-6)

    def gap(at: int) -> tuple[float, float, int]:
        sides = slice(max(at - MONTHS, 0), at), slice(at, at + MONTHS)
        before, after = (np.average(level[side], weights=weight[side]) for side in sides)
        error = np.sqrt(sum(1 / weight[side].sum() for side in sides))
        return abs(after - before) / error, after - before, at

    for _ in range(len(level) // MONTHS + 1):
        clarity, size, at = max(map(gap, range(1, len(level))))
        if clarity < STANDARD_ERRORS or abs(size) < SMALLEST_STEP:
            break
        found.append((index.index[at], size))
        level[at:] -= size
    # A change in the middle of a month shows as two steps.
    merged: list[tuple[str, float]] = []
    for month, size in sorted(found):
        if merged and index.index.get_loc(month) - index.index.get_loc(merged[-1][0]) <= 1:
            month, size = merged[-1][0], size + merged.pop()[1]
        merged.append((month, size))
    return merged
