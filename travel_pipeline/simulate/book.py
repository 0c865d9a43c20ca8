"""A simulated cancellation book: its true parameters, and policies drawn from them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from travel_pipeline.simulate import cancellations
from travel_pipeline.simulate.days import FIRST_DAY, LAST_DAY, MONTH_OF
from travel_pipeline.simulate.effects import COUNTRY_SCHEDULES, EFFECTS, Effect
from travel_pipeline.simulate.handlers import Habit
from travel_pipeline.simulate.partners import PRODUCTS
from travel_pipeline.simulate.scenarios import Timeline

CHUNK = 500_000
_PILOT_POLICIES = 200_000
_TRIP_COST_SPREAD = 0.73
_TRAVELLERS = (0.36, 0.38, 0.11, 0.11, 0.04)
_DEPARTURE_SEASON = np.array([0.6, 0.7, 0.75, 1, 1, 1.3, 1.9, 1.9, 1.1, 0.9, 0.6, 0.9])


@dataclass(frozen=True)
class Policies:
    """True facts about some policies. Labels are numbers, dates are days, money is in EUR."""

    number: np.ndarray
    partner: np.ndarray
    product: np.ndarray
    country: np.ndarray
    subscription: np.ndarray
    departure: np.ndarray
    trip_length: np.ndarray
    trip_cost: np.ndarray
    travellers: np.ndarray

    def __len__(self) -> int:
        return len(self.number)

    def take(self, rows: np.ndarray) -> "Policies":
        return Policies(**{name: column[rows] for name, column in vars(self).items()})

    @property
    def booking_window(self) -> np.ndarray:
        return self.departure - self.subscription

    @property
    def schedule(self) -> np.ndarray:
        return COUNTRY_SCHEDULES[self.country]

    @property
    def covered(self) -> np.ndarray:
        return PRODUCTS["covered"].to_numpy()[self.product]

    def factors(self) -> dict[str, np.ndarray]:
        only = (PRODUCTS["product_type"] == "cancellation_only").to_numpy(dtype=int)
        return {
            "booking_window_band": self.booking_window,
            "trip_cost_band": self.trip_cost,
            "travellers_band": self.travellers,
            "country": self.country,
            "month_of_departure": MONTH_OF[self.departure] % 12,
            "product_type": only[self.product],
        }


@dataclass(frozen=True)
class Book:
    """Everything needed to draw the same policies again."""

    size: int
    seed: int
    flaws: bool
    habit: Habit
    timeline: Timeline
    partners: pd.DataFrame
    interactions: dict[int, dict[str, Effect]]
    month_effects: np.ndarray
    intercept: float = 0.0

    def calibrated(self, frequency: float) -> "Book":
        """With the intercept that gives this frequency, and premium rates that give each partner
        its loss ratio, both in the first month's country mix and before any month effect."""
        rng, count = np.random.default_rng(0), len(self.partners)
        each = _PILOT_POLICIES // max(count, 16)
        partner = np.repeat(np.arange(count), each)
        first = self.timeline.sales_months[0]
        subscription = FIRST_DAY[first] + rng.integers(0, 365, len(partner))
        pilot = self._draw(rng, 0, partner, subscription, self.timeline.country_shares(first))
        relative = np.exp(self._log_relativity(pilot)) * pilot.covered

        def mean(values: np.ndarray) -> np.ndarray:
            return values.reshape(count, each).mean(axis=1)

        covered = mean(pilot.covered)
        base = frequency / (mean(relative) / covered @ self.partners["share"].to_numpy())
        window = pilot.booking_window
        _, cost = cancellations.still_undeclared(
            pilot.schedule, window, pilot.trip_cost, window + 1
        )
        priced = pilot.trip_cost * PRODUCTS["price"].to_numpy()[pilot.product] * pilot.covered
        net_rate = mean(base * relative * cost) / mean(priced) / self.partners["loss_ratio"]
        partners = self.partners.assign(
            frequency=base * mean(relative) / covered,
            premium_rate=net_rate * (1 + self.partners["tax_rate"]),
        )
        return replace(self, partners=partners, intercept=float(np.log(base)))

    def declaration_chance(self, policies: Policies) -> np.ndarray:
        """The chance of a declaration, which may yet be closed at zero."""
        log = self.intercept + self._log_relativity(policies)
        frequency = np.exp(log + self.month_effects[MONTH_OF[policies.departure]])
        seen = policies.covered & self.partners["sends_claims"].to_numpy()[policies.partner]
        return np.minimum(frequency / (1 - cancellations.NIL_SHARE), 0.99) * seen

    def chunks(self) -> Iterator[tuple[int, Policies, np.random.Generator]]:
        """The policies by month of sale, each chunk with a generator for what follows from it."""
        weights = self.timeline.sales_weights(self.partners["share"].to_numpy())
        ends = np.rint(weights.sum(axis=1).cumsum() * self.size).astype(int)
        months = zip(self.timeline.sales_months, weights, [0, *ends], ends, strict=False)
        for month, weight, start, end in months:
            for first in range(start, end, CHUNK):
                rng, size = np.random.default_rng([self.seed, 1, first]), min(CHUNK, end - first)
                partner = rng.choice(len(weight), size, p=weight / weight.sum())
                subscription = rng.integers(FIRST_DAY[month], LAST_DAY[month] + 1, size)
                countries = self.timeline.country_shares(month)
                yield month, self._draw(rng, first, partner, subscription, countries), rng

    def _log_relativity(self, policies: Policies) -> np.ndarray:
        factors = policies.factors()
        log = self.partners["effect"].to_numpy()[policies.partner]
        for name, effect in EFFECTS.items():
            log += effect.at(factors[name])
        for partner, effects in self.interactions.items():
            rows = np.flatnonzero(policies.partner == partner)
            for name, effect in effects.items():
                log[rows] += effect.at(factors[name][rows])
        return log

    def _draw(
        self,
        rng: np.random.Generator,
        first: int,
        partner: np.ndarray,
        subscription: np.ndarray,
        country_shares: np.ndarray,
    ) -> Policies:
        size = len(partner)
        window, length, cost = (
            self.partners[f"mean_{name}"].to_numpy()[partner]
            for name in ("booking_window", "trip_length", "trip_cost")
        )
        travellers = 1 + rng.choice(len(_TRAVELLERS), size, p=_TRAVELLERS)
        party = np.sqrt(np.arange(len(_TRAVELLERS) + 1))
        cost = cost * party[travellers] / (party[1:] @ _TRAVELLERS)
        cost *= rng.lognormal(-(_TRIP_COST_SPREAD**2) / 2, _TRIP_COST_SPREAD, size)
        sold = PRODUCTS["share"].to_numpy() * (PRODUCTS["covered"].to_numpy() | self.flaws)
        return Policies(
            number=first + np.arange(size),
            partner=partner,
            product=rng.choice(len(sold), size, p=sold / sold.sum()),
            country=rng.choice(len(country_shares), size, p=country_shares),
            subscription=subscription,
            departure=_draw_departure(rng, subscription, window),
            trip_length=1 + (length * rng.gamma(2, 0.45, size)).astype(int),
            trip_cost=cost.round(2),
            travellers=travellers,
        )


def _draw_departure(
    rng: np.random.Generator, subscription: np.ndarray, mean_window: np.ndarray
) -> np.ndarray:
    """Of two possible departures, travellers tend to pick the one in high season."""
    windows = (mean_window * rng.standard_exponential((2, len(subscription)))).astype(int)
    one, other = subscription + windows % (cancellations.MAX_WINDOW + 1)
    appeal = _DEPARTURE_SEASON[MONTH_OF % 12] ** 2
    return np.where(rng.random(len(one)) * (appeal[one] + appeal[other]) < appeal[one], one, other)
