"""The arguments and options that several commands take."""

from pathlib import Path
from typing import Any

import click

from travel_pipeline.portfolio import Portfolio
from travel_pipeline.vision import Vision


def portfolio_at(text: str) -> Portfolio:
    return Portfolio(Path(text).resolve())


directory = click.argument("portfolio", metavar="DIR", type=portfolio_at)


class Bounded(click.FloatRange):
    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        if (number := super().convert(value, param, ctx)) != number:  # nan is inside any range
            self.fail(f"{value} is not a number.", param, ctx)
        return number


def vision_option(*names: str, **options: Any) -> Any:
    return click.option(*(names or ["--vision"]), type=Vision.parse, metavar="YYYY-MM", **options)
