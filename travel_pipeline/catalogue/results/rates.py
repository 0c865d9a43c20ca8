"""The rate indication, and what tests and moves the tariff."""

from typing import Any

from travel_pipeline.catalogue.quantities import (
    change,
    count,
    flag,
    money,
    number,
    ratio,
    statistic,
    text,
)
from travel_pipeline.catalogue.schema import table

_TREND: dict[str, Any] = {
    "basis": text("`fitted`, or `set` in travel.toml"),
    "yearly_trend": change("The rise in a year, season and mix apart"),
    "low": change("Lower end of its interval"),
    "high": change("Upper end of its interval"),
}

TABLES = [
    table(
        "rate_indication",
        "The change from today's rates that brings the next 12 months' sales to the target",
        "level* scope* cover* experience_loss_ratio on_level_factor trend_factor credibility "
        "tariff_loss_ratio expected_loss_ratio rate_change low high claims net_premium "
        "premium_change remark catastrophe_loss_ratio",
        experience_loss_ratio=ratio(
            "Developed cost over net premium as charged, on departed months, events apart"
        ),
        on_level_factor=number("That premium at today's rates, over the premium charged"),
        trend_factor=number("What trend, mix and terms do to the loss ratio by next year"),
        credibility=ratio("The weight of own experience against the tariff"),
        tariff_loss_ratio=ratio("The tariff's cost of next year's sales, over `net_premium`"),
        expected_loss_ratio=ratio("Own experience and the tariff, weighted by credibility"),
        catastrophe_loss_ratio=ratio("The part of that which is the catastrophe load"),
        rate_change="The change in all of today's rates that gives the target combined ratio",
        low=change("Lower end of the interval of the rate change"),
        high=change("Upper end of that interval"),
        claims="Claims in the experience",
        net_premium="Of the next 12 months' sales as the forecast expects them, at today's rates",
        premium_change=money("The rate change, in net premium a year"),
        remark=text("Why there is no rate change, or what to bear in mind about it"),
    ),
    table(
        "rate_bridge",
        "From the rate change of `loss_ratio_totals`, by the indication, to `premium_review`",
        "level* scope* cover* bridge_step* rate_change change",
        bridge_step=text(
            "In order: `departures_of_the_year`, `experience`, `on_level`, `trend`, `catastrophe` "
            "(where there is such a load), `indication`, `tariff` and `premium_review`"
        ),
        rate_change="The rate change once that step is taken",
        change=change("Its gap to the step before"),
    ),
    table(
        "trend",
        "The yearly trend that cancellation's tariff carries to a policy's departure",
        "model* level* scope* basis yearly_trend low high",
        model="`frequency`, `severity` or `pure_premium`",
        **_TREND,
    ),
    table(
        "cover_trend",
        "The yearly trend in the cost of a policy, for every cover",
        "level* scope* cover* annual* basis yearly_trend low high",
        **_TREND,
    ),
    table(
        "trend_by_month",
        "The level of each departure month against the vision's, season and mix apart",
        "model* level* scope* departure_month* observed relativity low high",
        model="`frequency` or `severity`",
        observed=number("As observed and developed"),
        relativity=statistic("As the smooth tariff has it"),
    ),
    table(
        "actual_expected",
        "Developed cost of the latest departure months against the tariff in use",
        "level* scope* factor* factor_level* policies claims actual expected actual_to_expected "
        "chance_low chance_high off",
        factor="`all`, `trip_cost_band` (with `dearest 1%` again apart) or `departure_month`",
        claims="Claims that match a policy",
        actual=money("Developed cost, unmatched claims included"),
        expected=money("The tariff's pure premium"),
        actual_to_expected=number("Actual over expected"),
        chance_low=number("Lower end of the ratios that chance alone would give"),
        chance_high=number("Their upper end"),
        off=flag("Whether the gap is above `max_gap` and far beyond chance"),
    ),
    table(
        "tariff_impact",
        "The tariff against another, on a sample of the next 12 months' sales",
        "level* scope* against* factor* factor_level* policies pure_premium_before pure_premium "
        "change share_up share_down",
        against=text("`before edits`, or the last vision, as in `vision 2025-11`"),
        factor="`all`, a rating factor, or `move` for the size of the change",
        pure_premium_before=money("Under that other tariff"),
        pure_premium=money("Under this one"),
        change=change("The second over the first, less 1"),
        share_up=ratio("Share of the policies that go up by more than 2%"),
        share_down=ratio("Share that go down by as much"),
    ),
    table(
        "challenger",
        "The smooth tariff and XGBoost, fitted on earlier departures and scored on the latest",
        "level* scope* candidate* months claims deviance gini actual_to_predicted gain",
        candidate=text("`smooth` or `xgboost`"),
        months=count("Departure months held out"),
        deviance="Tweedie deviance of the cost, with power 1.5",
        gain=change("The share of the tariff's deviance that it saves"),
    ),
    table(
        "suggested_interactions",
        "Pairs of factors with which XGBoost would correct the smooth tariff",
        "level* scope* factor* other_factor* importance gain",
        factor="A rating factor, `partner` or `time`",
        other_factor=text("The other one"),
        importance=ratio("The pair's share of what all pairs gain on the earlier departures"),
        gain=change("The share of the deviance that the pair saves on the latest"),
    ),
]
