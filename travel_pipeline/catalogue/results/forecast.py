"""The forecast to the end of next year."""

from typing import Any

from travel_pipeline.catalogue.quantities import (
    RETAINED,
    change,
    count,
    day,
    flag,
    money,
    month,
    ratio,
    text,
)
from travel_pipeline.catalogue.schema import table

_FIGURES = (
    "policies net_premium ultimate_incurred sold_policies sold_net_premium net_premium_low "
    "net_premium_high ultimate_low ultimate_high loss_ratio combined_ratio sold_ultimate "
    "unsold_net_premium unsold_ultimate unsold_loss_ratio commission expenses profit_share "
    "loss_ratio_low loss_ratio_high combined_ratio_low combined_ratio_high "
    f"expected_commission expected_profit_share expected_combined_ratio {RETAINED} "
    "catastrophe_cost"
)
_TOTALS: dict[str, Any] = {
    "net_premium": "Premium less tax, sold and unsold; unsold policies are at today's rates",
    "ultimate_incurred": "What the claims on every cover will cost, sold and unsold",
}
_SOLD: dict[str, Any] = {
    "sold_net_premium": money("The part of `net_premium` that is sold, as in `account`")
}
_BOUNDS: dict[str, Any] = {
    "net_premium_low": money("Lower end of the interval of the net premium"),
    "net_premium_high": money("Upper end of that interval"),
}
_OWN: dict[str, Any] = {
    **_TOTALS,
    **_SOLD,
    **_BOUNDS,
    "policies": "Policies sold and expected; an annual one counts when its cover starts",
    "sold_policies": count("Those that are sold"),
    "sold_ultimate": money("The ultimate cost of those, with overrides, as in `account`"),
    "unsold_net_premium": money("Net premium still to be sold, or to be delivered"),
    "unsold_ultimate": money("The ultimate cost of those policies"),
    "catastrophe_cost": money("The part of that cost which is the catastrophe load"),
    "unsold_loss_ratio": ratio("That cost over that premium"),
    "profit_share": "The partner's share of the whole year's result, spread by premium",
    "expected_commission": money("The mean commission over good and bad outcomes"),
    "expected_profit_share": money("The mean profit share over them"),
    "expected_combined_ratio": ratio("The combined ratio with those two means"),
}
_MONTH: dict[str, Any] = {
    "pickup_net_premium": money(
        "The yardstick, additive pickup: premium sold, plus what was still to come a year before"
    ),
}
TABLES = [
    table(
        "forecast",
        "The whole account by month to the end of next year, with the policies still to be sold",
        f"vision level* scope* month* {_FIGURES} pickup_net_premium",
        **_OWN,
        **_MONTH,
    ),
    table(
        "forecast_totals",
        "The same by year, and for all those months",
        f"vision level* scope* period* {_FIGURES}",
        **_OWN,
    ),
    table(
        "forecast_basis",
        "What the forecast takes each partner to do",
        "level* scope* annual* standing complete_to last_12_months next_12_months growth "
        "growth_set",
        standing=text("`selling`, `renewing`, `new`, `late`, `stopped`, `ending` or `no premium`"),
        complete_to=day("The last day that its sales reach"),
        last_12_months=money("Net premium sold in them, at today's rates; undelivered included"),
        next_12_months=money("Net premium expected in them, as in `rate_indication` and `what-if`"),
        growth=change("From the one to the other; empty with under a year of sales"),
        growth_set=flag("Whether the settings give the growth"),
    ),
    table(
        "forecast_budget",
        "The forecast against `inbox/budget`, on the partners and months that it covers",
        "level* scope* period* budget_net_premium net_premium sold_net_premium premium_gap "
        "budget_ultimate ultimate_incurred budget_loss_ratio loss_ratio loss_ratio_gap "
        "unbudgeted_net_premium",
        period="A financial year",
        budget_net_premium=money("The budget's net premium"),
        premium_gap=change("Forecast over budget, less 1"),
        budget_ultimate=money("The budget's cost; empty unless every row gives one"),
        budget_loss_ratio=ratio("That cost over that premium"),
        loss_ratio_gap=ratio("The forecast's loss ratio less the budget's"),
        unbudgeted_net_premium=money("The year's forecast for partners and months with no budget"),
        **_TOTALS,
        **_SOLD,
    ),
    table(
        "forecast_backtest",
        "Each earlier forecast of a month that has since departed",
        "forecast_at* level* scope* month* months_ahead net_premium net_premium_low "
        "net_premium_high pickup_net_premium actual_net_premium ultimate_incurred ultimate_low "
        "ultimate_high actual_ultimate abnormal",
        forecast_at=month("The vision that made the forecast"),
        actual_net_premium=money("The month's final net premium"),
        actual_ultimate=money("Its ultimate cost as known now; empty until it is stable"),
        abnormal=flag("Whether the month touches an abnormal period"),
        **_TOTALS,
        **_BOUNDS,
        **_MONTH,
    ),
    table(
        "forecast_backtest_summary",
        "The record of those forecasts, one to six months ahead, outside abnormal periods",
        "level* scope* months premium_error pickup_error premium_bias premium_coverage cost_error "
        "cost_bias cost_coverage",
        months=count("Forecasts of a month that are tested"),
        premium_error=ratio("Σ abs(forecast − actual) / Σ actual, on the months' net premium"),
        pickup_error=ratio("The same for additive pickup, where there was a year before"),
        premium_bias=change("Forecast over actual premium, less 1"),
        premium_coverage=ratio("Share of the intervals that held the actual premium"),
        cost_error=ratio("The error on the ultimate cost of the stable months"),
        cost_bias=change("Its bias"),
        cost_coverage=ratio("Share of the intervals that held it"),
    ),
]
