"""Settings of the `[provisions]` section."""

from typing import Literal, get_args

from pydantic import Field

from travel_pipeline.settings.section import Section, Share

Method = Literal["development", "paid_chain_ladder", "incurred_chain_ladder", "cape_cod"]
METHODS: tuple[str, ...] = get_args(Method)


class MethodChoice(Section):
    """The actuary's own method, for a cover, a partner or both."""

    cover: str = ""
    partner: str = ""
    method: Method
    reason: str = Field(pattern=r"\S")


class ProvisionSettings(Section):
    """What finance books on top of the best estimate, and the method behind it."""

    handling_rate: Share = 0.0
    """The expense of handling the claims, as a share of the claims provision."""
    discount_rate: float = Field(0.0, gt=-0.1, lt=1)
    """Yearly rate at which the claims provision is discounted, such as 0.03."""
    risk_margin_level: float | None = Field(None, ge=0.5, le=0.995)
    """Probability, such as 0.75, that the claims provision and its risk margin suffice."""
    methods: list[MethodChoice] = []
    """Your own choice: [{cover = "medical", partner = "Sun Tours", method = "cape_cod", reason =
    "..."}]. The others are "development", "paid_chain_ladder" and "incurred_chain_ladder"."""
