"""Settings of the `[pricing]` section."""

from travel_pipeline.settings.section import Section


class PricingSettings(Section):
    """The pricing study."""
