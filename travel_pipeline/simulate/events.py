"""A storm, a strike or an airline's failure: many cancellations that occur within a few days."""

from datetime import date
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from travel_pipeline.portfolio import Portfolio
from travel_pipeline.simulate import cancellations
from travel_pipeline.simulate.claims import draw_claims
from travel_pipeline.simulate.covers import COVERS, claims_extract
from travel_pipeline.simulate.days import LAST_MONTH, MONTH_OF, month_name
from travel_pipeline.simulate.effects import COUNTRIES
from travel_pipeline.simulate.extracts.files import Inbox, identifiers
from travel_pipeline.simulate.truth import Truth

NAME = "Airline failure"


def write_event(
    folder: Path,
    truth: Truth,
    first_day: date,
    *,
    days: int = 2,
    share: float = 0.2,
    reach: int = 45,
    country: str | None = None,
    slower: float = 1.0,
    told: Literal["not", "declared", "tagged"] = "not",
) -> pd.DataFrame:
    """Add it to the book in `folder`, and return one row per true claim; its dates are days.

    It cancels that `share` of the sound trips, of a `country` or of all, that would leave within
    `reach` days. They are reported so many times `slower` than other claims.
    """
    book, first = truth.book, (first_day - date(1970, 1, 1)).days
    inbox, rng = (
        Inbox(Portfolio(Path(folder)).inbox, "csv"),
        np.random.default_rng([book.seed, first]),
    )
    parts = []
    for _, policies, own in book.chunks():
        occurrence = first + rng.integers(0, days, len(policies))
        ahead = policies.departure - occurrence
        hit = (policies.subscription <= occurrence) & (ahead >= 0) & (ahead < reach)
        hit &= (book.declaration_chance(policies) > 0) & (rng.random(len(policies)) < share)
        hit[draw_claims(own, book, policies)["row"]] = False
        if country:
            hit &= policies.country == list(COUNTRIES).index(country)
        trips, count = policies.take(hit), int(hit.sum())
        cost = cancellations.penalty(trips.schedule, ahead[hit], trips.trip_cost).round(2)
        declaration = occurrence[hit] + (slower * cancellations.draw_delay(rng, count)).astype(int)
        review = declaration + rng.integers(2, 25, count)
        columns = {
            "policy_id": identifiers("T", trips.number).to_pylist(),
            "partner": book.partners["partner"].to_numpy()[trips.partner],
            "subscription": trips.subscription,
            "departure": trips.departure,
            "occurrence": occurrence[hit],
            "declaration": declaration,
            "review": review,
            "closing": review + rng.integers(0, 30, count),
            "first_reserve": cost,
            "ultimate": cost * (rng.random(count) >= cancellations.NIL_SHARE),
        }
        parts.append(pd.DataFrame(columns))
    claims = pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)
    claims["cover"] = list(COVERS["cover"]).index("cancellation")
    listed = claims.assign(event=NAME) if told == "tagged" else claims
    for month, extract in claims_extract(
        listed, f"E{first}-", range(MONTH_OF[first], LAST_MONTH + 1)
    ):
        if len(extract):
            inbox.write_parts("claims", [extract], f"failure_{month_name(month)}")
    if told == "declared":
        last_day = date.fromordinal(first_day.toordinal() + days - 1)
        inbox.write("events", {"event": [NAME], "from_date": [first_day], "to_date": [last_day]})
    return claims.assign(cover="cancellation")
