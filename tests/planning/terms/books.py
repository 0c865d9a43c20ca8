"""Stored visions written by hand."""

import json

import numpy as np
import pandas as pd

from travel_pipeline.catalogue.results import declared
from travel_pipeline.planning.terms.losses import Spreads

# A cancellation loses half the mean loss or one and a half times it, with equal chances.
SPREADS = Spreads(dict.fromkeys(("trip", "no trip cost"), (0.5, 1.5)), {})
SALE = {
    **{"partner": "Sun", "product_code": "CAN", "country": "FR", "currency": "EUR", "fx_rate": 1.0},
    **{"business": "trip", "booking_window_band": "any", "other_cost": 0.0, "other_variance": 0.0},
    **{"tax_rate": 0.1, "commission_rate": 0.3, "broker_rate": 0.02, "expense_rate": 0.08},
    "trip_cost_rule": "stated",
    **{"profit_share_rate": 0.0, "excess_amount": np.nan, "excess_rate": np.nan, "limit": np.nan},
}


def mix_of(*sales):
    """Each sale gives its policies, trip cost, premium with tax, frequency and mean loss."""
    rows = pd.DataFrame([SALE | sale for sale in sales])
    rows["net_premium"] = rows.policies * rows.premium * rows.fx_rate / (1 + rows.tax_rate)
    rows["cancellations"] = rows.policies * rows.frequency
    rows["cancellation_cost"] = rows.cancellations * SPREADS.payments(rows)[0]
    return declared("sales_mix").select(SPREADS.with_variance(rows))


def store(root, mix, level_error=0.1):
    folder = root / "results" / "2025-12"
    (folder / "models").mkdir(parents=True)
    manifest = {"format_version": 1, "vision": "2025-12", "stages": {"policy_base": ""}}
    manifest |= {"settings": {"base": {"currency": "EUR"}}, "warnings": ["Sun is late."]}
    (folder / "manifest.json").write_text(json.dumps(manifest))
    basis = {"target_combined_ratio": 0.95, "spreads": vars(SPREADS)}
    (folder / "models" / "terms.json").write_text(json.dumps(basis))
    mix.to_parquet(folder / "sales_mix.parquet")
    partners = pd.DataFrame({"partner": mix.partner.unique(), "segment": "airline"})
    partners.assign(level_error=level_error).to_parquet(folder / "partner_terms.parquet")
    indication = {"level": "partner", "scope": partners.partner, "cover": "all", "remark": "Thin"}
    pd.DataFrame(indication).to_parquet(folder / "rate_indication.parquet")
    return root
