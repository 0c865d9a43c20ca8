"""Settings of the `[medical]` section."""

from travel_pipeline.settings.section import Section


class MedicalSettings(Section):
    """Medical cover."""

    extra_factors: list[str] = []
    """Further columns of insureds to use as rating factors."""
