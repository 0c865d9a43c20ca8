"""What a cover is: a name, and the way in which its risk runs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

CANCELLATION = "cancellation"
LINE = ["cover", "annual"]
"""The columns that name a line in a table."""


@dataclass(frozen=True, order=True)
class Line:
    """A cover of single trips, or of annual policies. Each has its own development and tariff.

    Cancellation of a single trip is at risk from its sale. Any other cover of a trip is at risk
    from departure, and an annual policy day by day over its term.
    """

    cover: str
    annual: bool = False

    @property
    def from_sale(self) -> bool:
        """Such a claim repays a part of the trip, so the trip's cost is its exposure."""
        return self == TRIP_CANCELLATION

    def holds(self, rows: pd.DataFrame) -> pd.Series:
        return (rows["cover"] == self.cover) & (rows["annual"] == self.annual)

    def __str__(self) -> str:
        return self.cover + " (annual policies)" * self.annual


TRIP_CANCELLATION = Line(CANCELLATION)
