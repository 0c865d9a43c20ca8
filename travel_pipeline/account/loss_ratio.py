"""The `loss_ratio` tables: the ledger's rows of single-trip cancellation."""

import pandas as pd

from travel_pipeline.account.agreements import Agreements
from travel_pipeline.account.contracts import PREMIUMS, YEAR, changes_to_target
from travel_pipeline.account.intervals import JointOutcomes
from travel_pipeline.account.ledger import Developed, with_all
from travel_pipeline.account.premiums import portions
from travel_pipeline.account.settling import provisional
from travel_pipeline.account.totals import summarise
from travel_pipeline.account.views import other_views
from travel_pipeline.base import TRIP_CANCELLATION, PolicyBase
from travel_pipeline.catalogue.results import declared
from travel_pipeline.projection.scopes import SCOPE
from travel_pipeline.settings import Settings
from travel_pipeline.store import database
from travel_pipeline.store.output import Output


def read_views(base: PolicyBase) -> pd.DataFrame:
    with base.connect() as con:
        return database.frame(con, "account/other_views").assign(vision=str(base.vision))


def loss_ratio_tables(
    views: pd.DataFrame, account: Output, developed: Developed, settings: Settings
) -> Output:
    ledger, blocks = account.working["ledger"], account.working["premium_blocks"]
    rows, target = (
        ledger[TRIP_CANCELLATION.holds(ledger)],
        settings.projection.target_combined_ratio,
    )
    outcomes = JointOutcomes(developed, rows, settings.projection.interval)
    months, periods = (
        summarise(rows, k, outcomes).query("cover != 'all'") for k in ("month", "period")
    )
    years = provisional(rows).groupby(YEAR, as_index=False)[[*PREMIUMS, "ultimate_incurred"]].sum()
    middles = (str(settings.account.calendar.months(year)[6].start) for year in years["period"])
    years["terms"] = Agreements.load(account.working).terms_on(years["partner"], middles)
    changes = changes_to_target(with_all(years, "period"), ["period"], target)
    periods = periods.merge(changes, on=[*SCOPE, "period"], validate="1:1")
    vision, key = views["vision"].iloc[0], ["partner", "product_key", "month"]
    own = portions(blocks[blocks["covered"]], key).query("cover == @TRIP_CANCELLATION.cover")
    views = views.merge(own[[*key, "portion"]], on=key, validate="m:1")
    views = views.assign(net_premium=views["net_premium"] * views["portion"])
    tables = {
        "loss_ratio": months,
        "loss_ratio_totals": periods.assign(target_combined_ratio=target),
        **other_views(rows, views, developed["unknown_cost_shares"]),
    }
    figures = periods.iloc[-1][["net_premium", "loss_ratio", "combined_ratio", "override"]].dropna()
    return Output(
        {
            name: declared(name).select(
                table.rename(columns={"month": "departure_month"}).assign(vision=vision)
            )
            for name, table in tables.items()
        },
        headline={name: round(float(value), 4) for name, value in figures.items()},
    )
