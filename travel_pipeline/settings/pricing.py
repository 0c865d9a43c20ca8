"""Settings of the `[pricing]` section."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StrictInt, model_validator

from travel_pipeline.settings.section import Section
from travel_pipeline.text import tidy

MODELS = ("frequency", "severity")
Choice = Literal["smooth", "credibility", "partner", "segment", "global", "grouped", "cluster"]
Names = list[Annotated[str, Field(min_length=1)]]
Positive = Annotated[float, Field(ge=0.001, le=1000)]
Trend = Literal["fitted", "none"] | Annotated[float, Field(gt=-1, lt=1, strict=True)]
Probability = Annotated[float, Field(gt=0, lt=1)]


class Relativity(Section):
    """One of the actuary's edits of the smooth tariff."""

    factor: str = Field(min_length=1)
    level: str = ""
    against: str = ""
    partner: str = ""
    fix: Positive | None = None
    cap: Positive | None = None
    floor: Positive | None = None

    @property
    def model(self) -> str | None:
        """None where the edit is of the price: frequency times severity."""
        return next((model for model in MODELS if self.factor.startswith(f"{model}.")), None)

    @property
    def name(self) -> str:
        """The rating factor, which for a curve is the banded one that it replaces."""
        name = self.factor.removeprefix(f"{self.model}.")
        return name.replace("_curve", "_band") if name.endswith("_curve") else name

    @model_validator(mode="after")
    def _says_what_to_do(self) -> Self:
        if bool(self.fix) == bool(self.cap or self.floor):
            raise ValueError("give either fix, or a cap, a floor or both")
        if self.fix and not self.level:
            raise ValueError("name the level to fix")
        if self.cap and self.floor and self.cap < self.floor:
            raise ValueError("the cap is under the floor")
        if not self.level and not (self.floor or 1) <= 1 <= (self.cap or 1):
            raise ValueError("the base level is 1, so name the level that this bound is for")
        return self


class PricingSettings(Section):
    """The pricing study. Write "severity.country" to aim a control at one model only."""

    model: Choice = "smooth"
    """Model that quotes: "smooth", or in bands "credibility", "partner", "segment", "global",
    "grouped" or "cluster"."""
    partner_models: dict[str, Choice] = {}
    """Another model for some partners, such as {"Sun Tours" = "segment"}."""
    trend: Trend = "fitted"
    """Yearly trend of cancellation: "fitted", "none", or a rate such as 0.05."""
    cover_trends: dict[Annotated[str, AfterValidator(lambda name: tidy(name).lower())], Trend] = {}
    """The same for any cover, such as {medical = 0.08}; one that is not named is "fitted"."""
    catastrophe_load: Literal["history", "none"] | Annotated[float, Field(ge=0, le=1)] = "history"
    """For events: from the book's own "history", "none", or a share of the ordinary cost."""
    relativities: list[Relativity] = []
    """Edits of the smooth tariff, such as [{factor = "country", level = "GB", floor = 0.5}]: fix,
    cap or floor. Without a level they bound all; `against` names the base level, `partner` one."""
    history_months: StrictInt = Field(60, ge=1, le=120)
    """Stable departure months that the smooth tariff is fitted on, beside the developing ones."""
    experience_months: StrictInt = Field(36, ge=1, le=120)
    """Departure months of a partner's own experience in the rate indication."""
    challenger: bool = True
    """Score XGBoost beside the smooth tariff, and list the interactions that it suggests."""
    max_gap: Probability = 0.15
    """The check of actual over expected fails beyond this gap, if chance cannot explain it."""
    frequency_method: Literal["poisson", "poisson_exposure", "binomial"] = "poisson"
    """Frequency method of the tariff: "poisson", "poisson_exposure" or "binomial"."""
    severity_method: Literal["gamma", "inverse_gaussian"] = "gamma"
    """Errors of the severity models: "gamma" or "inverse_gaussian"."""
    penalty_aware_severity: bool = False
    """Quote severity as trip cost times the expected penalty share, not with the GLM."""
    large_loss: float = Field(0.0, ge=0)
    """Claims are cut at this amount for fitting, and the excess is a loading; 0 for no cut."""
    selection: Literal["forward", "backward"] = "forward"
    """Selection that gives the plain models: "forward" by criterion, "backward" by p-value."""
    criterion: Literal["aic", "bic"] = "aic"
    """Criterion of forward selection: "aic" or "bic"."""
    max_p_value: Probability = 0.05
    """Backward selection drops factors, and grouping merges levels, above this p-value."""
    force: Names = []
    """Factors or interactions that every model keeps."""
    forbid: Names = []
    """Factors that no model may use."""
    interactions: Names = []
    """Pairs of factors offered to the models, such as ["trip_cost_band:travellers_band"]."""
    increasing: Names = []
    """Banded factors whose relativities may only rise from one band to the next."""
    decreasing: Names = []
    """Banded factors whose relativities may only fall."""
    min_claims: StrictInt = Field(20, ge=2)
    """Training claims that a partner or segment needs for a plain model of its own."""
    min_level_claims: StrictInt = Field(5, ge=1)
    """A level with fewer claims is thin: the plain models pool it with another."""
    max_thin_discount: float = Field(0.5, ge=0, lt=1)
    """With credibility, a thin level is priced at most this far below its factor's average."""
    max_levels: StrictInt = Field(250, ge=2, le=1000)
    """A factor or interaction with more levels is left out, with a warning."""
    max_standard_error: float = Field(3.0, gt=0)
    """A factor that leaves a log relativity less certain than this is refused as unstable."""
    folds: StrictInt = Field(5, ge=2, le=20)
    """Folds of departure months that choose the strength of credibility."""
    level_from_all_claims: bool = True
    """Set the credibility price level of a partner left out of fitting from all its claims."""
    max_clusters: StrictInt = Field(6, ge=2, le=20)
    """Most clusters of partners to try."""
    overfitting_gap: Probability = 0.2
    """A model overfits if it loses this share of its Gini on test rows, and to the global one."""
    confidence: Probability = 0.95
    """Coverage of the intervals of coefficients and relativities."""
    safety_margin: float = Field(0.05, ge=0)
    """Margin on the pure premium in the commercial premium."""
    review_months: StrictInt = Field(12, ge=1)
    """Latest months in the premium review, and in actual over expected."""

    def trend_of(self, cover: str) -> str | float:
        return self.cover_trends.get(cover, self.trend if cover == "cancellation" else "fitted")

    def named(self, control: str, model: str) -> list[str]:
        """The entries of a control that apply to `frequency` or `severity`."""
        others = tuple(f"{other}." for other in MODELS if other != model)
        names = [name for name in getattr(self, control) if not name.startswith(others)]
        return list(dict.fromkeys(name.removeprefix(f"{model}.") for name in names))

    @model_validator(mode="after")
    def _controls_agree(self) -> Self:
        for model in MODELS:
            forbidden, rising, falling, forced, crossed = (
                set(self.named(control, model))
                for control in ("forbid", "increasing", "decreasing", "force", "interactions")
            )
            crossed |= {name for name in forced if ":" in name}
            parts = {part for name in crossed for part in name.split(":")}
            for clash, reason in (
                (forced & forbidden, "in both force and forbid"),
                (rising & falling, "in both increasing and decreasing"),
                (parts & forbidden, "forbidden but part of an interaction"),
                (parts & (rising | falling), "monotone but part of an interaction"),
            ):
                if clash:
                    raise ValueError(f"{min(clash)!r} is {reason}; remove one of the two")
        return self
