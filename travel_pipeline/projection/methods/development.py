"""`development`: observed cost + cost still to be declared + expected revisions.

The model is in `projection/development/`. It has a stage of its own, since the tariff needs it too.
"""

from travel_pipeline.projection.estimate import Estimate, Evidence


def estimate(evidence: Evidence) -> Estimate:
    fallbacks = evidence.development.working["development_fallbacks"]
    return Estimate(
        evidence.developed("ultimate_incurred"),
        list(zip(fallbacks["partner"], fallbacks["fallback"], strict=True)),
    )
