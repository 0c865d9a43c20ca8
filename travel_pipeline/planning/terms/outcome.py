"""A year's result for the insurer and the partner. report/static/panel.js repeats `result`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from travel_pipeline.account.contracts import Contract
from travel_pipeline.planning.terms.mix import COSTS, VARIANCES

CHARGES = {
    "partner_commission": "commission_rate",
    "brokerage": "broker_rate",
    "expenses": "expense_rate",
    "shared_premium": "profit_share_rate",
}


@dataclass(frozen=True)
class Year:
    """Amounts of the next 12 months' sales. Their cost follows a gamma law."""

    policies: float
    premium: float
    net_premium: float
    expected_cost: float
    cost_deviation: float
    partner_commission: float
    brokerage: float
    expenses: float
    shared_premium: float

    @classmethod
    def of(cls, mix: pd.DataFrame, level_error: float = 0.0) -> Year:
        """`level_error` is how far, on the log scale, the true mean cost may be from the mix's."""
        net, cost = mix["net_premium"].to_numpy(), mix[COSTS].to_numpy().sum()
        variance = mix[VARIANCES].to_numpy().sum() + cost**2 * np.expm1(level_error**2)
        return cls(
            policies=round(mix["policies"].sum(), 3),
            premium=net @ (1 + mix["tax_rate"].to_numpy()),
            net_premium=net.sum(),
            expected_cost=cost,
            cost_deviation=np.sqrt(variance),
            **{name: net @ mix[rate].to_numpy() for name, rate in CHARGES.items()},
        )

    @property
    def margin(self) -> float:
        """What the premium leaves for claims."""
        return self.net_premium - self.partner_commission - self.brokerage - self.expenses

    @property
    def contract(self) -> Contract:
        paid = self.partner_commission + self.brokerage, self.expenses, self.shared_premium
        return Contract(*(amount / self.net_premium for amount in paid))

    def insurers_result(self, cost: float) -> float:
        return self.contract.settle(self.net_premium, cost).result

    @property
    def combined_ratio_at_expected_cost(self) -> float:
        """As the rate indication has it: with the profit share of an average year."""
        return 1 - self.insurers_result(self.expected_cost) / self.net_premium

    def result(self) -> dict[str, float]:
        """Profit share is a put on the cost: E[(K − C)⁺] = K G(K; a) − E[C] G(K; a + 1)."""
        cost, margin = self.expected_cost, self.margin
        chance, profit, bad_year = float(margin < cost), max(margin - cost, 0), cost
        if cost > 0 and self.cost_deviation > 0:
            scale = self.cost_deviation**2 / cost
            shape, reach = cost / scale, max(margin, 0) / scale
            chance = special.gammaincc(shape, reach)
            profit = margin * (1 - chance) - cost * special.gammainc(shape + 1, reach)
            bad_year = special.gammaincinv(shape, 0.95) * scale
        shared = self.contract.profit_share_rate * profit
        return {
            "profit_share": shared,
            "insurer_result": margin - cost - shared,
            "bad_year_result": self.insurers_result(bad_year),
            "partner_result": self.partner_commission + shared,
            "loss_ratio": cost / self.net_premium,
            "combined_ratio": 1 - (margin - cost - shared) / self.net_premium,
            "combined_ratio_at_expected_cost": self.combined_ratio_at_expected_cost,
            "chance_of_loss": chance,
        }

    def figures(self) -> dict[str, float]:
        return vars(self) | self.result()
