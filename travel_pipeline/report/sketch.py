"""A chart as a small still image. Dagster's Markdown runs no script, but shows `data:` images."""

from __future__ import annotations

import base64
from itertools import cycle

import numpy as np

from travel_pipeline.report.blocks import COLOURS, Chart
from travel_pipeline.report.page import templates
from travel_pipeline.report.wording import written

LEFT, RIGHT, TOP, BOTTOM = 70, 690, 60, 250
MOST_LABELS = 7


def sketch(chart: Chart) -> str:
    """A `data:` address of the chart's series as lines, in SVG."""
    lines = chart.lines().astype(float).replace([np.inf, -np.inf], np.nan)
    heights, ticks = _heights(lines.to_numpy(), "y" in chart.log)
    if chart.x.format in ("text", "month"):
        across = np.arange(len(lines), dtype=float)
    else:
        across = np.log10(lines.index) if "x" in chart.log else lines.index
    places = np.interp(across, [min(across), max(across)], [LEFT + 30, RIGHT - 30]).round(1)
    svg = templates().get_template("sketch.svg")
    image = svg.render(
        left=LEFT,
        right=RIGHT,
        bottom=BOTTOM,
        unit=chart.y[0],
        x_label=chart.x.label,
        ticks=[(height, written(value, chart.y[1])) for height, value in ticks],
        labels=_spaced(places, [written(x, chart.x.format) for x in lines.index]),
        lines=[
            (name, colour, [(x, y) for x, y in zip(places, column, strict=True) if np.isfinite(y)])
            for name, colour, column in zip(lines, cycle(COLOURS.values()), heights.T, strict=False)
        ],
    )
    return "data:image/svg+xml;base64," + base64.b64encode(image.encode()).decode()


def _heights(values: np.ndarray, log: bool) -> tuple[np.ndarray, list[tuple[float, float]]]:
    """Where each value goes, and round ticks that span them all."""
    if log:
        values = np.log10(np.where(values > 0, values, np.nan))
    known = values[np.isfinite(values)]
    low, high = known.min(initial=0), known.max(initial=0)
    rough = (high - low or 1) / 5
    power = 10 ** np.floor(np.log10(rough))
    step = 1 if log else next(power * size for size in (1, 2, 5, 10) if power * size >= rough)
    first = np.floor(low / step)
    ticks = np.arange(first, max(np.ceil(high / step), first + 1) + 1) * step

    def height(value: np.ndarray) -> np.ndarray:
        return np.interp(value, ticks[[0, -1]], [BOTTOM, TOP]).round(1)

    return height(values), list(zip(height(ticks), 10**ticks if log else ticks, strict=True))


def _spaced(places: np.ndarray, names: list[str]) -> list[tuple[float, str]]:
    kept: list[tuple[float, str]] = []
    for place, name in zip(places, names, strict=True):
        if not kept or place - kept[-1][0] >= (RIGHT - LEFT) / MOST_LABELS:
            kept.append((place, name))
    return kept
