"""How the book changes with time."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from travel_pipeline.simulate.days import LAST_DAY, LAST_MONTH, month_number
from travel_pipeline.simulate.effects import COUNTRIES, COUNTRY_SHARES
from travel_pipeline.vision import Vision

Scenario = Literal["steady", "drift", "shock", "new_partner", "pandemic"]

MONTHLY_SHOCK = 0.04
DRIFT_PER_YEAR = 0.12
SHOCK = 1.5
CHANGE_MONTH = month_number(Vision(2025, 3))
"""First departure month of the shock, and first month of the new partner's sales."""
PANDEMIC = 5.0
PANDEMIC_MONTHS = slice(month_number(Vision(2024, 3)), month_number(Vision(2024, 7)))
NEW_PARTNER_SHARE = 0.15
_MIX_SHIFT = {"GB": 0.25, "PT": 0.5, "IT": 2.2, "DE": 1.5}


@dataclass(frozen=True)
class Timeline:
    """A scenario over the months of sales, which end in December 2025."""

    scenario: Scenario
    months: int

    @property
    def sales_months(self) -> range:
        return range(LAST_MONTH - self.months + 1, LAST_MONTH + 1)

    def month_effects(self, rng: np.random.Generator) -> np.ndarray:
        """What each departure month adds to every policy's log frequency, season apart."""
        month = np.arange(len(LAST_DAY))
        effect = rng.normal(0, MONTHLY_SHOCK, len(month))
        if self.scenario == "drift":
            effect += DRIFT_PER_YEAR * (month - np.mean(self.sales_months)) / 12
        elif self.scenario == "shock":
            effect[CHANGE_MONTH:] += np.log(SHOCK)
        elif self.scenario == "pandemic":
            effect[PANDEMIC_MONTHS] += np.log(PANDEMIC)
        return effect

    def country_shares(self, month: int) -> np.ndarray:
        """Under `drift`, sales move toward the countries that cancel most over two years."""
        if self.scenario != "drift":
            return COUNTRY_SHARES
        progress = np.clip((month - LAST_MONTH) / 24 + 1, 0, 1)
        weight = COUNTRY_SHARES * np.array([_MIX_SHIFT.get(c, 1) for c in COUNTRIES]) ** progress
        return weight / weight.sum()

    def new_partner(self, partners: int) -> int | None:
        """The number of the partner that joins late: a resort with a high frequency."""
        return min(11, partners - 1) if self.scenario == "new_partner" and partners > 1 else None

    def sales_weights(self, shares: np.ndarray) -> np.ndarray:
        """Each month's (rows) and partner's (columns) share of all the policies."""
        month = np.array(self.sales_months)
        volume = 1.05 ** ((month - LAST_MONTH) / 12) * (1 + 0.15 * np.cos((month - 3) * np.pi / 6))
        weight = np.outer(volume, shares)
        if (new := self.new_partner(len(shares))) is not None:
            weight[:, new] = volume * NEW_PARTNER_SHARE * (month >= CHANGE_MONTH)
        return weight / weight.sum()
