"""From a month's observed cost to its ultimate, step by step."""

from __future__ import annotations

import pandas as pd

from travel_pipeline.report import shared
from travel_pipeline.report.results import Results

# These add up to the ultimate cost.
STEPS = {
    "observed_incurred": "Observed",
    "reserve_revision": "Revisions",
    "usual_cost": "Undeclared",
    "level_effect": "Level",
    "late_extract_cost": "Late extracts",
    "tail_cost": "Tail",
    "other_method": "Selected method",
    "override": "Override",
}


def bridge(results: Results) -> pd.DataFrame:
    """The account by month, with a column for each step."""
    rows = shared.account(results, "account")
    added = rows.reserve_revision + rows.undeclared_cost + rows.tail_cost
    return rows.assign(
        usual_cost=rows.undeclared_cost - rows.level_effect - rows.late_extract_cost,
        other_method=(rows.model_ultimate - rows.observed_incurred - added).round(4) + 0,
    )
