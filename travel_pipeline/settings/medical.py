"""Settings of the `[medical]` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, StrictInt, model_validator

from travel_pipeline.settings.base import Edges
from travel_pipeline.settings.section import Section

NAMED_FACTORS = ("client", "gender", "protection", "province", "status")
MEDICAL_FACTORS = ("age", "youth", "age_band", *NAMED_FACTORS, "salary_band", "year")
_OTHER_COLUMNS = (
    *("event", "event_date", "policy_year", "certificate_id", "bills", "amount", "match"),
    *("age_known", "in_exposure", "sample", "fold", "insured_years", "events", "base", "all"),
)

ModelName = Literal["mean", "glm", "log_glm", "split", "capped", "spliced", "mixture"]


class MedicalSettings(Section):
    """Medical cover. Amounts are in the currency of the bills."""

    event_gap_days: StrictInt = Field(30, ge=0, le=3660)
    """Bills with no event_id are one event while each follows the last within so many days."""
    year_start_month: StrictInt = Field(6, ge=1, le=12)
    """First month of the policy year; its events take that calendar year's December snapshot."""
    max_unmatched_share: float = Field(0.2, ge=0, le=1)
    """Warn when a larger share of the events is not in the insured population."""
    youth_age: StrictInt = Field(30, ge=1, le=120)
    """The youth flag marks the insureds under this age."""
    age_band: Edges = [18, 30, 40, 50, 60, 70, 80]
    """Edges of the age bands. An edge starts the band above it."""
    salary_bands: StrictInt = Field(4, ge=2, le=20)
    """Number of salary bands, at quantiles; a missing salary is a level of its own."""
    extra_factors: list[Annotated[str, Field(min_length=1)]] = []
    """Further columns of insureds to use as rating factors."""
    extra_bands: dict[str, Edges] = {}
    """Edges of the extra factors that are numbers, such as {family_size = [2, 4]}."""
    forbidden_factors: list[str] = []
    """Factors that no model may use, such as ["gender"]."""
    min_events: StrictInt = Field(100, ge=50)
    """With fewer matched events, no model is fitted."""
    min_level_events: StrictInt = Field(30, ge=5)
    """A factor's level with fewer events is pooled; a part of a model needs as many."""
    test_share: float = Field(0.25, ge=0.05, le=0.5)
    """Share of the events held out to score the models."""
    folds: StrictInt = Field(5, ge=2, le=20)
    """Folds of the cross-validation, on the training events, that recommends a model."""
    max_p_value: float = Field(0.05, gt=0, le=1)
    """Backward selection drops a factor with a larger p-value."""
    total_tolerance: float = Field(0.05, gt=0)
    """A model gets the total right when actual over predicted is this close to 1."""
    model: Literal["recommended", ModelName] = "recommended"
    """The severity model that prices the cover: "recommended", or a name such as "capped"."""
    split_at: PositiveFloat = 1_000
    """The amount that separates the two sides of the `split` model."""
    large_claim: PositiveFloat = 100_000
    """Where the `capped` model stops, and the large-claim loading starts."""
    min_tail_events: StrictInt = Field(50, ge=20)
    """Fewest training events above the threshold of the Pareto tail."""
    max_tail_misfit: PositiveFloat = 0.75
    """Largest Anderson-Darling statistic of an accepted tail; 0.75 is about a 10% test."""
    tail_threshold: float = Field(0, ge=0)
    """Threshold of the Pareto tail; 0 lets the data choose it."""
    max_components: StrictInt = Field(4, ge=2, le=8)
    """Most components of the `mixture` model; BIC chooses their number."""
    cover_limit: float = Field(0, ge=0)
    """The most that the cover pays for one event; 0 for no limit."""
    layers: list[PositiveFloat] = [10_000, 25_000, 50_000, 100_000, 250_000, 1_000_000, 5_000_000]
    """Retentions or limits at which the expected cost is cut in two."""

    @model_validator(mode="after")
    def _factors_are_known(self) -> Self:
        names = [name.lower() for name in self.extra_factors]
        for name in names:
            if name in (*MEDICAL_FACTORS, *_OTHER_COLUMNS) or names.count(name) > 1:
                raise ValueError(f"the name {name!r} is taken; remove it from extra_factors")
        for name in self.extra_bands:
            if name not in self.extra_factors:
                raise ValueError(f"{name!r} has bands but is not listed in extra_factors")
        known = (*MEDICAL_FACTORS, *self.extra_factors)
        for name in self.forbidden_factors:
            if name not in known:
                raise ValueError(f"{name!r} cannot be forbidden: choose from {', '.join(known)}")
        return self
