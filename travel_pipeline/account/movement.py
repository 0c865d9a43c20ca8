"""What changed since the previous vision, and whether it was within what that vision expected."""

import pandas as pd

from travel_pipeline.account.hindsight import Hindsight
from travel_pipeline.account.ledger import KEY, by_month, with_all
from travel_pipeline.base import TRIP_CANCELLATION
from travel_pipeline.projection.development.emergence import HORIZONS
from travel_pipeline.projection.scopes import roll_up, share
from travel_pipeline.settings import Settings
from travel_pipeline.store import database
from travel_pipeline.store.output import Check

AMOUNTS = [
    *["previous_ultimate", "new_sales", "experience", "restated", "change_of_estimate"],
    *["ultimate_incurred", "previous_net_premium", "net_premium", "change_of_override"],
    *["model_ultimate", "override"],
]
THEN = {
    "observed_incurred": "previous_observed",
    "ultimate_incurred": "previous_ultimate",
    "net_premium": "previous_net_premium",
    "override": "previous_override",
}
NAMED_IN_CHECK = 5


def account_movement(previous: Hindsight, settings: Settings) -> pd.DataFrame:
    """By cover, and by month, by year and in all: from the previous ultimate to this one."""
    rows = _moved(previous)
    with previous.base.connect() as con:
        sold = database.frame(con, "account/sold_then", then=previous.then.end)
    rows = rows.merge(previous.known_then, "left", KEY, validate="1:1")
    rows = rows.merge(sold, "left", ["partner", "month"], validate="m:1").fillna(0.0)
    seen = rows.groupby(["partner", "month"])["previous_net_premium"].transform("sum")
    # Format 1 knew the premium of cancellation alone.
    gap = (rows["sold_then"] - seen).round(2) * previous.has("account")
    late = share(gap, rows["sold_then"]).fillna(0.0).clip(0, 1)
    gone = share(-gap, seen).fillna(0.0).clip(0, 1)
    corrected, since = (
        rows["known_then"] - rows["previous_observed"],
        rows["incurred"] - rows["known_then"],
    )
    rows["restated"] = (
        corrected + late * (since + rows["unknown"]) - gone * rows["previous_unknown"]
    )
    rows["experience"] = (1 - late) * since - (1 - gone) * rows["expected"]
    return _summed(previous, with_all(rows), settings)


def line_movement(previous: Hindsight, settings: Settings) -> pd.DataFrame:
    """The same for single-trip cancellation, with no part kept apart as restated."""
    rows = _moved(previous)
    experience = rows.eval("incurred - previous_observed - expected")
    rows = rows.assign(experience=experience, restated=0.0)[TRIP_CANCELLATION.holds(rows)]
    return _summed(previous, rows, settings)


def declared_cost(previous: Hindsight) -> pd.DataFrame:
    """By partner: the cost declared since, on the policies and open months of that vision."""
    limits = previous.partner_rows("declared_cost_limits")
    limits = limits[limits["months_ahead"] == previous.base.vision.months_since(previous.then)]
    rows = previous.ledger.merge(previous.cost_now, on=KEY, how="outer", validate="1:1").fillna(0.0)
    open_months = previous.table("projection").query("status != 'stable'")["month"]
    rows = rows[rows["month"].isin(open_months) & TRIP_CANCELLATION.holds(rows)]
    declared = (
        (rows["incurred"] - rows["observed_incurred"]).groupby(rows["partner"]).sum().round(2)
    )
    table = limits.assign(declared=declared.reindex(limits["partner"], fill_value=0.0).to_numpy())
    return table.assign(
        previous_vision=str(previous.then),
        level="partner",
        scope=table["partner"],
        within_limits=table["declared"].between(table["low"] - 0.01, table["high"] + 0.01),
    )


def declared_cost_check(table: pd.DataFrame) -> Check:
    if table.empty:
        return Check(
            True, "No vision of the last 12 months is stored: there is nothing to compare."
        )
    since = table["previous_vision"].iloc[0]
    outside = table[~table["within_limits"]]
    if outside.empty:
        return Check(True, f"Each partner's declared cost is within what {since} expected.")
    gap = (outside["declared"] - outside["expected"]).abs()
    named = outside.loc[gap.sort_values(ascending=False, kind="stable").index[:NAMED_IN_CHECK]]
    details = "; ".join(
        f"{row.scope} {row.declared:,.0f} against {row.low:,.0f} to {row.high:,.0f}"
        for row in named.itertuples()
    )
    return Check(
        False,
        f"The cost declared since {since} is outside what was expected for {len(outside)} "
        f"partner(s): {details}. Look for a missing or repeated extract, a large claim or an "
        "event; `declared_cost` has the figures.",
    )


def _moved(previous: Hindsight) -> pd.DataFrame:
    """By `KEY`. `incurred` and `unknown` are today's figures for the policies sold by then."""
    now = previous.now[[*KEY, "status", "model_ultimate", *THEN]]
    rows = now.merge(previous.ledger.rename(columns=THEN), on=KEY, how="outer", validate="1:1")
    rows = rows.merge(previous.cost_now, on=KEY, how="left", validate="1:1")
    rows["new_share"] = 0.0
    if (shares := previous.developed.get("unknown_cost_shares")) is not None:
        new = shares[
            (shares["view"] == "subscription_month") & (shares["value"] > str(previous.then))
        ]
        rows["new_share"] = rows[KEY].join(by_month(new).groupby(KEY)["share"].sum(), on=KEY)[
            "share"
        ]
    rows = rows.fillna({"status": "stable"}).fillna(0.0)
    unknown = rows["model_ultimate"] - rows["observed_incurred"]
    of_new_sales = unknown.clip(lower=0) * rows["new_share"]
    rows = rows.assign(
        new_sales=rows["observed_incurred"] - rows["incurred"] + of_new_sales,
        unknown=unknown - of_new_sales,
        previous_unknown=rows.eval("previous_ultimate - previous_override - previous_observed"),
        change_of_override=rows["override"] - rows["previous_override"],
    )
    return rows.assign(expected=_expected(previous, rows))


def _expected(previous: Hindsight, rows: pd.DataFrame) -> pd.Series:
    """What the previous vision expected to be declared by now: all, if it had no tail."""
    months = previous.base.vision.months_since(previous.then)
    every_line = previous.has("expected_by_cover")
    ahead = previous.partner_rows("expected_by_cover" if every_line else "expected_declarations")
    ahead = ahead if every_line else ahead.assign(**vars(TRIP_CANCELLATION))
    ahead = ahead.reindex(columns=[*KEY, "months_ahead", "expected"])
    latest = ahead[ahead["months_ahead"] <= months].groupby(KEY).last()
    latest = latest.reindex(pd.MultiIndex.from_frame(rows[KEY])).set_axis(rows.index)
    # Only a month with a tail has expectations for as long as it has been stable.
    in_tail = latest["months_ahead"] == min(months, HORIZONS[-1])
    whole = (rows["status"] == "stable") & ~in_tail
    expected = rows["previous_unknown"].where(whole, latest["expected"].astype(float).fillna(0.0))
    # Where an earlier release stored none, it is taken to be all that is no longer unknown.
    stored = TRIP_CANCELLATION.holds(rows) | every_line
    return expected.where(stored, rows["previous_unknown"] - rows["unknown"])


def _summed(previous: Hindsight, rows: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    rest = rows.eval("ultimate_incurred - previous_ultimate - new_sales - experience - restated")
    rows = previous.with_segments(rows.assign(change_of_estimate=rest))
    periods = (rows["month"], settings.account.calendar.periods(rows["month"]), "all")
    table = roll_up(pd.concat(rows.assign(period=p) for p in periods), ["cover", "period"], AMOUNTS)
    return table.assign(
        previous_vision=str(previous.then),
        previous_loss_ratio=share(table["previous_ultimate"], table["previous_net_premium"]),
        loss_ratio=share(table["ultimate_incurred"], table["net_premium"]),
    )
