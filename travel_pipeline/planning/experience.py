"""Each partner's own experience of each line, against what the tariffs expect of it."""

import numpy as np
import pandas as pd

from travel_pipeline.account.ledger import Developed
from travel_pipeline.base import LINE, TRIP_CANCELLATION, Line, PolicyBase, in_groups
from travel_pipeline.pricing import Tariff, Tariffs, evened, left_out_warnings
from travel_pipeline.pricing.covers.fitting import SILENT_CLAIMS
from travel_pipeline.pricing.outsized import MOST_SHARED
from travel_pipeline.projection.scopes import share
from travel_pipeline.settings import Settings
from travel_pipeline.store import database
from travel_pipeline.store.output import stacked

# The policies priced in a large book: about so many in all, and at least so many of each partner.
DRAWN = {"drawn": 200_000, "fewest_drawn": 10_000}
OWNER = ["partner", *LINE]
CELL = [*OWNER, "lag"]
EXPECTED = ["tariff_cost", "tariff_claims", "matched_cost", "restated_cost"]


def own_experience(
    base: PolicyBase,
    ledger: pd.DataFrame,
    developed: Developed,
    tariffs: Tariffs,
    settings: Settings,
) -> tuple[pd.DataFrame, list[str]]:
    """By `OWNER`, over the departed months that are not abnormal, shocked or short of claims."""
    months, parts = settings.pricing.experience_months, [developed]
    if tariff := tariffs.by_line.get(TRIP_CANCELLATION):
        parts.append({"tariff_cells": _priced_months(base, tariff.with_load(0), months)})
    due = stacked({k: t for k, t in part.items() if k == "tariff_cells"} for part in parts)
    rows = ledger[ledger["lag"].between(0, months - 1)]
    rows = rows.merge(due["tariff_cells"], "left", CELL, validate="1:1") if due else rows
    rows = rows.reindex(columns=rows.columns.union(EXPECTED))
    own = rows.groupby(OWNER)[["claims", "tariff_cost", "tariff_claims"]].transform("sum")
    rows["usual"] = share(own["tariff_cost"], own["tariff_claims"]).clip(lower=1)
    # With no claim where several were due, a partner is taken not to send them.
    silent = (own["claims"] == 0) & (own["tariff_claims"] >= SILENT_CLAIMS)
    silent |= ~rows["partner"].isin(ledger.loc[ledger["claims"] > 0, "partner"])
    unsold = rows["tariff_cost"].isna() & (own["tariff_cost"] > 0)
    abnormal = rows["policies"] > rows["normal_policies"]
    rows = rows[~(silent | unsold | abnormal | rows["left_out"])]
    ultimate = rows.eval("developed - undelivered_cost - event_ultimate")
    claims = rows.eval("claims - undelivered_claims - event_claims").clip(lower=0)
    known = 1 - share(
        rows.eval("(developed - event_ultimate) * (1 - share_known)"), ultimate
    ).fillna(0).clip(0, 1)
    rows = rows.assign(
        ultimate=ultimate,
        claims=claims,
        premium=rows["net_premium"],
        evidence=rows["tariff_claims"] * known.where(claims > 0, 1),
    )
    names = ["ultimate", "premium", "on_level_premium", "claims", "evidence", *EXPECTED]
    sums, warnings = rows.groupby(OWNER)[names].sum(), []
    costs = developed.get("claim_costs", rows[CELL].iloc[:0])
    for key, each in costs.merge(rows[[*CELL, "usual"]], on=CELL, validate="m:1").groupby(LINE):
        cost, size = each["cost"].to_numpy(), each["usual"].fillna(each["usual"].mean()).fillna(1)
        # A trip bounds its cancellation; on other lines the large claims are real, and all shared.
        cut = (settings.pricing.large_loss, MOST_SHARED) if Line(*key).from_sale else (0.0, np.inf)
        counted = evened(cost, size.to_numpy(), *cut)
        moved = ((counted - cost) * each["weight"]).groupby([each[name] for name in OWNER]).sum()
        sums.loc[moved.index, "ultimate"] += moved
        # Claims vary in size, so each says less than a count would: 1 + their squared variation.
        sizes = (counted**2).sum() * len(counted) / max(counted.sum(), 1) ** 2
        sums.loc[sums.index.droplevel("partner").isin([key]), "evidence"] /= max(sizes, 1)
        warnings += left_out_warnings(cost, counted, "The rate indication", cover=key[0])
    restated = share(sums["restated_cost"], sums["matched_cost"]).fillna(1)
    sums["actual_to_tariff"] = share(sums["ultimate"] * restated, sums["tariff_cost"])
    return sums.drop(columns=EXPECTED).reset_index(), warnings


def _priced_months(base: PolicyBase, tariff: Tariff, months: int) -> pd.DataFrame:
    """What the fits of the other lines hand on as `tariff_cells`, and any change of penalties."""
    with base.connect() as con:
        con.execute(f"CREATE VIEW to_price AS FROM policies WHERE lag BETWEEN 0 AND {months - 1:d}")
        with in_groups(con):
            database.create_table(con, "pricing/restated_claims", vision_end=base.vision.end)
            restated = database.frame(con, "planning/restated_months")
            database.create_table(con, "planning/draw_rates", **DRAWN)
        database.create_view(con, "planning/drawn_policies")
        tariff.create_view(con, "drawn_policies")
        due = database.frame(con, "planning/tariff_costs_by_month")
    return due.merge(restated, on=["partner", "lag"], validate="1:1").assign(
        **vars(TRIP_CANCELLATION)
    )
