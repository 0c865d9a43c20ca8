"""Late, slow and shocked partners."""

from travel_pipeline.catalogue.quantities import (
    change,
    count,
    day,
    flag,
    money,
    month,
    number,
    ratio,
    text,
)
from travel_pipeline.catalogue.schema import table

TABLES = [
    table(
        "data_freshness",
        "How far each partner's extracts reach",
        "level* scope* table* complete_to evidence late",
        for_partner="level scope table complete_to late",
        complete_to=day("The last day that is complete; empty where no row ever came"),
        evidence=text("`setting`, `files`, `silence`, `rows`, `stopped` or `no rows`"),
        late=flag("Whether rows are missing up to the vision"),
    ),
    table(
        "data_holes",
        "Stretches missing from the middle of a partner's history",
        "level scope table dates first_day last_day evidence due delivered",
        dates=text("Whether the days are those of `declaration`, `sale` or `departure`"),
        first_day=day("The first day of the hole"),
        last_day=day("Its last day"),
        evidence=text("`files` or `silence`"),
        due=count("Claims or policies expected on those days"),
        delivered=count("Those that came"),
    ),
    table(
        "shocks",
        "Departure months with several times the usual claims, which the tariff leaves out",
        "level* scope* first_month* last_month claims times_usual pure_premium_effect ongoing",
        first_month=month("The first departure month of the shock"),
        last_month=month("Its last so far"),
        times_usual=number("Its claim rate over that of the months around it"),
        pure_premium_effect=change("How much it would raise the stable months' IPTC"),
        ongoing=flag("Whether no later month is back to normal yet"),
    ),
    table(
        "event_costs",
        "Each storm, strike or failure that was tagged, declared or found, and what it costs",
        "level* scope* event* source from_date to_date ended claims paid observed_incurred "
        "ultimate_claims ultimate_incurred exceptional_cost cost_if_lasting",
        # Not its name, which may be that of another partner.
        for_partner="level scope from_date to_date claims observed_incurred ultimate_incurred",
        event=text("Its name; one that was found is named after its first day"),
        source=text("`declared` in inbox/events, `tagged` in the claims, or `found`"),
        from_date=day("The first day on which its claims occurred"),
        to_date=day("The last"),
        ended=flag("Whether it is known to be over, and so no lasting shift"),
        claims="Its claims so far",
        ultimate_claims=number("Those, with the ones still to be reported"),
        ultimate_incurred="Its cost, with the claims still to be reported",
        exceptional_cost=money("That cost, less what its days would have cost anyway"),
        cost_if_lasting=money("What the policies sold would cost more, if it never ended"),
    ),
    table(
        "outsized_claims",
        "Cancellations out of all proportion, the largest first",
        "level scope departure_month claim_id incurred trip_cost cost_limit loss_ratio_effect "
        "experience_effect file row",
        claim_id=text("Its largest claim file"),
        trip_cost="The cost of its trip, where it is stated",
        cost_limit=money("The most that would be plausible"),
        loss_ratio_effect=ratio("What it adds to the partner's loss ratio for the year"),
        experience_effect=change("How much it raises the partner's stable cost"),
    ),
]
