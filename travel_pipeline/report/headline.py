"""The answer in figures and words: ratios by period, their movement and the rate change."""

from __future__ import annotations

from typing import Any

import pandas as pd

from travel_pipeline.report import shared
from travel_pipeline.report.results import SCOPE, Results
from travel_pipeline.report.shared import ALL_DEPARTURES, per
from travel_pipeline.report.wording import long_month, written

KEY = [*SCOPE, "cover", "period"]
CAUSES = {
    "new_sales": "New sales",
    "experience": "Experience",
    "restated": "Restated",
    "change_of_estimate": "Change of estimate",
    "change_of_override": "Overrides",
}
# Named only where they are not zero.
RARE_CAUSES = ("restated", "change_of_override")
INDICATION = {
    "rate_change": "indicated",
    "low": "indicated_low",
    "high": "indicated_high",
    "premium_change": "indicated_money",
    "remark": "remark",
}
HALF_A_DIGIT = 0.0005


def totals(results: Results) -> pd.DataFrame:
    """The account by period and cover, with its indication and its loss ratio's movement."""
    moved = shared.by_cover(results, results["account_movement"]).set_index(KEY)
    moved = moved[["previous_vision", "previous_loss_ratio", "previous_ultimate", *CAUSES]]
    indicated = shared.by_cover(results, results["rate_indication"]).set_index(KEY[:-1])
    rows = shared.account(results, "account_totals").join(moved, on=KEY, validate="1:1")
    rows = rows.join(indicated[list(INDICATION)].rename(columns=INDICATION), on=KEY[:-1])
    rows["change_of_estimate"] -= rows.change_of_override
    rows["change"] = rows.loss_ratio - rows.previous_loss_ratio
    points = {f"{cause}_points": per(rows[cause], rows.net_premium) for cause in list(CAUSES)[1:]}
    # New sales bring premium as well as cost: their effect is what the others leave.
    rows = rows.assign(**points, new_sales_points=rows.change - sum(points.values()))
    return shared.by_period(results, rows.fillna({"remark": ""}))


def indicated_notes(results: Results, rows: pd.DataFrame) -> pd.Series:
    """The interval and the money; with no indication, only why."""
    money = rows.indicated_money.map(lambda amount: written(amount, "money_change")).astype("str")
    notes = shared.interval_notes(results, rows, "indicated", "percent_change")
    notes += "\n" + money + f" {results.currency} of net premium a year\n"
    return (notes.where(rows.indicated.notna(), "") + rows.remark).str.strip()


def advice(row: Any) -> str:
    if pd.isna(row.indicated):
        return ""
    size = written(abs(row.indicated), "percent")
    text = f"Rates {'need to rise' if row.indicated > 0 else 'could fall'} by {size}"
    unsure = ", though the interval includes zero" * (row.indicated_low < 0 < row.indicated_high)
    return f"{text} for the next 12 months' sales to meet the target{unsure}. "


def sentence(row: Any) -> str:
    """What the period is projected to end at, and how that stands against the target."""
    subject = ALL_DEPARTURES + " together" if row.period == ALL_DEPARTURES else row.period
    if pd.isna(row.loss_ratio):
        return f"{subject} have no premium, so there is no loss ratio."
    gap, target = row.combined_ratio - row.target_combined_ratio, row.target_combined_ratio
    side = f"{abs(gap) * 100:.1f} points {'above' if gap > 0 else 'below'}"
    text = (
        f"{subject} are projected to end at a loss ratio of {written(row.loss_ratio, 'percent')} "
        f"and a combined ratio of {written(row.combined_ratio, 'percent')}, "
        f"{side if abs(gap) >= HALF_A_DIGIT else 'on'} the {target * 100:g}% target."
    )
    if row.combined_ratio_low < target < row.combined_ratio_high:
        text += " The target lies within the interval."
    if abs(row.override) >= 0.5:
        model = written(row.model_ultimate / row.net_premium, "percent")
        text += f" This includes overrides: the model alone gives a loss ratio of {model}."
    if row.share_estimated:
        text += " This cover's premium is shared out by expected cost."
    if row.claims == 0:
        text += " No claim has been declared for them."
    return text


def movement_note(row: Any) -> str:
    if pd.isna(row.previous_vision):
        return "No earlier vision's figure to compare with."
    since = long_month(row.previous_vision)
    if pd.isna(row.change):
        return f"There is no loss ratio of {since} to compare with."
    causes = (
        f"{name.lower()} {written(getattr(row, f'{cause}_points'), 'points').removesuffix(' pts')}"
        for cause, name in CAUSES.items()
        if cause not in RARE_CAUSES or abs(getattr(row, f"{cause}_points")) >= HALF_A_DIGIT
    )
    return f"From {written(row.previous_loss_ratio, 'percent')} in {since}:\n" + ", ".join(causes)
