"""Excess and limit: the share of a loss that a cover pays, by the size of the expected loss."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from travel_pipeline.pricing.tariff.fine_bands import GROSS, FineBands
from travel_pipeline.stats.credibility.curves import within_steps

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
# Under an excess, no loss is priced below this share of itself.
LEAST_SHARE = 0.02
# Terms this many times from a loss's expectation are unlikely to have touched it.
UNTOUCHED = 3
SPREAD_POINTS = 200
# The few claims that a low excess lets through must not set the share of small losses alone.
FEWEST_AT_RISK = 20


@dataclass(frozen=True)
class Terms:
    excess_amount: float = 0.0
    excess_rate: float = 0.0
    limit: float = np.inf

    @classmethod
    def named(cls, name: str) -> Terms:
        """From their name in the tariff.

        >>> Terms.named("excess 50, excess 10%, limit 800")
        Terms(excess_amount=50.0, excess_rate=0.1, limit=800.0)
        """
        given = {}
        for word, figure in (part.split() for part in name.split(", ") if part != NONE):
            rate = figure.endswith("%")
            field = "limit" if word == "limit" else "excess_rate" if rate else "excess_amount"
            given[field] = float(figure.rstrip("%")) / (100 if rate else 1)
        return cls(**given)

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


def loss_spread(
    paid: np.ndarray, expected: np.ndarray, under: np.ndarray, terms: dict[str, Terms]
) -> np.ndarray:
    """Equally likely ratios of a loss to its expectation, from claims paid `under` some terms.

    An excess hides the small losses and a limit the size of the large ones, so this is the
    product-limit estimate. With next to no claim, losses are taken to be exponential.
    """
    if len(paid) < FEWEST_AT_RISK:
        return equally_likely(-np.log(np.linspace(0, 1, 2002)[1:-1]), SPREAD_POINTS)
    seen_from, ratios, whole = np.zeros(len(paid)), paid / expected, np.ones(len(paid), bool)
    for name, own in terms.items():
        rows = under == name
        seen_from[rows] = own.excess_amount / expected[rows]
        ratios[rows] = own.loss(paid[rows]) / expected[rows]
        whole[rows] = paid[rows] < 0.99 * own.limit
    order = np.argsort(ratios, kind="stable")
    place = np.arange(len(paid))
    at_risk = np.searchsorted(np.sort(seen_from), ratios[order]) - place
    at_risk = np.maximum(at_risk, np.minimum(FEWEST_AT_RISK, len(paid) - place))
    chances = -np.diff(np.append(1, np.cumprod(1 - whole[order] / at_risk)[:-1]), append=0)
    cuts = np.linspace(0, 1, SPREAD_POINTS + 1)
    reached, total = (np.append(0, a.cumsum()) for a in (chances, chances * ratios[order]))
    spread = np.diff(np.interp(cuts, reached, total))
    return spread / spread.mean()


def terms_of(periods: pd.DataFrame) -> dict[str, Terms]:
    return {name: Terms.named(name) for name in sorted(set(periods[TERMS]))}


def keep_periods(con: DuckDBPyConnection, periods: pd.DataFrame) -> None:
    """Create the table that `JOIN` reads."""
    con.execute(
        "CREATE OR REPLACE TABLE cover_periods "
        f"(product_key TEXT, starts DATE, ends DATE, {TERMS} TEXT)"
    )
    if len(periods):
        con.from_df(periods[PERIOD]).insert_into("cover_periods")
