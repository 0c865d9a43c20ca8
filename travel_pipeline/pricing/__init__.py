"""The pricing study of a vision: frequency and severity models, a tariff, and quotes."""

from travel_pipeline.pricing.covers.fitting import Lent, LineData
from travel_pipeline.pricing.covers.study import fit_cover
from travel_pipeline.pricing.models.by_level import fit_frequency, fit_severity
from travel_pipeline.pricing.outsized import evened, left_out_warnings
from travel_pipeline.pricing.study import fit_smooth_tariff, price
from travel_pipeline.pricing.tariff.every_cover import COVER_TARIFF, Tariffs
from travel_pipeline.pricing.tariff.impact import tariff_impact
from travel_pipeline.pricing.tariff.in_use import Tariff, load_tariff
from travel_pipeline.pricing.tariff.quoting import quote, quote_file, stored_tariffs

__all__ = [
    "COVER_TARIFF",
    "Lent",
    "LineData",
    "Tariff",
    "Tariffs",
    "evened",
    "fit_cover",
    "fit_frequency",
    "fit_severity",
    "fit_smooth_tariff",
    "left_out_warnings",
    "load_tariff",
    "price",
    "quote",
    "quote_file",
    "stored_tariffs",
    "tariff_impact",
]
