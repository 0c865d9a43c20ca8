"""The tariff in use as tables, what it means for today's premiums, and what to warn of."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from travel_pipeline.base import PolicyBase
from travel_pipeline.notice import Notice
from travel_pipeline.pricing.models.rating import tariff_rows
from travel_pipeline.pricing.stable_book import StableBook
from travel_pipeline.pricing.tables import Tables
from travel_pipeline.pricing.tariff.in_use import Tariff
from travel_pipeline.settings.pricing import MODELS, PricingSettings
from travel_pipeline.store import database
from travel_pipeline.text import nearest

WIDER_DATA = {
    1: "The stable policies that are fit for modelling have too few claims, so the pricing models "
    "also use policies that would be left out.",
    2: "No stable policy has a matched claim outside the abnormal periods, so the pricing models "
    "use all stable policies.",
}


def add_tariff(tables: Tables, tariff: Tariff, book: StableBook) -> None:
    """Add the choices, and the models in use that are only published then."""
    listed = set(tables.frame("tariff")[["model", "level", "scope"]].itertuples(False, None))
    scopes = {
        (s.level, s.name): s for level in ("partner", "global") for s in book.policies.scopes(level)
    }
    for key, rating in tariff.ratings.items():
        if key not in listed:
            scope = None if rating.model.startswith("smooth") else scopes.get(key[1:])
            volumes = (
                (book.policies.with_interactions(rating.interactions), scope) if scope else None
            )
            tables.add("tariff", tariff_rows(rating, volumes=volumes))
    for choice in tariff.choices:
        labels = {"level": choice.level, "scope": choice.scope}
        used = {
            f"{m}_{name}": text for m in MODELS for name, text in getattr(choice, m).labels.items()
        }
        tables.add("tariff_choice", labels | used, loading=choice.loading, model=choice.label)
        if choice.level == "partner" and ";" in choice.label:
            tables.fallback({"model": "tariff", **labels}, choice.label)
    if book.tier:
        tables.fallback(
            {"model": "tariff", "level": "global", "scope": "all"}, WIDER_DATA[book.tier]
        )


def review_cells(base: PolicyBase, tariff: Tariff, settings: PricingSettings) -> pd.DataFrame:
    """Current against the tariff's premium, on the sales of the last months."""
    with base.connect() as con:
        tariff.create_view(con, "policies")
        since = base.vision.shift(1 - settings.review_months).start
        return database.frame(con, "pricing/review_cells", since=since)


def warnings(
    book: StableBook, tariff: Tariff, fallbacks: pd.DataFrame, settings: PricingSettings
) -> Iterator[Notice]:
    notice = partial(Notice, severity="medium", cover="cancellation")
    if book.tier:
        yield notice("wider_pricing_data", message=WIDER_DATA[book.tier])
    known = book.partners()["partner"]
    for name in settings.partner_models:
        if name.lower() not in set(known.str.lower()):
            text = f"`pricing.partner_models` names {name!r}, which is no partner at this vision."
            yield notice("unknown_partner", message=f"{text} Is it {nearest(name, known)!r}?")
    banded = [
        c for c in tariff.choices if c.level == "partner" and c.severity.model != "smooth_severity"
    ]
    asked = {
        "`covers`": tariff.periods,
        "`pricing.relativities`": settings.relativities,
        "`pricing.trend`": settings.trend_of("cancellation") not in ("fitted", "none"),
    }
    if banded and (lost := [name for name in asked if asked[name]]):
        message = (
            f"Only the smooth tariff follows {' and '.join(lost)} in full, and it does not price "
            f"{', '.join(choice.scope for choice in banded)}."
        )
        yield notice("setting_not_applied", message=message)
    overall = fallbacks[fallbacks["model"].isin(MODELS) & (fallbacks["level"] == "global")]
    for row in overall.itertuples():
        if not row.factor or row.fallback.startswith("more than"):
            message = f"The global {row.model} model: {row.factor} {row.fallback}."
            yield notice("model_fallback", severity="low", message=message.replace("  ", " "))
