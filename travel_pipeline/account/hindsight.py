"""An earlier vision's ledger, beside what is known now of the same policies."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from travel_pipeline.account.ledger import KEY, Developed, by_month
from travel_pipeline.base import CANCELLATION, TRIP_CANCELLATION, PolicyBase
from travel_pipeline.store import database
from travel_pipeline.store.output import Output
from travel_pipeline.vision import Vision

AMOUNTS = ["net_premium", "observed_incurred", "ultimate_incurred", "override"]


@dataclass(frozen=True)
class Hindsight:
    then: Vision
    folder: Path
    """The earlier vision's published results."""
    base: PolicyBase
    now: pd.DataFrame
    """This vision's ledger."""
    developed: Developed

    def has(self, table: str) -> bool:
        return (self.folder / f"{table}.parquet").is_file()

    def table(self, name: str) -> pd.DataFrame:
        """As it was published; empty where it was not."""
        rows = pd.read_parquet(self.folder / f"{name}.parquet") if self.has(name) else None
        return by_month(pd.DataFrame(columns=["level", "scope"]) if rows is None else rows)

    def partner_rows(self, table: str) -> pd.DataFrame:
        return self.table(table).query("level == 'partner'").rename(columns={"scope": "partner"})

    @cached_property
    def ledger(self) -> pd.DataFrame:
        """Where none was stored, `loss_ratio` is one line and the rest of `account` the others."""
        if self.has("ledger"):
            return self.table("ledger")[[*KEY, *AMOUNTS]]
        trips = self.partner_rows("loss_ratio").assign(**vars(TRIP_CANCELLATION))
        parts = [trips.reindex(columns=[*KEY, *AMOUNTS]).fillna({"override": 0.0})]
        if self.has("account"):
            rest = self.partner_rows("account").query("cover != 'all'")
            rest = rest.assign(annual=rest["cover"] == CANCELLATION)
            parts += [rest, parts[0].assign(annual=True, **{n: -parts[0][n] for n in AMOUNTS})]
        rows = pd.concat(part for part in parts if len(part)).astype({"annual": bool})
        return rows.groupby(KEY, as_index=False)[AMOUNTS].sum().round(6)

    @cached_property
    def cost_now(self) -> pd.DataFrame:
        """By `KEY`, for the policies sold by then: the `incurred` so far, and the `actual` cost,
        which adds any tail or missing claims."""
        names = [*KEY, "subscription_month", "incurred", "undeveloped_cost"]
        costs = self.developed.get("cost_by_month_of_sale")
        if costs is None:
            costs = self.now.iloc[:0].reindex(columns=names).astype({"subscription_month": "str"})
        costs = by_month(costs[costs["subscription_month"] <= str(self.then)])
        costs = costs.assign(actual=costs["incurred"] + costs["undeveloped_cost"])
        return costs.groupby(KEY, as_index=False)[["incurred", "actual"]].sum()

    @cached_property
    def known_then(self) -> pd.DataFrame:
        with self.base.connect() as con:
            return database.frame(con, "account/known_then", then=self.then.end)

    def with_segments(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Partners count in the segment that they have now."""
        segments = self.now.groupby("partner")["segment"].first()
        return rows.assign(segment=rows["partner"].map(segments).fillna("unknown").astype("str"))


def earlier_visions(
    base: PolicyBase, account: Output, developed: Developed, earlier: Mapping[Vision, Path]
) -> list[Hindsight]:
    """Those that had travel policies, in order. `earlier` gives each one's results folder."""
    past = [
        Hindsight(then, folder, base, account.working["ledger"], developed)
        for then, folder in sorted(earlier.items())
        if then < base.vision
    ]
    return [one for one in past if one.has("account") or one.has("loss_ratio")]
