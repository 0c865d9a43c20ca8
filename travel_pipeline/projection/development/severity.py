"""What a claim costs per unit of trip cost, by when it is declared."""

import numpy as np

from travel_pipeline.projection.development.grid import Fitted, Grid
from travel_pipeline.projection.development.history import History, at_claim
from travel_pipeline.projection.development.level import fit_level
from travel_pipeline.projection.development.rates import Rates
from travel_pipeline.projection.experience import fit_for
from travel_pipeline.projection.timeline import EDGES, span_of
from travel_pipeline.stats.credibility.buhlmann import ratio

# The squared coefficient of variation of a claim's cost, before any claim is seen.
USUAL_COST_SPREAD = 0.5
# Costs per claim move less from month to month than frequencies.
SEVERITY_MOVES = 0.5
# The usual size of the slope of log cost on log delay.
USUAL_TILT = 0.1


def fit_severity(history: History, frequency: Fitted, off_balance: np.ndarray) -> Fitted:
    """Rates by policy, then the level that makes them match each partner's and month's cost."""
    grid, claimed = history.grid, history.claimed
    cell, cost, rates = claimed["cell"], claimed["cost"], _fit_rates(history)
    fitted = (at_claim(claimed, "upheld_trip_cost") * rates.predict(claimed)) @ grid.in_phase
    weight = _precision(grid, cell, cost, fitted.sum(axis=1), claimed["group_size"])[:, None, None]
    actual = grid.totals(cell, at_claim(claimed, "cost") @ grid.in_phase) * weight
    expected = grid.totals(cell, fitted) * weight
    if len(history.unmatched):
        more_actual, more_expected = _unmatched_costs(history, frequency, rates, off_balance)
        actual, expected = actual + more_actual, expected + more_expected
    level = fit_level(actual, expected, grid.lags, history.trusted, SEVERITY_MOVES)
    return Fitted(grid, rates, level)


def tilt(history: History, severity: Fitted) -> np.ndarray:
    """By span: what the rates miss of the way that cost rises, or falls, with the delay.

    Each late span has too few claims to show it alone, and large claims were cut for the fit. Yet
    the claims still to be declared are all late ones.
    """
    claimed = history.claimed
    cost = claimed["cost"] + (claimed["cost"] >= history.large_loss) * history.mean_excess
    fitted = (severity.predict(claimed) * at_claim(claimed, "upheld_trip_cost")).sum(axis=1)
    fitted, span = fitted * ratio(cost.sum(), fitted.sum()), span_of(claimed["last_day"])
    delay = np.log1p(((EDGES[:-1] + EDGES[1:]) / 2).clip(min=0))
    delay = delay.clip(max=delay[span].max()) - ratio(delay[span] @ fitted, fitted.sum())
    scores, spread = (cost - fitted) * delay[span], fitted @ delay[span] ** 2
    slope = ratio(scores.sum() * spread, spread**2 + scores @ scores / USUAL_TILT**2)
    factors = np.exp(slope * delay)
    return factors * ratio(fitted.sum(), fitted @ factors[span])


def second_moment(history: History, severity: Fitted) -> np.ndarray:
    """By partner: what uneven costs and grouped claims multiply the variance by."""
    claimed = history.claimed
    mean = (severity.predict(claimed) * at_claim(claimed, "trip_cost")).sum(axis=1)
    squares = claimed["cost"] * claimed["group_cost"]
    return history.grid.pooled(claimed["cell"], squares, mean**2, 1 + USUAL_COST_SPREAD)


def _fit_rates(history: History) -> Rates:
    grid, claimed = history.grid, history.claimed
    cost, trip_cost = claimed["cost"], claimed["trip_cost"]
    # A first guess of each claim's cost sets the noise that credibility is judged against.
    guess = trip_cost * ratio(cost.sum(), trip_cost.sum())
    precision = _precision(grid, claimed["cell"], cost, guess, claimed["group_size"])
    fitting, rates = fit_for(claimed), grid.new_rates("all", history.time.tails.shown)
    weight = precision[grid.partner[fitting["cell"]], None]
    amounts = (at_claim(fitting, name) * weight for name in ("cost", "upheld_trip_cost"))
    rates.fit(fitting, grid.month[fitting["cell"]], *amounts)
    if len(own := claimed.take((grid.summed & ~history.trusted)[grid.partner[claimed["cell"]]])):
        weight = precision[grid.partner[own["cell"]], None]
        rates.fit_delays(
            own, at_claim(own, "cost") * weight, at_claim(own, "upheld_trip_cost") * weight
        )
    return rates


def _unmatched_costs(
    history: History, frequency: Fitted, rates: Rates, off_balance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """With no policy to go by, a claim is set against the mean claim of its cell."""
    grid, policies = history.grid, history.policies
    claims = frequency.rates.predict(policies) * history.exposure(policies)
    size = policies["trip_cost"] * off_balance[grid.partner[policies["cell"]]]
    costs = claims * rates.predict(policies) * size[:, None]
    mean = ratio(*(grid.totals(policies["cell"], a @ grid.in_phase) for a in (costs, claims)))
    cell, cost = history.unmatched["cell"].to_numpy(), history.unmatched["cost"].to_numpy()
    guess = mean[grid.partner[cell], grid.month[cell], history.unmatched_phase]
    guess = guess * history.unmatched["upheld"].to_numpy()
    weight = _precision(grid, cell, cost, guess, 1.0)[grid.partner[cell]] * (guess > 0)
    return history.unmatched_totals(cost * weight), history.unmatched_totals(guess * weight)


def _precision(
    grid: Grid, cell: np.ndarray, cost: np.ndarray, guess: np.ndarray, group: np.ndarray | float
) -> np.ndarray:
    """By partner, what turns money into a count with as much noise as a Poisson one."""
    partner, mean = grid.partner[cell], grid.pooled(cell, cost).clip(min=0.01)
    guess = guess * ratio(grid.by_partner(cell, cost), grid.by_partner(cell, guess))[partner]
    noise = ((cost - guess) / mean[partner]) ** 2 * group
    return 1 / (mean * grid.pooled(cell, noise, guess / mean[partner], USUAL_COST_SPREAD))
