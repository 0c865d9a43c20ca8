"""When policies that have no claim yet will declare one, and what it will cost.

For a policy, in each span s of days from its departure:

    h(s) = daily chance of declaring           (frequency.py)
    S(s) = Π over spans up to s of (1 − h)^d   (d: its days in that span left to project)
    P(s) = S(s − 1) − S(s)                     the chance that it declares in that span
    C(s) = trip cost × severity × tilt × off-balance  (severity.py)

and its cost still to be declared is Σ P(s) × C(s). docs/projection.md has the rest.
"""

import numpy as np

from travel_pipeline.projection.development.frequency import fit_frequency, off_balance
from travel_pipeline.projection.development.history import History
from travel_pipeline.projection.development.severity import fit_severity, second_moment, tilt
from travel_pipeline.projection.policies import Policies

# No policy is ever certain to declare on one day.
MAX_DAILY_CHANCE = 0.999


class ClaimsModel:
    def __init__(self, history: History, half_life: float) -> None:
        self.history, self.grid = history, history.grid
        self.frequency, self.shocks = fit_frequency(history, half_life)
        self.off_balance = off_balance(history, self.frequency)
        self.severity = fit_severity(history, self.frequency, self.off_balance)
        self.tilt = tilt(history, self.severity)
        self.second_moment = second_moment(history, self.severity)

    def cost_level(self) -> np.ndarray:
        """By cell: the portfolio's cost per claim in its month, over that of all the claims."""
        grid, months = self.grid, len(self.grid.lags)
        level = np.exp(self.severity.level.portfolio.mean.reshape(months, -1).mean(axis=1))
        usual = level[grid.month[self.history.claimed["cell"]]].mean()
        return level[grid.month.clip(max=months - 1)] / usual

    def chance_of_declaring(self, policies: Policies, days: np.ndarray) -> np.ndarray:
        """P(s), by policy and span. A policy that has claimed is no longer at risk."""
        daily = np.log1p(-self.frequency.predict(policies).clip(max=MAX_DAILY_CHANCE))
        surviving = np.exp(np.cumsum(daily * days, axis=1))
        return -np.diff(surviving, axis=1, prepend=1.0) * ~policies["claimed"][:, None]

    def cost_if_declared(self, policies: Policies) -> np.ndarray:
        """C(s), by policy and span."""
        size = policies["trip_cost"] * self.off_balance[self.grid.partner[policies["cell"]]]
        return self.severity.predict(policies) * self.tilt * size[:, None]
