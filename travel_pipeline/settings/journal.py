"""Settings of the `[journal]` section."""

from travel_pipeline.settings.section import Section


class JournalSettings(Section):
    """The entries that finance posts."""
