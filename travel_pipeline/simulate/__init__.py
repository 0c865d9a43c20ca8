"""Seeded portfolios, calibrated on published figures, whose true parameters are known.

    truth = write_portfolio(folder, policies=300_000, seed=0, scenario="drift")
    truth.effects["trip_cost_band"]       # .edges, .levels and .values, on log frequency
    truth.partners                        # segment, share, planted cluster, effect, rates
    truth.interactions                    # partner -> factor -> its own added effect

`write_portfolio` fills `folder/inbox/` with monthly sales and claims extracts up to
`LAST_VISION` (2025-12), products, exchange rates, penalties, price bands and medical tables.
The scenarios are `steady`, `drift`, `shock`, `new_partner` and `pandemic`.
`write_medical_portfolio` writes the medical tables alone, and `redeliver` turns one partner's
extracts into a ledger. To a book so written, `write_event` adds an event, `write_card_scheme` a
bank's master policy, and `sum_sales` turns some partners' sales into monthly totals.
"""

from travel_pipeline.simulate.card_scheme import write_card_scheme
from travel_pipeline.simulate.days import LAST_VISION
from travel_pipeline.simulate.events import write_event
from travel_pipeline.simulate.extracts.shapes import redeliver
from travel_pipeline.simulate.medical.costs import MedicalTruth
from travel_pipeline.simulate.portfolio import write_medical_portfolio, write_portfolio
from travel_pipeline.simulate.summaries import sum_sales
from travel_pipeline.simulate.truth import Truth
from travel_pipeline.simulate.tutorial import write_tutorial

__all__ = [
    "LAST_VISION",
    "MedicalTruth",
    "Truth",
    "redeliver",
    "sum_sales",
    "write_card_scheme",
    "write_event",
    "write_medical_portfolio",
    "write_portfolio",
    "write_tutorial",
]
