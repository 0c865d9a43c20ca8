"""The tariff."""

from typing import Any

from travel_pipeline.catalogue.quantities import (
    money,
    number,
    price,
    rate,
    statistic,
    text,
)
from travel_pipeline.catalogue.schema import table

_CHOSEN: dict[str, Any] = {
    f"{model}_{part}": text(f"The `{part}` of the rows of `tariff` that give its {model}")
    for model in ("frequency", "severity")
    for part in ("model", "level", "scope")
}
_LOADING = number("What multiplies frequency × severity, for the cost that the models do not see")
_FITTED = "Policies fitted on"
TABLES = [
    table(
        "tariff",
        "Base rates and relativities",
        "model level scope factor factor_level relativity low high policies claims",
        factor="The rating factor, or `base_rate`",
        factor_level="The factor's level; for the base rate, its unit",
        relativity=statistic("The multiplier of that level, or the base rate"),
        policies=_FITTED,
    ),
    table(
        "tariff_choice",
        "The models that price each partner, and a new one of each segment",
        f"level* scope* {' '.join(_CHOSEN)} loading model",
        loading=_LOADING,
        model="The choice in words, with its fallbacks",
        **_CHOSEN,
    ),
    table(
        "loadings",
        "Loadings for unmatched claims, large losses and events",
        "level* scope* claims incurred unmatched_claims unmatched_incurred basis unmatched_loading "
        "large_loss_loading loading catastrophe_loading",
        basis=text("Whether the unmatched loading is its `own` or the `portfolio`'s"),
        unmatched_loading=number("1 + unmatched cost / matched cost"),
        large_loss_loading=number("What gives back the cost above `large_loss`"),
        catastrophe_loading=number("1 + the catastrophe load"),
        loading=_LOADING,
    ),
    table(
        "premium_review",
        "Recent cancellation premium against the tariff's price: their shape, and no advice",
        "level* scope* factor* factor_level* policies current_premium pure_premium "
        "indicated_premium rate_change",
        factor="`trip_cost_band`, `booking_window_band` or `all`",
        current_premium=money("Cancellation's share of the premium charged"),
        pure_premium=money("The cost that the tariff expects"),
        indicated_premium=money("The tariff's commercial premium"),
        rate_change="The tariff's price, safety margin included, over that premium, less 1",
    ),
    table(
        "pricing_fallbacks",
        "Every fallback that a pricing model took",
        "model level scope factor factor_level fallback",
    ),
    table(
        "one_way",
        "The experience fitted on, one factor at a time",
        "level* scope* factor* factor_level* policies exposure_years claims incurred trip_cost "
        "frequency frequency_per_year severity iptc",
        policies=_FITTED,
        exposure_years=number("Years from sale to departure"),
        frequency_per_year=rate("Claims per such year"),
    ),
    table(
        "claim_quantiles",
        "The sizes of the claims fitted on",
        "level* scope* probability* cost",
        cost=price("The claim's cost at that quantile"),
    ),
    table(
        "cramers_v",
        "How rating factors go together",
        "level* scope* factor* other_factor* cramers_v",
        other_factor=text("The other factor"),
        cramers_v=number("From 0 for unrelated to 1 for the same"),
    ),
    table(
        "level_groups",
        "The levels that the data cannot tell apart",
        "model level scope factor factor_level group",
        group=text("The merged level"),
    ),
    table(
        "partner_clusters",
        "Partners grouped by their risk",
        "level* scope* segment cluster frequency_relativity severity_relativity",
        cluster=text("The partner's cluster"),
        frequency_relativity=number("Its frequency against the portfolio's model"),
        severity_relativity=number("Its severity against the portfolio's model"),
    ),
]
