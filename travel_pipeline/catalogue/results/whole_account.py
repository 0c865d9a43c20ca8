"""The whole account, by cover."""

from typing import Any

from travel_pipeline.catalogue.quantities import (
    RETAINED,
    count,
    flag,
    money,
    month,
    number,
    price,
    ratio,
    statistic,
    text,
)
from travel_pipeline.catalogue.schema import table

_STEPS = "reserve_revision undeclared_cost level_effect late_extract_cost tail_cost"
_ACCOUNT = (
    "net_premium earned_premium observed_incurred ultimate_incurred ultimate_low ultimate_high "
    "commission expenses profit_share loss_ratio combined_ratio loss_ratio_low loss_ratio_high "
    "combined_ratio_low combined_ratio_high model_ultimate override claims share_estimated "
    f"paid unearned_premium earned_loss_ratio earned_observed_loss_ratio {_STEPS}"
)
_EXPERIENCE = (
    "net_premium claims paid observed_incurred ultimate_incurred loss_ratio loss_ratio_low "
    "loss_ratio_high share_estimated"
)
_OWN: dict[str, Any] = {
    "share_estimated": flag("Whether the cover's premium was shared out by expected cost"),
}
TABLES = [
    table(
        "account",
        "Every cover's cost against its premium, by month",
        f"vision level* scope* cover* month* {_ACCOUNT} status {RETAINED}",
        for_partner=f"level scope cover month status {_EXPERIENCE}",
        **_OWN,
    ),
    table(
        "account_totals",
        "The same by year and in all",
        f"vision level* scope* cover* period* {_ACCOUNT} break_even_loss_ratio "
        f"target_combined_ratio {RETAINED}",
        for_partner=f"level scope cover period {_EXPERIENCE}",
        **_OWN,
    ),
    table(
        "ledger",
        "The rows that every total of the account is a sum of",
        "partner* cover* annual* month* segment period net_premium commission expenses "
        "profit_share claims paid observed_incurred model_ultimate override ultimate_incurred "
        "provisional_commission ceded_premium ceded_commission ceded_ultimate",
    ),
    table(
        "provisions",
        "The ultimate cost of all policies sold, in the parts that finance books",
        "vision level* scope* cover* paid case_reserve reserve_revision ibnr unexpired_cost "
        "override ultimate_incurred unearned_premium premium_deficiency claims_provision "
        "claims_provision_low claims_provision_high deferred_acquisition_cost handling_expense "
        "discount risk_margin booked_provision ceded_provision retained_provision "
        "ceded_unexpired_cost ceded_unearned_premium",
        case_reserve=money("Reserved on declared claims"),
        reserve_revision="The expected move of declared claims",
        unearned_premium="Net premium of trips still to start, and of annual cover still to run",
        ibnr=money("Events that have occurred and are not yet in the extracts"),
        unexpired_cost=money("Events still to occur on the policies sold, as overridden"),
        override="What overrides add to the cost of past events",
        ultimate_incurred="The sum of the six columns before it",
        premium_deficiency=money(
            "Unexpired cost, plus commission and expenses on the unearned premium, less that "
            "premium; by partner and cover, where positive"
        ),
        claims_provision=money("Case reserve + revision + IBNR + override"),
        claims_provision_low=money("Lower end of its interval"),
        claims_provision_high=money("Upper end of its interval"),
        deferred_acquisition_cost=money("The commission on the unearned premium"),
        handling_expense=money("The expense of handling the claims provided for"),
        discount=money("What discounting takes off the claims provision"),
        risk_margin=money("Its share of the margin for the whole portfolio"),
        booked_provision=money("Claims provision + handling − discount + risk margin"),
        ceded_provision=money("The reinsurers' part of the claims provision"),
        retained_provision=money("The claims provision less the reinsurers' part"),
        ceded_unexpired_cost=money("Their part of the unexpired cost"),
        ceded_unearned_premium=money("Their part of the unearned premium"),
    ),
    table(
        "provision_methods",
        "The claims provision under each method, with its record on this book",
        "level* scope* cover* method* claims_provision past_error weight reason",
        method="`development`, `paid_chain_ladder`, `incurred_chain_ladder`, `cape_cod`; or "
        "`selected`, which is their weighted sum with any override",
        claims_provision=money("Under that method"),
        past_error=ratio("Σ abs(error) by partner over the cost then unpaid, when it was replayed"),
        weight=ratio("Its share in the provision selected"),
        reason=text("The actuary's reason, where it was chosen in travel.toml"),
    ),
    table(
        "reserving_practice",
        "How claims were reserved and settled, by month of valuation",
        "level* scope* cover* month* open_claims average_reserve standard_reserve_share "
        "settled_over_reserve settlement_rate",
        month="The month at whose end the claims stood so",
        open_claims=count("Claims with a reserve"),
        average_reserve=price("Their mean reserve"),
        standard_reserve_share=ratio("The share of them whose reserve is standard or a token"),
        settled_over_reserve=number("What the month's settlements paid, over their last reserve"),
        settlement_rate=ratio("Of the claims open before or new in the month, those settled in it"),
    ),
    table(
        "provision_movement",
        "The claims provision since the previous vision: opening + new − paid − released = closing",
        "previous_vision level* scope* cover* opening paid new released closing restated_paid",
        opening=price("The claims provision that the previous vision published"),
        paid=price("Payments dated since"),
        restated_paid=price("Earlier payments that that vision did not know; part of `released`"),
        new=price("The cost of the events that have occurred since, declared or not"),
        released=price("What earlier events no longer need; negative where they need more"),
        closing=price("The claims provision now"),
    ),
    table(
        "payment_schedule",
        "When the unpaid ultimate cost should be paid, undiscounted",
        "level* scope* cover* payment_month* expected_payment",
        payment_month=month("The month of payment"),
        expected_payment=price("What is expected to be paid in it"),
    ),
    table(
        "cover_tariff",
        "The price of each cover but single-trip cancellation: base rates and relativities",
        "level scope cover* annual* factor* factor_level* frequency severity",
        annual="Whether the rates are per policy year, not per trip",
        factor="The rating factor, `partner` or `base_rate`",
        frequency=statistic("Claims per trip or policy year; or the level's multiplier"),
        severity=statistic(
            "Loss per claim before excess and limit, large ones included; or the level's multiplier"
        ),
    ),
]
