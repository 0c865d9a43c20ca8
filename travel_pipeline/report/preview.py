"""Key tables and charts as Markdown, for the assets in the Dagster UI."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

import pandas as pd

from travel_pipeline.report import headline
from travel_pipeline.report.blocks import Chart, Table
from travel_pipeline.report.results import Results
from travel_pipeline.report.sections import (
    medical,
    medical_plots,
    methods,
    pricing,
    projection,
    provisions,
    quality,
    rates,
    result,
)
from travel_pipeline.report.sketch import sketch
from travel_pipeline.report.wording import written

MOST_ROWS = 20

# The table that a preview needs, and the block that shows it.
PREVIEWS: tuple[tuple[str, Callable[[Results], Table | Chart]], ...] = (
    ("waterfall", quality.waterfall),
    ("partners", quality.partners),
    ("premium_review", pricing.premium_review),
    ("premium_review", pricing.premium_by_band),
    ("tariff_choice", lambda results: pricing.base_rates(results, pricing.tariff_in_use(results))),
    ("rate_indication", rates.indication),
    ("provisions", provisions.provisions),
    ("provision_movement", provisions.movement),
    ("projection", projection.iptc),
    ("projection", methods.open_totals),
    ("account_totals", lambda results: result.by_year(results, headline.totals(results))),
    ("account", lambda results: projection.loss_ratio(results, projection.monthly(results))),
    ("backtest_summary", methods.backtest),
    ("backtest_by_lag", methods.backtest_by_lag),
    ("medical_matching", medical.matching),
    ("medical_quantiles", medical.quantiles),
    ("medical_models", medical.models),
    ("medical_qq", medical_plots.qq),
    ("medical_premium", medical.premium_chart),
    ("medical_loadings", medical.loadings),
    ("medical_layers", medical.layers),
)


def previews(tables: Mapping[str, pd.DataFrame], year_start_month: int = 1) -> dict[str, str]:
    """Markdown by title, on the whole portfolio, for those of the tables that the report knows.

    No other setting is given, so whatever would state one (a currency, a target) is left out.
    """
    results = Results(tables, {"settings": {"account": {"year_start_month": year_start_month}}})
    shown = {}
    for name, make in PREVIEWS:
        if results.has(name):
            block = make(results)
            rows = _opening_rows(block)
            if len(rows):
                title = block.title.removesuffix(f" ({results.currency})")
                shown[title] = _markdown(replace(block, data=rows), results.currency)
    return shown


def _opening_rows(block: Table | Chart) -> pd.DataFrame:
    rows = block.data
    if "scope" in rows:
        rows = rows[rows.level == "global"]
    listed = {column.name for column in block.columns} if isinstance(block, Table) else set()
    for column in (
        name for name in (*block.pick, *block.follows) if name not in listed and len(rows)
    ):
        wanted = rows[column] == block.opens_on.get(column)
        rows = rows[wanted if wanted.any() else rows[column] == rows[column].iloc[0]]
    return rows


def _markdown(block: Table | Chart, currency: str) -> str:
    if isinstance(block, Chart):
        y = block.y[0].replace(currency, "Amount"), block.y[1]
        picked = ", ".join(block.data[column].iloc[0] for column in block.pick)
        x = replace(block.x, label=block.x.label or picked)
        return f"![{block.title}]({sketch(replace(block, y=y, x=x))})"
    lines = [
        [column.label.removesuffix(f" ({currency})") for column in block.columns],
        ["---" if column.format == "text" else "---:" for column in block.columns],
        *(
            [_as_text(written(row[column.name], column.format)) for column in block.columns]
            for row in block.data.head(MOST_ROWS).to_dict("records")
        ),
    ]
    table = "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
    more = len(block.data) - MOST_ROWS
    return f"{table}\n\nAnd {more:,} more rows." if more > 0 else table


def _as_text(text: str) -> str:
    """Escape Markdown's signs. An address becomes code, which is never made into a link."""
    text = " ".join(text.split())
    if re.search(r"@|://|www\.", text, re.IGNORECASE):
        return "`" + re.sub(r"[`\\|]", " ", text) + "`"
    return re.sub(r"([\\`*_\[\]<>|&~!$])", r"\\\1", text)
