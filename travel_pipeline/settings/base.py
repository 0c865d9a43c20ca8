"""Settings of the policy base and its rating factors."""

from datetime import date
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StrictInt, model_validator

from travel_pipeline.settings.section import Section, Share
from travel_pipeline.text import tidy
from travel_pipeline.vision import Vision

BANDED_FACTORS = ("trip_cost_band", "booking_window_band", "trip_length_band", "travellers_band")
RATING_FACTORS = (
    *BANDED_FACTORS,
    "country",
    "month_of_departure",
    "month_of_subscription",
    "entity",
    "product_type",
    "cancellation_reason",
    "segment",
    "client_target",
)


def _increasing(edges: list[float]) -> list[float]:
    if not edges or any(low >= high for low, high in pairwise(edges)):
        raise ValueError("give at least one edge, in increasing order")
    return edges


Edges = Annotated[list[float], AfterValidator(_increasing)]
Bands = Edges | Annotated[StrictInt, Field(ge=2, le=50)]


VOID_STATUSES = [
    "rejected", "declined", "denied", "withdrawn", "void", "voided", "repudiated", "refused",
    "rejeté", "refusé", "retiré", "sans suite", "abgelehnt", "zurückgezogen",
    "rechazado", "denegado", "desistido", "respinto", "rifiutato", "ritirato",
    "rejeitado", "recusado", "afgewezen", "ingetrokken",
]  # fmt: skip


def _final_names(aliases: dict[str, str]) -> dict[str, str]:
    """Follow a partner that was renamed twice to its last name."""
    new_names = {tidy(old).lower(): tidy(new) for old, new in aliases.items()}
    if not all([*new_names, *new_names.values()]):
        raise ValueError('write each as "Old name" = "New name"')
    final = {}
    for old in aliases:
        name = tidy(old)
        for _ in range(len(aliases) + 1):
            name, before = new_names.get(name.lower(), name), name
        if name != before:
            raise ValueError(f"{old!r} is renamed in a circle")
        final[tidy(old)] = name
    return final


class Period(Section):
    """A range of departure dates, both ends included."""

    start: date
    end: date

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end < self.start:
            raise ValueError("end is before start")
        return self


class BaseSettings(Section):
    """Scope and repairs of the policy base."""

    currency: str = Field("EUR", pattern="^[A-Z]{3}$")
    """Reporting currency; `fx_rates` gives its amount per unit of each other currency."""
    claim_currency: Literal["reporting", "policy"] = "reporting"
    """Currency of a claim that states none: "reporting", or that of its "policy"."""
    cancellation_covers: list[str] = ["cancellation", "trip cancellation", "annulation", "storno"]
    """Values of a claim's `cover` that mean cancellation, in any case."""
    void_statuses: list[str] = VOID_STATUSES
    """Claim statuses whose reserve no longer stands; what was paid still counts."""
    partner_aliases: Annotated[dict[str, str], AfterValidator(_final_names)] = {}
    """Other names of a partner, in every table: {"Old name" = "New name"}."""
    late_extracts: Literal["count", "wait"] = "count"
    """A policy sold by the vision but first extracted after it: "count" it, or "wait"."""
    stable_lag: StrictInt = Field(3, ge=1, le=24)
    """Months after departure from which a month's cost is taken as final."""
    max_unmatched_share: Share = 0.2
    """A partner with a larger share of unmatched claims is left out of fitting."""
    negative_booking_window: Literal["zero", "leave_out"] = "zero"
    """A sale dated after departure: window set to "zero", or "leave_out" of fitting."""
    missing_country: Literal["unknown", "leave_out"] = "unknown"
    """A sale with no country: level "unknown", or "leave_out" of fitting."""
    abnormal_periods: list[Period] = []
    """Departures left out of fitting and averages: [{start = 2020-03-01, end = 2021-06-30}]."""
    find_events: bool = True
    """Look for storms, strikes and the like among the claims. Declared events count either way."""
    test_share: float = Field(0.2, gt=0, lt=1)
    """Share of the policies held out to score the pricing models."""

    def is_abnormal(self, month: Vision) -> bool:
        """Whether any of its days is in an abnormal period."""
        return any(p.start <= month.end and month.start <= p.end for p in self.abnormal_periods)


class FactorSettings(Section):
    """Rating factors. Bands are a list of edges, or a number of quantiles."""

    trip_cost_band: Bands = 10
    """Bands of trip cost, in the reporting currency. An edge starts the band above it."""
    booking_window_band: Bands = [7, 14, 28, 56, 90, 180]
    """Bands of days from subscription to departure."""
    trip_length_band: Bands = [3, 5, 8, 15]
    """Bands of days from departure to return."""
    travellers_band: Bands = [2, 3, 4, 5]
    """Bands of the number of travellers."""
    rare_level_share: Share = 0.005
    """Countries, and levels of extra factors, with a smaller share of policies become `other`."""
    extra: list[Annotated[str, Field(min_length=1)]] = []
    """Further columns of sales or products to use as rating factors."""
    extra_bands: dict[str, Bands] = {}
    """Bands of the extra factors that are numbers, such as {age = [30, 50, 70]}."""

    @model_validator(mode="after")
    def _extras_are_distinct(self) -> Self:
        names = [name.lower() for name in self.extra]
        for name in names:
            if name in RATING_FACTORS or names.count(name) > 1:
                raise ValueError(f"{name!r} is already a rating factor; remove it from extra")
        for name in self.extra_bands:
            if name not in self.extra:
                raise ValueError(f"{name!r} has bands but is not listed in extra")
        return self
