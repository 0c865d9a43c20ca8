"""A line with no stable month of policies, developed from its claims' own dates alone."""

from travel_pipeline.base import LINE, Line, PolicyBase
from travel_pipeline.notice import Notice
from travel_pipeline.projection.development.developing import EVENT_CLAIMS
from travel_pipeline.stats.delays import LEAST_REPORTED, reported_share
from travel_pipeline.store import database
from travel_pipeline.store.output import Output

# With fewer claims than this to show their delays, it holds only what is declared.
FEWEST_DELAYS = 20


def develop_by_reports(base: PolicyBase, line: Line) -> Output:
    """Each claim stands for those of its day not reported yet. Nothing later is foreseen."""
    with base.connect() as con:
        claims = database.frame(
            con, "covers/reported_claims", vision_end=base.vision.end, **vars(line)
        )
    costly = claims[claims["incurred"] > 0]
    share = reported_share(costly["delay"].to_numpy(), costly["elapsed"].to_numpy())
    late = 1 / share.take(claims["elapsed"], mode="clip").clip(min=LEAST_REPORTED) - 1
    late *= (claims["incurred"] > 0).to_numpy() * (len(costly) >= FEWEST_DELAYS)
    size = claims["incurred"].where(claims["incurred"] > 0).groupby(claims["event"].fillna(""))
    claims = claims.assign(
        cost=claims["incurred"], late_claims=late, claims=1.0 * (claims["incurred"] > 0)
    )
    claims["late_cost"] = (late * size.transform("mean")).fillna(0.0)
    claims["event_ultimate"] = claims.eval("(cost + late_cost) * exceptional")
    claims["event_claims"] = claims.eval("claims * exceptional")
    sums = [
        "claims",
        "paid",
        "incurred",
        "late_claims",
        "late_cost",
        "event_ultimate",
        "event_claims",
    ]
    key = ["partner", *LINE, "departure_month"]
    cells = claims.groupby([*key, "lag"], as_index=False)[sums].sum()
    cost, unreported = cells.pop("incurred"), cells.pop("late_cost")
    sold = cells[key].assign(subscription_month="", incurred=cost, undeveloped_cost=unreported)
    cells = cells.assign(
        observed_incurred=cost,
        undeclared_cost=unreported,
        ultimate_incurred=cost + unreported,
        ultimate_claims=cells["claims"] + cells.pop("late_claims"),
        occurred_share=1.0,
    )
    events = claims.loc[claims["event"].notna(), [*EVENT_CLAIMS, *LINE]]
    output = Output(
        working={"developed_cells": cells, "cost_by_month_of_sale": sold, "event_claims": events}
    )
    if cost.any():
        added = f", with {unreported.sum():,.0f} for late reports" * bool(unreported.any())
        text = (
            f"The cover {line} has no stable month with a policy, so it is not projected: "
            f"the account holds only what is declared on it{added}, and is too low."
        )
        output.warnings.append(Notice("not_projected", "high", text, None, line.cover, cost.sum()))
    return output
