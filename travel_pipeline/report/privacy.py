"""The part of the results that one partner may see.

All is withheld unless the catalogue or this file allows it, so a table added later cannot leak.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import pandas as pd

from travel_pipeline.catalogue.results import RESULTS
from travel_pipeline.catalogue.schema import ResultTable
from travel_pipeline.report.results import Results
from travel_pipeline.settings.base import BANDED_FACTORS

FINE_FACTORS = ("trip_cost_curve", "booking_window_curve", "trip_length_curve", "departure_trend")
NAMELESS_FACTORS = (
    *("base_rate", *BANDED_FACTORS, *FINE_FACTORS),
    *("country", "month_of_departure", "month_of_subscription"),
)
# Settings that can hold no name of a partner or of a file.
SETTINGS = {
    "account": ("year_start_month",),
    "base": ("currency", "stable_lag", "max_unmatched_share"),
    "projection": (
        "selected",
        "window_months",
        "interval",
        "target_combined_ratio",
        "backtest_future_months",
    ),
    "pricing": (
        *("model", "frequency_method", "severity_method", "selection"),
        *("confidence", "safety_margin", "review_months"),
    ),
    "report": ("title", "attention_movement"),
}


def partners_own(results: Results, partners: Iterable[str]) -> Iterator[Results]:
    """The results cut down to each of these partners in turn."""
    manifest = {
        "vision": results.vision,
        "product_version": results.manifest.get("product_version", ""),
        "settings": {
            section: {name: results.setting(section, name) for name in names}
            for section, names in SETTINGS.items()
        },
    }
    shown = {
        name: _public_columns(results.tables[name], table)
        for name, table in RESULTS.items()
        if table.partner_may_see and results.has(name)
    }
    owners = {name: _owner(rows) for name, rows in shown.items()}
    for partner in partners:
        tables = {name: shown[name][owner == partner] for name, owner in owners.items()}
        if "tariff" in tables:
            tables["tariff"] = _own_levels(tables["tariff"])
        yield Results(tables, manifest, partner)


def _own_levels(tariff: pd.DataFrame) -> pd.DataFrame:
    """A tariff also rates levels that only other partners sell, and a level can name one."""
    return tariff[tariff.factor.isin(NAMELESS_FACTORS) | (tariff.policies > 0)]


def _public_columns(rows: pd.DataFrame, table: ResultTable) -> pd.DataFrame:
    return rows[[name for name, q in table.columns.items() if name in rows and not q.private]]


def _owner(rows: pd.DataFrame) -> pd.Series:
    return rows.scope.where(rows.level == "partner") if "scope" in rows else rows.partner
