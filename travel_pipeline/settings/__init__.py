"""`travel.toml`: one module per section."""

from travel_pipeline.settings.loading import load_settings
from travel_pipeline.settings.model import Settings

__all__ = ["Settings", "load_settings"]
