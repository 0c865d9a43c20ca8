"""The cost that each cell has still to declare, with what is needed to judge its range."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from travel_pipeline.projection.development.claims_model import ClaimsModel
from travel_pipeline.projection.development.emergence import HORIZONS, Emergence
from travel_pipeline.projection.development.history import History
from travel_pipeline.projection.development.late_reports import LateReports, event_reports
from travel_pipeline.projection.development.severity import USUAL_COST_SPREAD
from travel_pipeline.projection.development.time_at_risk import TimeAtRisk
from travel_pipeline.projection.estimate import with_claims_only_cells
from travel_pipeline.projection.experience import Experience
from travel_pipeline.projection.methods import rolling_average
from travel_pipeline.projection.policies import Policies
from travel_pipeline.projection.reserves.revisions import Revisions, expected_revisions
from travel_pipeline.projection.timeline import PHASES
from travel_pipeline.projection.troubles.freshness import Freshness
from travel_pipeline.projection.troubles.tail import find_tails
from travel_pipeline.stats.credibility.buhlmann import ratio
from travel_pipeline.stats.large_losses import LargeLosses, fit_large_losses

# Arrays by policy and span then stay small enough to be reused, not mapped afresh.
BATCH = 50_000


@dataclass
class Undeclared:
    """Claims that the extracts do not show yet. Arrays are by cell unless they say otherwise."""

    by_phase: np.ndarray
    """Their cost, by cell and phase."""
    claims: np.ndarray
    variance: np.ndarray
    """Of their cost, were the rates known."""
    missing: np.ndarray
    """The part of their cost that an extract should already have shown."""
    emerging: np.ndarray
    """The share of their cost to be shown within each of `HORIZONS` months."""
    after_stable: np.ndarray
    """The share of their cost to be declared after the stable lag."""
    by_policy: list[tuple[Policies, np.ndarray]]
    """The policies at risk, with the cost that each stands for."""
    of_events: np.ndarray | float = 0.0
    """The part of their cost that is of events already past."""

    @property
    def cost(self) -> np.ndarray:
        return self.by_phase.sum(axis=1)

    def load(self, added: np.ndarray) -> None:
        """Add to each cell's cost, and to its parts in proportion."""
        factor = 1 + ratio(added, self.cost)
        self.by_phase, self.missing = self.by_phase * factor[:, None], self.missing * factor

    def add_events(self, experience: Experience, late: LateReports) -> None:
        """The other claims of an event's days are the ordinary ones, which the model foresees."""
        cell, apart = (experience.cancellations[c].to_numpy() for c in ("cell", "exceptional"))
        if not apart.any():
            return
        claims, cost, variance, *emerging = (
            experience.by_cell(cell, amount * apart)
            for amount in (late.claims, late.cost, late.variance, *late.emerging.T)
        )
        before, whole = self.cost, self.cost + cost
        self.emerging = ratio(
            self.emerging * before[:, None] + np.transpose(emerging), whole[:, None]
        )
        self.after_stable = self.after_stable * ratio(before, whole)
        self.by_phase = self.by_phase + cost[:, None] * np.eye(PHASES)[-1]
        self.claims, self.variance, self.of_events = (
            self.claims + claims,
            self.variance + variance,
            cost,
        )


@dataclass(frozen=True)
class Outlook:
    time: TimeAtRisk
    undeclared: Undeclared
    revision: np.ndarray
    revision_variance: np.ndarray
    revision_error: np.ndarray
    undelivered_claims: np.ndarray
    """The claims on sales that the extracts do not hold."""
    undelivered_cost: np.ndarray
    """Their cost, revised. All five are by cell."""
    model: ClaimsModel | None
    reserves: Revisions
    large: LargeLosses | None
    """What `undeclared` is loaded for."""
    late: LateReports

    def ultimate(self, experience: Experience) -> np.ndarray:
        observed, paid = (
            experience.cells[name].to_numpy() for name in ("observed_incurred", "paid")
        )
        ultimate = np.maximum(observed + self.undeclared.cost + self.revision, paid)
        return np.where(self.moving, ultimate, observed)

    @property
    def moving(self) -> np.ndarray:
        """By cell: whether its cost may still move."""
        return self.time.revises | self.time.catches_up


def look_ahead(experience: Experience, freshness: Freshness) -> Outlook:
    time = TimeAtRisk(experience, freshness, find_tails(experience))
    reserves = expected_revisions(experience, time.months_behind)
    cell = experience.cancellations["cell"]
    time.revises |= _open_and_material(experience, reserves.by_claim["revision"])
    late = event_reports(
        experience, experience.cancellations["incurred"] + reserves.by_claim["revision"]
    )
    time.revises |= experience.by_cell(cell.to_numpy(), late.claims) > 0
    revisions = reserves.by_claim.mul(time.revises[cell], axis=0)
    experience, large = _with_large_losses(experience, revisions["revision"])
    model = None
    if experience.sample["claimed"].any():
        history = History(experience, time, revisions)
        model = ClaimsModel(history, experience.settings.projection.half_life)
    found = _policy_by_policy(experience, model) if model else _month_by_month(experience, time)
    found.by_phase = np.column_stack(
        [with_claims_only_cells(experience, cost) for cost in found.by_phase.T]
    )
    found.claims = with_claims_only_cells(experience, found.claims)
    found.variance = with_claims_only_cells(experience, found.variance)
    claims = experience.cancellations
    undelivered = (~claims["matched"] & ~claims["exceptional"]) * (1 - time.unmatched_weight[cell])
    amounts = [
        *(revisions[name] for name in ("revision", "variance", "error")),
        undelivered * (claims["incurred"] > 0),
        undelivered * (claims["incurred"] + revisions["revision"]),
    ]
    revision, variance, error, count, cost = (
        experience.by_cell(cell.to_numpy(), amount.to_numpy()) for amount in amounts
    )
    reserves = replace(reserves, by_claim=revisions)
    large = large if model else None
    if large and model:
        found.load(found.cost * large.load_at(model.cost_level()))
    found.add_events(experience, late)
    error += experience.by_cell(cell.to_numpy(), late.error * claims["exceptional"].to_numpy())
    return Outlook(
        time, found, revision, variance, error, count, cost, model, reserves, large, late
    )


def _open_and_material(experience: Experience, revision: pd.Series) -> np.ndarray:
    """By cell: stable months move too, where their partner's reserves are far from the cost."""
    claims, cells = experience.cancellations, experience.cells
    moves = experience.by_cell(claims["cell"].to_numpy(), revision * (claims["reserve"] > 0))
    moves *= ~experience.is_open
    monthly = experience.by_partner("observed_incurred", experience.in_window) / len(
        experience.window
    )
    whole = np.bincount(cells["partner_code"], moves, len(monthly))
    material = np.abs(whole) > experience.settings.projection.late_cost_share * monthly
    return material[cells["partner_code"]] & (moves != 0)


def _with_large_losses(
    experience: Experience, revision: pd.Series
) -> tuple[Experience, LargeLosses | None]:
    """Cut for the fit, and loaded back on all partners. A trip bounds its own cancellation."""
    claims = experience.cancellations
    costs = (claims["incurred"] + revision)[~claims["abnormal"]].to_numpy()
    large = None if experience.line.from_sale else fit_large_losses(costs)
    return replace(experience, large_loss=large.threshold) if large else experience, large


def _policy_by_policy(experience: Experience, model: ClaimsModel) -> Undeclared:
    time, last_day = model.history.time, model.history.last_day
    by_phase = np.zeros((len(experience.cells), PHASES))
    claims, variance, missing = np.zeros((3, len(experience.cells)))
    emergence, by_policy = Emergence(experience, last_day), []
    for policies in _at_risk(experience, time):
        weight = policies["cost_weight"]
        cell, ahead, unseen = (
            policies["cell"],
            time.ahead(policies, last_day),
            time.unseen(policies),
        )
        days = ahead if unseen is None else ahead + unseen
        chance, cost = model.chance_of_declaring(policies, days), model.cost_if_declared(policies)
        expected = chance * cost
        mean = expected.sum(axis=1)
        square = (expected * cost).sum(axis=1) * model.second_moment[model.grid.partner[cell]]
        variance += experience.by_cell(cell, np.maximum(square - mean**2, 0) * weight)
        claims += experience.by_cell(cell, chance.sum(axis=1) * weight)
        by_policy.append((policies, mean * weight))
        expected *= weight[:, None]
        phases = (expected @ model.grid.in_phase).T
        by_phase += np.column_stack([experience.by_cell(cell, a) for a in phases])
        if unseen is not None:
            overdue = expected * ratio(unseen, days)
            missing += experience.by_cell(cell, overdue.sum(axis=1))
            expected -= overdue
        emergence.add(policies, expected)
    return Undeclared(by_phase, claims, variance, missing, *emergence.shares(missing), by_policy)


def _at_risk(experience: Experience, time: TimeAtRisk) -> Iterator[Policies]:
    """The policies of the open months; for stable months that still move, the sample's."""
    stable = (time.revises | time.catches_up) & ~experience.is_open
    yield from experience.open_policies.batches(BATCH)
    yield from experience.drawn.take(stable[experience.drawn["cell"]]).batches(BATCH)


def _month_by_month(experience: Experience, time: TimeAtRisk) -> Undeclared:
    """Bornhuetter-Ferguson on the rolling average, for claims that match no policy at all."""
    cells, claims = experience.cells, experience.cancellations
    claims = claims[experience.in_window[claims["cell"]] & (claims["incurred"] > 0)]
    known_at, cost = (claims["lag"] - claims["age"]).to_numpy(), claims["incurred"].to_numpy()
    order = np.argsort(known_at, kind="stable")
    later = np.append(cost[order][::-1].cumsum()[::-1], 0.0)

    def unknown_at(lags: np.ndarray) -> np.ndarray:
        return ratio(later[np.searchsorted(known_at[order], lags, side="right")], cost.sum())

    lag = cells["lag"].to_numpy()
    unknown = unknown_at(lag - time.months_behind[cells["partner_code"]]) * time.revises
    expected = rolling_average.expected_cost(experience)[0].clip(min=0)
    undeclared, mean = expected * unknown, ratio(cost.sum(), np.array(len(cost)))
    size = np.maximum(ratio((cost**2).sum(), cost.sum()), mean * (1 + USUAL_COST_SPREAD))
    return Undeclared(
        by_phase=undeclared[:, None] * np.eye(PHASES)[1],
        claims=ratio(undeclared, mean),
        variance=undeclared * size,
        missing=(undeclared - expected * unknown_at(lag)).clip(min=0),
        emerging=ratio(unknown[:, None] - unknown_at(lag[:, None] + HORIZONS), unknown[:, None]),
        after_stable=ratio(unknown_at(np.maximum(lag, experience.stable_lag)), unknown),
        by_policy=[
            (policies, policies["trip_cost"] * policies["policies"])
            for policies in _at_risk(experience, time)
        ],
    )
