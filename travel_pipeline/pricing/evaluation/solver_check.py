"""The portfolio's plain models, fitted again by statsmodels on the user's own data."""

from collections.abc import Mapping

import pandas as pd

from travel_pipeline.notice import Notice
from travel_pipeline.pricing.models.rating import Key, Rating
from travel_pipeline.pricing.stable_book import StableBook
from travel_pipeline.settings.pricing import MODELS
from travel_pipeline.stats.audit import audit
from travel_pipeline.store.output import Check


def check_solver(book: StableBook, ratings: Mapping[Key, Rating]) -> tuple[pd.DataFrame, Check]:
    rows = []
    for rating in [ratings[model, "global", "all"] for model in MODELS]:
        experience = book.experience(rating.model).with_interactions(rating.interactions)
        data = experience.take(experience.everyone, None, rating.method)
        found = audit(data, rating.glm.family, list(rating.glm.effects))
        figures = {"observations": found.rows, "parameters": float(found.coefficients)}
        rows.append(rating.labels | figures | {"largest_gap": found.gap, "verdict": found.verdict})
    table = pd.DataFrame(rows)
    said = [
        f"{row.model} {row.verdict}"
        + ("" if pd.isna(row.largest_gap) else f" (largest gap {row.largest_gap:.1e})")
        for row in table.itertuples()
    ]
    passed = "differs" not in set(table["verdict"])
    advice = "" if passed else " Do not use this tariff, and report the fault."
    message = f"Our solver against statsmodels: {'; '.join(said)}.{advice}"
    return table, Check(passed, Notice("solver", "high", message, cover="cancellation"))
