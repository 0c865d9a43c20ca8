"""The interface of the projection methods, and the steps that several of them share."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from travel_pipeline.base import PolicyBase
from travel_pipeline.projection.experience import Experience
from travel_pipeline.stats.credibility.buhlmann import ratio
from travel_pipeline.store.output import Output

T = TypeVar("T")


class NoTariffYet(Exception):
    pass


@dataclass(frozen=True)
class Evidence:
    """What a method is given."""

    experience: Experience
    base: PolicyBase
    development: Output
    priced: Output | None = None
    _shared: dict[Any, Any] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def pricing(self) -> Output:
        """The tariff stage's output. A method that asks too soon is run again once it is there."""
        if self.priced is None:
            raise NoTariffYet
        return self.priced

    def developed(self, column: str) -> np.ndarray:
        """A figure of the development model, by cell."""
        return self.development.working["developed_cells"][column].to_numpy()

    def shared(self, fit: Callable[[Experience], T]) -> T:
        """A model that is fitted once, however many methods ask for it side by side."""
        with self._lock:
            if fit not in self._shared:
                self._shared[fit] = fit(self.experience)
        return self._shared[fit]


@dataclass
class Estimate:
    """What a method returns."""

    ultimate: np.ndarray
    """One figure per cell of the experience. Cells that no longer move keep their observed cost."""
    fallbacks: list[tuple[str, str]] = field(default_factory=list)
    """The partner, or an empty name for the whole portfolio, and what was done instead."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    models: dict[str, Any] = field(default_factory=dict)


def blend(experience: Experience, expected: np.ndarray) -> np.ndarray:
    """Insurers' rule: a developing month moves from expected to observed in equal steps."""
    cells = experience.cells
    known = ((cells["lag"] + 1) / (experience.settings.base.stable_lag + 1)).clip(0, 1)
    # An event's claims count in full, since no average expects them.
    expected = expected + cells["event_incurred"]
    return (known * cells["observed_incurred"] + (1 - known) * expected).to_numpy()


def unmatched_loading(experience: Experience) -> np.ndarray:
    """By cell, what turns the cost of matched claims into that of all claims.

    A partner left out of fitting is given the loading of those that were fitted on.
    """
    sold = experience.in_window & (experience.cells["policies"] > 0).to_numpy()
    unmatched = experience.by_partner("unmatched_incurred", sold)
    matched = experience.by_partner("normal_incurred", sold) - unmatched
    training = experience.training
    fitted = (training.factors["partner"].totals() > 0) & (matched > 0)
    overall = ratio(unmatched[fitted].sum(), matched[fitted].sum())
    loading = 1 + np.where(fitted, ratio(unmatched, matched), overall).clip(min=0)
    return loading[experience.cells["partner_code"]]


def with_claims_only_cells(experience: Experience, amounts: np.ndarray) -> np.ndarray:
    """Give open cells that hold no policy their usual share of the month's amount.

    The share is the partner's cost in recent months without a policy, over the cost of all the
    cells with policies in those months.
    """
    cells = experience.cells
    sold = (cells["policies"] > 0).to_numpy()
    recent = (cells["lag"] <= max(experience.window)).to_numpy()
    month_cost = cells["normal_incurred"].where(sold, 0).groupby(cells["lag"]).transform("sum")
    with_sales = np.bincount(cells["partner_code"], month_cost * (sold & recent))
    without_sales = cells.loc[sold & recent, "normal_incurred"].sum() - with_sales
    own = experience.by_partner("normal_incurred", recent & ~sold).clip(min=0)
    share = ratio(own[: len(with_sales)], without_sales.round(2))[cells["partner_code"]]
    month_amount = pd.Series(amounts * sold).groupby(cells["lag"]).transform("sum").to_numpy()
    return np.where(sold, amounts, share * month_amount * experience.is_open)


def blend_policies(experience: Experience, cost: np.ndarray) -> np.ndarray:
    """The ultimate cost of each cell, from the expected matched cost of each open policy."""
    policies = experience.open_policies
    expected = experience.by_cell(policies["cell"], cost * policies["policies"])
    loaded = expected * unmatched_loading(experience)
    return blend(experience, with_claims_only_cells(experience, loaded))


def open_partners(experience: Experience, chosen: np.ndarray, what: str) -> list[tuple[str, str]]:
    """A fallback for each chosen partner that has policies to project."""
    at_risk = experience.by_partner("policies", experience.is_open) > 0
    return [(partner, what) for partner in experience.partners.index[chosen & at_risk]]
