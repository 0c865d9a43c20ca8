"""Loadings for the cost that the models do not see: unmatched claims, and any large-loss cut."""

import numpy as np
import pandas as pd

from travel_pipeline.pricing.stable_book import StableBook

AMOUNTS = ["claims", "incurred", "unmatched_claims", "unmatched_incurred"]


def loadings(book: StableBook, min_claims: int) -> pd.DataFrame:
    """One row per partner, then the portfolio's.

    A partner that is left out of fitting takes the portfolio's loading. Its price comes from
    partners whose claims do match, so its own loading would count its claims twice.
    """
    # Matched and unmatched claims must come from the same policies, fitted on or not.
    partners = book.partners(max(book.tier, 1)).sort_values("partner")
    fitted = partners["partner"].isin(book.policies.names)
    portfolio = partners.loc[fitted, AMOUNTS].sum()
    own = fitted & (partners["claims"] >= min_claims)
    # Claims that name no partner at all are everyone's.
    nobodys = partners.query("partner == 'unknown' and policies == 0")["unmatched_incurred"].sum()
    attributed = partners.query("policies > 0")[["incurred", "unmatched_incurred"]].sum().sum()
    table = pd.concat(
        [
            partners[AMOUNTS].assign(level="partner", scope=partners["partner"], own=own),
            pd.DataFrame([{**portfolio, "level": "global", "scope": "all", "own": False}]),
        ],
        ignore_index=True,
    ).astype({"claims": int, "unmatched_claims": int})
    pooled = _loading(portfolio["unmatched_incurred"], portfolio["incurred"])
    each = list(map(_loading, table["unmatched_incurred"], table["incurred"]))
    table["basis"] = np.where(table["own"], "own", "portfolio")
    table["unmatched_loading"] = np.where(table["own"], each, pooled)
    table["unmatched_loading"] *= _loading(nobodys, attributed) if portfolio["claims"] else 1
    kept = book.claims.data.y.sum()
    table["large_loss_loading"] = _loading(book.claims.details["incurred"].sum() - kept, kept)
    return table.assign(loading=table["unmatched_loading"] * table["large_loss_loading"])


def _loading(unseen: float, seen: float) -> float:
    return 1 + max(unseen, 0) / seen if seen > 0 else 1.0
