"""The keys of a scenario file. Their docstrings are the help of `what-if`."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from travel_pipeline.settings.section import Section

Amount = Annotated[float, Field(ge=0, strict=True)]
Name = Annotated[str, Field(pattern=r"\S")]


def _fraction(low: float, high: float) -> list[Any]:
    def read(value: Any) -> Any:
        if isinstance(value, str) and value.strip().endswith("%"):
            with suppress(ValueError):
                return float(value.strip()[:-1]) / 100
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError('write a number such as 0.1, or "10%"')
        return value

    def within(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(f'it must be from {low:g} to {high:g}; for 10%, write 0.1 or "10%"')
        return value

    return [BeforeValidator(read), AfterValidator(within)]


Rate = Annotated[float, *_fraction(0, 0.99)]
Share = Annotated[float, *_fraction(0, 1)]
Change = Annotated[float, *_fraction(-0.99, 4)]
Target = Annotated[float, *_fraction(0.05, 2)]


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


class Scenario(Section):
    partner: Name
    """Whose terms change. It is the only key required."""
    rate_change: Change | None = None
    """On every price, after any [grid]: 0.1 or "10%"."""
    commission_rate: Rate | None = None
    """The partner's, of net premium. The broker's stays."""
    profit_share_rate: Share | None = None
    """Of the year's result, where that is positive."""
    cover: Name = "cancellation"
    """The cover of the next three keys; by default single-trip cancellation."""
    excess_amount: Amount | None = None
    """In the reporting currency."""
    excess_rate: Rate | None = None
    """Of the loss. The larger excess applies."""
    limit: Annotated[float, Field(gt=0, strict=True)] | Literal["none"] | None = None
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


def keys() -> Iterator[tuple[str, str]]:
    """Each key with its meaning, a table's after its heading."""
    tables: dict[str, type[Section]] = {"grid": GridChoice, "tender": Tender}
    for name, field in Scenario.model_fields.items():
        yield (f"[{name}]" if name in tables else name), field.description or ""
        for inner, part in tables[name].model_fields.items() if name in tables else ():
            yield f"  {inner}", part.description or ""
