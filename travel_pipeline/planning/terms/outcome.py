"""A year's result for the insurer and the partner. report/static/outcome.js repeats `result`."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from travel_pipeline.account.contracts import Contract, Settlement, Terms
from travel_pipeline.planning.terms.mix import COSTS, VARIANCES

CHARGES = {
    "provisional_partner_commission": "commission_rate",
    "brokerage": "broker_rate",
    "expenses": "expense_rate",
    "shared_premium": "profit_share_rate",
}


@dataclass(frozen=True)
class Deal:
    """What a contract adds to the products' rates in the year to come."""

    terms: Terms = field(default_factory=Terms)
    deficit: float = 0.0


NO_CONTRACT = Deal()


@dataclass(frozen=True)
class Year:
    """Amounts of the next 12 months' sales. Their cost follows a gamma law."""

    policies: float
    premium: float
    net_premium: float
    expected_cost: float
    cost_deviation: float
    provisional_partner_commission: float
    brokerage: float
    expenses: float
    shared_premium: float
    deal: Deal

    @classmethod
    def of(cls, mix: pd.DataFrame, level_error: float = 0.0, deal: Deal = NO_CONTRACT) -> Year:
        """`level_error` is how far, on the log scale, the true mean cost may be from the mix's."""
        net, cost = mix["net_premium"].to_numpy(), mix[COSTS].to_numpy().sum()
        variance = mix[VARIANCES].to_numpy().sum() + cost**2 * np.expm1(level_error**2)
        charges = {name: net @ mix[rate].to_numpy() for name, rate in CHARGES.items()}
        if deal.terms.profit_share_rate is not None:
            charges["shared_premium"] = deal.terms.profit_share_rate * net.sum()
        return cls(
            policies=round(mix["policies"].sum(), 3),
            premium=net @ (1 + mix["tax_rate"].to_numpy()),
            net_premium=net.sum(),
            expected_cost=cost,
            cost_deviation=np.sqrt(variance),
            deal=deal,
            **charges,
        )

    @cached_property
    def contract(self) -> Contract:
        commission = self.provisional_partner_commission + self.brokerage
        return Contract.of(vars(self) | {"commission": commission}, self.deal.terms)

    def settle(self, cost: Any) -> Settlement:
        return self.contract.settle(self.net_premium + 0 * cost, cost, self.deal.deficit)

    @property
    def margin(self) -> float:
        """What the premium leaves for claims, in an average year."""
        return self.net_premium - self.settle(self.expected_cost).commission - self.expenses

    @property
    def combined_ratio_at_expected_cost(self) -> float:
        """As the rate indication has it: with the settlement of an average year."""
        return 1 - self.settle(self.expected_cost).insurers_result / self.net_premium

    def result(self) -> dict[str, float]:
        """A settlement is straight between its kinks, so its mean is exact: over each stretch,
        E[C] = mean × ΔG(a + 1), where G(a) is the gamma law of the cost C."""
        cost, net = self.expected_cost, self.net_premium
        due = usual = self.settle(cost)
        commission, shared, bad_year = due.commission, due.profit_share, cost
        chance = float(due.insurers_result < 0)
        if cost > 0 and self.cost_deviation > 0:
            scale, costs = self.cost_deviation**2 / cost, self._kinks()
            shape, edges, due = cost / scale, np.append(costs[:-1], np.inf), self.settle(costs)
            chances, parts = (
                np.diff(special.gammainc(a, edges / scale)) for a in (shape, shape + 1)
            )
            beyond = (cost * parts - costs[:-1] * chances) / np.diff(costs)
            commission, shared = (
                amounts[:-1] @ chances + np.diff(amounts) @ beyond
                for amounts in (due.commission, due.profit_share)
            )
            chance = chances @ (due.insurers_result[:-1] + due.insurers_result[1:] < 0)
            bad_year = special.gammaincinv(shape, 0.95) * scale
        result = net - cost - commission - self.expenses - shared
        return {
            "partner_commission": commission - self.brokerage,
            "commission_at_expected_cost": usual.commission - self.brokerage,
            "deficit_brought_forward": self.deal.deficit,
            "profit_share": shared,
            "profit_share_at_expected_cost": usual.profit_share,
            "insurer_result": result,
            "bad_year_result": self.settle(bad_year).insurers_result,
            "partner_result": commission - self.brokerage + shared,
            "loss_ratio": cost / net,
            "combined_ratio": 1 - result / net,
            "combined_ratio_at_expected_cost": self.combined_ratio_at_expected_cost,
            "chance_of_loss": chance,
        }

    def figures(self) -> dict[str, float]:
        amounts = {
            name: value for name, value in vars(self).items() if name not in ("deal", "contract")
        }
        return amounts | self.result()

    def _kinks(self) -> np.ndarray:
        """The costs at the scale's points, and where profit share starts, where it reaches its cap
        and where the insurer starts to lose. Beyond the last but one, nothing bends."""
        terms, rate = self.deal.terms, self.shared_premium / self.net_premium
        points = [0, 1, *(loss_ratio for loss_ratio, _ in terms.commission_scale)]
        costs = self.net_premium * np.unique([*points, 2 * max(points)])
        levels = [self.deal.deficit]
        if terms.profit_share_cap is not None and rate > 0:
            levels.append(self.deal.deficit + terms.profit_share_cap * self.net_premium / rate)
        for level in levels:
            costs = _with_roots(costs, self.settle(costs).result - level)
        return _with_roots(costs, self.settle(costs).insurers_result)


def _with_roots(costs: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Adds the costs at which a broken line crosses zero, unless they are within a hair of one."""
    at = np.flatnonzero(values[:-1] * values[1:] < 0)
    way = values[at] / (values[at] - values[at + 1])
    roots = costs[at] + way * np.diff(costs)[at]
    return np.union1d(costs, roots[np.abs(way - 0.5) < 0.5 - 1e-9])
