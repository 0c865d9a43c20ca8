"""Settings of the `[report]` section."""

from travel_pipeline.settings.section import Section


class ReportSettings(Section):
    """The monthly report."""
