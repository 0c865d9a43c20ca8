"""Settings of the `[intake]` section."""

from travel_pipeline.settings.section import Section


class IntakeSettings(Section):
    """How the inbox is read."""
