"""`gbm_underwriting`: XGBoost on the factors known at subscription."""

import numpy as np

from travel_pipeline.projection.estimate import Estimate, Evidence, blend_policies
from travel_pipeline.projection.learners.boosting import MIN_CLAIMS, Booster, Rows
from travel_pipeline.projection.learners.tweedie import tweedie_power
from travel_pipeline.projection.methods import rolling_average


def estimate(evidence: Evidence) -> Estimate:
    experience = evidence.experience
    training = experience.training
    if training["claimed"].sum() < MIN_CLAIMS:
        return rolling_average.instead(evidence, f"under {MIN_CLAIMS} claims to fit on")
    cost = training["incurred"].clip(min=0)
    booster = Booster(
        experience, tweedie_power(evidence), Rows(training, {}), cost, training["cost_weight"]
    )
    costs = [booster.predict(Rows(batch, {})) for batch in experience.open_policies.batches()]
    ultimate = blend_policies(experience, np.concatenate([np.zeros(0), *costs]))
    return booster.estimate("gbm_underwriting", ultimate)
