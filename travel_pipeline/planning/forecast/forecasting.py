"""The account to the end of next year: what is sold, and what is still to be."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from travel_pipeline.account.loss_ratio import profit_share
from travel_pipeline.catalogue.results import declared
from travel_pipeline.planning.forecast.basis import basis_warnings, forecast_basis
from travel_pipeline.planning.forecast.cost.adjustments import overridden
from travel_pipeline.planning.forecast.cost.mix import read_mix
from travel_pipeline.planning.forecast.intervals import DRAWS, Outcomes
from travel_pipeline.planning.forecast.unsold import CHARGES, Unsold
from travel_pipeline.planning.volume.bookings import Bookings, read_bookings
from travel_pipeline.planning.volume.pickup import Pickup
from travel_pipeline.planning.volume.standing import standings
from travel_pipeline.projection.scopes import SCOPE, roll_up, share
from travel_pipeline.store import database
from travel_pipeline.store.output import Output

if TYPE_CHECKING:
    from collections.abc import Sequence

    from travel_pipeline.base import PolicyBase
    from travel_pipeline.settings import Settings

CELL = ["partner", "segment", "month"]
AMOUNTS = ["policies", "net_premium", "ultimate_incurred", *CHARGES]
SOLD = {
    "policies": "sold_policies",
    "net_premium": "sold_net_premium",
    "ultimate_incurred": "sold_ultimate",
}
SUMS = [*AMOUNTS, *SOLD.values(), "profit_share", "pickup_net_premium"]


def forecast(
    base: PolicyBase, account: Output, earlier: Sequence[Output], settings: Settings
) -> Output:
    """`earlier` are the stages from development to the rate indication; some may be idle."""
    tables = {name: t for output in [*earlier, account] for name, t in output.tables.items()}
    models = {name: model for output in earlier for name, model in output.models.items()}
    with base.connect() as con:
        bookings = read_bookings(con, base.vision, settings.base.abnormal_periods)
        mix = read_mix(con, bookings, models, tables["rate_indication"])
        claims = database.frame(con, "planning/declared_claims", vision_end=base.vision.end)
        segments = dict(con.sql("SELECT partner, segment FROM account_partners").fetchall())
    lines, sold = standings(bookings, tables, settings.forecast.partners), _sold(account, bookings)
    # The matrices are small, and one thread makes their sums the same on every machine.
    with threadpool_limits(1, "blas"):
        pickup, rng = Pickup(bookings, lines), np.random.default_rng(0)
        model = Unsold(pickup, mix, account.working["costs"])
        unsold = _with_overrides(model.cells(), tables)
        sold, unsold = (
            rows.assign(segment=rows["partner"].map(segments)) for rows in (sold, unsold)
        )
        to_come = unsold[CELL].merge(sold, "left", CELL, validate="m:1")["to_come"].fillna(0.0)
        unsold["sold_to_come"] = to_come * ~unsold.duplicated(CELL)
        outcomes = Outcomes(
            unsold, model.premium_outcomes(DRAWS, rng), claims, tables, settings, rng
        )
    cells = _together(sold, unsold, base.vision.year + 1)
    periods = [unsold["month"].str[:4], pd.Series("all", unsold.index)]
    by_month = _table(cells, "month", tables["account"], outcomes, [unsold["month"]])
    by_period = pd.concat([cells, cells.assign(period="all")])
    totals = _table(by_period, "period", tables["account_totals"], outcomes, periods)
    # The yardstick needs all the sales of the year before, and reaches a year ahead.
    has_year = any(line.first_month <= -11 for line in lines)
    reach = by_month["month"].between(str(base.vision.shift(1)), str(base.vision.shift(12)))
    by_month["pickup_net_premium"] = by_month["pickup_net_premium"].where(reach & has_year)
    basis = forecast_basis(pickup, lines)
    whole = totals.query("level == 'global' and period != 'all'").tail(2)
    return Output(
        tables={
            name: declared(name).select(table.assign(vision=str(base.vision)))
            for name, table in (("forecast", by_month), ("forecast_totals", totals))
        }
        | {"forecast_basis": basis},
        working={"cells": cells},
        headline={
            f"{name} {row['period']}": round(float(row[name]), 4)
            for _, row in whole.iterrows()
            for name in ("net_premium", "combined_ratio")
            if pd.notna(row[name])
        },
        warnings=list(basis_warnings(basis, lines, settings)),
    )


def _sold(account: Output, bookings: Bookings) -> pd.DataFrame:
    """By partner and month. An annual policy counts in the month in which its cover starts."""
    cells = account.working["cells"]
    cells = cells.assign(to_come=cells["ultimate_incurred"] - cells["observed_incurred"])
    counts = bookings.rows.groupby(["partner", "month"], as_index=False)["policies"].sum()
    counts["month"] = (np.datetime64(str(bookings.vision)) + counts["month"].to_numpy()).astype(str)
    rows = pd.concat([cells, counts])
    return rows.groupby(["partner", "month"], as_index=False)[[*AMOUNTS, "to_come"]].sum()


def _with_overrides(unsold: pd.DataFrame, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    if tables["overrides"].empty:
        return unsold

    def premium(rows: pd.DataFrame) -> pd.Series:
        return rows.query("level == 'partner' and period == 'all'").set_index("scope")[
            "net_premium"
        ]

    accounts = tables["account_totals"]
    own = tables.get("loss_ratio_totals", accounts.query("cover == 'cancellation'"))
    cancellation = share(premium(own), premium(accounts.query("cover == 'all'"))).dropna()
    cost = overridden(unsold, tables["overrides"], tables["rate_indication"], cancellation)
    return unsold.assign(ultimate_incurred=cost)


def _together(sold: pd.DataFrame, unsold: pd.DataFrame, last_year: int) -> pd.DataFrame:
    sold = sold[sold["month"] <= f"{last_year}-12"]
    sold = sold.assign(
        **{new: sold[name] for name, new in SOLD.items()}, pickup_net_premium=sold["net_premium"]
    )
    rows = pd.concat([sold, unsold[(unsold["ahead"] > 0) | (unsold["net_premium"] > 0)]])
    cells = rows.assign(profit_share=0.0).groupby(CELL, as_index=False)[SUMS].sum()
    cells["period"] = cells["month"].str[:4]
    return cells.assign(profit_share=profit_share(cells))


def _table(
    cells: pd.DataFrame, key: str, account: pd.DataFrame, outcomes: Outcomes, keys: list[pd.Series]
) -> pd.DataFrame:
    table = roll_up(cells, [key], SUMS).astype({"sold_policies": int})
    known = table[[*SCOPE, key]].merge(account.query("cover == 'all'"), "left", validate="1:1")
    net, charges = table["net_premium"], table.eval("commission + expenses + profit_share")
    table = table.assign(
        sold_low=(known["ultimate_incurred"] - known["ultimate_low"]).fillna(0.0),
        sold_high=(known["ultimate_high"] - known["ultimate_incurred"]).fillna(0.0),
        unsold_net_premium=(net - table["sold_net_premium"]).round(6),
        unsold_ultimate=(table["ultimate_incurred"] - table["sold_ultimate"]).round(6),
        loss_ratio=share(table["ultimate_incurred"], net),
    )
    ends = outcomes.bounds(table, key, keys).round(6)
    costs = {"": table["ultimate_incurred"], "_low": ends["ratio_low"], "_high": ends["ratio_high"]}
    return table.join(ends, validate="1:1").assign(
        **{f"loss_ratio{end}": share(cost, net) for end, cost in costs.items()},
        **{f"combined_ratio{end}": share(cost + charges, net) for end, cost in costs.items()},
        unsold_loss_ratio=share(table["unsold_ultimate"], table["unsold_net_premium"]),
    )
