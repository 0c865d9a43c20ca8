"""The daily chance that a policy with no claim yet declares one."""

import numpy as np

from travel_pipeline.projection.development.grid import Fitted
from travel_pipeline.projection.development.history import History, at_claim
from travel_pipeline.projection.development.level import fit_level
from travel_pipeline.projection.development.rates import Rates
from travel_pipeline.projection.policies import Policies
from travel_pipeline.projection.timeline import EDGES
from travel_pipeline.projection.troubles.shocks import Shock, find_shocks
from travel_pipeline.stats.credibility.buhlmann import credibility, ratio

# In a shock, a partner's own excess counts for half at this many expected claims.
SHOCK_CLAIMS = 10
# The off-balance counts for half at this many claims.
BALANCE_CLAIMS = 100


def fit_frequency(history: History, half_life: float) -> tuple[Fitted, list[Shock]]:
    """Rates by policy, then the level that makes them match each partner's and month's claims.

    A shock that has ended is left out of both, and keeps a level of its own.
    """
    grid, fitting = history.grid, history.fitting
    rates = _fit_rates(history, fitting, half_life)
    actual, expected = _claims(history, rates)
    shocks = find_shocks(actual.sum(axis=2), expected.sum(axis=2), grid.lags)
    shocked = grid.during([shock for shock in shocks if not shock.ongoing])
    calm = fitting.take(~shocked[grid.partner[fitting["cell"]], grid.month[fitting["cell"]]])
    if len(calm) < len(fitting) and calm["claimed"].any():
        rates = _fit_rates(history, calm, half_life)
        actual, expected = _claims(history, rates)
    level = fit_level(
        actual, expected * ~shocked[:, :, None], grid.lags, history.trusted, 1.0, grid.by_delay
    )
    usual = (expected * level.multiplier).sum(axis=2)
    return Fitted(grid, rates, level, _excess(actual.sum(axis=2), usual, shocked)), shocks


def off_balance(history: History, frequency: Fitted) -> np.ndarray:
    """By partner: how much dearer the trips that claimed were than those expected to.

    Cheap trips weigh little in the rates, so theirs are drawn toward the average. The level
    then gets the number of claims right by moving every rate, those of dear trips included.
    """
    grid, policies = history.grid, history.policies

    def of(rows: Policies) -> float:
        cell, actual, size = rows["cell"], rows["upheld"], history.trip_size(rows)
        expected = (frequency.predict(rows) * history.exposure(rows)).sum(axis=1)
        counts = ratio(grid.by_partner(cell, actual), grid.by_partner(cell, expected))
        due = expected * counts[grid.partner[cell]] @ size
        balance = (actual @ size) / due if due else 1
        return float(1 + (balance - 1) * credibility(actual.sum(), BALANCE_CLAIMS))

    balance = np.full(len(grid.summed), of(history.fitting))
    # A summary row's claims are not on the dearer of its averages as they are on dearer trips.
    for partner in np.flatnonzero(grid.summed & ~history.trusted):
        balance[partner] = of(policies.take(grid.partner[policies["cell"]] == partner))
    return balance


def _fit_rates(history: History, fitting: Policies, half_life: float) -> Rates:
    grid, slow = history.grid, history.time.tails.shown
    rates = grid.new_rates("span" if history.pool_timing is None else "all", slow)
    rates.per = "measure:exposure" if history.annual else None
    if history.pool_timing is not None:
        rates.timing = history.timing / np.diff(EDGES)
    weight = _importance(history, fitting, half_life)[:, None]
    claims, days = at_claim(fitting, "upheld"), history.exposure(fitting)
    rates.fit(fitting, grid.month[fitting["cell"]], claims * weight, days * weight)
    if (apart := (slow | history.by_own_dates) & ~history.trusted).any():
        own = history.policies.take(apart[grid.partner[history.policies["cell"]]])
        rates.fit_delays(own, history.with_unmatched(own), history.exposure(own))
    if slow.any():
        own = history.policies.take(slow[grid.partner[history.policies["cell"]]])
        rates.fit_windows(own, at_claim(own, "upheld"), history.exposure(own))
    return rates


def _importance(history: History, fitting: Policies, half_life: float) -> np.ndarray:
    """Dear trips and recent months weigh more: the rates must be right where the cost will be.

    The scale keeps the variance of a weighted count about equal to its mean.
    """
    grid, claimed, size = history.grid, history.claimed, history.trip_size
    scale = grid.pooled(claimed["cell"], size(claimed), size(claimed) ** 2) / history.group_size
    # Ages count the months that hold data, so that an abnormal period does not fade the past.
    lags = grid.lags[grid.month[fitting["cell"]]].clip(min=0)
    age = np.unique(lags, return_inverse=True)[1]
    return size(fitting) * scale[grid.partner[fitting["cell"]]] * 0.5 ** (age / half_life)


def _claims(history: History, rates: Rates) -> tuple[np.ndarray, np.ndarray]:
    """Actual and expected events by partner, month and phase, unmatched claims included."""
    grid, policies = history.grid, history.policies
    cell = policies["cell"]
    expected = grid.totals(
        cell, (rates.predict(policies) * history.exposure(policies)) @ grid.in_phase
    )
    actual = grid.totals(cell, at_claim(policies, "upheld") @ grid.in_phase)
    actual += history.unmatched_totals(history.unmatched["upheld"].to_numpy())
    # A partner with no claim at all may not be sending them: it follows the others.
    weight = ((actual.sum(axis=(1, 2)) > 0) / history.group_size)[:, None, None]
    return actual * weight, expected * weight


def _excess(actual: np.ndarray, usual: np.ndarray, shocked: np.ndarray) -> np.ndarray:
    """By partner and month: a shock's claims over the usual ones, and 1 outside shocks."""
    month = ratio((actual * shocked).sum(axis=0), (usual * shocked).sum(axis=0))
    weight = credibility(usual * month, SHOCK_CLAIMS)
    return np.where(shocked & (month > 0), month + weight * (ratio(actual, usual) - month), 1.0)
