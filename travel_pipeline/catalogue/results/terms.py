"""What a price list and a what-if are worked out from."""

from travel_pipeline.catalogue.quantities import count, money, number, price, ratio, statistic, text
from travel_pipeline.catalogue.schema import table

TABLES = [
    table(
        "partner_terms",
        "Each partner's next 12 months of sales on today's terms, over every cover",
        "partner* segment policies premium net_premium expected_cost cost_deviation level_error "
        "partner_commission brokerage expenses shared_premium profit_share insurer_result "
        "bad_year_result partner_result loss_ratio combined_ratio combined_ratio_at_expected_cost "
        "chance_of_loss rate_change provisional_partner_commission commission_at_expected_cost "
        "profit_share_at_expected_cost deficit_brought_forward ceded_premium ceded_commission "
        "ceded_cost retained_result retained_combined_ratio",
        provisional_partner_commission=money("The partner's commission at its products' rates"),
        commission_at_expected_cost=money("The partner's commission in an average year"),
        profit_share_at_expected_cost=money("Its profit share in such a year"),
        deficit_brought_forward=money("As in `next_terms`"),
        ceded_cost=money("What the treaties are expected to pay"),
        retained_result=money("The insurer's result, net of reinsurance"),
        policies="Expected to be sold with a premium in the next 12 months",
        net_premium="Of those sales at today's rates, as in `rate_indication`",
        expected_cost=money("Their cost, as in `rate_indication`"),
        cost_deviation=money("Its standard deviation: chance, and the error of its level"),
        level_error=number("That error, on the log scale"),
        partner_commission=money("The partner's commission; on a scale, its mean"),
        brokerage=money("The broker's"),
        shared_premium=money("Net premium times the rate of profit share"),
        profit_share="Its mean over good and bad years",
        insurer_result=money("Net premium less expected cost, charges and profit share"),
        bad_year_result=money("The insurer does worse than this one year in 20"),
        partner_result=money("Its commission and profit share"),
        loss_ratio="Expected cost over net premium",
        combined_ratio="1 − the insurer's result over net premium",
        combined_ratio_at_expected_cost=ratio(
            "The same with the profit share of an average year, as the target is meant"
        ),
        chance_of_loss=ratio("The chance that the insurer's result is below zero"),
        rate_change="That of `rate_indication`, for every cover",
    ),
    table(
        "sales_mix",
        "A stratified sample of those sales, whose rows add up to `partner_terms`",
        "partner product_code country currency business booking_window_band sale_trip_cost "
        "trip_cost_rule fx_rate policies net_premium tax_rate commission_rate broker_rate "
        "expense_rate profit_share_rate excess_amount excess_rate limit mean_loss cancellations "
        "cancellation_cost other_cost cancellation_variance other_variance",
        product_code=text("The product"),
        country=text("The country of sale"),
        currency=text("The currency of sale"),
        business=text("`trip`, `no trip cost`, `no cancellation` or `annual`"),
        booking_window_band=text("Days from sale to departure"),
        sale_trip_cost=number("Of one trip, in the currency of sale"),
        trip_cost_rule=text("`stated`, or how it was estimated"),
        fx_rate=statistic("Reporting currency per unit of that one, on the day of sale"),
        policies="The sales that the row stands for",
        net_premium="Of them all, at today's rates",
        tax_rate=ratio("Premium tax, on the product's latest sale"),
        commission_rate=ratio("Likewise, the partner's commission"),
        broker_rate=ratio("The broker's"),
        expense_rate=ratio("The insurer's expenses"),
        profit_share_rate=ratio("The partner's share of a positive result"),
        excess_amount=price("The excess on a cancellation"),
        excess_rate=ratio("The excess, as a share of the loss"),
        limit=price("The most paid on a cancellation"),
        mean_loss=price("On one cancellation, before excess and limit"),
        cancellations=count("Expected of these sales"),
        cancellation_cost=money("Their expected cost on single-trip cancellation"),
        other_cost=money("That of other covers and of annual policies"),
        cancellation_variance=statistic("The variance that chance gives the first"),
        other_variance=statistic("And the second"),
    ),
]
