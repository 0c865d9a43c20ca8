"""The code location, for the portfolio that TRAVEL_PIPELINE_PORTFOLIO names (default: `demo`)."""

import os
from pathlib import Path

import dagster as dg

from travel_pipeline.defs.definitions import build_definitions
from travel_pipeline.machine import keep_memory_at_hand
from travel_pipeline.portfolio import Portfolio


@dg.definitions
def defs() -> dg.Definitions:
    keep_memory_at_hand()
    root = Path(os.environ.get("TRAVEL_PIPELINE_PORTFOLIO", "demo")).resolve()
    return build_definitions(Portfolio(root))
