"""Some covers of a policy base, dressed as a policy base of their own."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING

from travel_pipeline.base import Factor, PolicyBase, basis_settings, in_groups
from travel_pipeline.settings.base import RATING_FACTORS
from travel_pipeline.store import database

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

PRODUCT, DESTINATION = "cover:product", "cover:destination"
STAND_INS = {
    "claims": "claims",
    "partners": "partners",
    "policies": "policies",
    "daily_sales": "days",
}


@dataclass(frozen=True)
class CoverBook(PolicyBase):
    """Its `policies` and `claims` are those of `covers`, on annual policies or on single trips."""

    covers: tuple[str, ...] = ()
    annual: bool = False
    destinations: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return ", ".join(self.covers) + " (annual policies)" * self.annual

    @property
    def priced_by(self) -> list[str]:
        """What a claim on these covers depends on, besides the partner and the month."""
        extras = [name for name in self._description["factors"] if name not in RATING_FACTORS]
        return [*["trip_length_band"] * (not self.annual), "travellers_band", DESTINATION, *extras]

    @property
    def factors(self) -> dict[str, Factor]:
        """With no levels: they are those of the policies that are read."""
        names = [*self.priced_by, "trip_length_band", PRODUCT]
        return {name: Factor(name, (), ordered=False) for name in names}

    @contextmanager
    def connect(self) -> Iterator[DuckDBPyConnection]:
        with super().connect() as con:
            database.set_variables(
                con,
                covers=list(self.covers),
                annual=self.annual,
                destinations=["", *self.destinations],
                vision_end=self.vision.end,
                max_unmatched_share=basis_settings(self.basis).base.max_unmatched_share,
            )
            database.create_table(con, "covers/product_covers")
            database.create_view(con, "covers/exposed_sales")
            with in_groups(con):
                database.create_table(con, "covers/cover_claims")
            database.create_table(con, "covers/cover_partners")
            # A group of annual policies has one day of departure, and a group of trips has not.
            with in_groups(con) if self.annual else nullcontext():
                database.create_table(con, "covers/cover_days")
            database.create_view(con, "covers/cover_policies")
            for name, own in STAND_INS.items():
                con.execute(f"CREATE OR REPLACE VIEW {name} AS FROM cover_{own}")
            yield con
