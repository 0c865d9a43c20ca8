"""Excess and limit: the share of a loss that a cover pays, by the size of the expected loss."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from travel_pipeline.pricing.tariff.fine_bands import GROSS, FineBands
from travel_pipeline.stats.credibility.curves import within_steps

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

TERMS, NONE = "cover_terms", "none"
NET = f"{TERMS}:{GROSS}"
"""The factor of the tariff that takes a gross severity to what the cover pays."""
PERIOD = ["product_key", "starts", "ends", TERMS]
JOIN = (
    "LEFT JOIN cover_periods AS cover ON cover.product_key = lower(sale.product_code) "
    "AND sale.subscription_date BETWEEN cover.starts AND cover.ends"
)
# Just above an excess the expected payment soars from nothing, which no price list should follow.
LARGEST_STEP = 0.02
LEAST_SHARE = 0.02
# Terms this many times from a loss's expectation are unlikely to have touched it.
UNTOUCHED = 3


@dataclass(frozen=True)
class Terms:
    excess_amount: float = 0.0
    excess_rate: float = 0.0
    limit: float = np.inf

    def paid(self, loss: np.ndarray) -> np.ndarray:
        """The larger of the two excesses comes off, and the limit applies to the rest.

        >>> Terms(50, 0.1, 800).paid(np.array([40.0, 300.0, 700.0, 2000.0]))
        array([  0., 250., 630., 800.])
        """
        excess = np.maximum(self.excess_amount, self.excess_rate * loss)
        return np.clip(loss - excess, 0, self.limit)

    def loss(self, paid: np.ndarray) -> np.ndarray:
        """The least loss that leads to this payment."""
        return np.maximum(paid + self.excess_amount, paid / (1 - self.excess_rate))

    def spare(self, expected: np.ndarray) -> np.ndarray:
        """Whether a claim of this expected loss shows how losses spread, whatever the terms."""
        return (UNTOUCHED * self.excess_amount < expected) & (UNTOUCHED * expected < self.limit)

    def shares(self, bands: FineBands, spread: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By band of expected loss: the share of it that is paid, and the chance of a payment.

        `spread` holds equally likely ratios of a loss to its expectation.
        """
        paid = self.paid(bands.middles[:, None] * spread)
        share = np.minimum(paid.mean(axis=1) / bands.middles, self.limit / bands.bounds[1:])
        logs = np.log(np.maximum(share, LEAST_SHARE * (np.arange(len(share)) <= share.argmax())))
        steps = np.full(len(logs) - 1, LARGEST_STEP)
        logs = within_steps(logs, int(logs.argmax()), -np.inf * steps, steps)
        return np.exp(logs), np.maximum((paid > 0).mean(axis=1), np.exp(logs) * LEAST_SHARE)


def equally_likely(values: np.ndarray, points: int) -> np.ndarray:
    """The mean of each of so many equal slices of the sorted values.

    >>> equally_likely(np.array([6.0, 0.0, 3.0]), 2)
    array([1., 5.])
    """
    running = np.append(0, np.sort(values).cumsum()) / len(values)
    cuts = np.linspace(0, len(values), points + 1)
    return np.diff(np.interp(cuts, np.arange(len(running)), running)) * points


def terms_of(periods: pd.DataFrame) -> dict[str, Terms]:
    rows = periods.drop_duplicates(TERMS).set_index(TERMS)[list(vars(Terms()))]
    return {str(name): Terms(**row.dropna()) for name, row in rows.sort_index().iterrows()}


def keep_periods(con: DuckDBPyConnection, periods: pd.DataFrame) -> None:
    """Create the table that `JOIN` reads."""
    con.execute(
        "CREATE OR REPLACE TABLE cover_periods "
        f"(product_key TEXT, starts DATE, ends DATE, {TERMS} TEXT)"
    )
    if len(periods):
        con.from_df(periods[PERIOD]).insert_into("cover_periods")
