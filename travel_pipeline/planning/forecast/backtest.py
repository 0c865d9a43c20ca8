"""Earlier visions' forecasts, against the premium and the cost known now."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from travel_pipeline.catalogue.results import declared
from travel_pipeline.projection.scopes import SCOPE, in_order, share
from travel_pipeline.settings import Settings
from travel_pipeline.vision import Vision

KEY = [*SCOPE, "month"]
# The months ahead that the summary scores.
SCORED = 6


def score_earlier_forecasts(
    vision: Vision, now: pd.DataFrame, earlier: Mapping[Vision, Path], settings: Settings
) -> dict[str, pd.DataFrame]:
    # A month that still lacks some sales has no final premium.
    final = now[(now["month"] <= str(vision)) & (now["unsold_net_premium"] == 0)]
    stable = final["month"] <= str(vision.shift(-settings.base.stable_lag))
    actual = final[KEY].assign(
        actual_net_premium=final["net_premium"],
        actual_ultimate=final["ultimate_incurred"].where(stable),
    )
    parts = [
        pd.read_parquet(path).query("month > vision").merge(actual, on=KEY, validate="1:1")
        for _, folder in sorted(earlier.items())
        if (path := folder / "forecast.parquet").is_file()
    ]
    tested = [part for part in parts if len(part)]
    rows = _outcomes(pd.concat(tested, ignore_index=True), settings) if tested else None
    summary = None if rows is None else _summary(rows)
    tables = {"forecast_backtest": rows, "forecast_backtest_summary": summary}
    return {name: declared(name).select(table) for name, table in tables.items()}


def _outcomes(rows: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    months = {name: Vision.parse(name) for name in {*rows["month"], *rows["vision"]}}
    abnormal = [name for name, month in months.items() if settings.base.is_abnormal(month)]
    pairs = zip(rows["month"], rows["vision"], strict=True)
    rows = rows.assign(
        forecast_at=rows["vision"],
        months_ahead=[months[month].months_since(months[then]) for month, then in pairs],
        abnormal=rows["month"].isin(abnormal),
    )
    return in_order(rows, ["forecast_at", "month"])


def _summary(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows[(rows["months_ahead"] <= SCORED) & ~rows["abnormal"]]
    scopes = [rows[name] for name in SCOPE]

    def scores(name: str, forecast: str, actual: str, ends: str) -> dict[str, pd.Series]:
        gap = rows[forecast] - rows[actual]
        within = rows[actual].between(rows[f"{ends}_low"] - 0.005, rows[f"{ends}_high"] + 0.005)
        columns = {"gap": gap, "error": gap.abs(), "actual": rows[actual], "within": 1.0 * within}
        sums = (
            pd.DataFrame(columns).assign(months=1).where(gap.notna(), axis=0).groupby(scopes).sum()
        )
        return {
            f"{name}_error": share(sums["error"], sums["actual"]),
            f"{name}_bias": share(sums["gap"], sums["actual"]),
            f"{name}_coverage": share(sums["within"], sums["months"]),
        }

    table = pd.DataFrame(
        {"months": rows.groupby(scopes).size()}
        | scores("premium", "net_premium", "actual_net_premium", "net_premium")
        | scores("pickup", "pickup_net_premium", "actual_net_premium", "net_premium")
        | scores("cost", "ultimate_incurred", "actual_ultimate", "ultimate")
    )
    return in_order(table.reset_index(), [])
