"""The answer in figures and words: ratios by period, their movement and the rate change."""

from __future__ import annotations

from pathlib import Path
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
    "advised": "advised",
    "catastrophe_loss_ratio": "event_load",
}
OUTGO = ["ultimate_incurred", "commission", "expenses", "profit_share"]
PROVISION = ["claims_provision", "claims_provision_low", "claims_provision_high"]
PROVISION += ["booked_provision", "retained_provision"]
READ = {"account_totals", "loss_ratio_totals", "account_movement", "rate_indication", "provisions"}
PLOTTED = {
    "result": "result of the year, gross",
    "combined_ratio": "combined ratio of the year, gross",
    "loss_ratio": "loss ratio of the year, gross",
    "claims_provision": "claims provision, gross",
    "indicated": "rate change indicated",
}
HALF_A_DIGIT, LEAST_CHANGE = 0.0005, 0.005
NO_CHANGE = "No change"


def totals(results: Results) -> pd.DataFrame:
    """The account by period and cover, with its indication, provision and movement."""
    moved = shared.by_cover(results, results["account_movement"]).set_index(KEY)
    moved = moved[["previous_vision", "previous_loss_ratio", "previous_ultimate", *CAUSES]]
    rows = shared.account(results, "account_totals").join(moved, on=KEY, validate="1:1")
    provisions = shared.by_cover(results, results["provisions"])
    for found, wanted in ((indication(results), list(INDICATION)), (provisions, PROVISION)):
        found = found.set_index(KEY[:-1]).reindex(columns=wanted)
        rows = rows.join(found.rename(columns=INDICATION), on=KEY[:-1])
    rows["result"] = rows.net_premium - rows.reindex(columns=OUTGO).sum(axis=1)
    rows["change_of_estimate"] -= rows.change_of_override
    rows["change"] = rows.loss_ratio - rows.previous_loss_ratio
    points = {f"{cause}_points": per(rows[cause], rows.net_premium) for cause in list(CAUSES)[1:]}
    # New sales bring premium as well as cost: their effect is what the others leave.
    rows = rows.assign(**points, new_sales_points=rows.change - sum(points.values()))
    return shared.by_period(results, rows.fillna({"remark": ""}))


def indication(results: Results) -> pd.DataFrame:
    """With what is `advised`: no change that chance explains, nor a cut in a year on target."""
    key, rows = KEY[:-1], results["rate_indication"]
    year = results["account_totals"].query("period == @results.year").set_index(key)
    worst = year.combined_ratio_high.fillna(year.combined_ratio) + LEAST_CHANGE
    room = rows.join((year.target_combined_ratio - worst).rename("room"), on=key).room
    stay = ((rows.low <= 0) & (rows.high >= 0)) | (rows.rate_change.abs() < LEAST_CHANGE)
    stay |= (rows.rate_change < 0) & (room < 0)
    changes = pd.Series([written(x, "percent_change") for x in rows.rate_change], rows.index, "str")
    return shared.by_cover(results, rows.assign(advised=changes.mask(stay, NO_CHANGE)))


def sentence(row: Any) -> str:
    """How the period stands against the target, and what to do. The figures are on the cards."""
    subject = ALL_DEPARTURES + " together" if row.period == ALL_DEPARTURES else row.period
    if pd.isna(row.loss_ratio):
        return f"{subject} have no premium, so there is no loss ratio."
    gap, target = row.combined_ratio - row.target_combined_ratio, row.target_combined_ratio
    side = f"{abs(gap) * 100:.1f} points {'above' if gap > 0 else 'below'}"
    text = f"{subject} are projected to end {side if abs(gap) >= HALF_A_DIGIT else 'on'} target"
    near = row.combined_ratio_low < target < row.combined_ratio_high or abs(gap) < LEAST_CHANGE
    text += ", which chance could explain." if near and abs(gap) >= HALF_A_DIGIT else "."
    if row.advised == NO_CHANGE:
        unsure = row.indicated_low <= 0 <= row.indicated_high and not near
        text += f" No change of rates is advised{': the evidence for one is too weak' * unsure}."
    elif pd.notna(row.indicated):
        text += f" Rates {'need to rise' if row.indicated > 0 else 'could fall'}"
        if near or gap * row.indicated < 0:
            text += " all the same, on the longer experience and the sales to come"
        text += "."
    if abs(row.override) >= 0.5:
        model = written(row.model_ultimate / row.net_premium, "percent")
        text += f" This includes overrides: the model alone gives a loss ratio of {model}."
    if row.share_estimated:
        text += " This cover's premium is shared out by expected cost."
    if row.claims == 0:
        text += " No claim has been declared for them."
    return text


def headline_figures(folder: Path) -> dict[str, float]:
    """The front page's figures as it opens, by name; those that the vision lacks are left out."""
    results = Results.load(folder, READ)
    year = shared.period_name(results, results.year)
    rows = totals(results).query("level == 'global'")
    rows = rows[(rows.cover == shared.ALL_COVERS) & (rows.period == year)]
    found = {title: float(value) for name, title in PLOTTED.items() for value in rows[name]}
    return {title: value for title, value in found.items() if pd.notna(value)}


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
    return f"From {written(row.previous_loss_ratio, 'percent')} in {since}: " + ", ".join(causes)
