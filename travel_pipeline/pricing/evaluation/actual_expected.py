"""Actual over expected cost of the latest months, under the tariff in use."""

import numpy as np
import pandas as pd
from scipy import special

from travel_pipeline.notice import Notice
from travel_pipeline.pricing.stable_book import StableBook
from travel_pipeline.pricing.tables import by_scope
from travel_pipeline.pricing.tariff.in_use import Tariff
from travel_pipeline.settings.pricing import PricingSettings
from travel_pipeline.store import database
from travel_pipeline.store.output import Check

DEAREST = "dearest 1%"
SUMS = ["policies", "claims", "actual", "expected", "variance"]
# Dozens of rows are tested at every vision, so a gap must be far beyond chance.
STANDARD_ERRORS = 4


def actual_over_expected(
    book: StableBook, tariff: Tariff, settings: PricingSettings
) -> tuple[pd.DataFrame, Check]:
    cells = _cells(book, tariff, settings.review_months)
    bands = book.base.factors["trip_cost_band"].levels
    placed = cells[cells["placed"]].sort_values("trip_cost_band", key=lambda b: b.map(bands.index))
    placed = placed.assign(actual=placed["spread_over_bands"])
    views = pd.concat(
        [
            cells.assign(factor="all", factor_level="all"),
            placed.assign(factor="trip_cost_band", factor_level=placed["trip_cost_band"]),
            placed[placed["dearest"]].assign(factor="trip_cost_band", factor_level=DEAREST),
            cells.sort_values("departure_month", kind="stable").assign(
                factor="departure_month", factor_level=lambda rows: rows["departure_month"]
            ),
        ]
    )
    table = by_scope(views, SUMS)
    expected = table["expected"].where(table["expected"] > 0)
    ratio, error = table["actual"] / expected, np.sqrt(table.pop("variance")) / expected
    # On the square root, a few claims are near enough to normal.
    margin = special.ndtri(0.5 + settings.confidence / 2) * error / 2
    gap = ratio.clip(lower=0) ** 0.5 - 1
    table = table.assign(
        actual_to_expected=ratio,
        chance_low=(1 - margin).clip(lower=0) ** 2,
        chance_high=(1 + margin) ** 2,
        off=((ratio - 1).abs() > settings.max_gap) & (gap.abs() > STANDARD_ERRORS * error / 2),
    )
    return table, _check(table)


def _cells(book: StableBook, tariff: Tariff, months: int) -> pd.DataFrame:
    with book.connect_departed() as con:
        database.set_variables(con, tier=max(book.tier, 1), months=months)
        database.create_view(con, "pricing/latest_policies")
        tariff.create_view(con, "latest_policies")
        cells = database.frame(con, "pricing/actual_and_expected")
        strays = database.frame(con, "pricing/unmatched_by_month")
    cells["variance"] *= max(cells["squares"].sum() / max(cells["claims"].sum(), 1), 1)
    matched, month = cells["actual"], ["partner", "lag"]
    strays = cells[month].merge(strays, how="left", on=month, validate="m:1").fillna({"cost": 0})
    share = cells["policies"] / cells.groupby(month)["policies"].transform("sum")
    cells["actual"] = matched + strays["cost"] * share
    # An unmatched claim has no trip cost, so the bands share it as they do the matched ones.
    whole, known = (
        c.groupby(cells["partner"]).transform("sum") for c in (cells["actual"], matched)
    )
    cells["placed"] = (known > 0) | (whole == 0)
    cells["spread_over_bands"] = matched * (whole / known).where(known > 0, 1)
    # A developing month counts for its projected cost.
    amounts = ["actual", "spread_over_bands", "expected"]
    cells[amounts] = cells[amounts].div(cells["claims_known"], axis=0)
    return cells.assign(variance=cells["variance"] / cells["claims_known"] ** 2)


def _check(table: pd.DataFrame) -> Check:
    watched = (table["level"] == "global") | (
        (table["level"] == "partner") & (table["factor"] == "all")
    )
    names = {"all": "the portfolio", "trip_cost_band": "trip cost ", "departure_month": "month "}
    # No trip cost is priced as an average trip on purpose, though a free trip costs nothing.
    spare = (table["factor_level"] == "unknown") & (table["actual_to_expected"] < 1)
    rows = table[watched & table["off"] & ~spare]
    where = rows["factor"].replace(names) + rows["factor_level"].replace("all", "")
    where = where.where(rows["level"] == "global", rows["scope"])
    found = [f"{w} is at {r:.0%}" for w, r in zip(where, rows["actual_to_expected"], strict=True)]
    if found:
        message = (
            f"The latest months' cost is not the tariff's, beyond chance: {'; '.join(found)} of "
            "the expected cost. See `actual_expected`."
        )
        return Check(False, Notice("actual_expected", "medium", message, cover="cancellation"))
    return Check(True, "The latest months cost what the tariff expects, as far as chance allows.")
