"""The policy base of a vision: scope, repairs, rating factors and data quality."""

from travel_pipeline.base.basis import basis_settings, rate_sales
from travel_pipeline.base.build import build_policy_base
from travel_pipeline.base.policy_base import Factor, PolicyBase

__all__ = ["Factor", "PolicyBase", "basis_settings", "build_policy_base", "rate_sales"]
