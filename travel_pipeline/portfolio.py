"""The folders of a portfolio."""

from dataclasses import dataclass
from pathlib import Path

from travel_pipeline.vision import Vision

CANCELLATION_TABLES = (
    "sales",
    "claims",
    "products",
    "fx_rates",
    "penalties",
    "price_bands",
    "covers",
    "rate_changes",
    "events",
)
MEDICAL_TABLES = ("insureds", "bills")
AGREEMENT_TABLES = ("contracts", "commission_scales", "treaties")
TABLES = (*CANCELLATION_TABLES, "overrides", "budget", *AGREEMENT_TABLES, *MEDICAL_TABLES)
LEVELS = ("partner", "segment", "global")


@dataclass(frozen=True)
class Portfolio:
    """A folder with an inbox, optional settings, the product's store and its results."""

    root: Path

    @property
    def settings_file(self) -> Path:
        return self.root / "travel.toml"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def store(self) -> Path:
        return self.root / "store"

    @property
    def results(self) -> Path:
        return self.root / "results"

    def results_of(self, vision: Vision) -> Path:
        return self.results / str(vision)
