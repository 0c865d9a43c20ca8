"""Run the medical stages on an inbox."""

from pathlib import Path

from travel_pipeline.intake import read_table
from travel_pipeline.medical import build_events, fit_models, price_cover
from travel_pipeline.portfolio import MEDICAL_TABLES, Portfolio
from travel_pipeline.settings import Settings
from travel_pipeline.vision import Vision


def settings_with(**medical):
    return Settings.model_validate({"medical": medical})


def events_of(root, vision="2025-12", settings=None):
    settings = settings or Settings()
    raw = {table: read_table(Portfolio(Path(root)), table, settings) for table in MEDICAL_TABLES}
    return build_events(raw, Vision.parse(vision), settings)


def run_medical(root, vision="2025-12", **medical):
    settings = settings_with(**medical)
    events = events_of(root, vision, settings)
    models = fit_models(events, settings)
    return events, models, price_cover(events, models, settings)
