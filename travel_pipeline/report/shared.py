"""Columns and sentences that several sections use."""

from __future__ import annotations

import pandas as pd

from travel_pipeline.catalogue.quantities import RETAINED
from travel_pipeline.catalogue.results import RESULTS
from travel_pipeline.report.blocks import FORMATS, Chart, Column, Format, Series, Table
from travel_pipeline.report.results import FORERUNNERS, SCOPE, Results
from travel_pipeline.report.wording import label, written, year_name

PARTNER = Column("partner", "Partner")
DEPARTURE_MONTH = Column("departure_month", "Departure month")
MONTH = Column("month", "Month")
FACTOR_LEVEL = Column("factor_level", "")
POLICIES = Column("policies", "Policies")
CLAIMS = Column("claims", "Claims")
INDICATED = Column("indicated", "Rate change indicated", "percent_change")
NO_CANCELLATION = "No single trip with cancellation cover was sold here by this vision."
NO_PREMIUM = "There is no premium here, so no ratio."
ALL_DEPARTURES = "All departures"
ALL_COVERS = "All covers"
BUSINESS = {True: "Annual", False: "Single trips"}
# The headings that are not just a column's name in words.
HEADINGS = {
    "observed_incurred": "Observed cost",
    "model_ultimate": "Model's ultimate",
    "ultimate_incurred": "Ultimate cost",
    "ultimate_low": "Ultimate, low",
    "ultimate_high": "Ultimate, high",
    "ultimate_claims": "Projected claims",
    "loss_ratio_low": "Loss ratio, low",
    "loss_ratio_high": "Loss ratio, high",
    "combined_ratio_low": "Combined ratio, low",
    "combined_ratio_high": "Combined ratio, high",
    "earned_observed_loss_ratio": "Earned loss ratio, observed",
    "break_even_loss_ratio": "Break-even loss ratio",
    "share_estimated": "Premium share estimated",
    "actual_to_predicted": "Actual / predicted",
    "months": "Months tested",
    "yearly_trend": "A year",
}
COSTS = "observed_incurred model_ultimate override ultimate_incurred"
OF_CONTRACTS = (
    "provisional_partner_commission commission_at_expected_cost profit_share_at_expected_cost "
    "deficit_brought_forward expected_commission expected_profit_share expected_combined_ratio"
)
OF_TREATIES = f"{RETAINED} ceded_cost retained_result retained_provision"
EARNED_RATIOS = "earned_loss_ratio earned_observed_loss_ratio"


def money(results: Results, name: str, label: str) -> Column:
    return Column(name, f"{label} ({results.currency})", "money")


def idle(results: Results) -> set[str]:
    """The columns that say nothing of a book without contracts, or without treaties."""
    return {*OF_CONTRACTS.split() * (not results.has_contracts)} | {
        *OF_TREATIES.split() * (not results.has_treaties)
    }


def columns(results: Results, *given: str | Column) -> tuple[Column, ...]:
    """Text lists columns that take their usual heading, less those that would say nothing here."""
    left_out = idle(results) | (set() if results.by_cover else {"cover", "share_estimated"})
    left_out |= set() if results.has("overrides") else {"model_ultimate", "override"}
    found = []
    for item in given:
        if isinstance(item, Column):
            found.append(item)
            continue
        for name in (name for name in item.split() if name not in left_out):
            column = Column(name, HEADINGS.get(name, label(name)))
            found.append(money(results, name, column.label) if column.format == "money" else column)
    return tuple(found)


def listing(rows: pd.DataFrame, shown: tuple[Column, ...], empty: str = "") -> Table:
    """A table for the workbook alone, where the sheet's name is its title."""
    return Table(title="", reading="", data=rows, columns=shown, empty=empty)


def as_published(results: Results, table: str, empty: str = "") -> Table:
    declared, left_out = RESULTS[table].columns, {*SCOPE, *idle(results)}
    shown = (Column(n, label(n), FORMATS[q.unit]) for n, q in declared.items() if n not in left_out)
    return listing(results[table], tuple(shown), empty)


def interval_name(results: Results) -> str:
    return f"{results.setting('projection', 'interval') * 100:g}% interval"


def interval_notes(results: Results, rows: pd.DataFrame, name: str, format: Format) -> pd.Series:
    """Each row's interval of a figure, in words; nothing where its ends meet."""
    title, ends = (
        interval_name(results),
        zip(rows[f"{name}_low"], rows[f"{name}_high"], strict=True),
    )
    notes = [
        f"{title} {written(low, format)} to {written(high, format)}" if high > low else ""
        for low, high in ends
    ]
    return pd.Series(notes, rows.index, "str")


def period_name(results: Results, period: str) -> str:
    whole = period in ("all", "")
    return ALL_DEPARTURES if whole else f"{year_name(period, results.calendar)} departures"


def periods_named(results: Results, periods: pd.Series) -> pd.Series:
    names = {period: period_name(results, period) for period in periods.unique()}
    return periods.map(names).astype("str")


def by_period(results: Results, table: pd.DataFrame) -> pd.DataFrame:
    """The rows of whole years and of all departures, with their periods in words, all first."""
    whole = table[table.period.str.len() <= len("2024")]
    ordered = whole.sort_values("period", ascending=False, kind="stable")
    return ordered.assign(period=periods_named(results, ordered.period))


def by_cover(results: Results, rows: pd.DataFrame) -> pd.DataFrame:
    """All covers together first; alone, where there is only one."""
    apart = rows.cover != "all"
    rows = pd.concat([rows[~apart], rows[apart & bool(results.by_cover)]])
    return rows.assign(cover=rows.cover.replace("all", ALL_COVERS))


def account(results: Results, name: str) -> pd.DataFrame:
    """`account` or its totals, with the `counts` that only cancellation's tables hold."""
    key = [*SCOPE, "month" if name == "account" else "period"]
    trips = results[FORERUNNERS[name]].rename(columns={"departure_month": "month"})
    counted = trips.set_index(key)[["policies", "trip_cost", "ultimate_claims"]]
    return by_cover(results, results[name].join(counted, on=key, validate="m:1"))


def counts(results: Results, names: str = "policies") -> str:
    return names if results.cancellation_only else ""


def of_cancellation(results: Results, title: str) -> str:
    """A title that says so, where the account holds more."""
    return f"{title}: single-trip cancellation" if cancellation_note(results) else title


def cancellation_note(results: Results) -> str:
    part = results.has("account") and not results.cancellation_only
    return "This section is of single-trip cancellation alone. " if part else ""


def largest_first(rows: pd.DataFrame, column: str = "net_premium") -> pd.DataFrame:
    return rows.sort_values(column, ascending=False, kind="stable")


def partner_rows(table: pd.DataFrame) -> pd.DataFrame:
    """Rows of single partners, to be listed under any scope that holds them."""
    rows = table[table.level == "partner"]
    return rows.drop(columns="level").rename(columns={"scope": "partner"})


def portfolio_wide(table: pd.DataFrame) -> pd.DataFrame:
    """A table that has `global` rows only, to be shown whatever the scope."""
    return table.drop(columns=SCOPE, errors="ignore")


def per(amount: pd.Series, base: pd.Series) -> pd.Series:
    return amount / base.where(base > 0)


def volume(column: Column) -> Series:
    return Series(column.name, f"{column.label} (right axis)", "volume")


def one_way(rows: pd.DataFrame, name: str, value: Column, behind: Column, empty: str) -> Chart:
    return Chart(
        title=f"One-way view: {name if name.isupper() else name.lower()}",
        reading="As observed, with no allowance for other factors. A low bar means a noisy point.",
        data=rows,
        x=FACTOR_LEVEL,
        y=(value.label, value.format),
        series=(Series(value.name, name), volume(behind)),
        empty=empty,
        pick=("factor",),
        opens_on={"factor": "Age band"},
    )
