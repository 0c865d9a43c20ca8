"""A line's cost by partner and month, carried to its ultimate, with no tariff needed."""

from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from travel_pipeline.base import PolicyBase
from travel_pipeline.catalogue.results import declared
from travel_pipeline.projection import cohorts, triangles
from travel_pipeline.projection.development import occurrence
from travel_pipeline.projection.development.emergence import HORIZONS
from travel_pipeline.projection.development.intervals import Outcomes
from travel_pipeline.projection.development.outlook import Outlook, look_ahead
from travel_pipeline.projection.development.replay import replays
from travel_pipeline.projection.estimate import open_partners
from travel_pipeline.projection.experience import Experience, experience_of
from travel_pipeline.projection.reserves.findings import (
    distortions,
    practice_sums,
    practice_warnings,
)
from travel_pipeline.projection.scopes import SCOPE, roll_up
from travel_pipeline.projection.troubles.findings import add_findings
from travel_pipeline.projection.troubles.freshness import read_freshness
from travel_pipeline.settings import Settings
from travel_pipeline.stats.credibility.buhlmann import ratio
from travel_pipeline.store.output import Output
from travel_pipeline.text import listed

PARTS = [
    name
    for name in declared("development_parts").columns
    if name not in (*SCOPE, "departure_month")
]
EVENT_CLAIMS = [
    *("event", "partner", "departure_month", "exceptional", "paid", "incurred", "cost"),
    *("late_claims", "late_cost"),
]
# A month of which extracts miss more than this share is not fitted on.
MAX_MISSING_SHARE = 0.1


def develop(base: PolicyBase, settings: Settings) -> Output:
    """The base's line, as the one that speaks for the extracts."""
    return develop_experience(experience_of(base, settings), 0, leads=True)


def develop_experience(experience: Experience, seed: int, *, leads: bool) -> Output:
    """Any line. Every working table has the columns `LINE`, so that lines can be stacked."""
    if not experience.line.from_sale:
        # No amount is absurd here: a stay in hospital may cost a hundred trips.
        claims = experience.cancellations
        claims = claims.assign(cost_limit=np.inf, plausible_cost=claims["incurred"])
        outsized = experience.outsized_claims.iloc[:0]
        experience = replace(experience, cancellations=claims, outsized_claims=outsized)
    freshness = read_freshness(experience)
    # The matrices are small, and one thread makes their sums the same on every machine.
    with threadpool_limits(1, "blas"):
        outlook = look_ahead(experience, freshness)
        outcomes = Outcomes(experience, outlook, seed)
        cells = developed_cells(experience, outlook)
        output = Output(working=_for_the_ledger(experience, outlook, cells, outcomes))
        if experience.line.from_sale:
            output.tables = {
                "development_parts": roll_up(cells[cells["moving"]], ["departure_month"], PARTS),
                "expected_declarations": output.working["expected"].copy(),
                "declared_cost_limits": outcomes.declared_cost_limits(),
            }
            output.working["development_fallbacks"] = _fallbacks(experience, outlook)
            output.working["month_intervals"] = outcomes.intervals(cells["departure_month"])
    output.working = {k: rows.assign(**vars(experience.line)) for k, rows in output.working.items()}
    output.working["assumptions"] = _tail_assumptions(experience, outlook)
    unknown = cells.eval("ultimate_incurred - observed_incurred").sum()
    output.headline = {"cost not yet known": round(unknown, 2)}
    shocks = outlook.model.shocks if outlook.model else []
    add_findings(output, experience, freshness, shocks, leads=leads)
    output.warnings += practice_warnings(experience, outlook.reserves)
    return output


def _for_the_ledger(
    experience: Experience, outlook: Outlook, cells: pd.DataFrame, outcomes: Outcomes
) -> dict[str, pd.DataFrame]:
    to_come = (cells["ultimate_incurred"] - cells["observed_incurred"]).to_numpy()
    claims = experience.cancellations.join(outlook.reserves.by_claim)
    claims = claims.query("incurred > 0 and not abnormal")
    weight = np.where(claims["matched"], 1, outlook.time.unmatched_weight[claims["cell"]])
    claims = experience.with_partner(claims).assign(
        cost=claims["incurred"] + claims["revision"], weight=weight
    )
    levels, timing = pd.DataFrame({"lag": [], "level": []}), np.zeros(0)
    if model := outlook.model:
        level = model.frequency.level.portfolio.mean.reshape(len(model.grid.lags), -1)[:, -1]
        levels = pd.DataFrame({"lag": model.grid.lags, "level": level})
        timing = timing if experience.line.from_sale else model.history.timing * len(claims)
    return {
        "developed_cells": cells,
        "claim_costs": claims[
            [
                *("cancellation_key", "cell", "partner", "lag", "cost", "weight", "refused"),
                *("reserve", "by_dates"),
            ]
        ],
        "monthly_costs": triangles.costs_by(experience, "lag"),
        "cost_by_month_of_sale": cohorts.cost_by_month_of_sale(experience, to_come),
        "unknown_cost_shares": cohorts.unknown_cost_shares(
            experience, outlook.undeclared.by_policy
        ),
        "expected": _expected_declarations(experience, outlook),
        "recent_occurrences": occurrence.recent_occurrences(experience, cells),
        "payment_pattern": occurrence.payment_pattern(experience, cells),
        "draws": pd.DataFrame({"change": outcomes.changes.ravel().astype(np.float32)}),
        "provision_draws": outcomes.provisions(cells["occurred_share"].to_numpy()),
        "event_claims": _event_claims(experience, outlook),
        "replays": replays(experience.without_events()),
        "practice": practice_sums(experience, outlook.reserves),
        "distortions": distortions(outlook.reserves),
        "level_draws": pd.DataFrame({"level": outcomes.levels}),
        "levels": levels[levels["lag"] >= experience.stable_lag],
        "timing": pd.DataFrame({"claims": timing}),
    }


def _event_claims(experience: Experience, outlook: Outlook) -> pd.DataFrame:
    """Each with its revised `cost`, and the `late_cost` of those like it still to be reported."""
    claims = experience.cancellations
    rows = claims.assign(
        paid=claims["incurred"] - claims["reserve"],
        cost=claims["incurred"] + outlook.reserves.by_claim["revision"],
        late_claims=outlook.late.claims,
        late_cost=outlook.late.cost,
    )
    return experience.with_partner(rows[rows["event"].notna()], "departure_month")[EVENT_CLAIMS]


def _tail_assumptions(experience: Experience, outlook: Outlook) -> pd.DataFrame:
    slow = experience.partners.index[outlook.time.tails.shown]
    months = experience.stable_lag
    if len(claims := experience.cancellations) and len(slow):
        months = max(months, (claims["lag"] - claims["age"] + claims["settled_age"]).max())
    meaning = f"Months after departure within which {experience.line} is declared and settled" + (
        f", for {listed(slow)}; up to the stable lag for any other partner" if len(slow) else ""
    )
    row = {"name": f"tail_months.{experience.line}", "value": str(months), "meaning": meaning}
    return pd.DataFrame([row | {"source": "default"}])


def developed_cells(experience: Experience, outlook: Outlook) -> pd.DataFrame:
    """Observed cost + `reserve_revision` + `undeclared_cost` + `tail_cost` = ultimate cost."""
    cells, undeclared, model = experience.cells, outlook.undeclared, outlook.model
    observed, claims = cells["observed_incurred"].to_numpy(), cells["claims"].to_numpy()
    ultimate = outlook.ultimate(experience)
    has_tail = outlook.time.tails.shown[cells["partner_code"]]
    late_claims = undeclared.cost * undeclared.after_stable * has_tail
    revision = ultimate - observed - undeclared.cost
    late_revision = revision * (has_tail & ~experience.is_open)
    shock = np.zeros(len(cells), bool)
    for found in model.shocks if model else []:
        owner = found.partner is None or cells["partner_code"] == found.partner
        shock |= (cells["lag"].isin(found.lags) & owner).to_numpy()
    complete = undeclared.missing <= MAX_MISSING_SHARE * ultimate.clip(min=0)
    cell, apart = (experience.cancellations[name].to_numpy() for name in ("cell", "exceptional"))
    of_events, late_claims_of_events = (
        experience.by_cell(cell, amount * apart)
        for amount in (outlook.reserves.by_claim["revision"].to_numpy(), outlook.late.claims)
    )
    of_events += cells["event_incurred"].to_numpy() + undeclared.of_events
    ordinary, seen = ultimate - of_events, observed - cells["event_incurred"].to_numpy()
    return cells.assign(
        event_ultimate=of_events,
        event_ultimate_claims=cells["event_claims"] + late_claims_of_events,
        moving=outlook.moving,
        ultimate_incurred=ultimate,
        ultimate_claims=claims + undeclared.claims,
        revision=revision,
        undeclared=undeclared.cost,
        occurred_share=occurrence.occurred_share(experience, outlook),
        reserve_revision=revision - late_revision,
        undeclared_cost=undeclared.cost - late_claims,
        undeclared_claims=undeclared.claims,
        level_effect=(undeclared.cost - late_claims - undeclared.missing - undeclared.of_events)
        * _share_due_to_level(experience, outlook),
        late_extract_cost=undeclared.missing,
        tail_cost=late_claims + late_revision,
        claims_factor=np.where(claims > 0, 1 + ratio(undeclared.claims, claims), 1.0),
        cost_factor=np.where(seen > 1e-6, ratio(ordinary, seen), 1.0),
        share_known=1 - ratio(undeclared.cost - undeclared.of_events, ordinary).clip(max=1),
        complete=complete,
        shock=shock,
        unmatched_weight=outlook.time.unmatched_weight,
        # Claims on sales that the extracts do not hold are cost, but no premium stands for them.
        undelivered_claims=outlook.undelivered_claims,
        undelivered_cost=outlook.undelivered_cost,
        fit_weight=(complete & ~shock & ~cells["before_claims"]).astype(float),
    )


def _share_due_to_level(experience: Experience, outlook: Outlook) -> np.ndarray | float:
    """By cell: how much of its undeclared cost would go, at the partner's level in the window."""
    if (model := outlook.model) is None:
        return 0.0
    grid, by_phase = model.grid, outlook.undeclared.by_phase
    calm = model.frequency.level.multiplier * model.severity.multiplier
    usual = calm[:, np.isin(grid.lags, experience.window)].mean(axis=1)[grid.partner]
    level = model.frequency.multiplier * model.severity.multiplier
    own = level[grid.partner, np.where(grid.in_use, grid.month, 0)]
    return ratio((by_phase * (1 - ratio(usual, own))).sum(axis=1), by_phase.sum(axis=1))


def _fallbacks(experience: Experience, outlook: Outlook) -> pd.DataFrame:
    if outlook.model is None:
        fallbacks = [("", "no claim matches a policy: the rolling average, by development month")]
    else:
        fallbacks = open_partners(
            experience,
            ~outlook.model.history.trusted,
            "left out of fitting: the other partners' rates, scaled to its own claims if any",
        )
    return pd.DataFrame(fallbacks, columns=["partner", "fallback"], dtype="str")


def _expected_declarations(experience: Experience, outlook: Outlook) -> pd.DataFrame:
    """What later visions compare with: how far each month's observed cost should have moved."""
    cells, undeclared = experience.cells, outlook.undeclared
    months_open = experience.stable_lag - cells[["lag"]].to_numpy()
    has_tail = outlook.time.tails.shown[cells["partner_code"], None]
    cell, horizon = np.nonzero((months_open > HORIZONS) | has_tail)
    expected = undeclared.cost[cell] * undeclared.emerging[cell, horizon] + outlook.revision[cell]
    rows = cells.iloc[cell]
    return pd.DataFrame(
        {
            "level": "partner",
            "scope": rows["partner"].array,
            "departure_month": rows["departure_month"].array,
            "months_ahead": HORIZONS[horizon],
            "expected": expected.round(6),
        }
    )
