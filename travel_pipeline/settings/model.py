"""The whole of `travel.toml`."""

from pydantic import Field

from travel_pipeline.settings.account import AccountSettings
from travel_pipeline.settings.base import BaseSettings, FactorSettings
from travel_pipeline.settings.forecast import ForecastSettings
from travel_pipeline.settings.intake import IntakeSettings
from travel_pipeline.settings.journal import JournalSettings
from travel_pipeline.settings.medical import MedicalSettings
from travel_pipeline.settings.operations import OperationsSettings
from travel_pipeline.settings.pricing import PricingSettings
from travel_pipeline.settings.projection import ProjectionSettings
from travel_pipeline.settings.provisions import ProvisionSettings
from travel_pipeline.settings.report import ReportSettings
from travel_pipeline.settings.section import Section
from travel_pipeline.settings.sources import ExportSettings, Sources


class Settings(Section):
    """Every setting of a portfolio; each has a default."""

    intake: IntakeSettings = Field(default_factory=IntakeSettings)
    base: BaseSettings = Field(default_factory=BaseSettings)
    factors: FactorSettings = Field(default_factory=FactorSettings)
    pricing: PricingSettings = Field(default_factory=PricingSettings)
    projection: ProjectionSettings = Field(default_factory=ProjectionSettings)
    account: AccountSettings = Field(default_factory=AccountSettings)
    provisions: ProvisionSettings = Field(default_factory=ProvisionSettings)
    journal: JournalSettings = Field(default_factory=JournalSettings)
    forecast: ForecastSettings = Field(default_factory=ForecastSettings)
    medical: MedicalSettings = Field(default_factory=MedicalSettings)
    report: ReportSettings = Field(default_factory=ReportSettings)
    operations: OperationsSettings = Field(default_factory=OperationsSettings)
    # Left out of every dump, so that no manifest or report can hold an address.
    export: ExportSettings = Field(default_factory=ExportSettings, exclude=True)
    sources: Sources = Field(default_factory=list, exclude=True)
