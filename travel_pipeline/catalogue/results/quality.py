"""What became of the inputs."""

from travel_pipeline.catalogue.quantities import count, flag, money, price, ratio, text
from travel_pipeline.catalogue.schema import table

_DELIVERED = price(
    "As delivered, whatever its currency, so that it adds back to the files: premium for sales and "
    "price bands, the cost stated for claims and bills"
)
TABLES = [
    table(
        "reconciliation",
        "The one disposition of every input row",
        "table* disposition* rows amount reporting_amount",
        disposition=text("What became of the rows"),
        amount=_DELIVERED,
        reporting_amount=price("The same in the reporting currency, for the rows that count"),
    ),
    table(
        "waterfall",
        "From the policies sold to those fitted on",
        "level* scope* position* step products policies premium products_left policies_left "
        "premium_left",
        position=count("The order of the steps"),
        step=text("What the step removes"),
        products=count("Products at that step"),
        policies="Policies at that step",
        products_left=count("Products left after it"),
        policies_left=count("Policies left after it"),
        premium_left=money("Premium left after it"),
    ),
    table(
        "partners",
        "Each partner, and whether the models are fitted on it",
        "partner* segment client_target policies claims incurred unmatched_claims "
        "unmatched_incurred unmatched_share reason for_fitting",
        claims="Claim files with a cost",
        client_target=text("`low_cost`, `medium` or `premium`"),
        unmatched_share=ratio("Share of its claims that match no policy"),
        reason=text("Why it is left out of fitting, if it is"),
        for_fitting=flag("Whether the models are fitted on it"),
    ),
    table(
        "claim_matching",
        "How claims found their policy",
        "partner* segment match* claims incurred share",
        claims="Claim files with a cost",
        match=text(
            "`merged`, `mismatch` (no such policy), `not_merged` (no id), `policy_refunded`"
        ),
        share=ratio("Share of the partner's claims"),
    ),
    table(
        "completeness",
        "Empty, zero and negative cells as delivered",
        "table* partner* column* rows empty zero negative",
        empty=count("Empty cells"),
        zero=count("Cells of zero"),
        negative=count("Negative cells"),
    ),
    table(
        "repairs",
        "The values filled in or corrected",
        "partner* finding* rule* policies",
        finding=text("What was wrong"),
        rule=text("How it was repaired"),
        policies="Policies repaired",
    ),
    table(
        "outside_cover",
        "Business outside the cancellation figures",
        "table partner item rows amount",
        item=text("The product, or the claim's cover"),
        amount=money("Premium of the product, or incurred on the cover"),
    ),
    table(
        "conflicts",
        "Rows that disagree with another of the same key and date, and are not counted",
        "table key file row kept_file kept_row",
        key=text("What the two rows are about"),
        kept_file=text("The file of the row that counts"),
        kept_row=count("Its row"),
    ),
    table(
        "rejects",
        "Rows that could not be read",
        "table file row column value reason amount",
        value=text("The cell as written"),
        reason=text("What is wrong with it"),
        amount=_DELIVERED,
    ),
]
