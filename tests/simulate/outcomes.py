"""What a simulated book came to cost, and the best that any projection could have said."""

from itertools import takewhile

import numpy as np
import pandas as pd

from travel_pipeline.simulate import Truth, cancellations
from travel_pipeline.simulate.book import Policies
from travel_pipeline.simulate.claims import draw_claims, incurred_at, valuations
from travel_pipeline.simulate.days import LAST_DAY, MONTH_OF, month_name, month_number
from travel_pipeline.vision import Vision

_SUMS = ["policies", "trip_cost", "observed", "claims", "actual", "actual_unmatched", "floor"]


def true_outcomes(truth: Truth, *visions: str | Vision) -> pd.DataFrame:
    """By vision, partner and departure month, for the covered policies sold by the vision.

    Besides `lag`, `policies` and the true `trip_cost`, the columns are `observed` (incurred at
    the vision), `claims` and `actual` (ultimate number and cost, unmatched claims included),
    `actual_unmatched`, and `floor`: the expected ultimate cost given the true parameters,
    month effects included, and what is declared by the vision.

    Each call draws the policies again, so ask for all the visions at once.
    """
    months = sorted({month_number(Vision.parse(vision)) for vision in visions})
    shape = (len(months), len(truth.book.partners), len(LAST_DAY))
    sums = np.zeros((len(_SUMS), *shape))
    for sold, policies, rng in takewhile(lambda c: c[0] <= months[-1], truth.book.chunks()):
        claims = draw_claims(rng, truth.book, policies)
        chance = truth.book.declaration_chance(policies)
        cell = np.ravel_multi_index((policies.partner, MONTH_OF[policies.departure]), shape[1:])
        fixed = _fixed_sums(policies, claims, cell)
        for seen in np.flatnonzero(np.array(months) >= sold):
            known = _known_sums(policies, claims, cell, chance, LAST_DAY[months[seen]])
            for name, total in (fixed | known).items():
                sums[_SUMS.index(name), seen].reshape(-1)[: len(total)] += total
    place, partner, month = np.nonzero(sums[0])
    table = pd.DataFrame(
        {
            "vision": [month_name(months[number]) for number in place],
            "partner": truth.book.partners["partner"].to_numpy()[partner],
            "departure_month": [month_name(number) for number in month.tolist()],
            "lag": np.take(months, place) - month,
        }
        | dict(zip(_SUMS, sums[:, place, partner, month], strict=True))
    ).astype({"policies": int, "claims": int})
    return table.sort_values(["vision", "partner", "departure_month"], ignore_index=True)


def _fixed_sums(
    policies: Policies, claims: pd.DataFrame, cell: np.ndarray
) -> dict[str, np.ndarray]:
    claim_cell = cell[claims["row"]]
    return {
        "policies": np.bincount(cell, policies.covered),
        "trip_cost": np.bincount(cell, policies.trip_cost * policies.covered),
        "claims": np.bincount(claim_cell, claims["ultimate"] > 0),
        "actual": np.bincount(claim_cell, claims["ultimate"]),
        "actual_unmatched": np.bincount(claim_cell, claims["ultimate"] * claims["unmatched"]),
    }


def _known_sums(
    policies: Policies, claims: pd.DataFrame, cell: np.ndarray, chance: np.ndarray, day: int
) -> dict[str, np.ndarray]:
    upheld = 1 - cancellations.NIL_SHARE
    undeclared, penalty = cancellations.still_undeclared(
        policies.schedule, policies.booking_window, policies.trip_cost, policies.departure - day
    )
    expected = chance * upheld * penalty / (1 - chance * (1 - undeclared))
    declared = claims[claims["declaration"] <= day]
    observed = incurred_at(declared, day)
    expected[declared["row"]] = observed * np.where(declared["review"] <= day, 1, upheld)
    return {
        "observed": np.bincount(cell[declared["row"]], observed),
        "floor": np.bincount(cell, expected),
    }


def true_claims(truth):
    """Every cancellation that the book comes to have, with its partner's name and day of sale."""
    book, parts = truth.book, []
    for _, policies, rng in book.chunks():
        claims = draw_claims(rng, book, policies)
        parts.append(claims.assign(subscription=policies.subscription[claims["row"]]))
    claims = pd.concat(parts, ignore_index=True)
    return claims.assign(partner=book.partners["partner"].to_numpy()[claims["partner"]])


def unpaid_cost(claims, vision):
    """By partner: what is paid after the vision on the claims that had occurred by then."""
    now = month_number(Vision.parse(vision))
    claims = claims[(claims["occurrence"] <= LAST_DAY[now]) & (claims["closing"] > LAST_DAY[now])]
    then = valuations(claims).query("month == @now")
    paid = then.eval("incurred * paid_share").groupby(then["partner"]).sum()
    return claims.groupby("partner")["ultimate"].sum().sub(paid, fill_value=0)


def true_provision(truth, vision):
    return unpaid_cost(true_claims(truth), vision)
