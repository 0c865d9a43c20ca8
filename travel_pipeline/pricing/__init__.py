"""The pricing study of a vision: frequency and severity models, a tariff, and quotes."""

from travel_pipeline.pricing.levels import fit_frequency, fit_severity
from travel_pipeline.pricing.quoting import quote, quote_file
from travel_pipeline.pricing.study import price
from travel_pipeline.pricing.tariff import Tariff, load_tariff

__all__ = ["Tariff", "fit_frequency", "fit_severity", "load_tariff", "price", "quote", "quote_file"]
