"""What is owed to partners, what reinsurers take, and what finance posts."""

from typing import Any

from travel_pipeline.catalogue.quantities import (
    count,
    day,
    flag,
    money,
    month,
    price,
    rate,
    ratio,
    text,
)
from travel_pipeline.catalogue.schema import table

_PERIOD = "The contract year, named after the calendar year that it starts in"
_TERMS: dict[str, Any] = {
    "agreed": flag("Whether a contract or a scale applies, and not the products' terms alone"),
    "commission_scale": text("Its points of loss ratio and rate, as JSON; empty with no scale"),
    "profit_share_rate": ratio("The partner's share of the result; if empty, the products'"),
    "insurer_margin": ratio("The share of net premium that the insurer takes before sharing"),
    "profit_share_cap": ratio("The most that is shared, over net premium; empty with no cap"),
    "carry_forward_years": count("Later years that a deficit is set against"),
}
_TREATY = text("The treaty's name")
_ENTRY = text("What is posted, such as `premium_earned` or `ibnr`")
TABLES = [
    table(
        "partner_statement",
        "Each partner's statement of account, by contract year, on the policies sold",
        "vision level* scope* period* basis from_month to_month net_premium observed_incurred "
        "ultimate_incurred loss_ratio provisional_commission commission brokerage expenses "
        "insurer_margin result deficit_brought_forward profit_share deficit_lapsed "
        "deficit_carried_forward balance_due",
        for_partner="level scope period net_premium ultimate_incurred loss_ratio "
        "provisional_commission commission deficit_brought_forward profit_share "
        "deficit_carried_forward balance_due",
        for_statement="basis from_month to_month observed_incurred brokerage expenses "
        "insurer_margin result",
        level="`partner`",
        period=_PERIOD,
        basis=text("Whether a policy counts by its `departure` or by its `subscription`"),
        from_month=month("The first month of that year"),
        to_month=month("Its last"),
        commission="At the scale's rate for that loss ratio, if there is one; with the broker's",
        brokerage=money("The broker's part of both"),
        insurer_margin=money("What the insurer takes before sharing"),
        result=money("Net premium − ultimate cost − commission − expenses − margin"),
        deficit_brought_forward=money("Earlier years' deficits that still count"),
        profit_share="Its rate × the result less that deficit, where positive, up to the cap",
        deficit_lapsed=money("Deficits that this year was the last to be set against"),
        deficit_carried_forward=money("What counts against the next year"),
        balance_due=money("Commission − provisional commission + profit share, to the partner"),
    ),
    table(
        "contract_terms",
        "The terms applied to each contract year; it has several parts where they changed in it",
        "level* scope* period* part* valid_from valid_to net_premium provisional_rate "
        f"commission_rate {' '.join(_TERMS)} profit_share",
        for_statement="period part valid_from valid_to net_premium provisional_rate "
        "commission_rate commission_scale profit_share_rate insurer_margin profit_share_cap "
        "carry_forward_years profit_share",
        profit_share="These terms' part of the year's",
        level="`partner`",
        period=_PERIOD,
        part=count("From 1, in order of time"),
        valid_from=text("The first day of these terms, `YYYY-MM-DD`, if they have one"),
        valid_to=text("Their last"),
        net_premium="The year's net premium under these terms",
        provisional_rate=ratio("The partner's commission by its products"),
        commission_rate=ratio("The partner's commission at the year's loss ratio"),
        **_TERMS,
    ),
    table(
        "deficit_history",
        "What each contract year does to the deficits that it meets, and the one that it leaves",
        "level* scope* period* deficit_of* brought_forward new made_good lapses lapsed "
        "carried_forward",
        for_statement="period deficit_of brought_forward new made_good lapses lapsed "
        "carried_forward",
        level="`partner`",
        period=_PERIOD,
        deficit_of=text("The contract year whose negative result it is"),
        brought_forward=money("What is left of it at the start"),
        new=money("That negative result, in its own year"),
        made_good=money("What this year's profit takes off it"),
        lapses=flag("Whether this is the last year that it is set against"),
        lapsed=money("What is then left of it"),
        carried_forward=money("What counts against the next year"),
    ),
    table(
        "next_terms",
        "The contracts on which the next 12 months' sales are priced",
        f"partner* {' '.join(_TERMS)} deficit_brought_forward deficits",
        deficit_brought_forward=money("By the statements of the years before"),
        deficits=text("The same had deficits been carried 0, 1, 2... years, as JSON"),
        **_TERMS,
    ),
    table(
        "next_treaties",
        "The treaties that protect those sales",
        "treaty kind partner cover retention limit premium_rate share commission_rate",
        treaty=_TREATY,
        kind="`per_claim`, `per_event` or `quota_share`",
        partner="The partner whose business it protects; empty for all",
        cover="The cover; empty for all",
        retention=money("What the insurer keeps of a claim or an event"),
        limit=price("The most that the treaty pays above that; empty with no limit"),
        premium_rate=ratio("Its price, over the net premium that it protects"),
        share=ratio("What a quota share takes"),
        commission_rate=ratio("What that gives back of its premium"),
    ),
    table(
        "next_lines",
        "The premium and the cost of those sales, by partner and line",
        "partner* cover* annual* net_premium expected_cost event_share",
        event_share=ratio("The part of that cost that is the catastrophe load"),
        cover="A cover's name in lower case",
        expected_cost=money("As in `rate_indication`"),
    ),
    table(
        "reinsurance",
        "What each treaty takes and pays, by financial year of departure",
        "vision level* scope* treaty* period* ceded_premium ceded_commission ceded_paid "
        "ceded_observed ceded_ultimate ceded_loss_ratio net_cost",
        treaty=_TREATY,
        period="A financial year, named after the calendar year that it starts in",
        ceded_paid=money("Recoverable on what is paid"),
        ceded_observed=money("Recoverable on what is paid or reserved"),
        ceded_loss_ratio=ratio("Ceded ultimate over ceded premium"),
        net_cost=money("Ceded premium − its commission − ceded ultimate"),
    ),
    table(
        "reinsurance_notices",
        "Claims and events whose gross cost has reached half of a treaty's retention",
        "treaty claim_id event partner cover declaration_date claims paid incurred retention "
        "share_of_retention",
        treaty=_TREATY,
        claim_id=text("The claim; empty under a treaty per event"),
        event=text("Its event, if any"),
        partner="The claim's partner",
        cover="Its cover",
        declaration_date=day("When the claim, or the event's first, was declared"),
        claims="1, or those of the event that the treaty protects",
        retention=money("The treaty's retention"),
        share_of_retention=ratio("Incurred over that retention"),
    ),
    table(
        "claim_sizes",
        "The law of one claim's cost, by which treaties share the claims not yet known",
        "cover annual amount probability",
        cover="A cover's name in lower case",
        amount=price("A cost"),
        probability=rate("The share of the claims that it stands for"),
    ),
    table(
        "event_sizes",
        "Past events, net of the treaties per claim, by which those per event share future ones",
        "treaty amount probability",
        treaty=text("The treaty whose business is counted; empty for the whole portfolio"),
        amount=price("One event's ultimate cost on that business"),
        probability=rate("The share of the events that it stands for"),
    ),
    table(
        "journal",
        "Balanced entries for the movement since the previous vision's journal",
        "vision previous_vision level* scope* cover* entry* ledger_account* debit credit",
        previous_vision=text("The vision that it follows; empty where it opens the books"),
        cover="A cover's name in lower case",
        entry=_ENTRY,
        ledger_account=text("The journal's account, or yours for it in `[journal] accounts`"),
        debit=price("Debited to that account"),
        credit=price("Credited to it"),
    ),
    table(
        "journal_balances",
        "What the journals up to this vision add up to",
        "partner* cover* entry* segment balance",
        cover="A cover's name in lower case",
        entry=_ENTRY,
        balance=price("Posted under that entry since the book began"),
    ),
]
