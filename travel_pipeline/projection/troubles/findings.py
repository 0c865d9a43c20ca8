"""What the actuary is told of late partners, holes, tails, shocks and outsized claims."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from travel_pipeline.catalogue.results import declared
from travel_pipeline.notice import Notice
from travel_pipeline.projection.experience import Experience
from travel_pipeline.projection.troubles.clocks import Gap
from travel_pipeline.projection.troubles.freshness import Freshness
from travel_pipeline.projection.troubles.shocks import Shock
from travel_pipeline.store.output import Check, Output
from travel_pipeline.text import counted, listed, nearest
from travel_pipeline.vision import Vision

EVIDENCE = {
    "setting": "as `projection.complete_to` says",
    "files": "going by the dates of its files",
    "silence": "going by a silence that chance cannot explain",
}
NAMED_CLAIMS = 3
# A warning names the months that lack more than this share of their cost.
NAMED_SHARE = 0.2


def add_findings(
    output: Output,
    experience: Experience,
    freshness: Freshness,
    shocks: list[Shock],
    *,
    leads: bool,
) -> None:
    """The line that `leads` speaks for the extracts; another adds only what is its own."""
    cells = output.working["developed_cells"]
    output.tables |= {
        "data_freshness": freshness.table,
        "data_holes": _holes(experience, freshness),
        "shocks": _shocks(experience, cells, shocks),
        "outsized_claims": experience.outsized_claims,
    }
    gaps = [(table, gap) for table, found in freshness.gaps.items() for gap in found]
    names = sorted({experience.partners.index[gap.partner] for _, gap in gaps})
    output.checks["data_freshness"] = Check(
        not gaps,
        f"Extracts are late or have a hole for: {listed(names, 20)}. See data_freshness."
        if gaps
        else f"No partner's extracts stop short of {experience.vision.end}, or have a hole.",
    )
    notices = list(_shock_warnings(output.tables["shocks"], cells))
    if leads:
        notices[:0] = [*_gap_warnings(experience, cells, freshness), *_unknown_partners(experience)]
        notices += [*_tail_warnings(experience, cells), *_outsized_warnings(experience)]
    else:
        own = [gap for gap in freshness.gaps["claims"] if gap.evidence != "setting"]
        notices += _gap_warnings(experience, cells, replace(freshness, gaps={"claims": own}))
    prefix = "" if leads else f"Cover {experience.line}: "
    for notice in notices:
        changed: dict[str, Any] = {"cover": experience.line.cover, "message": prefix + notice}
        output.warnings.append(Notice(**notice.fields | changed))


def _holes(experience: Experience, freshness: Freshness) -> pd.DataFrame:
    day = freshness.calendar.date
    rows = [
        (
            *("partner", experience.partners.index[gap.partner], table, _dates(table, gap)),
            *pd.to_datetime([day(gap.days.first), day(gap.days.last)]),
            gap.evidence,
            *(round(gap.days.due, 1), gap.days.delivered),
        )
        for table, gaps in freshness.gaps.items()
        for gap in gaps
        if not gap.late
    ]
    return declared("data_holes").of(rows)


def _dates(table: str, gap: Gap) -> str:
    return "departure" if gap.by_departure else "sale" if table == "sales" else "declaration"


def _gap_warnings(
    experience: Experience, cells: pd.DataFrame, freshness: Freshness
) -> Iterator[Notice]:
    """Partners that miss the same days share one warning."""
    alike = defaultdict(list)
    for table, gaps in freshness.gaps.items():
        for gap in gaps:
            alike[table, gap.days.first, gap.days.last, gap.evidence, gap.by_departure].append(gap)
    for (table, *days, evidence, _), gaps in alike.items():
        names = [experience.partners.index[gap.partner] for gap in gaps]
        first, last = map(freshness.calendar.date, days)
        text = f"The {table} of {', '.join(names)}"
        if gaps[0].late:
            text += f" are late: they are complete to {first - timedelta(1)} only"
        else:
            text += f" have a hole from {first} to {last}, by date of {_dates(table, gaps[0])}"
        text += f", {EVIDENCE[evidence]}."
        own = cells[cells["partner"].isin(names)]
        if table == "sales":
            text += " Policies not delivered are not in the account, though claims on them are."
        else:
            months = Vision.of(first).shift(-experience.stable_lag), Vision.of(last).shift(1)
            text += _missing_claims(gaps, own, own["departure_month"].between(*map(str, months)))
        code = f"late_{table}" if gaps[0].late else f"hole_in_{table}"
        stake = own["undelivered_cost" if table == "sales" else "late_extract_cost"].sum()
        partner = names[0] if len(names) == 1 else None
        yield Notice(code, "high", f"{text} Ask for the missing extract.", partner, amount=stake)


def _missing_claims(gaps: list[Gap], cells: pd.DataFrame, around: pd.Series) -> str:
    due, came = sum(gap.days.due for gap in gaps), sum(gap.days.delivered for gap in gaps)
    text = f" About {due:,.0f} were due, and {came:,.0f} came."
    missing = cells["late_extract_cost"] > NAMED_SHARE * cells["ultimate_incurred"].clip(lower=0)
    if short := sorted(set(cells.loc[around & missing, "departure_month"])):
        text += f" Departures of {listed(short)} are short of claims."
    if (cost := cells["late_extract_cost"].sum()) >= 0.5:
        text += (
            f" In all, `development` adds {cost:,.0f} for what is missing; the yardsticks do not."
        )
    return text


def _unknown_partners(experience: Experience) -> Iterator[Notice]:
    known = {name.lower() for name in experience.partners.index}
    for name in experience.settings.projection.complete_to:
        if name.lower() not in known:
            text = (
                f"`projection.complete_to` names {name}, which is no partner of this vision, so it "
                f"has no effect. The nearest is {nearest(name, experience.partners.index)}."
            )
            yield Notice("unknown_partner", "medium", text)


def _tail_warnings(experience: Experience, cells: pd.DataFrame) -> Iterator[Notice]:
    """One warning for all, since a tail is projected and calls for no action."""
    stable = cells[~experience.is_open].groupby("partner")["tail_cost"].sum()
    stable = stable[stable.abs() >= 0.5].sort_values(key=abs, ascending=False, kind="stable")
    if len(stable):
        named = listed(f"{partner} ({cost:+,.0f})" for partner, cost in stable.items())
        text = (
            f"Cost still moves after lag {experience.stable_lag}, so `development` and the tariff "
            f"add a tail to the stable months of: {named}. The yardsticks do not."
        )
        yield Notice("tail", "low", text, amount=stable.sum())


def _shocks(experience: Experience, cells: pd.DataFrame, shocks: list[Shock]) -> pd.DataFrame:
    rows = []
    for shock in shocks:
        scope, own = ("global", "all"), cells
        if shock.partner is not None:
            scope = ("partner", experience.partners.index[shock.partner])
            own = cells[cells["partner_code"] == shock.partner]
        during, stable = own["lag"].isin(shock.lags), own["lag"] >= experience.stable_lag
        calm = stable & (own["fit_weight"] > 0)
        with_it, without = (_iptc(own[months]) for months in (calm | (during & stable), calm))
        months = [str(experience.vision.shift(-int(lag))) for lag in shock.lags[[-1, 0]]]
        figures = own.loc[during, "claims"].sum(), shock.times_usual, with_it / without - 1
        rows.append((*scope, *months, *figures, shock.ongoing))
    return declared("shocks").of(rows)


def _iptc(cells: pd.DataFrame) -> float:
    cost, trip_cost = cells[["normal_incurred", "normal_trip_cost"]].sum()
    return cost / trip_cost if cost > 0 and trip_cost > 0 else np.nan


def _shock_warnings(shocks: pd.DataFrame, cells: pd.DataFrame) -> Iterator[Notice]:
    for shock in shocks.itertuples():
        whose = "Departures" if shock.level == "global" else f"{shock.scope}'s departures"
        text = (
            f"{whose} from {shock.first_month} to {shock.last_month} have {shock.times_usual:.1f} "
            "times the usual claim rate. They count in the loss ratio, and not in the tariff"
        )
        effect = shock.pure_premium_effect
        text += f", which they would raise by about {effect:.0%}." if effect >= 0.005 else "."
        if shock.ongoing:
            text += " The shock has not ended, so later months are far less sure than usual."
        if shock.level == "global":
            start, end = Vision.parse(shock.first_month).start, Vision.parse(shock.last_month).end
            text += (
                " To leave them out of the averages too, add under [base] in travel.toml: "
                f"abnormal_periods = [{{start = {start}, end = {end}}}]"
            )
        partner = None if shock.level == "global" else shock.scope
        own = cells[cells["departure_month"].between(shock.first_month, shock.last_month)]
        cost = (own[own["partner"] == partner] if partner else own)["ultimate_incurred"].sum()
        yield Notice("shock", "medium", text, partner, amount=cost * (1 - 1 / shock.times_usual))


def _outsized_warnings(experience: Experience) -> Iterator[Notice]:
    claims, calendar = experience.outsized_claims, experience.settings.account.calendar
    for claim in claims.head(NAMED_CLAIMS).itertuples():
        trip = f" on a trip of {claim.trip_cost:,.0f}" if claim.trip_cost > 0 else ""
        text = (
            f"Claim {claim.claim_id or 'with no identifier'} of {claim.scope} is out of all "
            f"proportion: {claim.incurred:,.0f}{trip} ({claim.file}, row {claim.row})."
        )
        if claim.loss_ratio_effect > 0:
            points, year = 100 * claim.loss_ratio_effect, calendar.period(claim.departure_month)
            text += f" It adds {points:,.1f} points to the partner's loss ratio for {year}."
        if claim.experience_effect > 0:
            text += (
                f" It adds {claim.experience_effect:.0%} to the cost behind the partner's prices."
            )
        text += " Check its amount, currency and cover."
        yield Notice("outsized_claim", "high", text, claim.scope, amount=claim.incurred)
    if (more := len(claims) - NAMED_CLAIMS) > 0:
        text = f"outsized_claims lists {counted(more, 'more claim')} out of all proportion."
        yield Notice("outsized_claim", "high", text, amount=claims["incurred"].tail(more).sum())
