"""Every cover's cost against the whole premium."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from travel_pipeline.account import provisions
from travel_pipeline.account.cover_costs import AMOUNTS, CANCELLATION, KEY, Books, cover_costs
from travel_pipeline.account.cover_premiums import PREMIUMS, cover_premiums
from travel_pipeline.account.joint_intervals import JointOutcomes
from travel_pipeline.account.loss_ratio import profit_share, shifted
from travel_pipeline.account.overrides import apply_overrides, dispositions, require_known_covers
from travel_pipeline.catalogue.results import declared
from travel_pipeline.projection.scopes import SCOPE, roll_up, share, with_bounds
from travel_pipeline.store.output import Output
from travel_pipeline.text import listed

if TYPE_CHECKING:
    from travel_pipeline.base import PolicyBase
    from travel_pipeline.settings import Settings

SUMS = [
    *(*PREMIUMS, "estimated_premium", "earned_premium", "profit_share", *AMOUNTS),
    *("model_ultimate", "ultimate_incurred"),
]
# Other covers are material from this share of a partner's cost.
MATERIAL = 0.05
YEAR_LONG_POLICIES, YEAR_LONG_SHARE = 5, 0.9


def whole_account(
    base: PolicyBase,
    books: Books,
    profitability: Output,
    settings: Settings,
    overrides: pd.DataFrame | None = None,
) -> Output:
    with base.connect() as con:
        segments = con.sql("SELECT partner, segment FROM account_partners").df()
        products = con.sql("FROM product_totals").df()
    segments, costs = segments.set_index("partner")["segment"], cover_costs(books, profitability)
    cells = costs.groupby(KEY, as_index=False)[AMOUNTS].sum()
    if base.is_cancellation_only:
        premiums = profitability.working["cells"].assign(cover=CANCELLATION, estimated_premium=0.0)
    else:
        premiums = cover_premiums(base, costs)
    premiums = premiums[[*KEY, *PREMIUMS, "estimated_premium"]]
    cells = cells.merge(premiums, on=KEY, how="outer", validate="1:1").fillna(0.0)
    cells = cells.assign(
        segment=cells["partner"].map(segments),
        month=cells["departure_month"],
        period=cells["departure_month"].str[:4],
        earned_premium=cells["net_premium"] * (cells["departure_month"] <= str(base.vision)),
        model_ultimate=cells.eval("observed_incurred + revision + ibnr + unexpired_cost"),
    )
    output = _override(cells, overrides, profitability, settings)
    cells["profit_share"] = profit_share(cells)
    intervals = _intervals(base, books, costs, segments, settings)
    tables = {
        "account": _totals(cells, "month", intervals["month"]),
        "account_totals": _totals(
            pd.concat([cells, cells.assign(period="all")]), "period", intervals["period"]
        ),
        "provisions": provisions.provisions(cells),
        "payment_schedule": provisions.payment_schedule(cells, costs, books, base.vision),
    }
    for name, table in tables.items():
        output.tables[name] = declared(name).select(table.assign(vision=str(base.vision)))
    output.working |= {"cells": cells, "costs": costs}
    output.warnings += [*_material(cells), *_year_long(products), *_undated(books)]
    whole = tables["account_totals"].query(
        "level == 'global' and cover == 'all' and period == 'all'"
    )
    figures = whole.iloc[0][["net_premium", "loss_ratio", "combined_ratio"]].dropna()
    output.headline = {name: round(float(value), 4) for name, value in figures.items()}
    return output


def _override(
    cells: pd.DataFrame, rows: pd.DataFrame | None, profitability: Output, settings: Settings
) -> Output:
    """Those of cancellation are already in `override`; this adds those of the other covers."""
    output = Output()
    cells["ultimate_incurred"] = cells["model_ultimate"] + cells["override"]
    covers = sorted(set(cells["cover"]) - {CANCELLATION})
    earlier = profitability.tables.get("overrides")
    applied = [] if earlier is None else [earlier]
    if rows is not None:
        require_known_covers(rows, [CANCELLATION, *covers], settings)
    for cover in [*[CANCELLATION] * (earlier is None), *covers]:
        own = cells["cover"] == cover
        added, found = apply_overrides(cells[own], rows, settings, cover)
        cells.loc[own, ["override", "ultimate_incurred"]] += added[:, None]
        applied.append(found.tables["overrides"])
        output.warnings += found.warnings
    filled = [table for table in applied if len(table)]
    output.tables["overrides"] = declared("overrides").select(pd.concat(filled) if filled else None)
    if rows is not None and len(rows):
        output.working["reconciliation"] = dispositions(rows, "overrides")
    return output


def _intervals(
    base: PolicyBase,
    books: Books,
    costs: pd.DataFrame,
    segments: pd.Series,
    settings: Settings,
) -> dict[str, pd.DataFrame]:
    if not base.is_cancellation_only:
        joint = JointOutcomes(books, costs, segments)
        return {
            key: joint.intervals(key, settings.projection.interval) for key in ("month", "period")
        }
    own = books.development.working
    found = {
        "month": own["month_intervals"].rename(columns={"departure_month": "month"}),
        "period": own["period_intervals"],
    }
    return {
        key: pd.concat(table.assign(cover=cover) for cover in (CANCELLATION, "all"))
        for key, table in found.items()
    }


def _totals(cells: pd.DataFrame, key: str, intervals: pd.DataFrame) -> pd.DataFrame:
    table = roll_up(pd.concat([cells, cells.assign(cover="all")]), ["cover", key], SUMS)
    bounded = with_bounds(
        table.assign(ultimate_incurred=table["model_ultimate"]),
        intervals[[*SCOPE, "cover", key, "low", "high"]],
    )
    table = shifted(bounded.assign(ultimate_incurred=table["ultimate_incurred"]))
    net, charges = table["net_premium"], table.eval("commission + expenses + profit_share")
    ratios = {
        f"{name}{end}": share(table[f"ultimate{end or '_incurred'}"] + added, net)
        for name, added in (("loss_ratio", 0), ("combined_ratio", charges))
        for end in ("", "_low", "_high")
    }
    estimated = (table["estimated_premium"] != 0) & (table["cover"] != "all")
    return table.assign(**ratios, share_estimated=estimated, claims=table["claims"].astype(int))


def _material(cells: pd.DataFrame) -> Iterator[str]:
    """Where `loss_ratio` sets cancellation alone against premium that pays for more."""
    other = cells["cover"] != CANCELLATION
    sums = (
        cells.assign(
            other=cells["ultimate_incurred"] * other, unshared=cells["estimated_premium"] * ~other
        )
        .groupby("partner")[["other", "unshared", "ultimate_incurred"]]
        .sum()
    )
    part = share(sums["other"], sums["ultimate_incurred"])
    if len(found := part[(part >= MATERIAL) & (sums["unshared"] > 0)]):
        named = ", ".join(f"{partner} ({value:.0%})" for partner, value in found.items())
        yield (
            f"Other covers make part of the cost of: {named}. `loss_ratio` sets cancellation alone "
            "against their whole premium, so read `account`; or give premium_share in inbox/covers."
        )


def _year_long(products: pd.DataFrame) -> Iterator[str]:
    trips = products[~products["is_annual"] & (products["policies"] >= YEAR_LONG_POLICIES)]
    trips = trips[trips["year_long"] >= YEAR_LONG_SHARE * trips["policies"]]
    if len(trips):
        named = listed(f"{row.product_code} of {row.partner}" for row in trips.itertuples())
        yield (
            f"These products look annual, as all their trips last about a year: {named}. As single "
            "trips their loss ratio is too low. Give their sales cover_start and cover_end instead "
            "of departure_date and return_date."
        )


def _undated(books: Books) -> Iterator[str]:
    observed = books.others.working["observed_costs"]
    annual = observed[observed["is_annual"]]
    if undated := int(annual["undated"].sum()):
        yield (
            f"{undated:,} claims on annual policies have no occurrence_date, so they count in the "
            "month of their declaration, and none is held as incurred but not reported."
        )
