"""One HTML file that holds its own data, styles and chart library."""

from __future__ import annotations

import base64
import json
import math
import zlib
from dataclasses import asdict, fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from travel_pipeline.report import shared
from travel_pipeline.report.blocks import COLOURS, Block, Section
from travel_pipeline.report.results import SCOPE, Results
from travel_pipeline.report.wording import long_month

HERE = Path(__file__).parent
PANEL = ("outcome", "panel")
SCRIPTS = ("format", "axes", "charts", "tables", "selection", *PANEL, "page")
SIGNIFICANT_DIGITS, MANY_ROWS = 6, 5000
MOST_PLAIN = 4_000_000
"""Characters of data beyond which they are compressed."""


@cache
def templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(HERE / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render_page(results: Results, sections: list[Section]) -> str:
    scripts = [name for name in SCRIPTS if not (results.partner and name in PANEL)]
    return (
        templates()
        .get_template("report.html")
        .render(
            title=results.setting("report", "title"),
            partner=results.partner,
            partners=len(results.segments()),
            vision=results.vision,
            month=long_month(results.vision),
            currency=results.currency if results.has_sales else None,
            version=results.manifest.get("product_version", ""),
            warnings=len(results.manifest.get("warnings", [])),
            sections=sections,
            style=_static("report.css"),
            notice=_static("echarts/NOTICE"),
            library=_static("echarts/echarts.common.min.js"),
            script="\n".join(_static(f"{name}.js") for name in scripts),
            content=_script_json(_content(results, sections)),
        )
    )


@cache
def _static(name: str) -> str:
    return (HERE / "static" / name).read_text(encoding="utf-8")


def _content(results: Results, sections: list[Section]) -> dict[str, Any]:
    """What the page's script draws. Only columns that a block shows are embedded."""
    sharing: dict[int, list[Block]] = {}
    for block in (block for section in sections for block in section.blocks):
        sharing.setdefault(id(block.data), []).append(block)
    place = {key: position for position, key in enumerate(sharing)}
    years = {*results["account_totals"].period, *results["forecast_totals"].period, "all"}
    covers = set(results["account_totals"].cover) - {"all"} if results.by_cover else set()
    return {
        "choices": {
            "cover": [shared.ALL_COVERS, *sorted(covers)],
            "period": [
                shared.period_name(results, y) for y in sorted(years, reverse=True) if len(y) < 5
            ],
        },
        "year": shared.period_name(results, results.year),
        "colours": COLOURS,
        "partner": results.partner,
        "partners": list(results.segments().items()),
        "views": list(map(_view, sharing.values())),
        "sections": {
            section.key: [
                _spec(block, section) | {"view": place[id(block.data)]} for block in section.blocks
            ]
            for section in sections
        },
    }


def _spec(block: Block, section: Section) -> dict[str, Any]:
    spec = {item.name: getattr(block, item.name) for item in fields(block) if item.name != "data"}
    return spec | {"kind": type(block).__name__, "empty": block.empty or section.empty}


def _view(blocks: list[Block]) -> dict[str, Any]:
    """The rows that these blocks share. A long table drops the cents that none of them shows."""
    frame, names = blocks[0].data, [name for block in blocks for name in block.columns_used()]
    if frame.empty:
        return {"rows": 0, "columns": {}}
    if len(frame) > MANY_ROWS:
        exact = {n for block in blocks for n in block.columns_used() if not block.is_amount(n)}
        frame = frame.round(dict.fromkeys(set(names) - exact, 0))
    scoping = SCOPE if "scope" in frame else [name for name in ["partner"] if name in frame]
    columns = {name: _cells(frame[name]) for name in dict.fromkeys([*scoping, *names])}
    return {"rows": len(frame), "columns": columns}


def _cells(column: pd.Series) -> list[Any] | dict[str, list[Any]]:
    """Numbers as a list; anything else as its distinct values and each row's place among them."""
    if column.dtype.kind not in "iuf":
        codes, values = pd.factorize(column)
        return {"values": values.tolist(), "codes": codes.tolist()}
    return [_short(value) for value in column.to_numpy(float, na_value=np.nan).tolist()]


def _short(value: float) -> float | None:
    """Fewer digits, unless that ends on a 5, which the page could then round the wrong way."""
    if not math.isfinite(value):
        return None
    if value.is_integer():
        return int(value)
    short = round(value, 2) if abs(value) >= 1000 else float(f"{value:.{SIGNIFICANT_DIGITS}g}")
    return float(f"{value:.10g}") if repr(short).endswith("5") else short


def _script_json(content: Any) -> str:
    """JSON with no `<`, so that no name can close the script element that holds it."""
    text = json.dumps(
        content, ensure_ascii=False, separators=(",", ":"), allow_nan=False, default=_plain
    )
    if len(text) > MOST_PLAIN:
        return json.dumps(base64.b64encode(zlib.compress(text.encode())).decode())
    return text.replace("<", "\\u003c")


def _plain(value: Any) -> Any:
    return asdict(value) if is_dataclass(value) and not isinstance(value, type) else str(value)
