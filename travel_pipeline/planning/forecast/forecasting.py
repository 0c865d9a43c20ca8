"""The account to the end of next year: what is sold, and what is still to be."""

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from travel_pipeline.account.contracts import PREMIUMS
from travel_pipeline.account.ledger import with_all
from travel_pipeline.account.overrides import carried_on
from travel_pipeline.account.reinsurance import RETAINING, retained
from travel_pipeline.account.settling import provisional
from travel_pipeline.account.totals import ratios
from travel_pipeline.base import PolicyBase
from travel_pipeline.catalogue.results import declared
from travel_pipeline.planning.experience import OWNER
from travel_pipeline.planning.forecast.intervals import Outcomes
from travel_pipeline.planning.forecast.settling import ceded, settled
from travel_pipeline.planning.forecast.unsold import Unsold
from travel_pipeline.planning.sales_mix import SalesMix
from travel_pipeline.planning.volume.bookings import Bookings
from travel_pipeline.planning.volume.volumes import Volumes
from travel_pipeline.pricing import Tariffs
from travel_pipeline.projection.scopes import SCOPE, roll_up, share
from travel_pipeline.settings import Settings
from travel_pipeline.store import database
from travel_pipeline.store.output import Output

CELL = ["partner", "segment", "month"]
AMOUNTS = ["policies", "ultimate_incurred", *PREMIUMS, *RETAINING]
SOLD = {
    "policies": "sold_policies",
    "net_premium": "sold_net_premium",
    "ultimate_incurred": "sold_ultimate",
}
UNSETTLED = [*AMOUNTS, *SOLD.values(), "pickup_net_premium", "catastrophe_cost"]
SUMS = [*UNSETTLED, "profit_share", "expected_commission", "expected_profit_share"]


def forecast(base: PolicyBase, earlier: Output, settings: Settings) -> Output:
    tables, working, tariffs = earlier.tables, earlier.working, Tariffs.load(earlier.models)
    with base.connect() as con:
        claims = database.frame(con, "planning/declared_claims", vision_end=base.vision.end)
    ledger, calendar = provisional(working["ledger"]), settings.account.calendar
    volumes = Volumes.load(working, base.vision, settings)
    segments = ledger.groupby("partner")["segment"].first()
    # The matrices are small, and one thread makes their sums the same on every machine.
    with threadpool_limits(1, "blas"):
        model = Unsold(volumes, SalesMix(working["drawn"], working["prices"]), tariffs)
        unsold, covers = model.cells(), model.covers(working["lines"], ledger)
        covers["ultimate_incurred"] = carried_on(covers, tables["overrides"])
        cost = np.bincount(covers["cell"], covers["ultimate_incurred"], len(unsold))
        unsold = unsold.join(ceded(covers, unsold, earlier))
        unsold["catastrophe_cost"] = _for_events(covers, working["lines"], len(unsold))
        sold, unsold = (
            rows.assign(segment=rows["partner"].map(segments))
            for rows in (_sold(ledger, volumes.bookings), unsold.assign(ultimate_incurred=cost))
        )
        to_come = unsold[CELL].merge(sold, "left", CELL, validate="m:1")["to_come"].fillna(0.0)
        unsold["sold_to_come"] = to_come * ~unsold.duplicated(CELL)
        premiums = model.premium_outcomes(working["premium_draws"]["premium"].to_numpy())
        events = _events_a_year(tables.get("event_costs"), ledger)
        outcomes = Outcomes(unsold, premiums, claims, working["lines"], settings, events)
        cells = _together(sold[sold["month"] <= unsold["month"].max()], unsold, settings)
        to_sell = unsold.assign(observed_incurred=0.0)[_counts(unsold)]
        cells = settled(cells, to_sell, model, outcomes, working, calendar)
    periods = [calendar.periods(unsold["month"]), pd.Series("all", unsold.index)]
    by_month = _table(cells, "month", tables["account"], outcomes, [unsold["month"]])
    totals = _table(
        with_all(cells, "period"), "period", tables["account_totals"], outcomes, periods
    )
    # The yardstick needs all the sales of the year before, and reaches a year ahead.
    has_year = tables["forecast_basis"]["growth"].notna().any()
    reach = by_month["month"].between(str(base.vision.shift(1)), str(base.vision.shift(12)))
    by_month["pickup_net_premium"] = by_month["pickup_net_premium"].where(reach & has_year)
    whole = totals.query("level == 'global' and period != 'all'").tail(2)
    return Output(
        tables={
            name: declared(name).select(table.assign(vision=str(base.vision)))
            for name, table in (("forecast", by_month), ("forecast_totals", totals))
        },
        working={"cells": cells},
        headline={
            f"{name} {row['period']}": round(float(row[name]), 4)
            for _, row in whole.iterrows()
            for name in ("net_premium", "combined_ratio")
            if pd.notna(row[name])
        },
    )


def _for_events(covers: pd.DataFrame, lines: pd.DataFrame, cells: int) -> np.ndarray:
    """By unsold cell: the part of its cost that is the catastrophe load."""
    load = covers.merge(lines[[*OWNER, "load"]], "left", OWNER, validate="m:1")["load"].fillna(0.0)
    cost = covers["ultimate_incurred"].to_numpy() * (load / (1 + load)).to_numpy(float)
    return np.bincount(covers["cell"], cost, cells).astype(float)


def _events_a_year(events: pd.DataFrame | None, ledger: pd.DataFrame) -> float:
    """In the book's own history; 0 where it has had none."""
    if events is None or events.empty:
        return 0.0
    count = len(events.query("level == 'global' and exceptional_cost > 0"))
    return 12 * count / max(ledger.loc[ledger["lag"] >= 0, "lag"].nunique(), 12)


def _sold(ledger: pd.DataFrame, bookings: Bookings) -> pd.DataFrame:
    """By partner and month. An annual policy counts in the month in which its cover starts."""
    cells = ledger.assign(
        to_come=ledger["ultimate_incurred"] - ledger["observed_incurred"], policies=0
    )
    counts = bookings.rows.groupby(["partner", "month"], as_index=False)["policies"].sum()
    counts["month"] = (np.datetime64(str(bookings.vision)) + counts["month"].to_numpy()).astype(str)
    rows = pd.concat([cells, counts])
    return rows.groupby(["partner", "month"], as_index=False)[[*AMOUNTS, "to_come"]].sum()


def _together(sold: pd.DataFrame, unsold: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    sold = sold.assign(
        **{new: sold[name] for name, new in SOLD.items()}, pickup_net_premium=sold["net_premium"]
    )
    rows = pd.concat([sold, unsold[_counts(unsold)]])
    cells = rows.groupby(CELL, as_index=False)[UNSETTLED].sum()
    return cells.assign(period=settings.account.calendar.periods(cells["month"]))


def _counts(unsold: pd.DataFrame) -> pd.Series:
    return (unsold["ahead"] > 0) | (unsold["net_premium"] > 0)


def _table(
    cells: pd.DataFrame, key: str, account: pd.DataFrame, outcomes: Outcomes, keys: list[pd.Series]
) -> pd.DataFrame:
    table = roll_up(cells, [key], SUMS).astype({"sold_policies": int})
    known = table[[*SCOPE, key]].merge(account.query("cover == 'all'"), "left", validate="1:1")
    net = table["net_premium"]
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
        **ratios(table, costs),
        **retained(table),
        expected_combined_ratio=share(
            table.eval(
                "ultimate_incurred + expected_commission + expenses + expected_profit_share"
            ),
            net,
        ),
        unsold_loss_ratio=share(table["unsold_ultimate"], table["unsold_net_premium"]),
    )
