"""The headline figures that a command prints when it has finished."""

import pandas as pd

from travel_pipeline.cli import console
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.report import shared
from travel_pipeline.report.blocks import Format
from travel_pipeline.report.results import SCOPE, Results
from travel_pipeline.report.wording import written, year_name
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.publishing.late_data import difference_file
from travel_pipeline.workflow.publishing.sign_off import is_closed

MOST_WARNINGS, MOST_RISES = 12, 5
READ = (
    "account_totals",
    "loss_ratio_totals",
    "rate_indication",
    "forecast_totals",
    "medical_models",
    "reinsurance",
)
FIGURES: dict[str, tuple[str, Format]] = {
    "policies": ("Policies", "count"),
    "net_premium": ("Net\npremium", "money"),
    "observed_incurred": ("Observed\nincurred", "cents"),
    "ultimate_incurred": ("Ultimate\nincurred", "money"),
    "loss_ratio": ("Loss\nratio", "percent"),
    "combined_ratio": ("Combined\nratio", "percent"),
}
STATEMENT: dict[str, tuple[str, Format]] = {
    **{name: FIGURES[name] for name in ("net_premium", "loss_ratio")},
    "provisional_commission": ("Provisional\ncommission", "cents"),
    "commission": ("Commission", "cents"),
    "profit_share": ("Profit\nshare", "cents"),
    "balance_due": ("Due to the\npartner", "cents"),
}


def print_vision(portfolio: Portfolio, vision: Vision) -> None:
    results = Results.load(folder := portfolio.results_of(vision), READ)
    if results.has("account_totals"):
        console.say(f"\nVision {vision}: all policies sold, amounts in {results.currency}")
        _print_account(results)
    _print_rate_changes(results)
    _print_forecast(results)
    for best in results["medical_models"].query("recommended").head(1).itertuples():
        console.say(
            f"Medical severity: `{best.model}` ({best.family}, {best.link}) is recommended."
        )
    warnings = results.manifest["warnings"]
    for warning in warnings[:MOST_WARNINGS]:
        console.say(f"Warning: {warning}")
    if (more := len(warnings) - MOST_WARNINGS) > 0:
        console.say(f"{more} more warnings are in the report.")
    if note := closed_note(portfolio, vision):
        console.say(f"Vision {vision} is {note}.")
    console.say(f"\nResults: {folder}\nReport:  {folder / 'report.html'}")


def _totals(results: Results) -> pd.DataFrame:
    """The partners, then any covers, then the portfolio, each with its loss ratio of this year."""
    key, rows = [*SCOPE, "cover"], shared.account(results, "account_totals")
    year = rows[rows.period == results.year].set_index(key).loss_ratio.rename("this_year")
    rows = rows[rows.period == "all"].join(year, on=key)
    whole, portfolio = rows.cover == shared.ALL_COVERS, rows.level == "global"
    names = rows.scope.mask(portfolio, "All partners")
    rows["name"] = names.where(whole, names + ", " + rows.cover)
    rows["policies"] = rows.policies.where(pd.Series(results.cancellation_only, rows.index))
    parts = (whole & (rows.level == "partner"), portfolio & ~whole, portfolio & whole)
    return pd.concat(rows[part] for part in parts)


def print_figures(subject: str, rows: pd.DataFrame, figures: dict[str, tuple[str, Format]]) -> None:
    """A line for each row's `name`. A figure that no row has is left out."""
    shown = {name: figure for name, figure in figures.items() if rows[name].notna().any()}
    lines = [
        [row["name"], *(written(row[name], kind) for name, (_, kind) in shown.items())]
        for _, row in rows.iterrows()
    ]
    console.table([subject, *(title for title, _ in shown.values())], lines)


def _print_account(results: Results) -> None:
    rows, year = _totals(results), year_name(results.year, results.calendar).replace(" ", "\n")
    print_figures("Partner", rows, FIGURES | {"this_year": (f"Loss ratio\n{year}", "percent")})
    for row in rows.query("level == 'partner' and override != 0").itertuples():
        console.say(
            f"{row.scope}: the model's {row.model_ultimate:,.0f} and overrides of "
            f"{row.override:+,.0f} make {row.ultimate_incurred:,.0f}."
        )
    for row in rows.tail(1 if results.has_treaties else 0).itertuples():
        console.say(
            f"Net of reinsurance: premium {row.retained_premium:,.0f}, ultimate "
            f"{row.retained_ultimate:,.0f}, combined ratio "
            f"{written(row.retained_combined_ratio, 'percent')}."
        )


def _print_rate_changes(results: Results) -> None:
    """The portfolio's, then the rises that chance does not explain, by the money they lack."""
    rows = results["rate_indication"].query("cover == 'all'")
    rises = rows.query("level == 'partner' and low > 0").nlargest(MOST_RISES, "premium_change")
    for row in pd.concat([rows.query("level == 'global'"), rises]).itertuples():
        name = row.scope if row.level == "partner" else "all partners"
        change = f"{row.rate_change:+.0%} ({row.low:+.0%} to {row.high:+.0%})"
        change = "none" if pd.isna(row.rate_change) else change
        remark = f" {row.remark}." if row.remark else ""
        console.say(f"Rate change indicated for {name}: {change}.{remark}")


def _print_forecast(results: Results) -> None:
    rows = results["forecast_totals"].query("level == 'global' and unsold_net_premium > 0")
    for row in rows[(rows.period >= results.year) & (rows.period != "all")].itertuples():
        console.say(
            f"Forecast for {year_name(str(row.period), results.calendar)}: net premium "
            f"{row.net_premium:,.0f} ({row.sold_net_premium / row.net_premium:.0%} sold), loss "
            f"ratio {row.loss_ratio:.1%}, combined ratio {row.combined_ratio:.1%}."
        )


def print_statement(own: Results) -> None:
    console.say(f"{own.partner} at vision {own.vision}, in {own.currency}")
    rows = own["partner_statement"]
    print_figures("Contract year", rows.assign(name=rows.period), STATEMENT)


def print_range(portfolio: Portfolio, visions: list[Vision]) -> None:
    totals = (_totals(Results.load(portfolio.results_of(vision), READ)) for vision in visions)
    rows = pd.concat(table.tail(1).reset_index().reindex([0]) for table in totals)
    print_figures("Vision", rows.assign(name=list(map(str, visions))), FIGURES)
    for vision in visions:
        if note := closed_note(portfolio, vision):
            console.say(f"Vision {vision} is {note}.")
    console.say(f"Results: {portfolio.results}")


def closed_note(portfolio: Portfolio, vision: Vision) -> str:
    if not is_closed(portfolio, vision):
        return ""
    if (late := difference_file(portfolio, vision)).exists():
        return f"closed, so late data was not applied. The difference it would make is in {late}"
    return "closed, and today's inbox gives the same figures"
