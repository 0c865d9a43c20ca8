"""The policies that the smooth tariff is fitted on, one row each."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from travel_pipeline.base import in_groups
from travel_pipeline.pricing.keys import Digit
from travel_pipeline.pricing.stable_book import StableBook
from travel_pipeline.pricing.tariff import cover_terms
from travel_pipeline.pricing.tariff.fine_bands import COST, CURVES, MEASURES, FineBands
from travel_pipeline.stats.glm import Data
from travel_pipeline.store import database
from travel_pipeline.store.database import identifier

# Claim-free policies drawn: 20 for each claim add 2.5% to a standard error. A small partner's are
# all taken.
DRAWN = {"per_claim": 20, "most": 400_000, "fewest": 2000}
# Outside these quantiles a curve is flat: too few policies could show its shape.
RANGE = (0.002, 0.9995)
COST_BANDS_PER_DECADE, DAY_BANDS_PER_DECADE = 80, 20
# A severity that is not published per unit of trip cost needs bands this far past the range.
FAR = 100
DETAILS = {
    "lag": "lag",
    "claim_free": '"sample:claim_free"',
    "size": '"sample:size"',
    "claims": "claims",
    "claims_known": "claims_known",
    "incurred": "incurred::DOUBLE * coalesce(to_current_scale, 1)",
    "trip_cost": "rated_trip_cost::DOUBLE",
    "days": "greatest(booking_window, 1)",
    "tier": "tier",
    "cover_terms": f"coalesce(cover_terms, '{cover_terms.NONE}')",
}


@dataclass(frozen=True, eq=False)
class Sample:
    """Partners that are left out of fitting are here too: their claims show the trend."""

    partners: pd.DataFrame
    rows: Mapping[str, np.ndarray]
    """The `DETAILS`, the measure of each curve, `partner` as a position, `fitted`, and `weight`:
    the number of policies behind a row."""
    data: Data
    """The claim counts, with the rating factors and the curves' bands."""
    bands: Mapping[str, FineBands]
    ranges: Mapping[str, tuple[float, float]]
    unmatched: np.ndarray
    """Claims by partner and month."""
    periods: pd.DataFrame
    """`sql/pricing/cover_periods.sql`."""

    @cached_property
    def month(self) -> np.ndarray:
        """Each row's departure month, counted from the first. The last is the vision's."""
        return self.unmatched.shape[1] - 1 - self.rows["lag"]

    def by_month(self, values: np.ndarray) -> np.ndarray:
        """Sums by partner and month."""
        cell = self.rows["partner"] * self.unmatched.shape[1] + self.month
        return np.bincount(cell, values, self.unmatched.size).reshape(self.unmatched.shape)


def read_sample(book: StableBook, months: int, *, far_bands: bool) -> Sample:
    partners, factors = book.partners(), book.base.factors
    codes = {name: Digit.of(identifier(name), f.levels).sql for name, f in factors.items()}
    columns = {"partner": Digit.of("partner", partners["partner"]).sql, **DETAILS}
    columns |= {curve: f"coalesce(({MEASURES[curve]})::DOUBLE, 'NaN')" for curve in CURVES.values()}
    listed = ", ".join([*columns.values(), *codes.values()])
    with book.connect_departed() as con:
        periods = database.frame(con, "pricing/cover_periods", cover=book.base.line.cover)
        cover_terms.keep_periods(con, periods)
        eligible = {"tier": max(book.tier, 1), "oldest": book.stable_lag + months - 1}
        with in_groups(con):
            database.create_table(con, "pricing/sample_shares", **eligible, **DRAWN)
        found = con.execute(
            f"SELECT {listed} FROM ({database.sql_text('pricing/sampled_policies')}) AS sale "
            f"LEFT JOIN restated_claims USING (policy_key) {cover_terms.JOIN} "
            "ORDER BY 1, policy_key",
            eligible,
        ).fetchnumpy()
        strays = database.frame(con, "pricing/unmatched_by_month")
    arrays = list(map(np.asarray, found.values()))
    rows = dict(zip(columns, arrays, strict=False))
    size = rows.pop("size") * (rows["claims"] == 0)
    drawn = np.bincount(rows["partner"], size).clip(min=1)[rows["partner"]]
    rows["weight"] = np.where(rows["claims"] > 0, 1.0, rows.pop("claim_free") * size / drawn)
    rows["fitted"] = rows["tier"] <= book.tier
    coded = book.factors(arrays[len(columns) :])
    bands, ranges = {}, {}
    for curve in CURVES.values():
        known = rows["fitted"] & ~np.isnan(rows[curve])
        if known.any():
            values, weights = rows[curve][known], rows["weight"][known]
            low, high = np.quantile(values, RANGE, method="inverted_cdf", weights=weights)
            ranges[curve] = low, high
            bands[curve] = (
                FineBands.geometric(low, high * (FAR if far_bands else 1), COST_BANDS_PER_DECADE)
                if curve == COST
                else FineBands.geometric(1, high, DAY_BANDS_PER_DECADE, whole=True)
            )
            coded[curve] = bands[curve].factor(rows[curve])
    lags = range(rows["lag"].max(initial=0), -1, -1)
    unmatched = strays.pivot(index="partner", columns="lag", values="claims")
    unmatched = unmatched.reindex(index=partners["partner"], columns=lags).fillna(0).to_numpy(float)
    data = Data(rows["claims"].astype(float), coded, counts=rows["weight"])
    return Sample(partners, rows, data, bands, ranges, unmatched, periods)
