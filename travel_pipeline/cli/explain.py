"""How one partner's ultimate cost of one month is built, down to input rows."""

from typing import Any

import pandas as pd

from travel_pipeline.cli import console
from travel_pipeline.cli.summary import print_figures
from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.report.blocks import Format
from travel_pipeline.report.bridge import STEPS, bridge
from travel_pipeline.report.results import Results
from travel_pipeline.report.shared import ALL_COVERS
from travel_pipeline.report.writing import find_partner
from travel_pipeline.store import database
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.monthly_close import MonthlyClose
from travel_pipeline.workflow.publishing.stored import stored_results
from travel_pipeline.workflow.stages import base_of

MOST_ROWS = 10
NOTES = {
    "observed_incurred": "Paid and reserved on {claims:,} claim(s)",
    "reserve_revision": "The expected move of those claims",
    "usual_cost": "Claims still to come, at the partner's usual level",
    "level_effect": "This month's season, trend and experience so far",
    "late_extract_cost": "Claims that an extract should already have shown",
    "tail_cost": "Declarations and revisions after the stable lag",
    "other_method": "Where the method selected differs from `development`",
    "override": "The actuary's",
}
BY_COVER: dict[str, tuple[str, Format]] = {
    "observed_incurred": ("Observed", "cents"),
    "to_come": ("To come", "cents"),
    "override": ("Override", "cents"),
    "ultimate_incurred": ("Ultimate", "cents"),
    "ultimate_low": ("Low", "money"),
    "ultimate_high": ("High", "money"),
    "loss_ratio": ("Loss\nratio", "percent"),
}


def explain(
    portfolio: Portfolio, name: str, month: Vision, cover: str, vision: Vision | None
) -> None:
    with stored_results(portfolio, vision) as folder:
        results = Results.load(folder)
    partner = find_partner(results, name)
    covers = _covers(results, partner, str(month), cover)
    asked: Any = next(covers.tail(1).itertuples())
    subject = f"{'all covers' if cover == 'all' else cover}, " * len(results.by_cover)
    policies = f"{asked.policies:,.0f} policies, " if results.cancellation_only else ""
    console.say(
        f"{partner}, {subject}{month} ({asked.status}) at vision {results.vision}: "
        f"{policies}amounts in {results.currency}"
    )
    if len(covers) > 1:
        to_come = covers.model_ultimate - covers.observed_incurred
        print_figures("Cover", covers.assign(name=covers.cover, to_come=to_come), BY_COVER)
    _print_bridge(results, asked)
    for row in _own_rows(results, "overrides", partner):
        if row.from_month <= str(month) <= row.to_month and cover in ("all", row.cover):
            console.say(
                f"Override of {f'{row.cover}, ' * len(results.by_cover)}{row.from_month} to "
                f"{row.to_month}: {row.kind} {row.value:,.10g}, by {row.author} from vision "
                f"{row.from_vision}. Reason: {row.reason}"
            )
    for row in _own_rows(results, "data_freshness", partner):
        if row.late:
            console.say(f"Its {row.table} are complete to {row.complete_to:%Y-%m-%d} only.")
    try:
        _print_claims(portfolio, results, asked)
    except InputError as error:
        console.say(f"The claims cannot be listed from today's inbox. {error}")


def _own_rows(results: Results, table: str, partner: str) -> list[Any]:
    return list(results[table].query("level == 'partner' and scope == @partner").itertuples())


def _covers(results: Results, partner: str, month: str, cover: str) -> pd.DataFrame:
    """The month's rows of the account, ending on the cover asked for."""
    known = sorted({row.cover for row in _own_rows(results, "account", partner)})
    if cover not in known:
        raise InputError(
            f"{partner} has no cover `{cover}`. Give --cover one of: {', '.join(known)}."
        )
    rows = bridge(results).query("level == 'partner' and scope == @partner")
    rows = rows.assign(cover=rows.cover.replace(ALL_COVERS, "all"))
    if cover != "all" and results.by_cover:
        rows = rows[rows["cover"] == cover]
    if month not in set(rows["month"]):
        raise InputError(
            f"At vision {results.vision}, {partner} has no policy or claim departing in {month}. "
            f"Its months run from {rows['month'].min()} to {rows['month'].max()}."
        )
    rows = rows[rows["month"] == month]
    return rows.sort_values("cover", key=lambda name: name == "all", kind="stable")


def _print_bridge(results: Results, row: Any) -> None:
    lines = [
        [title, NOTES[step].format(claims=row.claims), f"{getattr(row, step):,.2f}"]
        for step, title in STEPS.items()
        if step != "other_method" or abs(row.other_method) >= 0.005
    ]
    lines.insert(-1, ["Model's ultimate", "", f"{row.model_ultimate:,.2f}"])
    span = f"Interval {row.ultimate_low:,.0f} to {row.ultimate_high:,.0f}"
    if pd.notna(row.loss_ratio):
        span += f"; loss ratio {row.loss_ratio:.1%} on {row.net_premium:,.0f}"
    lines.append(["Ultimate", span, f"{row.ultimate_incurred:,.2f}"])
    console.table(["Step", "", "Amount"], lines, text_columns=2)


def _print_claims(portfolio: Portfolio, results: Results, row: Any) -> None:
    """From the policy base: results hold no row numbers, so that row order cannot change them."""
    vision = Vision.parse(results.vision)
    earlier = [*results["account_movement"].previous_vision, *results["movement"].previous_vision]
    since = Vision.parse(max(earlier)) if len(earlier) else vision.shift(-1)
    with (
        console.progress("reading the claims"),
        MonthlyClose.open(portfolio, vision) as close,
        base_of(close).connect() as con,
    ):
        database.set_variables(con, partner=row.scope, month=row.month, cover=row.cover)
        database.create_table(con, "account/explained_claims")
        claims = database.run(con, "account/largest_claims", most=MOST_ROWS).fetchall()
        moved = database.run(con, "account/largest_movements", most=MOST_ROWS, since=since.end)
        moves = moved.fetchall()
    if abs((now := claims[0][-1] if claims else 0) - row.observed_incurred) >= 0.005:
        console.say(
            f"Warning: the inbox or the settings have changed since these results were published. "
            f"The claims below are today's, and their month now totals {now:,.2f}."
        )
    _print_rows(results, "Largest claims", ["Declared", "Paid", "Incurred"], claims)
    title = f"Largest movements since {since.end}"
    _print_rows(results, title, ["Valued", "Movement", "Incurred"], moves)


def _print_rows(results: Results, title: str, header: list[str], rows: list[tuple]) -> None:
    console.say(f"{title}{'' if rows else ': none.'}")
    covers = len(results.by_cover)
    lines = [
        [claim or "-", *[cover] * covers, file, str(line), str(day), f"{one:,.2f}", f"{other:,.2f}"]
        for claim, cover, day, one, other, file, line, *_ in rows
    ]
    if lines:
        console.table(["Claim", *["Cover"] * covers, "File", "Row", *header], lines, 2 + covers)
