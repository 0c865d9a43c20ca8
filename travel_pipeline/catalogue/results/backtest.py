"""Earlier visions, seen from this one."""

from typing import Any

from travel_pipeline.catalogue.quantities import (
    change,
    count,
    flag,
    money,
    month,
    number,
    ratio,
)
from travel_pipeline.catalogue.schema import table

_SCORES = (
    "projected actual months weighted_error partner_weighted_error ratio_to_rolling_average bias "
    "coverage"
)
_TESTED: dict[str, Any] = {
    "projected": money("The ultimate cost projected then"),
    "actual": money("The cost known now for the same policies, with any tail or missing claims"),
}
_SCORED: dict[str, Any] = _TESTED | {
    "months": count("Projections of a month that are tested"),
    "weighted_error": ratio("Σ abs(projected − actual) / Σ actual, on the scope's monthly totals"),
    "partner_weighted_error": ratio("The same by partner and month: the headline"),
    "ratio_to_rolling_average": number("That error over the rolling average's"),
    "bias": change("Projected over actual, less 1"),
    "coverage": ratio("Share of the intervals that held the actual cost"),
}
_MOVEMENT = (
    "period* previous_ultimate new_sales experience change_of_estimate ultimate_incurred "
    "previous_net_premium net_premium previous_loss_ratio loss_ratio change_of_override "
    "model_ultimate override"
)
_MOVED: dict[str, Any] = {
    "period": "A month, a financial year, or `all`",
    "previous_ultimate": money("The ultimate cost at the previous vision"),
    "new_sales": money("The ultimate cost of the policies sold since"),
    "experience": money("What the older policies declared since, less what was expected of them"),
    "change_of_estimate": money("The rest: the new view of what is still unknown"),
    "previous_net_premium": money("Net premium at the previous vision"),
    "previous_loss_ratio": ratio("The loss ratio at the previous vision"),
    "change_of_override": money("The part of `change_of_estimate` that comes from overrides"),
}
_LAG_THEN = "The month's lag when it was projected"
TABLES = [
    table(
        "backtest",
        "Each earlier projection of a month that has since become stable",
        "projected_at* level* scope* departure_month* method* projected actual error "
        "within_interval lag partner_error abnormal",
        projected_at=month("The vision that made the projection"),
        error=money("Projected less actual"),
        within_interval=flag("Whether the interval held the actual cost; empty where it had none"),
        lag=_LAG_THEN,
        partner_error=money("The sum of its partners' absolute errors"),
        abnormal=flag("Whether the month is in an abnormal period, and so not scored"),
        **_TESTED,
    ),
    table(
        "backtest_summary",
        "Each method's record",
        f"level* scope* method* {_SCORES} recommended",
        **_SCORED,
    ),
    table(
        "backtest_by_lag",
        "The same by lag",
        f"level* scope* lag* method* {_SCORES}",
        lag=_LAG_THEN,
        **_SCORED,
    ),
    table(
        "backtest_overrides",
        "Whether earlier visions' overrides helped, on the months that are stable now",
        "level* scope* months model_ultimate override actual model_error selected_error helped",
        months=count("Overrides of a partner's month that are tested"),
        actual=_TESTED["actual"],
        model_error=money("The sum of the model's absolute errors"),
        selected_error=money("The same with the overrides"),
        helped=flag("Whether they lowered the error"),
    ),
    table(
        "backtest_by_cover",
        "The record of earlier visions' accounts, before overrides",
        "level* scope* cover* projected actual partner_weighted_error bias months "
        "weighted_error coverage",
        **{name: own for name, own in _SCORED.items() if name != "ratio_to_rolling_average"},
    ),
    table(
        "account_movement",
        "From the previous vision's ultimate cost to this one's, by cover: previous + new sales + "
        "experience + restated + change of estimate",
        f"previous_vision level* scope* cover* {_MOVEMENT} restated",
        restated=money("What comes of claims and sales dated by that vision, but changed since"),
        **_MOVED,
    ),
    table(
        "movement",
        "The same for single-trip cancellation, with what is restated left in the other parts",
        f"previous_vision level* scope* {_MOVEMENT}",
        **_MOVED,
    ),
    table(
        "declared_cost",
        "What each partner declared since the previous vision, against that vision's limits",
        "previous_vision level* scope* declared expected low high within_limits",
        declared=money("The change in the observed cost of that vision's policies and open months"),
        expected=money("What that vision expected"),
        low=money("Its lower limit"),
        high=money("Its upper limit"),
        within_limits=flag("Whether the cost declared lies between them"),
    ),
]
