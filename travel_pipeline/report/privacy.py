"""The part of the results that one partner may see.

Everything is withheld unless it is listed here, so a table added later cannot leak.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import pandas as pd

from travel_pipeline.report.results import Results
from travel_pipeline.settings.base import BANDED_FACTORS

# Tables with a row per level and scope: the partner's own rows are kept.
BY_SCOPE = (
    *("projection", "loss_ratio", "loss_ratio_totals", "movement", "declared_cost"),
    *("backtest_summary", "backtest_by_lag", "development_curve", "development_parts"),
    *("triangle_departure", "loss_ratio_by_country", "loss_ratio_by_entity"),
    *("loss_ratio_by_subscription_month", "premium_review", "tariff", "tariff_choice", "one_way"),
    *("claim_quantiles", "cramers_v", "model_metrics", "lift", "lorenz", "observed_predicted"),
    *("selection_steps", "residual_bins", "residual_qq", "granularity", "waterfall"),
)
# Tables with a `partner` column.
BY_PARTNER = ("partners", "claim_matching", "completeness", "repairs", "outside_cover")
NAMELESS_FACTORS = (
    *("base_rate", *BANDED_FACTORS),
    *("country", "month_of_departure", "month_of_subscription"),
)
# Settings that can hold no name of a partner or of a file.
SETTINGS = {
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
    owners = {
        name: _owner(results[name], name) for name in (*BY_SCOPE, *BY_PARTNER) if results.has(name)
    }
    for partner in partners:
        tables = {name: results.tables[name][owner == partner] for name, owner in owners.items()}
        if "tariff" in tables:
            tables["tariff"] = _own_levels(tables["tariff"])
        yield Results(tables, manifest, partner)


def _own_levels(tariff: pd.DataFrame) -> pd.DataFrame:
    """A tariff also rates levels that only other partners sell, and a level can name one."""
    return tariff[tariff.factor.isin(NAMELESS_FACTORS) | (tariff.policies > 0)]


def _owner(table: pd.DataFrame, name: str) -> pd.Series:
    return table.partner if name in BY_PARTNER else table.scope.where(table.level == "partner")
