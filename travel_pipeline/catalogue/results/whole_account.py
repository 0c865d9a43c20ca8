"""The whole account, by cover."""

from typing import Any

from travel_pipeline.catalogue.quantities import flag, money, month, price, statistic
from travel_pipeline.catalogue.schema import table

_STEPS = "reserve_revision undeclared_cost level_effect late_extract_cost tail_cost"
_ACCOUNT = (
    "net_premium earned_premium observed_incurred ultimate_incurred ultimate_low ultimate_high "
    "commission expenses profit_share loss_ratio combined_ratio loss_ratio_low loss_ratio_high "
    "combined_ratio_low combined_ratio_high model_ultimate override claims share_estimated "
    f"paid unearned_premium earned_loss_ratio earned_observed_loss_ratio {_STEPS}"
)
_OWN: dict[str, Any] = {
    "share_estimated": flag("Whether the cover's premium was shared out by expected cost"),
}
TABLES = [
    table(
        "account",
        "Every cover's cost against its premium, by month",
        f"vision level* scope* cover* month* {_ACCOUNT} status",
        partner_may_see=True,
        **_OWN,
    ),
    table(
        "account_totals",
        "The same by year and in all",
        f"vision level* scope* cover* period* {_ACCOUNT} break_even_loss_ratio "
        "target_combined_ratio",
        partner_may_see=True,
        **_OWN,
    ),
    table(
        "ledger",
        "The rows that every total of the account is a sum of",
        "partner* cover* annual* month* segment period net_premium commission expenses "
        "profit_share claims paid observed_incurred model_ultimate override ultimate_incurred",
    ),
    table(
        "provisions",
        "The ultimate cost of all policies sold, in the parts that finance books",
        "vision level* scope* cover* paid case_reserve reserve_revision ibnr unexpired_cost "
        "override ultimate_incurred unearned_premium premium_deficiency claims_provision",
        partner_may_see=True,
        case_reserve=money("Reserved on declared claims"),
        reserve_revision="The expected move of those claims",
        ibnr=money("Events that have occurred and are not yet in the extracts"),
        unexpired_cost=money("Events still to occur, on the policies sold"),
        ultimate_incurred="The sum of the six columns before it",
        premium_deficiency=money(
            "Unexpired cost, plus commission and expenses on the unearned premium, less that "
            "premium; by partner and cover, where positive"
        ),
        claims_provision=money("Case reserve + revision + IBNR + override"),
    ),
    table(
        "provision_movement",
        "The claims provision since the previous vision: opening + new − paid − released = closing",
        "previous_vision level* scope* cover* opening paid new released closing",
        partner_may_see=True,
        opening=price("The claims provision that the previous vision published"),
        paid=price("Paid since"),
        new=price("The cost of the events that have occurred since, declared or not"),
        released=price("What earlier events no longer need; negative where they need more"),
        closing=price("The claims provision now"),
    ),
    table(
        "payment_schedule",
        "When the unpaid ultimate cost should be paid, undiscounted",
        "level* scope* cover* payment_month* expected_payment",
        partner_may_see=True,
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
