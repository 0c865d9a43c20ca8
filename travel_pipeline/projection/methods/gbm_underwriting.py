"""`gbm_underwriting`: XGBoost on the factors known at subscription."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from travel_pipeline.projection.estimate import Estimate, blend_policies
from travel_pipeline.projection.methods import rolling_average
from travel_pipeline.projection.methods.boosting import MIN_CLAIMS, Booster, Rows

if TYPE_CHECKING:
    from travel_pipeline.projection.experience import Experience


def estimate(experience: Experience, power: float) -> Estimate:
    training = experience.training
    if training["claimed"].sum() < MIN_CLAIMS:
        return rolling_average.instead(experience, f"under {MIN_CLAIMS} claims to fit on")
    cost = training["incurred"].clip(min=0)
    booster = Booster(experience, power, Rows(training, {}), cost, training["cost_weight"])
    costs = [booster.predict(Rows(batch, {})) for batch in experience.open_policies.batches()]
    ultimate = blend_policies(experience, np.concatenate([np.zeros(0), *costs]))
    return booster.estimate("gbm_underwriting", ultimate)
