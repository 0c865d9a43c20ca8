"""What a section is made of. The page, the workbook and the previews all draw from these.

A block's rows follow the reader's choice of scope in one of three ways. With `level` and `scope`
columns, the chosen scope's rows show. With a `partner` column, the rows of the scope's partners
show. With neither, the block describes the whole portfolio and says so.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from travel_pipeline.catalogue.quantities import QUANTITIES, Unit
from travel_pipeline.catalogue.results import RESULTS

Format = Literal[
    "text",
    "month",
    "flag",
    "count",
    "money",
    "money_change",
    "cents",
    "percent",
    "percent_change",
    "rate",
    "points",
    "number",
    "significant",
]
Colour = Literal["blue", "orange", "green", "red", "purple", "sky", "grey", "black"]
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS: dict[Colour, str] = {
    "blue": "#0072b2",
    "orange": "#e69f00",
    "green": "#009e73",
    "red": "#d55e00",
    "purple": "#cc79a7",
    "sky": "#56b4e9",
    "black": "#1b2733",
    "grey": "#8795a3",
}
NO_BUSINESS = "No policy of this scope, cover and period was sold by this vision."
Mark = Literal["line", "dashed", "bar", "points", "cloud", "volume"]


# How each of the catalogue's units is written, on the page and in the workbook.
FORMATS: dict[Unit, Format] = {
    "text": "text",
    "month": "month",
    "date": "text",
    "flag": "flag",
    "count": "count",
    "number": "number",
    "statistic": "significant",
    "money": "money",
    "price": "cents",
    "ratio": "percent",
    "rate": "rate",
    "change": "percent_change",
}


@dataclass(frozen=True, init=False)
class Column:
    name: str
    label: str
    format: Format

    def __init__(self, name: str, label: str, format: Format | None = None) -> None:
        """Without a format, it has that of the catalogue's column of this name, or is text."""
        units = {table.columns[name].unit for table in RESULTS.values() if name in table.columns}
        if name in QUANTITIES:
            units = {QUANTITIES[name].unit}
        usual = FORMATS[units.pop()] if len(units) == 1 else "text"
        vars(self).update(name=name, label=label, format=format or usual)


@dataclass(frozen=True)
class Series:
    """One column drawn. `volume` is a pale bar on its own axis, behind the others."""

    column: str
    label: str
    mark: Mark = "line"
    colour: Colour = "blue"
    interval: tuple[str, str] | None = None
    split: str | None = None
    """Draw once for each value of this column, named and coloured by it."""


@dataclass(frozen=True, kw_only=True)
class Block:
    title: str
    reading: str
    """How to read it, in a sentence."""
    data: pd.DataFrame
    empty: str = ""
    """Why there may be nothing to show, if it is not the section's reason."""
    pick: tuple[str, ...] = ()
    """Columns of which the reader chooses one value on this block."""
    opens_on: dict[str, str] = field(default_factory=dict)
    """The value chosen at first, where the rows have it; else it is the first that they have."""
    follows: tuple[str, ...] = ()
    """The selection's `cover` and `period`, or a column picked on an earlier block."""
    wide: bool = False
    """It takes the whole width, as do answers, panels and tables of over three columns."""
    evidence: str | None = None
    """The section that has the rest."""
    compares: bool = False
    """It compares partners, so it is left out where the scope has only one."""

    def columns_used(self) -> list[str]:
        return [*self.pick, *self.follows]

    def is_amount(self, name: str) -> bool:
        """Whether that column is written in whole units of money."""
        if isinstance(self, Chart):
            return self.y[1] == "money" and name != self.x.name
        return any(c.name == name and c.format == "money" for c in getattr(self, "columns", ()))


@dataclass(frozen=True, kw_only=True)
class Chart(Block):
    x: Column
    y: tuple[str, Format]
    """The unit of the values, and how they are written."""
    series: tuple[Series, ...]
    reference: tuple[float, str] | None = None
    diagonal: str | None = None
    """Name of the line y = x, where it is to be drawn."""
    zones: str | None = None
    """Column that tells stable, developing and future months apart."""
    facet: str | None = None
    """Draw a small chart for each value of this column."""
    layout: Literal["plain", "stacked", "rows", "steps"] = "plain"
    log: Literal["", "x", "y", "xy"] = ""
    zero: bool = True
    """Start the value axis at zero."""

    def columns_used(self) -> list[str]:
        names = [*super().columns_used(), self.x.name, self.zones, self.facet]
        for series in self.series:
            names += [series.column, series.split, *(series.interval or ())]
        return [name for name in names if name]

    def lines(self) -> pd.DataFrame:
        """The chart's rows as one column for each line, by x."""
        lines = {}
        for series in self.series:
            if series.mark != "volume":
                parts = self.data.groupby(series.split or (lambda _: ""), sort=False)
                for part, rows in parts:
                    values = rows.groupby(self.x.name, sort=False)[series.column].first()
                    lines[str(part or series.label)] = values
        table = pd.concat(lines, axis=1, sort=False)
        if self.diagonal:
            table[self.diagonal] = table.index
        return table if self.x.format == "text" else table.sort_index()


@dataclass(frozen=True, kw_only=True)
class Table(Block):
    columns: tuple[Column, ...]
    rows_shown: int = 12
    """Rows before "Show all"."""
    first: int | None = None
    """Keep only so many of the selection's rows."""
    meanings: dict[str, str] = field(default_factory=dict)
    """With these, the table stands upright: a line for each figure, which says what it holds."""
    folded: bool = False
    """Detail that stays closed, on paper too, until the reader opens it."""

    def columns_used(self) -> list[str]:
        return [*super().columns_used(), *(column.name for column in self.columns)]


@dataclass(frozen=True, kw_only=True)
class Matrix(Block):
    """A table with shaded cells."""

    row: Column
    column: Column
    value: Column
    darkest: float | None = None

    def columns_used(self) -> list[str]:
        return [*super().columns_used(), self.row.name, self.column.name, self.value.name]


@dataclass(frozen=True)
class Figure:
    value: Column
    note: str | None = None
    """Column with a line of text to show under the figure."""
    interval: tuple[str, str] | None = None
    target: str | None = None
    evidence: str | None = None
    """The section that it leads to."""


@dataclass(frozen=True, kw_only=True)
class Answer(Block):
    """A sentence and the few figures behind it, from one row."""

    sentence: str | None = None
    figures: tuple[Figure, ...]

    def columns_used(self) -> list[str]:
        names: list[str | None] = [*super().columns_used(), self.sentence]
        for figure in self.figures:
            names += [figure.value.name, figure.note, figure.target, *(figure.interval or ())]
        return [name for name in names if name]


@dataclass(frozen=True, kw_only=True)
class Panel(Block):
    """Controls for a partner's terms, and the figures that follow from a row of `partner_terms`."""

    figures: tuple[Column, ...]
    contracts: bool = False
    """Whether it also has controls for a scale, a margin, a cap and deficits."""
    claim_sizes: dict[str, list[list[float]]] = field(default_factory=dict)
    """By line: amounts and their probabilities."""
    event_sizes: dict[str, list[list[float]]] = field(default_factory=dict)
    """The same by treaty."""

    def columns_used(self) -> list[str]:
        amounts = ["net_premium", "expected_cost", "cost_deviation", "rate_change", "deal"]
        charges = ["provisional_partner_commission", "brokerage", "expenses", "shared_premium"]
        return [*super().columns_used(), *amounts, *charges]


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    question: str
    introduction: str
    blocks: Sequence[Block]
    empty: str = NO_BUSINESS
    tier: str = "Answers"
