"""`frequency_severity`: the tariff's pure premium of each open policy."""

from travel_pipeline.pricing import load_tariff
from travel_pipeline.projection.estimate import Estimate, Evidence, blend, with_claims_only_cells
from travel_pipeline.projection.methods import rolling_average
from travel_pipeline.store import database


def estimate(evidence: Evidence) -> Estimate:
    experience = evidence.experience
    if not experience.cells["normal_claims"].any():
        return rolling_average.instead(evidence, "no claim to fit on")
    tariff = load_tariff(evidence.pricing.models).with_load(0)
    with evidence.base.connect() as con:
        tariff.create_view(con, "policies", "priced_policies")
        priced = database.frame(
            con, "projection/pure_premiums", stable_lag=experience.settings.base.stable_lag
        )
    cells = experience.cells[["partner", "lag"]].merge(
        priced, on=["partner", "lag"], how="left", validate="1:1"
    )
    expected = cells["pure_premium"].fillna(0.0).to_numpy()
    return Estimate(blend(experience, with_claims_only_cells(experience, expected)))
