"""What a vision publishes for negotiations: each partner's mix, and its year on today's terms."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from travel_pipeline.account.cover_costs import CANCELLATION
from travel_pipeline.account.rate_indication import BEYOND_THE_TARIFF, UNTRENDED
from travel_pipeline.catalogue.results import declared
from travel_pipeline.planning.terms import mix as mixes
from travel_pipeline.planning.terms.losses import TERMS, Spreads
from travel_pipeline.planning.terms.outcome import Year
from travel_pipeline.pricing import load_tariff
from travel_pipeline.projection.scopes import share
from travel_pipeline.stats.credibility.prior import OWN_LEVEL
from travel_pipeline.store import database
from travel_pipeline.store.output import Output

if TYPE_CHECKING:
    from travel_pipeline.base import PolicyBase
    from travel_pipeline.settings import Settings

SALES_PER_PARTNER, CLAIMS_PER_PARTNER = 1000, 1000


def todays_terms(
    base: PolicyBase,
    pricing: Output,
    cover_tariff: dict[str, Any] | None,
    indication: pd.DataFrame,
    settings: Settings,
) -> Output:
    indication = indication.query("level == 'partner'").rename(columns={"scope": "partner"})
    costs, claims = None, pd.DataFrame(columns=["partner", "has_trip_cost", "paid", "mean_loss"])
    with base.connect() as con:
        database.create_table(con, "account/on_level_factors")
        database.set_variables(con, sold_since=base.vision.shift(-11).start)
        database.create_view(con, "planning/recent_sales")
        currency = settings.base.currency
        rows = mixes.draw(con, "recent_sales", base.vision, currency, SALES_PER_PARTNER)
        rows = rows[rows["partner"].isin(indication["partner"])]
        periods = database.frame(con, "pricing/cover_periods").drop(columns="cover_terms")
        if pricing.models:
            wanted = {"stable_lag": settings.base.stable_lag, "per_partner": CLAIMS_PER_PARTNER}
            database.create_table(con, "planning/past_losses", **wanted)
            con.execute("INSERT INTO sales_to_price BY NAME FROM past_losses")
            costs = mixes.tariff_costs(con, load_tariff(pricing.models), periods)
            claims = costs[(costs["paid"] > 0) & (costs["mean_loss"] > 0)]
        others = mixes.other_covers(con, cover_tariff, rows)
        sizes = dict(database.run(con, "planning/other_claim_sizes").fetchall())
    spreads = Spreads.fit(claims.reindex(columns=claims.columns.union(TERMS)))
    rows, others = _as_indicated(mixes.with_cancellation(rows, costs), others, indication)
    mix = spreads.with_variance(mixes.with_other_covers(rows, others, sizes))
    mix = declared("sales_mix").select(mix.round(dict.fromkeys([*mixes.VOLUMES, "mean_loss"], 8)))
    unknown = _new_partners_error(pricing)
    partners = _partners(mix, indication, unknown, settings).merge(
        rows[["partner", "segment"]].drop_duplicates("partner"), on="partner", validate="1:1"
    )
    basis = {
        "target_combined_ratio": settings.projection.target_combined_ratio,
        "new_partner_error": unknown,
        "product_terms": periods.astype(object).where(periods.notna(), None).to_dict("list"),
        "claim_sizes": sizes,
        "spreads": vars(spreads),
    }
    return Output(
        tables={"partner_terms": declared("partner_terms").select(partners), "sales_mix": mix},
        models={"terms": basis},
    )


def _as_indicated(
    rows: pd.DataFrame, others: pd.DataFrame, indication: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tariff shares each cover's cost among the sales; the indication says how much it is."""

    def total(amount: pd.Series) -> pd.Series:
        return amount.groupby(rows["partner"]).transform("sum")

    single, indicated = rows["cancellation_cost"], pd.DataFrame(index=rows.index)
    by_premium = rows["net_premium"] / total(rows["net_premium"])
    for cover, lines in indication.set_index("partner").groupby("cover"):
        if cover == "all":
            rows = rows.assign(net_premium=by_premium * rows["partner"].map(lines["net_premium"]))
            continue
        cost = rows["partner"].map(lines["expected_loss_ratio"] * lines["net_premium"]).fillna(0.0)
        other = others.get(cover, 0.0 * single)
        factor = share(cost, total(other + single * (cover == CANCELLATION)))
        indicated[cover] = (other * factor).fillna(cost * by_premium)
        if cover == CANCELLATION:
            rows = mixes.scaled(rows, ["cancellations", "cancellation_cost"], factor.fillna(0.0))
    return rows, indicated


def _new_partners_error(pricing: Output) -> float:
    """That of the rate indication for a partner with no experience."""
    variance = OWN_LEVEL + UNTRENDED**2
    if "uncertainty" in pricing.working:
        variance = pricing.working["uncertainty"][["level_variance", "trend_variance"]].sum().sum()
    return float(np.sqrt(variance + BEYOND_THE_TARIFF**2))


def _partners(
    mix: pd.DataFrame, indication: pd.DataFrame, unknown: float, settings: Settings
) -> pd.DataFrame:
    whole = indication.query("cover == 'all'").set_index("partner")
    width = np.log((1 + whole["high"]) / (1 + whole["rate_change"]))
    # Where no rate reaches the target, the indication has no interval.
    errors = (width / special.ndtri(0.5 + settings.projection.interval / 2)).fillna(unknown)
    found = [
        {"partner": name, "level_error": errors[name], "rate_change": whole["rate_change"][name]}
        | Year.of(own, errors[name]).figures()
        for name, own in mix.groupby("partner")
    ]
    return pd.DataFrame(found) if found else pd.DataFrame({"partner": mix["partner"]})
