"""The front page: each answer once, with its basis. Printed, it is the board pack."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd

from travel_pipeline.report import attention, headline, shared
from travel_pipeline.report.blocks import (
    Answer,
    Chart,
    Column,
    Figure,
    Format,
    Section,
    Series,
    Table,
)
from travel_pipeline.report.results import Results
from travel_pipeline.report.sections import projection, quality, result
from travel_pipeline.report.shared import money
from travel_pipeline.report.wording import written

ADVISED = Column("advised", "Rate change advised")


def section(results: Results, totals: pd.DataFrame, months: pd.DataFrame) -> Section:
    blocks = [
        _answer(results, totals),
        *[_movement(results, totals)] * results.has("account_movement"),
        _warnings(results),
        replace(attention.table(results, totals), first=5, compares=True, evidence="result"),
        replace(projection.loss_ratio(results, months), evidence="projection"),
        result.partners_chart(results, totals),
    ]
    return Section("summary", "Front page", "How is the account doing?", "", blocks)


def _answer(results: Results, totals: pd.DataFrame) -> Answer:
    ends, target = ("combined_ratio_low", "combined_ratio_high"), "target_combined_ratio"
    provision = money(results, "claims_provision", "Claims provision")
    figures = [
        Figure(money(results, "result", "Result"), evidence="result"),
        Figure(Column("combined_ratio", "Combined ratio"), None, ends, target, "result"),
        *[Figure(provision, evidence="provisions")] * results.has("provisions"),
        *[Figure(ADVISED, evidence="rates")] * results.has("rate_indication"),
        Figure(Column("loss_ratio", "Loss ratio"), evidence="projection"),
    ]
    notes = {f"{name}_note": note for name, note in _notes(results, totals).items()}
    return Answer(
        title="The account",
        reading="Policies sold by the vision. The result is net premium less ultimate cost, "
        "commission, expenses and profit share. On the scale, the band is the interval and the "
        "stroke the target.",
        data=totals.assign(**notes, sentence=list(map(headline.sentence, totals.itertuples()))),
        sentence="sentence",
        figures=tuple(replace(one, note=f"{one.value.name}_note") for one in figures),
        follows=results.selection,
    )


def _notes(results: Results, rows: pd.DataFrame) -> dict[str, pd.Series]:
    """The lines under each figure, of which the first is its basis."""

    def line(text: str, values: Any, format: Format = "money", shown: Any = True) -> pd.Series:
        values = pd.Series(values, rows.index)
        lines = pd.Series([text.format(written(x, format)) for x in values], rows.index, "str")
        return ("\n" + lines).where(values.notna() & shown, "")

    def interval(name: str, format: Format) -> pd.Series:
        return "\n" + shared.interval_notes(results, rows, name, format)

    sold, ceded = rows.cover + " · " + rows.period + " · gross", results.has_treaties
    retained = rows.retained_premium * (1 - rows.retained_combined_ratio)
    loaded = (rows.booked_provision - rows.claims_provision).abs() > 0.5
    changed = rows.advised != headline.NO_CHANGE
    moved = list(map(headline.movement_note, rows.itertuples()))
    return {
        "result": sold
        + line("On a net premium of {}", rows.net_premium)
        + line("Retained after reinsurance: {}", retained, shown=ceded),
        "combined_ratio": sold
        + interval("combined_ratio", "percent")
        + line("Target {}", rows.target_combined_ratio, "percent"),
        "claims_provision": (rows.cover + f" · all periods, at {results.vision} · gross")
        + interval("claims_provision", "money")
        + line("Booked, with the loadings set: {}", rows.booked_provision, shown=loaded)
        + line("Retained after reinsurance: {}", rows.retained_provision, shown=ceded),
        "advised": (rows.cover + " · next 12 months' sales · gross")
        + interval("indicated", "percent_change")
        + line("{} of net premium a year", rows.indicated_money, "money_change", changed)
        + line("Allows {} of premium for events", rows.event_load, "percent", rows.event_load > 0)
        + line("{}", rows.remark, "text"),
        "loss_ratio": sold + line("{}", moved, "text"),
    }


def _warnings(results: Results) -> Table:
    every = quality.warnings(results)
    # Any later lines are the remedy, for travel.toml.
    findings = every.data.message.str.replace(r"(?s)[^.?\n]*(travel\.toml)?:\n.*", "", regex=True)
    rows = every.data.assign(partner=every.data.about, message=findings)
    return replace(
        every,
        title="Warnings with the most at stake",
        reading="They may overlap, so do not add them up.",
        data=rows.sort_values("amount", key=abs, ascending=False, kind="stable"),
        columns=every.columns[:3],
        empty="No warning bears on this business.",
        first=3,
        follows=results.by_cover,
        evidence="quality",
    )


def _movement(results: Results, totals: pd.DataFrame) -> Chart:
    names = headline.CAUSES | {"total": "Total"}
    rows = totals.assign(total=totals.ultimate_incurred - totals.previous_ultimate)
    rows = rows.dropna(subset="total").melt(headline.KEY, list(names), "cause", "amount")
    rows = rows[~rows.cause.isin(headline.RARE_CAUSES) | (rows.amount.abs() >= 0.5)]
    return Chart(
        title="Why the ultimate cost moved",
        reading=(
            "Since the previous vision: new policies (which bring premium too), claims declared "
            "beyond or short of those expected, any change to data that it had already seen, and "
            "the new view of what is still unknown."
        ),
        data=rows.assign(cause=rows.cause.map(names)),
        x=Column("cause", "Cause"),
        y=(f"Change in ultimate cost ({results.currency})", "money_change"),
        series=(Series("amount", "Change", "bar"),),
        layout="steps",
        empty="No earlier vision's figures for this business are stored to compare with.",
        evidence="reserving",
        follows=results.selection,
    )
