"""The projection."""

from travel_pipeline.catalogue.quantities import count, flag, money, number, ratio, statistic, text
from travel_pipeline.catalogue.schema import table

_TRIANGLE = "valuation_month* development claims paid incurred policies trip_cost"
_EXPECTED = money("The change in observed cost that is expected by then")
_COEFFICIENTS = "estimate standard_error p_value white_standard_error white_p_value low high"
_POWER = number("The Tweedie variance power")
TABLES = [
    table(
        "projection",
        "Ultimate cost and IPTC under each method, before any override",
        "vision level* scope* departure_month* method* selected status policies trip_cost "
        "observed_incurred ultimate_incurred ultimate_low ultimate_high iptc lag",
        selected=flag("Whether this is the method behind the loss ratio; only it has an interval"),
        iptc="Ultimate cost over trip cost",
    ),
    table("projection_fallbacks", "Where a method fell back", "level scope method fallback"),
    table(
        "development_parts",
        "What `development` adds to the observed cost of each month that still moves",
        "level* scope* departure_month* claims paid reserve reserve_revision undeclared_cost "
        "undeclared_claims level_effect late_extract_cost tail_cost",
        undeclared_claims=count("Claims not yet in the extracts, the tail included"),
    ),
    table(
        "expected_declarations",
        "How each partner's months should move, for later visions to compare with",
        "level* scope* departure_month* months_ahead* expected",
        expected=_EXPECTED,
    ),
    table(
        "expected_by_cover",
        "The same for every cover",
        "level* scope* cover* annual* month* months_ahead* expected",
        expected=_EXPECTED,
    ),
    table(
        "declared_cost_limits",
        "The limits of the check `declared_cost` at later visions",
        "level* scope* months_ahead* expected low high",
        expected=_EXPECTED,
        low=money("Its lower limit"),
        high=money("Its upper limit"),
    ),
    table(
        "iptc_windows",
        "The rolling average under each usual window",
        "level* scope* window_months* trip_cost incurred iptc",
        window_months=count("Stable months in the window"),
    ),
    table(
        "triangle_departure",
        "Cumulative single-trip cancellations by departure month",
        f"level* scope* departure_month* {_TRIANGLE}",
    ),
    table(
        "triangle_by_cover",
        "Cumulative claims of every cover",
        "level* scope* cover* month* valuation_month* development claims paid incurred net_premium",
    ),
    table(
        "triangle_subscription",
        "Cumulative matched claims by month of sale",
        f"level* scope* subscription_month* {_TRIANGLE}",
    ),
    table(
        "development_curve",
        "How fast the stable months' cost became known",
        "level* scope* claims days_from_departure* share_known",
    ),
    table(
        "development_by_booking_window",
        "The same for the portfolio, by booking window",
        "level* scope* booking_window_band* claims days_from_departure* share_known",
        booking_window_band=text("Days from sale to departure"),
    ),
    table(
        "feature_importance",
        "What each booster relies on, where it was fitted",
        "level scope feature importance method",
        feature=text("A factor, or a figure that the booster sees"),
        importance=ratio("Its share of the total gain"),
    ),
    table(
        "booster_tuning",
        "The depths that each booster tried",
        "level scope depth rounds validation_loss chosen method",
        depth=count("Depth of the trees"),
        rounds=count("Trees, after early stopping"),
        validation_loss=statistic("Tweedie loss on the latest stable months"),
    ),
    table(
        "tweedie_fit",
        "The model of `glm`, where it was fitted",
        "level* scope* power policies policies_drawn deviance null_deviance dispersion "
        "breusch_pagan_statistic breusch_pagan_df breusch_pagan_p_value",
        power=_POWER,
        policies="Policies that the sample stands for",
        policies_drawn=count("Policies in the sample"),
        breusch_pagan_statistic=statistic("Koenker's statistic, on Pearson residuals"),
    ),
    table(
        "tweedie_profile",
        "Its likelihood at each power",
        "level* scope* power* dispersion log_likelihood used",
        power=_POWER,
        log_likelihood=statistic("At the most likely dispersion"),
        used=flag("Whether this power is in use"),
    ),
    table(
        "tweedie_coefficients", "Its coefficients", f"level scope term term_level {_COEFFICIENTS}"
    ),
    table(
        "tweedie_deviance",
        "Its deviance tests",
        "level* scope* kind* term* df deviance residual_deviance p_value",
        deviance="Deviance that the term explains",
    ),
    table("tweedie_gvif", "Its collinearity", "level* scope* term* df gvif adjusted_gvif"),
]
