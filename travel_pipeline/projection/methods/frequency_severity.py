"""`frequency_severity`: the pricing models' pure premium of each open policy."""

from __future__ import annotations

from typing import TYPE_CHECKING

from travel_pipeline.projection.estimate import Estimate
from travel_pipeline.projection.methods import rolling_average

if TYPE_CHECKING:
    from travel_pipeline.base.policy_base import PolicyBase
    from travel_pipeline.projection.experience import Experience
    from travel_pipeline.store.output import Output


def estimate(experience: Experience, base: PolicyBase, pricing: Output) -> Estimate:
    return rolling_average.instead(experience, "no pricing model")
