"""The part of the results that one partner may see.

Everything is withheld unless it is listed here, so a table added later cannot leak.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import pandas as pd

from travel_pipeline.report.results import Results

# Tables with a row per level and scope: the partner's own rows are kept.
BY_SCOPE = ("projection", "loss_ratio", "backtest", "tariff", "waterfall")
# Tables with a `partner` column.
BY_PARTNER = ("partners", "claim_matching", "completeness", "repairs", "outside_cover")
# Settings that can hold no name of a partner or of a file.
SETTINGS = {
    "base": ("currency", "stable_lag", "max_unmatched_share"),
    "projection": ("selected", "window_months", "interval", "target_combined_ratio"),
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
        yield Results(tables, manifest, partner)


def _owner(table: pd.DataFrame, name: str) -> pd.Series:
    return table.partner if name in BY_PARTNER else table.scope.where(table.level == "partner")
