"""What the simulator knows and the pipeline has to estimate."""

from dataclasses import dataclass

import pandas as pd

from travel_pipeline.simulate.book import Book
from travel_pipeline.simulate.days import LAST_MONTH, month_name
from travel_pipeline.simulate.effects import EFFECTS, Effect
from travel_pipeline.simulate.medical.costs import MedicalTruth


@dataclass(frozen=True)
class Truth:
    """The parameters of a simulated book.

    A covered policy has a claim with a cost with probability exp(`intercept` + its `effects` +
    its partner's `effect` + its partner's `interactions` + its departure's `month_effects`).
    No other factor matters. The mean cost is the penalty owed on the day of the cancellation.
    """

    book: Book
    medical: MedicalTruth | None = None
    other_claims: pd.DataFrame | None = None
    """Under `multi_risk`, every claim on another cover or an annual policy; dates are days."""

    @property
    def intercept(self) -> float:
        return self.book.intercept

    @property
    def effects(self) -> dict[str, Effect]:
        """By rating factor, under the policy base's names."""
        return dict(EFFECTS)

    @property
    def partners(self) -> pd.DataFrame:
        """Largest first: partner, segment, share, cluster, effect, frequency, loss_ratio,
        unmatched_share, sends_trip_cost, sends_claims, and the rates of its products."""
        return self.book.partners.copy()

    @property
    def interactions(self) -> dict[str, dict[str, Effect]]:
        """By partner, then factor: what is added to that factor's common effect."""
        names = self.book.partners["partner"]
        return {names[number]: effects for number, effects in self.book.interactions.items()}

    @property
    def month_effects(self) -> dict[str, float]:
        """By departure month: the shock that all policies share, and the scenario's change."""
        months = range(self.book.timeline.sales_months[0], LAST_MONTH + 13)
        return {month_name(month): float(self.book.month_effects[month]) for month in months}

    @property
    def new_partner(self) -> str | None:
        number = self.book.timeline.new_partner(len(self.book.partners))
        return None if number is None else self.book.partners["partner"][number]
