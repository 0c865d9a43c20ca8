"""`frequency_severity`: the tariff's pure premium of each open policy."""

from __future__ import annotations

from typing import TYPE_CHECKING

from travel_pipeline.pricing import load_tariff
from travel_pipeline.projection.estimate import Estimate, blend, with_claims_only_cells
from travel_pipeline.projection.methods import rolling_average
from travel_pipeline.store import database

if TYPE_CHECKING:
    from travel_pipeline.base.policy_base import PolicyBase
    from travel_pipeline.projection.experience import Experience
    from travel_pipeline.store.output import Output


def estimate(experience: Experience, base: PolicyBase, pricing: Output) -> Estimate:
    if not experience.cells["normal_claims"].any():
        return rolling_average.instead(experience, "no claim to fit on")
    with base.connect() as con:
        load_tariff(pricing.models).create_view(con, "policies", "priced_policies")
        priced = database.frame(
            con, "projection/pure_premiums", stable_lag=experience.settings.base.stable_lag
        )
    cells = experience.cells[["partner", "lag"]].merge(priced, how="left")
    expected = cells["pure_premium"].fillna(0.0).to_numpy()
    return Estimate(blend(experience, with_claims_only_cells(experience, expected)))
