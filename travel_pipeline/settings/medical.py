"""Settings of the `[medical]` section."""

from travel_pipeline.settings.section import Section


class MedicalSettings(Section):
    """Medical cover."""
