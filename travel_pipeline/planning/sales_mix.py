"""The next 12 months' sales in few rows: a stratified draw of the last 12, priced by the tariffs.

Each stratum keeps its exact policies, trip cost and premium, so a price list gives the same
premium on the mix as on every sale.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd
from duckdb import DuckDBPyConnection

from travel_pipeline.base import TRIP_CANCELLATION
from travel_pipeline.planning.amounts import CENT, step_above, step_sql
from travel_pipeline.planning.experience import OWNER
from travel_pipeline.planning.volume.bookings import BUSINESS
from travel_pipeline.pricing import Tariffs
from travel_pipeline.projection.scopes import share
from travel_pipeline.store import database
from travel_pipeline.vision import Vision

# Sales kept of each partner, once a larger draw has measured their cost.
KEPT = 1000
PRODUCT = ["partner", "product_key", "covered", "annual"]


@dataclass(frozen=True)
class SalesMix:
    drawn: pd.DataFrame
    """`sql/planning/drawn_mix.sql`."""
    prices: pd.DataFrame
    """`Tariffs.price`: of one policy, for each of its covers."""

    @classmethod
    def draw(
        cls,
        con: DuckDBPyConnection,
        source: str,
        vision: Vision,
        currency: str,
        tariffs: Tariffs,
        sizes: Mapping[str, int],
    ) -> SalesMix:
        con.execute(f"CREATE MACRO step_of(cents) AS {step_sql('cents')}")
        database.set_variables(con, currency=currency)
        con.execute(f"CREATE VIEW mix_source AS FROM {source}")
        database.create_view(con, "planning/mix_sales")
        database.create_table(con, "planning/mix_cells")
        database.create_table(con, "planning/drawn_keys", **sizes)
        con.execute(f"CREATE TABLE drawn AS FROM {source} SEMI JOIN drawn_keys USING (policy_key)")
        con.execute("CREATE OR REPLACE VIEW mix_source AS FROM drawn")
        database.create_table(con, "planning/sales_to_price", vision_end=vision.end)
        drawn = database.frame(con, "planning/drawn_mix", vision_end=vision.end, kept=KEPT)
        return cls(drawn, tariffs.price(con, "sales_to_price", "policy_key"))

    @cached_property
    def sales(self) -> pd.DataFrame:
        """By `policy_key`, each with the `policies` and the `net_premium` that it stands for."""
        return _to_totals(self.drawn.set_index("policy_key"))

    @cached_property
    def costs(self) -> pd.DataFrame:
        """The prices, for all the policies that each sale stands for."""
        names = ["partner", "product_code", "policies", "resized"]
        rows = self.prices.join(self.sales[names], on="key", how="inner")
        size = rows["resized"].where(TRIP_CANCELLATION.holds(rows), 1.0)
        return rows.assign(
            claims=rows["claims"] * rows["policies"],
            cost=rows["cost"] * rows["policies"] * size,
            mean_loss=rows["mean_loss"] * size,
        )

    def premiums(self) -> pd.DataFrame:
        """The sales with the amounts that a `Contract` is made from."""
        sales, net = self.sales, self.sales["net_premium"]
        return sales.assign(
            commission=net * (sales["commission_rate"] + sales["broker_rate"]),
            brokerage=net * sales["broker_rate"],
            expenses=net * sales["expense_rate"],
            shared_premium=net * sales["profit_share_rate"],
        )

    def sold(self, premium: pd.Series, portions: pd.DataFrame) -> SalesMix:
        """At this net premium by `BUSINESS`, and with only the covers that have a portion."""
        rows = self.sales.join(premium.rename("wanted"), on=BUSINESS)
        factor = share(rows["wanted"], rows.groupby(BUSINESS)["net_premium"].transform("sum"))
        totals = self.drawn.filter(like="stratum_").mul(factor.to_numpy(), axis=0)
        drawn = self.drawn.assign(**totals)[factor.to_numpy() > 0]
        carried = drawn.merge(portions, on=PRODUCT).rename(columns={"policy_key": "key"})
        return SalesMix(drawn, self.prices.merge(carried[["key", "cover"]], on=["key", "cover"]))

    def as_indicated(self, indicated: pd.Series) -> SalesMix:
        """Fewer sales, all paying. The tariffs share out each line's cost, given by `OWNER`."""
        drawn = self.drawn[self.drawn["kept"] & (self.drawn["stratum_premium"] > 0)]
        drawn = drawn.assign(drawn_for=drawn["kept_for"])
        kept = SalesMix(drawn, self.prices)
        factor = share(indicated, kept.costs.groupby(OWNER)["cost"].sum().reindex(indicated.index))
        rows = kept.costs[OWNER].join(factor.rename("factor"), on=OWNER)["factor"].dropna()
        prices = self.prices.loc[rows.index]
        prices = prices.assign(claims=prices["claims"] * rows, cost=prices["cost"] * rows)
        # A cost that no tariff knows follows the premium.
        rest = indicated[factor.isna() & (indicated > 0)].reset_index(name="cost")
        sales = kept.sales.reset_index(names="key")
        whole = sales.groupby(BUSINESS)["net_premium"].transform("sum")
        rest = rest.merge(
            sales.assign(part=sales["net_premium"] / whole / sales["policies"]), on=BUSINESS
        )
        size = rest["resized"].where(TRIP_CANCELLATION.holds(rest), 1.0)
        rest = rest.assign(
            cost=rest["cost"] * rest["part"] / size, claims=0.0, mean_loss=0.0, cover_terms="none"
        )
        return SalesMix(drawn, pd.concat([prices, rest[prices.columns]], ignore_index=True))


def _to_totals(rows: pd.DataFrame) -> pd.DataFrame:
    strata = rows.groupby("stratum")
    drawn = strata["drawn_for"].transform("sum") / rows["drawn_for"]
    premium, cost = rows["net_premium"] / drawn, rows["sale_trip_cost"]
    part = share(premium, premium.groupby(rows["stratum"]).transform("sum")).fillna(1 / drawn)
    # Trip costs are drawn towards one end of their step, so that none leaves it.
    mean = (cost / drawn).groupby(rows["stratum"]).transform("sum")
    wanted = rows["stratum_trip_cost"] / rows["stratum_policies"]
    end = rows["step"].where(mean > wanted, step_above(rows["step"]) - CENT)
    moved = end + (cost - end) * share((wanted - end).abs(), (mean - end).abs()).fillna(1.0)
    moved = moved.round(2).where(rows["business"] == "trip")
    return rows.assign(
        policies=rows["stratum_policies"] / drawn,
        net_premium=rows["stratum_premium"] * part,
        sale_trip_cost=moved,
        resized=(moved / cost).fillna(1.0),
    )
