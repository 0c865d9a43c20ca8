"""What a vision publishes for negotiations: each partner's mix, and its year on today's terms."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from travel_pipeline.account.sizes import Sizes
from travel_pipeline.base import TRIP_CANCELLATION, PolicyBase
from travel_pipeline.catalogue.results import declared
from travel_pipeline.planning.indication import BEYOND_THE_TARIFF
from travel_pipeline.planning.sales_mix import SalesMix
from travel_pipeline.planning.terms import mix as mixes
from travel_pipeline.planning.terms.deals import deal_of, net_of_treaties, treaties_of
from travel_pipeline.planning.terms.losses import TERMS, Spreads, with_terms
from travel_pipeline.planning.terms.outcome import Year
from travel_pipeline.pricing import Tariffs
from travel_pipeline.settings import Settings
from travel_pipeline.stats.credibility.prior import OWN_LEVEL
from travel_pipeline.store import database
from travel_pipeline.store.output import Output

CLAIMS_PER_PARTNER = 1000


def todays_terms(base: PolicyBase, indicated: Output, settings: Settings) -> Output:
    claims = pd.DataFrame(columns=["partner", "has_trip_cost", "paid", "mean_loss", *TERMS])
    with base.connect() as con:
        if tariff := Tariffs.load(indicated.models).by_line.get(TRIP_CANCELLATION):
            wanted = {"stable_lag": settings.base.stable_lag, "per_partner": CLAIMS_PER_PARTNER}
            database.create_table(con, "planning/past_losses", **wanted)
            prices = Tariffs({TRIP_CANCELLATION: tariff}, [], []).price(
                con, "past_losses", "policy_key"
            )
            claims = con.sql(
                "SELECT policy_key AS key, partner, trip_cost_band <> 'unknown' AS has_trip_cost, "
                '"mix:paid" AS paid FROM past_losses ORDER BY key'
            ).df()
            claims = with_terms(claims.merge(prices[prices["mean_loss"] > 0], on="key"))
        sizes = dict(database.run(con, "planning/other_claim_sizes").fetchall())
    spreads, sales = (
        Spreads.fit(claims),
        SalesMix(indicated.working["drawn"], indicated.working["prices"]),
    )
    mix = spreads.with_variance(mixes.in_columns(sales, sizes))
    segments = mix[["partner", "segment"]].drop_duplicates("partner")
    mix = declared("sales_mix").select(mix.round(dict.fromkeys([*mixes.VOLUMES, "mean_loss"], 8)))
    # That of the rate indication for a partner with no experience of the largest line.
    unsure = indicated.working["lines"].nlargest(1, "indication")[
        ["level_variance", "trend_variance"]
    ]
    unknown = float(np.sqrt((unsure.sum().sum() or OWN_LEVEL) + BEYOND_THE_TARIFF**2))
    partners = _partners(mix, indicated.tables, unknown, settings).merge(segments, validate="1:1")
    basis = {
        "target_combined_ratio": settings.projection.target_combined_ratio,
        "new_partner_error": unknown,
        "claim_sizes": sizes,
        "spreads": vars(spreads),
        "cover_losses": mixes.cover_losses(sales).to_dict("list"),
    }
    return Output(
        tables={"partner_terms": declared("partner_terms").select(partners), "sales_mix": mix},
        models={"terms": basis},
    )


def _partners(
    mix: pd.DataFrame, tables: Mapping[str, pd.DataFrame], unknown: float, settings: Settings
) -> pd.DataFrame:
    whole = (
        tables["rate_indication"].query("level == 'partner' and cover == 'all'").set_index("scope")
    )
    width = np.log((1 + whole["high"]) / (1 + whole["rate_change"]))
    # Where no rate reaches the target, the indication has no interval.
    errors = (width / special.ndtri(0.5 + settings.projection.interval / 2)).fillna(unknown)
    sizes, found = Sizes.of(tables["claim_sizes"], tables["event_sizes"]), []
    for name, own in mix.groupby("partner"):
        lines = tables["next_lines"][tables["next_lines"]["partner"] == name]
        gross = Year.of(own, errors[name], deal_of(tables["next_terms"], str(name))).figures()
        treaties = treaties_of(tables["next_treaties"], str(name), lines)
        found.append(
            {
                "partner": name,
                "level_error": errors[name],
                "rate_change": whole["rate_change"][name],
            }
            | net_of_treaties(gross, lines, treaties, sizes)
        )
    return pd.DataFrame(found) if found else pd.DataFrame({"partner": mix["partner"]})
