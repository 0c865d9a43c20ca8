"""One ledger of cost and premium, and all that is summed from it."""

from travel_pipeline.account.agreements import agreement_faults, read_agreements
from travel_pipeline.account.backtest import backtest_methods
from travel_pipeline.account.closing import close_account, look_back
from travel_pipeline.account.loss_ratio import loss_ratio_tables, read_views
from travel_pipeline.account.overrides import read_overrides

__all__ = [
    "agreement_faults",
    "backtest_methods",
    "close_account",
    "look_back",
    "loss_ratio_tables",
    "read_agreements",
    "read_overrides",
    "read_views",
]
