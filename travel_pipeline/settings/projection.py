"""Settings of the `[projection]` section."""

from travel_pipeline.settings.section import Section


class ProjectionSettings(Section):
    """Projection and profitability."""
