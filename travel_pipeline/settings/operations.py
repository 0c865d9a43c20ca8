"""Settings of the `[operations]` section."""

from travel_pipeline.settings.section import Section


class OperationsSettings(Section):
    """Unattended running."""
