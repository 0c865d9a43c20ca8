"""The premium still to be sold. The forecast, the rate indication and what-if all start from it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from travel_pipeline.base import PolicyBase
from travel_pipeline.planning.volume.basis import basis_warnings, forecast_basis
from travel_pipeline.planning.volume.bookings import Bookings, read_bookings
from travel_pipeline.planning.volume.pickup import Pickup
from travel_pipeline.planning.volume.renewals import Renewals
from travel_pipeline.planning.volume.standing import standings
from travel_pipeline.settings import Settings
from travel_pipeline.settings.forecast import Plan
from travel_pipeline.store import database
from travel_pipeline.store.output import Output
from travel_pipeline.vision import Vision

# Simulated outcomes behind the forecast's intervals.
DRAWS = 1000


@dataclass(frozen=True)
class Volumes:
    bookings: Bookings
    unsold: np.ndarray
    """Net premium at today's rates, by line, month of sale and lead."""
    settings: Settings

    @classmethod
    def load(
        cls, working: Mapping[str, pd.DataFrame], vision: Vision, settings: Settings
    ) -> Volumes:
        bookings = Bookings.of(working["bookings"], vision, settings.base.abnormal_periods)
        unsold = working["unsold"]["premium"].to_numpy()
        return cls(bookings, unsold.reshape(-1, *bookings.month.shape), settings)

    @cached_property
    def months(self) -> np.ndarray:
        """Counted from the vision: from the first undelivered sale to the end of next year."""
        vision = self.bookings.vision
        first = self.bookings.sold_in[self.unsold.any(axis=(0, 2))].min(initial=1)
        last = self.settings.account.calendar.end_of_next_year(vision).months_since(vision)
        return np.arange(first, last + 1)

    @cached_property
    def adding(self) -> np.ndarray:
        """Puts the triangle's cells into those months of departure."""
        return 1.0 * (self.months[:, None] == self.bookings.month.ravel())


def forecast_volumes(
    base: PolicyBase, findings: Mapping[str, pd.DataFrame], settings: Settings
) -> Output:
    """`findings` may hold `data_freshness` and `data_holes`."""
    with base.connect() as con:
        bookings = read_bookings(con, base.vision, settings.base.abnormal_periods)
        masters = dict(list(database.frame(con, "planning/master_policies").groupby("partner")))
    lines = standings(bookings, findings, settings.forecast.partners)
    plans = {name.lower(): plan for name, plan in settings.forecast.partners.items()}
    renewals = {
        line: Renewals(bookings, masters[partner], plans.get(partner.lower(), Plan()))
        for line, partner, annual in bookings.lines.itertuples()
        if annual and partner in masters
    }
    for line, renewed in renewals.items():
        lines[line] = renewed.standing(lines[line])
    # The matrices are small, and one thread makes their sums the same on every machine.
    with threadpool_limits(1, "blas"):
        pickup, rng = Pickup(bookings, lines), np.random.default_rng(0)
        for line, renewed in renewals.items():
            pickup.unsold[line] = renewed.unsold
        adding = Volumes(bookings, pickup.unsold, settings).adding
        draws = np.zeros((len(lines), len(adding), DRAWS))
        for line, outcomes in pickup.outcomes(adding, DRAWS, rng):
            draws[line] = outcomes
        for line, renewed in renewals.items():
            draws[line] = renewed.outcomes(adding, DRAWS, rng)
    basis = forecast_basis(pickup, lines, {line: own.yearly for line, own in renewals.items()})
    return Output(
        tables={"forecast_basis": basis},
        working={
            "bookings": bookings.rows,
            "unsold": pd.DataFrame({"premium": pickup.unsold.ravel()}),
            "premium_draws": pd.DataFrame({"premium": draws.ravel()}),
        },
        headline={"next 12 months": round(float(basis["next_12_months"].sum()), 2)},
        warnings=list(basis_warnings(basis, lines, settings)),
    )
