"""The price level of partners that are left out of fitting for their unmatched claims.

Such claims cannot be placed on a policy, but their number and cost are known. Both are set
against what the broader model expects, with Bühlmann's credibility.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from travel_pipeline.pricing.outsized import evened
from travel_pipeline.pricing.stable_book import StableBook
from travel_pipeline.pricing.tariff.in_use import Choice, Tariff
from travel_pipeline.stats.credibility.buhlmann import blend
from travel_pipeline.stats.credibility.prior import OWN_LEVEL
from travel_pipeline.store import database

# A gap between the claims seen and those expected is clear beyond so many standard errors.
CLEAR_GAP = 3


def level_left_out_partners(
    book: StableBook,
    tariff: Tariff,
    variances: Mapping[str, float],
    variant: str,
    loadings: pd.DataFrame,
) -> Tariff:
    """`variances` says how much partners' log levels vary in the variant's two models."""
    seen = book.partners(max(book.tier, 1)).set_index("partner")
    seen = seen[~seen.index.isin(book.policies.names) & (seen["policies"] > 0)]
    priced = [
        c.scope
        for c in tariff.choices
        if c.level == "partner" and c.frequency.model.startswith(variant)
    ]
    seen = seen[seen.index.isin(priced)]
    if seen.empty or not variances or not all(variances.values()):
        return tariff
    with book.connect() as con:
        database.set_variables(con, left_out=list(seen.index))
        database.create_view(con, "pricing/left_out_policies")
        tariff.create_view(con, "left_out_policies")
        due = database.frame(con, "pricing/expected_claims").set_index("partner")
        each = database.frame(con, "pricing/claim_costs").query(f"lag >= {book.stable_lag}")
    outsized = {
        partner: own["weight"] @ (own["cost"] - evened(own["cost"].to_numpy(), np.ones(len(own))))
        for partner, own in each.groupby("partner")
    }
    # The models were fitted on matched claims, and these partners' totals include all.
    portfolio, amounts = loadings.iloc[-1], book.claims.data.y
    due_claims = due["claims"] * (1 + portfolio["unmatched_claims"] / portfolio["claims"])
    due_severity = due["incurred"] * portfolio["loading"] / due_claims
    claims = seen["claims"] + seen["unmatched_claims"]
    cut = pd.Series(outsized, seen.index, float).fillna(0).round(2)
    cost = (seen["incurred"] + seen["unmatched_incurred"] - cut).clip(lower=0)
    spread = variances["frequency"]
    if variant == "smooth":
        # The few partners fitted on may be alike by chance: a gap far beyond it speaks for itself.
        shown = ((claims[due.index] - due_claims) ** 2 - CLEAR_GAP**2 * due_claims) / due_claims**2
        spread = shown.clip(upper=OWN_LEVEL).clip(lower=spread)
    half_for_counts = 1 / spread
    half_for_sizes = max(amounts.var() / amounts.mean() ** 2, 1e-4) / variances["severity"]
    observed = pd.DataFrame(
        {"frequency": claims / due_claims, "severity": cost / claims / due_severity}
    ).loc[due.index]
    multipliers = observed.assign(
        frequency=blend(observed["frequency"], 1, due_claims, half_for_counts),
        severity=blend(observed["severity"], 1, claims[due.index], half_for_sizes),
    )
    choices = [
        _levelled(choice, multipliers.loc[choice.scope])
        if choice.level == "partner" and choice.scope in multipliers.index
        else choice
        for choice in tariff.choices
    ]
    return replace(tariff, choices=choices)


def _levelled(choice: Choice, multipliers: pd.Series) -> Choice:
    frequency, severity = (
        getattr(choice, model).scaled(multiplier, level="partner", scope=choice.scope)
        for model, multiplier in multipliers.items()
    )
    label = f"{choice.label}; level set from all its claims"
    return replace(choice, frequency=frequency, severity=severity, label=label)
