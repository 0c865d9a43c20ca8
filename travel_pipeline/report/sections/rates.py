"""The rate indication, the steps that lead to it, and what moves the tariff."""

from __future__ import annotations

from dataclasses import replace

from travel_pipeline.report import headline, shared
from travel_pipeline.report.blocks import Block, Chart, Column, Section, Series, Table
from travel_pipeline.report.results import Results
from travel_pipeline.report.shared import by_cover, columns
from travel_pipeline.report.wording import labelled, long_month

NO_INDICATION = "No sale with a premium is expected here in the next 12 months."
NO_TREND = "Too few claims for a smooth tariff, so no trend was fitted."
NO_IMPACT = "There is no edit in travel.toml, and no earlier vision to compare the tariff with."
ENDS = (Column("low", "Low", "percent_change"), Column("high", "High", "percent_change"))
BRIDGE = {
    "departures_of_the_year": "Hindsight, not advice: this year's departures, as charged",
    "experience": "Longer experience, on next year's mix of partners",
    "on_level": "At today's rates",
    "trend": "Trended to next year's sales",
    "catastrophe": "With the load for events",
    "indication": "Weighted with the tariff: the indication",
    "tariff": "The tariff alone",
    "premium_review": "Premium review, not advice: past sales, with the safety margin",
}


def section(results: Results) -> Section:
    blocks: list[Block] = [indication(results), _bridge(results), _cover_trend(results)]
    if results.has_cancellation:
        for block in (_trend(results), _trend_by_month(results), *_impacts(results)):
            blocks.append(replace(block, title=shared.of_cancellation(results, block.title)))
    introduction = (
        "One rate change for each partner: from today's rates to the target combined ratio, on "
        "the sales of the next 12 months."
    )
    return Section("rates", "Rates", "What should we charge?", introduction, blocks, NO_INDICATION)


def indication(results: Results) -> Table:
    rows = shared.largest_first(shared.partner_rows(headline.indication(results)), "premium_change")
    loaded = bool(rows.filter(["catastrophe_loss_ratio"]).any(axis=None))
    return Table(
        title="Rate indication",
        reading=(
            "Experience, over the on-level factor and times the trend factor, is weighted by its "
            "credibility against the tariff. "
            f"Low and high give the {shared.interval_name(results)}; where it holds zero, no "
            "change is advised."
        ),
        data=rows,
        columns=columns(
            results,
            "partner",
            Column("advised", "Advised"),
            "rate_change",
            *ENDS,
            Column("premium_change", f"A year ({results.currency})", "money_change"),
            Column("experience_loss_ratio", "Experience"),
            Column("on_level_factor", "On-level"),
            Column("trend_factor", "Trend"),
            Column("credibility", "Credibility", "percent"),
            Column("tariff_loss_ratio", "Tariff"),
            "expected_loss_ratio",
            *[Column("catastrophe_loss_ratio", "Of which events")] * loaded,
            "remark",
        ),
        follows=results.by_cover,
    )


def _bridge(results: Results) -> Table:
    rows = by_cover(results, results["rate_bridge"])
    return Table(
        title="Steps to the indication",
        reading="The gap to the target on each basis. Only the indication bears on advice.",
        data=rows.assign(bridge_step=rows.bridge_step.map(BRIDGE)),
        columns=(
            Column("bridge_step", "Basis"),
            Column("rate_change", "Gap in rates"),
            Column("change", "Step", "points"),
        ),
        follows=results.by_cover,
    )


def _cover_trend(results: Results) -> Table:
    rows = labelled(shared.portfolio_wide(results["cover_trend"]), "basis")
    business = Column("business", "Policies")
    return Table(
        title="Yearly trend of the cost",
        reading="What the indication and the forecast add to the cost of a policy in a year.",
        data=rows.assign(business=rows.annual.map(shared.BUSINESS)),
        columns=columns(results, "cover", business, "yearly_trend", *ENDS, "basis"),
        empty="No trend was fitted or set.",
        follows=results.by_cover,
    )


def _trend(results: Results) -> Table:
    return Table(
        title="Yearly trend of frequency and severity",
        reading="Carried to the departure of each policy, for at most 24 months past the vision.",
        data=labelled(shared.portfolio_wide(results["trend"]), "model", "basis"),
        columns=columns(results, Column("model", "Of"), "yearly_trend", *ENDS, "basis"),
        empty=NO_TREND,
    )


def _trend_by_month(results: Results) -> Chart:
    rows = shared.portfolio_wide(results["trend_by_month"])
    return Chart(
        title="Level by departure month",
        reading="Season and mix are taken out. The line is what the tariff carries forward.",
        data=labelled(rows.assign(trend_of=rows.model), "trend_of"),
        x=shared.DEPARTURE_MONTH,
        y=("Multiple of the vision's level", "number"),
        series=(
            Series("relativity", "Tariff", interval=("low", "high")),
            Series("observed", "Observed", "points", "black"),
        ),
        zero=False,
        empty=NO_TREND,
        pick=("trend_of",),
        opens_on={"trend_of": "Frequency"},
    )


def _impacts(results: Results) -> tuple[Table, Chart]:
    def titled(against: str) -> str:
        last = against.removeprefix("vision ")
        return "Before the edits" if last == against else f"Tariff of {long_month(last)}"

    impacts = results["tariff_impact"]
    impacts = impacts.assign(against=impacts.against.map(titled), change_by=impacts.factor)
    rows = shared.partner_rows(impacts[impacts.factor == "all"])
    rows = rows.assign(money=rows.pure_premium - rows.pure_premium_before)
    table = Table(
        title="Who goes up or down",
        reading="Both tariffs price the same next 12 months of sales. Up or down is by over 2%.",
        data=rows.sort_values("money", key=abs, ascending=False, kind="stable"),
        columns=(
            shared.PARTNER,
            Column("change", "Pure premium", "percent_change"),
            Column("money", f"A year ({results.currency})", "money_change"),
            Column("share_up", "Policies up"),
            Column("share_down", "Down"),
        ),
        empty=NO_IMPACT,
        pick=("against",),
    )
    chart = Chart(
        title="Which policies go up or down",
        reading="The change in pure premium of each group, with its number of policies behind.",
        data=labelled(impacts[impacts.factor != "all"], "change_by"),
        x=shared.FACTOR_LEVEL,
        y=("Change in pure premium", "percent_change"),
        series=(Series("change", "Change", "points"), shared.volume(shared.POLICIES)),
        empty=NO_IMPACT,
        pick=("change_by",),
        follows=("against",),
    )
    return table, chart
