"""From the policy base to the experience of frequency and severity."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from travel_pipeline.base import PolicyBase, in_groups
from travel_pipeline.errors import NotEnoughHistory
from travel_pipeline.pricing.experience import Experience, Sales
from travel_pipeline.pricing.keys import Digit, Keys
from travel_pipeline.settings import Settings
from travel_pipeline.stats.glm import Categorical, Data
from travel_pipeline.store import database
from travel_pipeline.store.database import identifier

# The claims at which a developing month's own share known is half credible. Few, since a slow
# partner's share is far from that of the others, and its price would be too low.
HALF_CREDIBLE_CLAIMS = 3
CLAIM_DETAILS = {
    "policy_key": "policy_key",
    "policy_id": "policy_id",
    "incurred": "incurred::DOUBLE",
    "rated_trip_cost": "rated_trip_cost::DOUBLE",
    "cancellation_window": "coalesce(cancellation_window, 0)",
}
POLICY_DETAILS = {
    "claimed": "claims > 0",
    "cents": "(trip_cost::DOUBLE * 100)::BIGINT * row_weight",
    "size": "row_weight::INTEGER",
}


@dataclass(frozen=True)
class StableBook:
    """A vision's stable business. Each part is read when first asked for."""

    base: PolicyBase
    stable_lag: int
    min_claims: int
    large_loss: float
    exact_exposure: bool
    """Whether policies with different booking windows must stay in different rows."""

    @contextmanager
    def connect(self) -> Iterator[DuckDBPyConnection]:
        with self.base.connect() as con:
            database.set_variables(con, stable_lag=self.stable_lag)
            if self.base.developed_cells:
                database.view_parquet(con, "whole_cells", self.base.developed_cells)
            cells = "ordinary" if self.base.developed_cells else "undeveloped"
            con.sql(database.sql_text(f"pricing/{cells}_cells")).to_view("developed_cells")
            database.create_table(con, "pricing/stable_months")
            database.create_view(con, "pricing/stable_policies")
            database.create_view(con, "pricing/unmatched_claims")
            yield con

    @contextmanager
    def connect_departed(self) -> Iterator[DuckDBPyConnection]:
        """With the developing months too, and what restates a claim at today's penalties."""
        with self.connect() as con:
            database.create_table(
                con, "pricing/developing_months", half_credible_claims=HALF_CREDIBLE_CLAIMS
            )
            with in_groups(con):
                end = self.base.vision.end
                database.create_table(con, "pricing/restated_claims", vision_end=end)
            database.create_view(con, "pricing/departed_policies")
            yield con

    @cached_property
    def tiers(self) -> pd.DataFrame:
        with self.connect() as con, in_groups(con):
            return database.frame(con, "pricing/partner_experience")

    @cached_property
    def tier(self) -> int:
        """The strictest tier that allows a model, or else that holds a claim."""
        totals = self.tiers.groupby("tier")[["claims", "policies"]].sum()
        if not totals["policies"].any():
            raise NotEnoughHistory(
                f"No departure month is stable at vision {self.base.vision}. Pricing needs "
                f"policies that departed {self.stable_lag} or more months before the vision."
            )
        claims = totals["claims"]
        if claims[0] < self.min_claims <= claims[1]:
            return 1
        return next((tier for tier in (0, 1) if claims[tier]), 2)

    def partners(self, tier: int | None = None) -> pd.DataFrame:
        """Every partner, with its totals at a tier; by default the one fitted on."""
        wanted = self.tier if tier is None else tier
        return self.tiers[self.tiers["tier"] == wanted].reset_index(drop=True)

    def experience(self, model: str) -> Experience:
        return self.policies if model == "frequency" else self.claims

    @cached_property
    def claims(self) -> Experience:
        with self.connect() as con, in_groups(con):
            rows = self._read(con, "claims > 0", CLAIM_DETAILS)
        edges, factors = self._decode(rows, slice(None))
        data = Data(np.minimum(rows["incurred"], self.large_loss or np.inf), factors)
        details = {name: rows[name] for name in CLAIM_DETAILS}
        ones = np.ones(len(data), int)
        sales = Sales(np.arange(len(data) + 1), rows["month"], ones, rows["days"])
        return Experience(self._fitted, edges, data, details, sales)

    @cached_property
    def policies(self) -> Experience:
        with self.connect() as con:
            rows = self._read(con, "row_weight > 0", POLICY_DETAILS)
        new = rows["claimed"].copy()
        new[0] = True
        for key in [*self._keys.sql, *(["days"] if self.exact_exposure else [])]:
            new[1:] |= rows[key][1:] != rows[key][:-1]
        starts = np.flatnonzero(new)
        edges, factors = self._decode(rows, starts)
        counts = np.add.reduceat(rows["size"], starts, dtype=float)
        data = Data(rows["claimed"][starts].astype(float), factors, counts=counts)
        details = {
            "days": np.add.reduceat(rows["days"] * rows["size"].astype(float), starts),
            "trip_cost": np.add.reduceat(rows["cents"], starts) / 100,
        }
        sales = Sales(np.append(starts, len(new)), rows["month"], rows["size"], rows["days"])
        return Experience(self._fitted, edges, data, details, sales)

    @cached_property
    def _fitted(self) -> pd.DataFrame:
        return self.partners().query("policies > 0").reset_index(drop=True)

    @cached_property
    def _keys(self) -> Keys:
        flags = [Digit("(sample = 'test')", 2), Digit("(claims > 0)", 2)]
        factors = [Digit.of(identifier(name), f.levels) for name, f in self.base.factors.items()]
        return Keys([Digit.of("partner", self._fitted["partner"]), *flags, *factors])

    def _read(
        self, con: DuckDBPyConnection, condition: str, details: dict[str, str]
    ) -> dict[str, np.ndarray]:
        """Coded policies, sorted on their content so that no sum depends on the input order."""
        columns = self._keys.sql | {"days": "greatest(booking_window, 1)", "month": "-lag"}
        order = ", ".join(map(str, range(1, len(columns) + 1)))
        # Claims keep one order in both experiences, so that a row of one names a row of the other.
        order += ", policy_id" if "policy_id" in details else ", row_weight"
        listed = ", ".join(f'{sql} AS "{name}"' for name, sql in (columns | details).items())
        query = f"SELECT {listed} FROM stable_policies WHERE tier <= ? AND {condition}"
        found = con.execute(f"{query} ORDER BY {order}", [self.tier]).fetchnumpy()
        return {name: np.asarray(values) for name, values in found.items()}

    def _decode(
        self, rows: dict[str, np.ndarray], starts: slice | np.ndarray
    ) -> tuple[np.ndarray, dict[str, Categorical]]:
        """Where each partner's samples start, and the factors."""
        partner, test, _, *codes = self._keys.unpack(rows, starts)
        edges = np.searchsorted(
            2 * partner.astype(int) + test, np.arange(2 * len(self._fitted) + 1)
        )
        return edges, self.factors(codes)

    def factors(self, codes: Sequence[np.ndarray]) -> dict[str, Categorical]:
        """The rating factors, from each row's position among their levels."""
        return {
            name: Categorical(own, f.levels, f.ordered * (len(f.levels) - ("unknown" in f.levels)))
            for own, (name, f) in zip(codes, self.base.factors.items(), strict=True)
        }


def open_book(base: PolicyBase, settings: Settings) -> StableBook:
    """The book of this base, shared by the steps that one process runs until `close_book`."""
    written = (base.folder / "claims.parquet").stat().st_mtime_ns
    pricing = settings.pricing
    exact = pricing.frequency_method == "poisson_exposure"
    book = StableBook(base, settings.base.stable_lag, pricing.min_claims, pricing.large_loss, exact)
    return _shared(book, written)


def close_book() -> None:
    _shared.cache_clear()


@lru_cache(maxsize=1)
def _shared(book: StableBook, written: int) -> StableBook:
    return book
