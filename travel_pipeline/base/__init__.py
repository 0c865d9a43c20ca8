"""The policy base of a vision: scope, repairs, rating factors and data quality."""

from travel_pipeline.base.basis import basis_settings, rate_sales
from travel_pipeline.base.build import build_policy_base
from travel_pipeline.base.lines import CANCELLATION, LINE, TRIP_CANCELLATION, Line
from travel_pipeline.base.policy_base import (
    BASIS,
    DESTINATION,
    SALES_FILE,
    Factor,
    PolicyBase,
    in_groups,
)
from travel_pipeline.base.sales import build_sales_base

__all__ = [
    "BASIS",
    "CANCELLATION",
    "DESTINATION",
    "LINE",
    "SALES_FILE",
    "TRIP_CANCELLATION",
    "Factor",
    "Line",
    "PolicyBase",
    "basis_settings",
    "build_policy_base",
    "build_sales_base",
    "in_groups",
    "rate_sales",
]
