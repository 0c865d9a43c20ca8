"""The medical tables of the workbook, and its plots as Excel charts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle
from typing import Any

import pandas as pd

from travel_pipeline.report.blocks import COLOURS, Chart, Column, Table
from travel_pipeline.report.results import Results
from travel_pipeline.report.sections import medical, medical_plots
from travel_pipeline.report.shared import as_published, listing
from travel_pipeline.report.sheet import ExcelFile
from travel_pipeline.report.wording import label, labelled

POINTS = "Medical plot data"
ROWS_PER_CHART, COLUMNS_PER_CHART = 21, 11
FACTOR_LEVELS = (Column("factor", "Factor"), medical.LEVEL, medical.INSURED_YEARS)


def medical_sheets(results: Results) -> Iterator[tuple[str, str, Table]]:
    rates = (medical.INCIDENCE, medical.SEVERITY, medical.PURE_PREMIUM)
    relativities = tuple(Column(rate.name, label(rate.name), "significant") for rate in rates)
    tables = {
        name: listing(
            labelled(results[f"medical_{name}"], "factor"),
            (*FACTOR_LEVELS, *shown),
            medical.NOT_PRICED,
        )
        for name, shown in (("premium", rates), ("tariff", relativities))
    }
    drawn = (medical.loadings, medical.layers, medical.one_way, medical.quantiles)
    tables |= {make.__name__: make(results) for make in (*drawn, medical.matching, medical.models)}
    for name in ("selection", "coefficients"):
        tables[name] = as_published(results, f"medical_{name}", medical_plots.NO_MODEL)
    for name, table in tables.items():
        yield f"Medical {name.replace('_', '-')}", f"medical_{name}", table


def add_medical_plots(book: ExcelFile, results: Results) -> None:
    charts = [chart for chart in medical_plots.plots(results) if len(chart.data)]
    sheet = book.workbook.add_worksheet("Medical plots")
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    if not charts:
        sheet.write_string(0, 0, medical_plots.NO_MODEL)
        return
    points = book.workbook.add_worksheet(POINTS)
    points.freeze_panes(1, 0)
    points.set_row(0, 48)
    left = 0
    for place, chart in enumerate(charts):
        lines = chart.lines()
        x = replace(chart.x, label=f"{chart.title}: {chart.x.label}")
        columns = [x, *(Column(name, name, chart.y[1]) for name in lines)]
        book.write(points, lines.reset_index(), columns, left)
        points.set_column(left, left + len(columns), 16)
        row, column = place // 2 * ROWS_PER_CHART, place % 2 * COLUMNS_PER_CHART
        sheet.write_string(row, column, chart.reading)
        sheet.insert_chart(row + 1, column, _excel_chart(book, chart, lines, left))
        left += len(columns) + 1


def _excel_chart(book: ExcelFile, chart: Chart, lines: pd.DataFrame, left: int) -> Any:
    by_level = chart.x.format == "text"
    drawn = book.workbook.add_chart(
        {"type": "line"} if by_level else {"type": "scatter", "subtype": "straight"}
    )
    dots = {series.label for series in chart.series if series.mark in ("points", "cloud")}
    for place, (name, colour) in enumerate(zip(lines, cycle(COLOURS.values()), strict=False), 1):
        line: dict[str, Any] = {"color": colour, "width": 1.5}
        marker: dict[str, Any] = {"type": "none"}
        if name == chart.diagonal:
            line = {"color": COLOURS["black"], "width": 0.75, "dash_type": "dash"}
        elif name in dots:
            line = {"none": True}
            marker = {"type": "circle", "fill": {"color": colour}, "border": line}
        drawn.add_series(
            {
                "name": [POINTS, 0, left + place],
                "categories": [POINTS, 1, left, len(lines), left],
                "values": [POINTS, 1, left + place, len(lines), left + place],
                "line": line,
                "marker": marker,
            }
        )
    drawn.set_title({"name": chart.title, "name_font": {"size": 12}})
    drawn.set_x_axis(_axis(chart.x.label, "x" in chart.log))
    drawn.set_y_axis(_axis(chart.y[0], "y" in chart.log))
    drawn.set_legend({"position": "bottom"})
    drawn.set_size({"width": 680, "height": 380})
    drawn.show_blanks_as("span")
    return drawn


def _axis(name: str, log: bool) -> dict[str, Any]:
    axis = {
        "name": name,
        "name_font": {"bold": False},
        "label_position": "low",
        "major_gridlines": {"visible": True, "line": {"color": "#E8ECF0"}},
    }
    return axis | ({"log_base": 10} if log else {})
