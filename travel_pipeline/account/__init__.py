"""Projected cost set against premium."""

from travel_pipeline.account.cover_costs import Books
from travel_pipeline.account.hindsight import account_hindsight
from travel_pipeline.account.loss_ratio import profitability, read_premiums
from travel_pipeline.account.overrides import read_overrides
from travel_pipeline.account.rate_indication import price_warnings, rate_indication
from travel_pipeline.account.whole_account import whole_account

__all__ = [
    "Books",
    "account_hindsight",
    "price_warnings",
    "profitability",
    "rate_indication",
    "read_overrides",
    "read_premiums",
    "whole_account",
]
