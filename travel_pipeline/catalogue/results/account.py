"""Loss ratios and overrides."""

from travel_pipeline.catalogue.quantities import flag, money, month, statistic, text
from travel_pipeline.catalogue.schema import table

_AMOUNTS = (
    "net_premium earned_premium observed_incurred ultimate_incurred commission expenses "
    "profit_share observed_loss_ratio loss_ratio combined_ratio"
)
_DETAILS = (
    "loss_ratio_low loss_ratio_high ultimate_low ultimate_high unearned_premium "
    "cost_not_yet_known policies trip_cost claims ultimate_claims"
)
_LAST = "model_ultimate override model_low model_high earned_loss_ratio earned_observed_loss_ratio"
_VIEW = (
    "policies trip_cost net_premium observed_incurred ultimate_incurred loss_ratio model_ultimate "
    "override"
)
TABLES = [
    table(
        "loss_ratio",
        "The account's rows of single-trip cancellation, on its share of the premium, by month",
        f"vision level* scope* departure_month* {_AMOUNTS} status {_DETAILS} {_LAST}",
    ),
    table(
        "loss_ratio_totals",
        "The same by departure year and in all",
        f"vision level* scope* period* {_AMOUNTS} combined_ratio_low combined_ratio_high "
        f"{_DETAILS} break_even_loss_ratio target_combined_ratio rate_change {_LAST}",
        rate_change="Hindsight, and no advice: what would have put these past sales on target",
    ),
    table(
        "loss_ratio_by_country",
        "The loss ratio by country of sale",
        f"vision level* scope* country* departure_month* {_VIEW}",
        country=text("The country of sale; `unknown` holds unmatched claims too"),
    ),
    table(
        "loss_ratio_by_entity",
        "The loss ratio by insuring entity",
        f"vision level* scope* entity* departure_month* {_VIEW}",
        entity=text("The insuring entity; `unknown` holds unmatched claims too"),
    ),
    table(
        "loss_ratio_by_subscription_month",
        "The loss ratio by month of sale",
        f"vision level* scope* subscription_month* {_VIEW}",
    ),
    table(
        "overrides",
        "The overrides in force at the vision, in the order applied",
        "level scope cover from_month to_month kind value from_vision to_vision reason author "
        "ultimate_before override held_at_paid",
        from_month=month("The first departure month overridden"),
        to_month=month("The last one"),
        kind="`ultimate`, `loss_ratio`, `factor` or `add`",
        value=statistic("The figure that the actuary gave"),
        from_vision=month("The first vision that it applies to"),
        to_vision=month("The last one; empty for no end"),
        reason=text("Why"),
        author=text("Who decided it"),
        ultimate_before=money("The ultimate cost of those months before this override"),
        override="What it adds to that",
        held_at_paid=flag("Whether the amount already paid kept it from going as low as asked"),
    ),
]
