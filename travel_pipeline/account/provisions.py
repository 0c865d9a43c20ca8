"""What to book at the vision, how it moved since the last, and when it will be paid."""

import numpy as np
import pandas as pd

from travel_pipeline.account.hindsight import Hindsight
from travel_pipeline.account.ledger import Developed, with_all
from travel_pipeline.base import LINE, Line
from travel_pipeline.projection.development.occurrence import OCCURRENCE_MONTHS
from travel_pipeline.projection.scopes import roll_up
from travel_pipeline.stats.credibility.buhlmann import ratio
from travel_pipeline.vision import Vision

OWNER = ["partner", "segment", "cover"]
PARTS = ["paid", "case_reserve", "reserve_revision", "ibnr", "unexpired_cost", "override"]
# The payment schedule reaches so many months ahead.
SCHEDULE_MONTHS = 24


def provisions(cells: pd.DataFrame) -> pd.DataFrame:
    """Rounded to the cent by partner and cover, so that every total adds up exactly."""
    unearned = cells["net_premium"] * (cells["lag"] < 0)
    rows = cells.assign(
        case_reserve=cells["observed_incurred"] - cells["paid"],
        reserve_revision=cells["revision"],
        unearned_premium=unearned,
        charges=(cells["commission"] + cells["expenses"]) * (unearned != 0),
    )
    rows = (
        rows.groupby(OWNER, as_index=False)[[*PARTS, "unearned_premium", "charges"]].sum().round(2)
    )
    short = rows["unexpired_cost"] + rows["charges"] - rows["unearned_premium"]
    rows = rows.assign(
        ultimate_incurred=rows[PARTS].sum(axis=1),
        premium_deficiency=(short.clip(lower=0) * (rows["unearned_premium"] > 0)).round(2),
        claims_provision=rows[["case_reserve", "reserve_revision", "ibnr", "override"]].sum(axis=1),
    )
    sums = [
        *PARTS,
        "ultimate_incurred",
        "unearned_premium",
        "premium_deficiency",
        "claims_provision",
    ]
    return _by_cover(rows, [], sums)


def provision_movement(previous: Hindsight, booked: pd.DataFrame) -> pd.DataFrame | None:
    """Opening + new − paid − released = closing, from the previous vision's own figures."""
    if not previous.has("provisions"):
        return None
    now, before = (
        table.query("level == 'partner' and cover != 'all'").set_index(["scope", "cover"])
        for table in (booked, previous.table("provisions"))
    )
    rows = pd.DataFrame(
        {
            "opening": before["claims_provision"],
            "paid": now["paid"].sub(before["paid"], fill_value=0),
            "closing": now["claims_provision"],
        }
    ).rename_axis(["partner", "cover"])
    if (recent := previous.developed.get("recent_occurrences")) is not None:
        months = min(previous.base.vision.months_since(previous.then), OCCURRENCE_MONTHS)
        recent = recent[recent["months"] == months]
        rows["new"] = recent.groupby(["partner", "cover"])["cost"].sum()
    rows = (
        rows.reindex(columns=["opening", "new", "paid", "closing"])
        .fillna(0.0)
        .round(2)
        .reset_index()
    )
    rows["released"] = rows.eval("opening + new - paid - closing")
    sums = ["opening", "paid", "new", "released", "closing"]
    return _by_cover(previous.with_segments(rows), [], sums).assign(
        previous_vision=str(previous.then)
    )


def payment_schedule(cells: pd.DataFrame, developed: Developed, vision: Vision) -> pd.DataFrame:
    """Each month's unpaid cost, spread as earlier months were paid from the same lag on."""
    rows = cells.assign(unpaid=cells["ultimate_incurred"] - cells["paid"])
    rows = rows[rows["unpaid"].abs() > 1e-9]
    paid_at = rows[["lag"]].to_numpy() + np.arange(1, SCHEDULE_MONTHS + 1)
    weights = np.zeros(paid_at.shape)
    for key, pattern in developed.get("payment_pattern", rows.iloc[:0]).groupby(LINE):
        own = Line(*key).holds(rows).to_numpy()
        shares = pattern.set_index("paid_at")["share"].reindex(paid_at[own].ravel(), fill_value=0.0)
        weights[own] = shares.to_numpy().reshape(-1, SCHEDULE_MONTHS)
    # With no payment ever seen that late, or that early, it falls due as soon as the trip has left.
    blank = np.flatnonzero(weights.sum(axis=1) <= 0)
    weights[blank, (-paid_at[blank, 0]).clip(0, SCHEDULE_MONTHS - 1)] = 1
    amounts = ratio(weights, weights.sum(axis=1, keepdims=True)) * rows[["unpaid"]].to_numpy()
    months = [str(vision.shift(ahead)) for ahead in range(1, SCHEDULE_MONTHS + 1)]
    wide = pd.DataFrame(amounts, pd.MultiIndex.from_frame(rows[OWNER]), months).groupby(OWNER).sum()
    long = (
        wide.rename_axis(columns="payment_month").stack().rename("expected_payment").reset_index()
    )
    return _by_cover(
        long[long["expected_payment"].abs() >= 0.005], ["payment_month"], ["expected_payment"]
    )


def _by_cover(rows: pd.DataFrame, keys: list[str], sums: list[str]) -> pd.DataFrame:
    table = roll_up(with_all(rows), ["cover", *keys], sums)
    return table.round(2)
