"""The keys of a scenario file. Their docstrings are the help of `what-if`."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from travel_pipeline.settings.section import Section

Amount = Annotated[float, Field(ge=0, strict=True)]
Name = Annotated[str, Field(pattern=r"\S")]


def _fraction(low: float, high: float, *, above_one: bool = False) -> list[Any]:
    """A bare number beyond 1 is more often a percentage without its sign, unless `above_one`."""

    def read(value: Any) -> Any:
        if isinstance(value, str) and value.strip().endswith("%"):
            with suppress(ValueError):
                return float(value.strip()[:-1]) / 100
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError('write a number such as 0.1, or "10%"')
        if 1 < abs(value) <= 100 and not above_one:
            whole = f' If {value:+.0%} is meant, write "{100 * value:g}%"' * (low <= value <= high)
            raise ValueError(
                f'did you mean {value:g}%? Write "{value:g}%" or {value / 100:g}.{whole}'.rstrip(
                    "."
                )
            )
        return value

    def within(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(f'it must be from {low:g} to {high:g}; for 10%, write 0.1 or "10%"')
        return value

    return [BeforeValidator(read), AfterValidator(within)]


Rate = Annotated[float, *_fraction(0, 0.99)]
Share = Annotated[float, *_fraction(0, 1)]
Change = Annotated[float, *_fraction(-0.99, 4)]
Target = Annotated[float, *_fraction(0.05, 2, above_one=True)]
LossRatio = Annotated[float, *_fraction(0, 5, above_one=True)]
Limit = Annotated[float, Field(gt=0, strict=True)] | Literal["none"]


class GridChoice(Section):
    rate: Rate | None = None
    """This share of the trip cost, tax included."""
    minimum: Amount | None = None
    """The least price, in the reporting currency."""
    prices: list[tuple[Amount, Amount]] | None = Field(None, min_length=1)
    """Or bands, as [[0, 15], [500, 29]]: trip cost from, and price."""
    file: Name | None = None
    """Or a workbook of `grid`, or a file in the price_bands layout."""
    bands: Annotated[int, Field(ge=1, le=30, strict=True)] | None = None
    """With none of these, a list is fitted: of so many bands, or else a percentage."""
    by: list[Literal["product", "country"]] = Field(default_factory=list)
    """Fit one for each "product", "country" or both, as a list."""
    target: Target | None = None
    """Fit it to this combined ratio, not to that of travel.toml."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        given = [name for name in ("rate", "prices", "file") if getattr(self, name) is not None]
        fitted = [name for name in ("bands", "by", "target") if getattr(self, name)]
        clash = given + fitted[:1] + ["minimum"] * bool(self.file and self.minimum)
        if given and len(clash) > 1:
            raise ValueError(f"`{clash[0]}` and `{clash[1]}` do not go together. Keep one")
        starts = [start for start, _ in self.prices or [(0, 0)]]
        if starts[0] != 0 or any(low >= high for low, high in pairwise(starts)):
            raise ValueError("the trip costs of `prices` must start at 0, and rise")
        return self


class Tender(Section):
    segment: Name
    """The segment whose tariff prices the new partner."""
    sales: Name
    """A sample in the sales layout, as for `quote`; without premiums it needs a [grid]."""
    policies: Annotated[float, Field(gt=0, strict=True)]
    """How many it will sell in a year."""
    tax_rate: Share | None = None
    """Premium tax. This and the other charges are by default the segment's."""
    broker_rate: Rate | None = None
    """Of net premium."""
    expense_rate: Rate | None = None
    """Of net premium."""


class TreatyChange(Section):
    treaty: Name
    """The name of one in force, whose other terms stay; or of a new one."""
    remove: bool = Field(False, strict=True)
    """true, to do without it."""
    kind: Literal["per_claim", "per_event", "quota_share"] | None = None
    """Of a new one: "per_claim", "per_event" or "quota_share"."""
    cover: Name | None = None
    """The one cover that it protects."""
    retention: Amount | None = None
    """Of an excess treaty, in the reporting currency."""
    limit: Limit | None = None
    """The most that it pays above that, or "none"."""
    premium_rate: Rate | None = None
    """Of the net premium that it protects."""
    share: Share | None = None
    """Of a quota share."""
    commission_rate: Rate | None = None
    """What a quota share gives back of its premium."""


class Scenario(Section):
    partner: Name
    """Whose terms change. It is the only key required."""
    rate_change: Change | None = None
    """On every price, after any [grid]: 0.1 or "10%"."""
    commission_rate: Rate | None = None
    """The partner's, of net premium, in place of any scale. The broker's stays."""
    commission_scale: list[tuple[LossRatio, Rate]] | Literal["none"] | None = None
    """Or points of loss ratio and commission, as [["40%", "35%"], ["60%", "25%"]]; or "none"."""
    profit_share_rate: Share | None = None
    """Of the year's result, where that is positive."""
    insurer_margin: Rate | None = None
    """Of net premium, taken before the result is shared."""
    profit_share_cap: Share | Literal["none"] | None = None
    """The most that is shared, as a share of net premium; or "none"."""
    carry_forward_years: Annotated[int, Field(ge=0, le=99, strict=True)] | None = None
    """Past deficits count as if they had always been carried so long."""
    deficit_brought_forward: Amount | None = None
    """Or the deficit itself: 0 waives it."""
    cover: Name = "cancellation"
    """The cover of the next three keys; by default single-trip cancellation."""
    excess_amount: Amount | None = None
    """In the reporting currency."""
    excess_rate: Rate | None = None
    """Of the loss. The larger excess applies."""
    limit: Limit | None = None
    """The most paid on a claim, or "none"."""
    volume_change: Annotated[float, *_fraction(-0.99, 9)] | None = None
    """In the number of policies."""
    frequency_change: Change | None = None
    """A stress on the number of claims, of every cover."""
    price_sensitivity: Annotated[float, Field(ge=-10, le=0, strict=True)] | None = None
    """Your assumption: at -0.5, a price 10% higher sells about 5% less."""
    grid: GridChoice | None = None
    """A price list in place of today's prices."""
    tender: Tender | None = None
    """The partner is a new one."""
    treaties: list[TreatyChange] = Field(default_factory=list)
    """Each changes, adds or removes a treaty, for this partner's business."""

    @model_validator(mode="after")
    def _one_commission(self) -> Self:
        if isinstance(points := self.commission_scale, list):
            if self.commission_rate is not None:
                raise ValueError("`commission_rate` and `commission_scale` do not go together")
            if not points or len(dict(points)) < len(points):
                raise ValueError("`commission_scale` needs points, each at a loss ratio of its own")
        return self


def keys() -> Iterator[tuple[str, str]]:
    """Each key with its meaning, a table's after its heading."""
    tables: dict[str, type[Section]] = {"grid": GridChoice, "tender": Tender}
    tables["treaties"] = TreatyChange
    for name, field in Scenario.model_fields.items():
        heading = f"[[{name}]]" if name == "treaties" else f"[{name}]"
        yield (heading if name in tables else name), field.description or ""
        for inner, part in tables[name].model_fields.items() if name in tables else ():
            yield f"  {inner}", part.description or ""
