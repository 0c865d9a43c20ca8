"""The pricing study of a vision: frequency and severity models, a tariff, and quotes."""

from travel_pipeline.pricing.models.by_level import fit_frequency, fit_severity
from travel_pipeline.pricing.outsized import evened, left_out_warnings
from travel_pipeline.pricing.study import fit_smooth_tariff, price
from travel_pipeline.pricing.tariff.cover_quotes import cover_prices, view_cover_factors
from travel_pipeline.pricing.tariff.impact import tariff_impact, view_next_sales
from travel_pipeline.pricing.tariff.in_use import Tariff, load_tariff
from travel_pipeline.pricing.tariff.quoting import quote, quote_file

__all__ = [
    "Tariff",
    "cover_prices",
    "evened",
    "fit_frequency",
    "fit_severity",
    "fit_smooth_tariff",
    "left_out_warnings",
    "load_tariff",
    "price",
    "quote",
    "quote_file",
    "tariff_impact",
    "view_cover_factors",
    "view_next_sales",
]
