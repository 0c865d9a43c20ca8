"""What to book at the vision, how it moved since the last, and when it will be paid."""

import numpy as np
import pandas as pd

from travel_pipeline.account.hindsight import Hindsight
from travel_pipeline.account.intervals import JointOutcomes
from travel_pipeline.account.ledger import Developed, unexpired, with_all
from travel_pipeline.base import LINE, Line
from travel_pipeline.projection.development.intervals import bounds
from travel_pipeline.projection.development.occurrence import PAYMENT_MONTHS
from travel_pipeline.projection.scopes import SCOPE, membership, roll_up, share
from travel_pipeline.settings import Settings
from travel_pipeline.stats.credibility.buhlmann import ratio
from travel_pipeline.vision import Vision

OWNER = ["partner", "segment", "cover"]
PARTS = ["paid", "case_reserve", "reserve_revision", "ibnr", "unexpired_cost", "override"]
PROVIDED = ["case_reserve", "reserve_revision", "ibnr", "override"]
TOTALS = ["ultimate_incurred", "unearned_premium", "premium_deficiency", "claims_provision"]
BOOKED = [
    "deferred_acquisition_cost",
    "handling_expense",
    "discount",
    "risk_margin",
    "booked_provision",
]
CEDED = ["ceded_provision", "ceded_unexpired_cost", "ceded_unearned_premium"]
AHEAD = np.arange(1, PAYMENT_MONTHS + 1)


def provisions(
    ledger: pd.DataFrame, payments: np.ndarray, outcomes: JointOutcomes, settings: Settings
) -> pd.DataFrame:
    """Rounded to the cent by partner and cover, so that every total adds up exactly."""
    own = settings.provisions
    ahead = unexpired(ledger) - ledger["unexpired_cost"]
    rows = ledger.assign(
        case_reserve=ledger["observed_incurred"] - ledger["paid"],
        reserve_revision=ledger["revision"],
        unexpired_cost=ledger["unexpired_cost"] + ahead,
        override=ledger["override"] - ahead,
        deferred_acquisition_cost=unearned(ledger, "commission"),
        charges=unearned(ledger, "commission") + unearned(ledger, "expenses"),
        ceded_provision=ledger["ceded_occurred"] - ledger["ceded_paid"],
        ceded_unexpired_cost=ledger["ceded_ultimate"] - ledger["ceded_occurred"],
        ceded_unearned_premium=unearned(ledger, "ceded_premium"),
    )
    # A month's payments are taken to be made in its middle.
    saved = payments @ (1 - (1 + own.discount_rate) ** -((AHEAD - 0.5) / 12))
    rows["discount"] = rows[PROVIDED].sum(axis=1) * saved
    sums = [*PARTS, "unearned_premium", "deferred_acquisition_cost", "discount", *CEDED]
    rows = rows.groupby(OWNER, as_index=False)[[*sums, "charges"]].sum().round(2)
    short = rows["unexpired_cost"] + rows["charges"] - rows["unearned_premium"]
    provision, none = rows[PROVIDED].sum(axis=1), np.zeros(settings.projection.interval_draws)
    owners = zip(rows["partner"], rows["cover"], strict=True)
    draws = np.array([outcomes.provisions.get(owner, none) for owner in owners])
    rows = rows.assign(
        ultimate_incurred=rows[PARTS].sum(axis=1),
        premium_deficiency=(short.clip(lower=0) * (rows["unearned_premium"] > 0)).round(2),
        claims_provision=provision,
        retained_provision=provision - rows["ceded_provision"],
        handling_expense=(own.handling_rate * provision).round(2),
        risk_margin=_risk_margin(draws, own.risk_margin_level).round(2),
    )
    rows["booked_provision"] = rows.eval(
        "claims_provision + handling_expense - discount + risk_margin"
    )
    table = _by_cover(rows, [], [*PARTS, *TOTALS, *BOOKED, *CEDED, "retained_provision"])
    groups, adding = membership(with_all(rows), "cover")
    low, high = bounds(adding @ np.vstack([draws, draws]), settings.projection.interval)
    ends = table[[*SCOPE, "cover"]].merge(groups.assign(low=low, high=high), "left", validate="1:1")
    provision = table["claims_provision"]
    lowest = np.maximum(provision + ends["low"].clip(upper=0), provision.clip(upper=0))
    highest = provision + ends["high"].clip(lower=0)
    return table.assign(
        claims_provision_low=lowest.round(2), claims_provision_high=highest.round(2)
    )


def unearned(ledger: pd.DataFrame, amount: str) -> pd.Series:
    """The part of an amount that goes with the unearned premium."""
    return ledger[amount] * share(ledger["unearned_premium"], ledger["net_premium"]).fillna(0)


def _risk_margin(draws: np.ndarray, level: float | None) -> np.ndarray:
    """The portfolio's, shared out by what each row adds to its variance, so that it adds up."""
    whole = draws.sum(axis=0)
    shares = (draws @ whole).clip(min=0)
    return max(np.quantile(whole, level), 0) * ratio(shares, shares.sum()) if level else 0 * shares


def provision_movement(previous: Hindsight, booked: pd.DataFrame) -> pd.DataFrame | None:
    """Opening + new − paid − released = closing, from the previous vision's own figures."""
    if not previous.has("provisions"):
        return None
    now, before = (
        table.query("level == 'partner' and cover != 'all'").set_index(["scope", "cover"])
        for table in (booked, previous.table("provisions"))
    )
    paid_then = (
        previous.known_then.groupby(["partner", "cover"])["paid_then"]
        .sum()
        .rename_axis(now.index.names)
    )
    rows = pd.DataFrame(
        {
            "opening": before["claims_provision"],
            "paid": now["paid"].sub(paid_then, fill_value=0),
            "restated_paid": paid_then.sub(before["paid"], fill_value=0),
            "closing": now["claims_provision"],
        }
    ).rename_axis(["partner", "cover"])
    if (recent := previous.developed.get("recent_occurrences")) is not None:
        months = previous.base.vision.months_since(previous.then)
        recent = recent[recent["months"] <= months].drop_duplicates(["partner", *LINE], keep="last")
        rows["new"] = recent.groupby(["partner", "cover"])["cost"].sum()
    rows = (
        rows.reindex(columns=["opening", "new", "paid", "closing", "restated_paid"])
        .fillna(0.0)
        .round(2)
        .reset_index()
    )
    rows["released"] = rows.eval("opening + new - paid - closing")
    sums = ["opening", "paid", "new", "released", "closing", "restated_paid"]
    return _by_cover(previous.with_segments(rows), [], sums).assign(
        previous_vision=str(previous.then)
    )


def payment_shares(ledger: pd.DataFrame, developed: Developed) -> np.ndarray:
    """By row and month ahead: its unpaid cost, spread as earlier months were from its lag on."""
    paid_at = ledger[["lag"]].to_numpy() + AHEAD
    weights = np.zeros(paid_at.shape)
    for key, pattern in developed.get("payment_pattern", ledger.iloc[:0]).groupby(LINE):
        own = Line(*key).holds(ledger).to_numpy()
        shares = pattern.set_index("paid_at")["share"].reindex(paid_at[own].ravel(), fill_value=0.0)
        weights[own] = shares.to_numpy().reshape(-1, len(AHEAD))
    # With no payment ever seen that late, or that early, it falls due as soon as the trip has left.
    blank = np.flatnonzero(weights.sum(axis=1) <= 0)
    weights[blank, (-paid_at[blank, 0]).clip(0, len(AHEAD) - 1)] = 1
    return ratio(weights, weights.sum(axis=1, keepdims=True))


def reserving_practice(ledger: pd.DataFrame, developed: Developed) -> pd.DataFrame:
    rows = developed.get("practice", pd.DataFrame())
    if rows.empty:
        return rows
    rows = rows.join(ledger.groupby("partner")["segment"].first(), on="partner")
    sums = rows.columns.difference([*OWNER, "annual", "month"])
    table = _by_cover(rows, ["month"], list(sums))
    return table.astype({"open_claims": int}).assign(
        average_reserve=share(table["reserve"], table["open_claims"]),
        standard_reserve_share=share(table["standard"], table["open_claims"]),
        settled_over_reserve=share(table["settled_cost"], table["settled_reserve"]),
        settlement_rate=share(table["settled"], table["to_settle"]),
    )


def payment_schedule(ledger: pd.DataFrame, payments: np.ndarray, vision: Vision) -> pd.DataFrame:
    amounts = payments * (ledger["ultimate_incurred"] - ledger["paid"]).to_numpy()[:, None]
    months = [str(vision.shift(int(ahead))) for ahead in AHEAD]
    wide = (
        pd.DataFrame(amounts, pd.MultiIndex.from_frame(ledger[OWNER]), months).groupby(OWNER).sum()
    )
    long = (
        wide.rename_axis(columns="payment_month").stack().rename("expected_payment").reset_index()
    )
    return _by_cover(
        long[long["expected_payment"].abs() >= 0.005], ["payment_month"], ["expected_payment"]
    )


def _by_cover(rows: pd.DataFrame, keys: list[str], sums: list[str]) -> pd.DataFrame:
    table = roll_up(with_all(rows), ["cover", *keys], sums)
    return table.round(2)
