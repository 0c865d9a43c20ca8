"""The forecast against the budget, on the partners and months that the budget covers."""

from typing import Any

import pandas as pd

from travel_pipeline.account.overrides import LARGEST_RATIO, dispositions, fault
from travel_pipeline.calendar import Calendar
from travel_pipeline.catalogue.results import declared
from travel_pipeline.intake import RawTable
from travel_pipeline.notice import Notice
from travel_pipeline.projection.scopes import in_order, roll_up, share
from travel_pipeline.store import database
from travel_pipeline.store.output import Output
from travel_pipeline.text import nearest
from travel_pipeline.vision import Vision

FORECAST = ["net_premium", "sold_net_premium", "ultimate_incurred"]
SUMS = [*FORECAST, "budget_net_premium", "budget_ultimate", "uncosted"]
WHOLE = ""
"""The partner of a row that is the whole portfolio's."""


def read_budget(raw: RawTable, vision: Vision, calendar: Calendar) -> pd.DataFrame:
    """Every row with its `disposition`."""
    with database.connect() as con:
        raw.register(con)
        database.define_macros(con)
        database.set_variables(con, year_start_month=calendar.start_month)
        last = int(calendar.period(vision)) + 1
        return database.frame(con, "planning/budget", vision=str(vision), last_year=last)


def against_budget(cells: pd.DataFrame, rows: pd.DataFrame, calendar: Calendar) -> Output:
    """`cells` are the forecast's, by partner and month."""
    output = Output({"forecast_budget": declared("forecast_budget").select()})
    if len(rows):
        output.working["reconciliation"] = dispositions(rows, "budget")
    if (used := rows[rows["disposition"] == "used"]).empty:
        return output
    names = {name.lower(): name for name in cells["partner"].unique()}
    given = used["partner"].fillna(WHOLE)
    strangers = given[~given.str.lower().isin([*names, WHOLE])]
    names = {name.lower(): name for name in strangers} | names
    months = _by_month(used.assign(partner=given.str.lower().map(names).fillna(WHOLE)), calendar)
    for row in used.loc[strangers.index].drop_duplicates("partner").itertuples():
        text = (
            f"inbox/budget names {row.partner} ({row.source_file}, row {row.source_row:.0f}), with "
            "no business at this vision, so nothing is forecast against that budget. The nearest "
            f"partner is {nearest(row.partner, cells['partner'])}."
        )
        stake = used.loc[used["partner"] == row.partner, "net_premium"].sum()
        output.warnings.append(Notice("unknown_partner", "medium", text, amount=stake))
    output.tables["forecast_budget"] = declared("forecast_budget").select(_compared(cells, months))
    return output


def _by_month(used: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """A year's row becomes twelve, which are only ever added up again."""
    taken: dict[tuple[str, str], tuple[Any, float, float]] = {}
    for row in used.itertuples():
        _require_sound(row)
        whole_year = list(map(str, calendar.months(row.year)))
        months = whole_year if pd.isna(row.month) else [row.month]
        stated = row.ultimate_incurred
        cost = row.loss_ratio * row.net_premium if pd.isna(stated) else stated
        for month in months:
            if other := taken.get((row.partner, month)):
                raise fault(
                    row,
                    "month",
                    f"{other[0].source_file}, row {other[0].source_row} also budgets {month} for "
                    f"{row.partner or 'the portfolio'}. Remove one, or give the newer budget a "
                    "from_vision.",
                )
            taken[row.partner, month] = row, row.net_premium / len(months), cost / len(months)
    listing = [(*key, *amounts) for key, (_, *amounts) in taken.items()]
    rows = pd.DataFrame(
        listing, columns=["partner", "month", "budget_net_premium", "budget_ultimate"]
    )
    return rows.assign(
        period=calendar.periods(rows["month"]), uncosted=1.0 * rows["budget_ultimate"].isna()
    )


def _compared(cells: pd.DataFrame, months: pd.DataFrame) -> pd.DataFrame:
    """The portfolio's budget of a year is its own rows, if it has any; else its partners' sum."""
    whole = cells.groupby("month", as_index=False)[FORECAST].sum().assign(partner=WHOLE)
    figures = pd.concat([cells, whole])[["partner", "month", *FORECAST]]
    rows = months.merge(figures, "left", ["partner", "month"], validate="1:1").fillna(0.0)
    segments = cells.groupby("partner")["segment"].first()
    rows["segment"] = rows["partner"].map(segments).fillna("unknown")
    own, summed = (
        roll_up(rows[(rows["partner"] == WHOLE) == is_whole], ["period"], SUMS)
        for is_whole in (True, False)
    )
    table = pd.concat([own[own["level"] == "global"], summed])
    table = in_order(table.drop_duplicates(["level", "scope", "period"]), ["period"])
    everything = roll_up(cells, ["period"], ["net_premium"])
    year = table[["level", "scope", "period"]].merge(everything, "left", validate="1:1")
    budget_cost = table["budget_ultimate"].where(table["uncosted"] == 0)
    table = table.assign(
        budget_ultimate=budget_cost,
        premium_gap=share(table["net_premium"], table["budget_net_premium"]) - 1,
        loss_ratio=share(table["ultimate_incurred"], table["net_premium"]),
        budget_loss_ratio=share(budget_cost, table["budget_net_premium"]),
        unbudgeted_net_premium=(year["net_premium"].fillna(0.0) - table["net_premium"]).round(2)
        + 0,
    )
    return table.assign(loss_ratio_gap=table["loss_ratio"] - table["budget_loss_ratio"])


def _require_sound(row: Any) -> None:
    if pd.isna(row.year):
        raise fault(row, "month", "it is empty, and so is year. Fill one of them.")
    if pd.notna(row.stated_year) and row.stated_year != row.year:
        raise fault(row, "year", f"{row.month} is not in {row.stated_year:g}. Empty one of them.")
    if row.year < 1900:
        raise fault(row, "year", f"write {row.year:g} with four digits.")
    for name in ("net_premium", "ultimate_incurred", "loss_ratio"):
        if getattr(row, name) < 0:
            raise fault(row, name, "it is negative. Write it without a sign.")
    if row.loss_ratio > LARGEST_RATIO:
        value = row.loss_ratio
        raise fault(row, "loss_ratio", f"write {value:g}% or {value / 100:g}, not {value:g}.")
