"""How the stored earlier visions' projections turned out."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from travel_pipeline.account import movement
from travel_pipeline.account.hindsight import Hindsight, earlier_visions
from travel_pipeline.account.ledger import KEY, Developed, with_all
from travel_pipeline.base import TRIP_CANCELLATION, PolicyBase
from travel_pipeline.catalogue.results import declared
from travel_pipeline.projection.scopes import SCOPE, in_order, lags_of, roll_up, share
from travel_pipeline.settings import Settings
from travel_pipeline.store.output import Output
from travel_pipeline.vision import Vision

YARDSTICK = "rolling_average"


def backtest_methods(
    base: PolicyBase,
    account: Output,
    developed: Developed,
    earlier: Mapping[Vision, Path],
    settings: Settings,
) -> Output:
    """Every method's record on single-trip cancellation, and that line's movement."""
    every = earlier_visions(base, account, developed, earlier)
    past = [one for one in every if one.has("projection")]
    parts = []
    for one in past:
        then, actual = one.table("projection"), one.cost_now[TRIP_CANCELLATION.holds(one.cost_now)]
        actual = actual.merge(then["method"].drop_duplicates(), how="cross")
        parts.append(_outcomes(one, then, actual, "method", settings))
    table = _stacked("backtest", parts)
    summary = _with_recommendation(_scores(_headline(table, settings), "method"))
    costs = _stacked("declared_cost", [movement.declared_cost(one) for one in past[-1:]])
    moved = [movement.line_movement(one, settings) for one in past[-1:]]
    output = Output(
        tables={
            "backtest": table,
            "backtest_summary": summary,
            "backtest_by_lag": _scores(table[~table["abnormal"]], "method", "lag"),
            "movement": _stacked("movement", moved),
            "backtest_overrides": _overrides(every),
            "declared_cost": costs,
        },
        headline={"visions_tested": int(table["projected_at"].nunique())},
        checks={"declared_cost": movement.declared_cost_check(costs)},
    )
    for best in summary.query("level == 'global' and recommended").itertuples():
        output.headline["recommended_method"] = best.method
        output.headline["weighted_error"] = round(best.partner_weighted_error, 4)
    return output


def backtest_covers(past: list[Hindsight], settings: Settings) -> pd.DataFrame | None:
    """The record of the account, before overrides."""
    parts = []
    for one in (one for one in past if one.has("account")):
        then = one.table("account")
        ends = ["ultimate_incurred", "ultimate_low", "ultimate_high"]
        then[ends] = then[ends].sub(then["override"], axis=0)
        parts.append(_outcomes(one, then, with_all(one.cost_now), "cover", settings))
    if not (parts := [part for part in parts if len(part)]):
        return None
    return _scores(_headline(pd.concat(parts, ignore_index=True), settings), "cover")


def _headline(rows: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    return rows[~rows["abnormal"] & (rows["lag"] >= -settings.projection.backtest_future_months)]


def _stacked(name: str, parts: list[pd.DataFrame]) -> pd.DataFrame:
    filled = [part for part in parts if len(part)]
    table = declared(name).select(pd.concat(filled) if filled else None)
    return table.astype(dict.fromkeys(table.columns.intersection(["within_interval"]), "boolean"))


def _overrides(past: list[Hindsight]) -> pd.DataFrame:
    """The error with and without them, on the overridden months that are stable now."""
    tested = []
    for one in past:
        stable = one.now.loc[one.now["status"] == "stable", "month"]
        rows = one.ledger[(one.ledger["override"] != 0) & one.ledger["month"].isin(stable)]
        if len(rows):
            rows = rows.merge(one.cost_now, on=KEY, how="left", validate="1:1")
            tested.append(one.with_segments(rows.fillna({"actual": 0.0})))
    if not tested:
        return declared("backtest_overrides").select()
    rows = pd.concat(tested, ignore_index=True).assign(months=1)
    rows["model_ultimate"] = rows["ultimate_incurred"] - rows["override"]
    rows["model_error"] = (rows["model_ultimate"] - rows["actual"]).abs()
    rows["selected_error"] = (rows["ultimate_incurred"] - rows["actual"]).abs()
    sums = ["months", "model_ultimate", "override", "actual", "model_error", "selected_error"]
    table = roll_up(rows, [], sums)
    return table.assign(helped=table["selected_error"] < table["model_error"])


def _outcomes(
    past: Hindsight, then: pd.DataFrame, actual: pd.DataFrame, series: str, settings: Settings
) -> pd.DataFrame:
    """By scope and `series`, the months that were open then and are stable now."""
    key, stable_lag = ["month", series], settings.base.stable_lag
    months = past.then.shift(1 - stable_lag), past.base.vision.shift(-stable_lag)
    then, actual = (rows[rows["month"].between(*map(str, months))] for rows in (then, actual))
    projected = then.query("level == 'partner'").rename(columns={"scope": "partner"})
    # A cost that arose where nothing was projected is an error too.
    rows = pd.concat([projected.assign(projected=projected["ultimate_incurred"]), actual])
    rows = rows.groupby(["partner", *key], as_index=False)[["projected", "actual"]].sum()
    rows = rows.assign(partner_error=(rows["projected"] - rows["actual"]).abs())
    table = roll_up(past.with_segments(rows), key, ["projected", "actual", "partner_error"])
    bounds = then[[*SCOPE, *key, "ultimate_incurred", "ultimate_low", "ultimate_high"]]
    table = table.merge(bounds, on=[*SCOPE, *key], how="left", validate="1:1")
    # A segment whose partners have changed since has no interval to be judged by.
    same = (table["ultimate_incurred"] - table["projected"]).abs() < 0.01
    within = table["actual"].between(table["ultimate_low"] - 0.005, table["ultimate_high"] + 0.005)
    abnormal = past.now.query("policies > normal_policies")["month"]
    return table.assign(
        projected_at=str(past.then),
        error=(table["projected"] - table["actual"]).round(6),
        within_interval=within.astype("boolean").where(same & table["ultimate_low"].notna()),
        abnormal=table["month"].isin(abnormal),
        departure_month=table["month"],
        lag=lags_of(past.then, table["month"]),
    )


def _scores(rows: pd.DataFrame, series: str, *keys: str) -> pd.DataFrame:
    """Errors as shares of the actual cost: of the scope's monthly totals, and of its partners'."""
    place = ["projected_at", *SCOPE, "departure_month"]
    yardstick = rows[rows[series] == YARDSTICK].set_index(place)["partner_error"]
    rows = rows.join(yardstick.rename("yardstick"), on=place, validate="m:1")
    rows = rows.assign(
        absolute=rows["error"].abs(),
        compared=rows["partner_error"].where(rows["yardstick"].notna()),
        within=rows["within_interval"].astype("float64"),
    )
    groups = rows.groupby([*SCOPE, *keys, series])
    sums = groups[
        ["projected", "actual", "absolute", "partner_error", "compared", "yardstick"]
    ].sum()
    scores = sums[["projected", "actual"]].assign(
        months=groups.size(),
        weighted_error=share(sums["absolute"], sums["actual"]),
        partner_weighted_error=share(sums["partner_error"], sums["actual"]),
        ratio_to_rolling_average=share(sums["compared"], sums["yardstick"]),
        bias=share(sums["projected"], sums["actual"]) - 1,
        coverage=groups["within"].mean(),
    )
    return in_order(scores.reset_index(), [*keys, series])


def _with_recommendation(summary: pd.DataFrame) -> pd.DataFrame:
    """The lowest error by partner and month, among the methods tested on the most months."""
    most = summary["months"] == summary.groupby(SCOPE)["months"].transform("max")
    candidates = summary[most].dropna(subset="partner_weighted_error")
    best = candidates.groupby(SCOPE)["partner_weighted_error"].idxmin()
    return summary.assign(recommended=summary.index.isin(best))
