"""The ultimate cost of the policies sold."""

from travel_pipeline.projection.development.developing import develop
from travel_pipeline.projection.other_lines import develop_other_covers
from travel_pipeline.projection.projecting import learn, project
from travel_pipeline.projection.stable_months import require_history

__all__ = [
    "develop",
    "develop_other_covers",
    "learn",
    "project",
    "require_history",
]
