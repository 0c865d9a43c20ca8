"""The part of the results that one partner may see: its own rows of the columns marked for it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from travel_pipeline.catalogue.results import RESULTS
from travel_pipeline.report.results import Results

SETTINGS = {
    "account": "year_start_month",
    "base": "currency",
    "projection": "interval",
    "report": "title",
}


def partners_own(
    results: Results, partners: Iterable[str], statement: bool = False
) -> Iterator[Results]:
    """The results cut down to each of these partners in turn, for its report or its statement."""
    manifest = {
        "vision": results.vision,
        "product_version": results.manifest.get("product_version", ""),
        "settings": {part: {name: results.setting(part, name)} for part, name in SETTINGS.items()},
    }
    allowed = {name: t.for_partner + t.for_statement * statement for name, t in RESULTS.items()}
    shown = {name: results[name].query("level == 'partner'") for name in allowed if allowed[name]}
    for partner in partners:
        own = {
            name: rows[rows.scope == partner].filter(allowed[name]) for name, rows in shown.items()
        }
        yield Results(own, manifest, partner)
