"""A vision's policy base on disk, as pricing and projection read it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from travel_pipeline.base.lines import TRIP_CANCELLATION, Line
from travel_pipeline.settings.base import RATING_FACTORS
from travel_pipeline.store import database
from travel_pipeline.store.atomic import read_json
from travel_pipeline.vision import Vision

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

SALES_FILE = "sales.parquet"
BASIS = "rating_basis"
HANDED_ON = (
    *("sales_profile", "sales_set_aside", "sales_conflicts", "refunded_sales"),
    *("later_movements", "product_totals", "sales_groups", "daily_sales", "reused_policies"),
)
"""The small tables that are kept beside the sales."""
TOTALS = ("sales_profile", "product_totals", "sales_groups", "daily_sales")
"""Those of them that later stages read."""
STORED = (
    "partners",
    "claims",
    "penalties",
    "policy_claims",
    "account_partners",
    "deliveries",
    "covers",
    "cover_shares",
    "rate_changes",
    "other_claims",
    "valuations",
    "sales_with_claims",
    "summary_parts",
    "summary_partners",
    "events",
)
DESTINATION = "cover:destination"
STAND_INS = {
    "claims": "claims",
    "partners": "partners",
    "policies": "policies",
    "daily_sales": "days",
}
"""The views that are a line's own, and their queries in `sql/covers`."""


@dataclass(frozen=True)
class Factor:
    """A rating factor: a text column of `policies`, never empty."""

    name: str
    levels: tuple[str, ...]
    """The levels seen by the vision: bands from low to high, then `unknown`; others by name."""
    ordered: bool
    """Whether neighbouring levels are neighbouring bands."""


@dataclass(frozen=True)
class PolicyBase:
    """The policies sold and the claims known by a vision.

    Money is DECIMAL in the reporting currency, so sums do not depend on row order, which is
    arbitrary. The first four views hold its `line`, which `of` changes:

    `policies`, one row per policy with cancellation cover
        policy_key (a stable 64-bit hash of partner and identifier), policy_id, partner,
        product_code, country_code (before pooling), subscription_date, departure_date,
        departure_month (`YYYY-MM`), lag, booking_window, trip_length, travellers;
        trip_cost (repaired, for reporting), trip_cost_rule, and rated_trip_cost, for models:
        the same but never inferred from the policy's own claim, which would leak the outcome;
        premium and net_premium (0 where missing), tax_rate, commission_rate, broker_rate,
        expense_rate, profit_share_rate;
        claims (0 or 1), paid, reserve, incurred, declaration_date and cancellation_window (of
        its first claim with a cost; empty without one);
        disposition, for_fitting (whatever its lag), abnormal (departs in an abnormal period),
        sample (`train` or `test`); and one column per rating factor, `segment` among them.
        A summary row is in parts, one for each of its claims: weigh a row by `row_weight`, and
        count with `row_policies`. Premiums are a row's total, and trip costs those of one policy.
        claims and incurred leave out the exceptional claims of events: they are `event_incurred`.
    `claims`, one row per cancellation claim at its latest valuation, those at zero included
        claim_key, claim_id, policy_key (empty unless merged), partner, segment, match
        (`merged`, `mismatch`, `not_merged`, `policy_refunded`), declaration_date, occurrence_date,
        departure_date (the policy's, else its own, else the declaration date), departure_month,
        lag, abnormal, valuation_date, paid (with fees, net of recoveries), reserve, incurred,
        by_dates (placed on a summary row by its dates), event, exceptional (see `events.py`),
        status, source_file and source_row (of the valuation's last row).
    `claim_valuations`, the history of those claims; `valuations` has that of every cover
        claim_key, valuation_date, paid, reserve, incurred, source_file, source_row.
    `partners`, with those that only claims name
        partner, segment, client_target, policies, claims, incurred, unmatched_claims,
        unmatched_incurred, unmatched_share, for_fitting, reason.
    `premium_totals`, the policies' net premium in a few cells; read it `in_groups`
        partner, departure_month, net.
    `deliveries`, one row per table (`sales` or `claims`), partner and file
        source_file, file_date, last_stated (valuation or extract date), last_transaction, rows,
        partners_in_file.
    `other_claims`, `account_partners`, `whole_sales`, `product_totals`, `sales_groups`
        the claims on other covers and on annual policies, and every partner and sale.
        `every_claim` has the claims of all lines.
    `penalties`
        partner and country (empty for all), min_days_before, penalty_rate, minimum_amount,
        valid_from, valid_to (of the sales).
    `covers`
        product_key (in lower case), cover, valid_from, valid_to, premium_share, excess_amount,
        excess_rate, limit.
    `rate_changes`, which the base's digest leaves out, so that a new one refits no model
        partner, product_key (empty for all), effective_date, rate_change.
    """

    folder: Path
    sales: Path | None = None
    """The folder of its sales, where they were built apart."""
    developed_cells: Path | None = None
    """The development stage's table of that name, from which pricing takes developed cost."""
    line: Line = TRIP_CANCELLATION
    destinations: tuple[str, ...] = ()
    """Those that keep a level of their own."""

    def of(self, line: Line) -> PolicyBase:
        return replace(self, line=line)

    @property
    def basis(self) -> Path:
        """The small folder that turns new sales into rating factors as this vision did."""
        return self.sales_folder / BASIS

    @property
    def sales_folder(self) -> Path:
        return self.sales or self.folder

    @cached_property
    def _description(self) -> dict[str, Any]:
        return read_json(self.basis / "basis.json")

    @property
    def vision(self) -> Vision:
        return Vision.parse(self._description["vision"])

    @property
    def priced_by(self) -> list[str]:
        """What a claim after departure depends on, besides the partner and the month."""
        extras = self._description["factors"].keys() - {*RATING_FACTORS, "destination"}
        trip = [] if self.line.annual else ["trip_length_band", "trip_cost_band"]
        return [*trip, "travellers_band", DESTINATION, *sorted(extras)]

    @property
    def factors(self) -> dict[str, Factor]:
        if not self.line.from_sale:  # whose levels are those of the policies that are read
            return {name: Factor(name, (), False) for name in [*self.priced_by, "cover:product"]}
        return {
            name: Factor(name, tuple(factor["levels"]), factor["ordered"])
            for name, factor in self._description["factors"].items()
        }

    @property
    def has_trips_to_cancel(self) -> bool:
        """Whether any single trip has cancellation cover: only those give the factors a level."""
        return any(factor["levels"] for factor in self._description["factors"].values())

    def view_sales(self, con: DuckDBPyConnection, name: str) -> None:
        """As stored, with the columns that queries share with the groups and the summary rows."""
        more = (
            ", premium > 0 AS row_pays, row_policies::BIGINT AS row_weight, 1 AS row_costed, "
            "0 AS row_part, false AS row_uncounted"
        )
        database.view_parquet(con, name, self.sales_folder / SALES_FILE, more)

    def view_split_sales(self, con: DuckDBPyConnection, name: str) -> None:
        """With each summary row in its parts. A book that has none pays nothing for them."""
        summed = con.execute(
            "SELECT partner, is_annual AND mostly FROM summary_partners"
        ).fetchall()
        database.set_variables(con, summed_annuals=["", *(name for name, yes in summed if yes)])
        self.view_sales(con, "stored_sales")
        query = database.sql_text("base/split_sales") if summed else "FROM stored_sales"
        con.execute(f"CREATE OR REPLACE VIEW {name} AS {query}")

    @contextmanager
    def connect(self) -> Iterator[DuckDBPyConnection]:
        with database.connect() as con:
            for name in TOTALS:
                database.view_parquet(con, name, self.sales_folder / f"{name}.parquet")
            for name in STORED:
                database.view_parquet(con, name, self.folder / f"{name}.parquet")
            database.define_macros(con)
            self.view_split_sales(con, "single_sales")
            con.execute("CREATE VIEW whole_sales AS FROM single_sales")
            con.execute("CREATE VIEW sales AS FROM whole_sales")
            for name in ("policies", "premium_totals", "claim_valuations", "every_claim"):
                database.create_view(con, f"base/{name}")
            if not self.line.from_sale:
                self._view_line(con)
            yield con

    def _view_line(self, con: DuckDBPyConnection) -> None:
        database.set_variables(
            con,
            **vars(self.line),
            destinations=["", *self.destinations],
            vision_end=self.vision.end,
            max_unmatched_share=self._description["settings"]["base"]["max_unmatched_share"],
        )
        database.create_table(con, "covers/product_covers")
        database.create_view(con, "covers/exposed_sales")
        with in_groups(con):
            database.create_table(con, "covers/cover_claims")
        database.create_table(con, "covers/cover_partners")
        # A group of annual policies has one day of departure, and a group of trips has not.
        with in_groups(con) if self.line.annual else nullcontext():
            database.create_table(con, "covers/cover_days")
        database.create_view(con, "covers/cover_policies")
        for name, own in STAND_INS.items():
            con.execute(f"CREATE OR REPLACE VIEW {name} AS FROM cover_{own}")


@contextmanager
def in_groups(con: DuckDBPyConnection) -> Iterator[None]:
    """Within the block, every view of the sales holds `sql/base/sales/grouped_sales.sql`.

    Totals are then the same, from a thirtieth of the rows. Count with `sum(row_policies)`.
    """
    con.execute(f"CREATE OR REPLACE VIEW whole_sales AS {database.sql_text('base/grouped_sales')}")
    yield
    con.execute("CREATE OR REPLACE VIEW whole_sales AS FROM single_sales")
