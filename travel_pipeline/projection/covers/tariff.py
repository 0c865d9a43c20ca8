"""A cover's frequency and severity, each a base rate times credible relativities."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from travel_pipeline.pricing.models.rating import BASE_RATE
from travel_pipeline.stats.credibility.buhlmann import credible_ratio

if TYPE_CHECKING:
    from travel_pipeline.projection.covers.book import CoverBook
    from travel_pipeline.projection.covers.large_losses import LargeLosses
    from travel_pipeline.projection.experience import Experience

SWEEPS = 8


def fit_tariff(
    book: CoverBook, experience: Experience, cells: pd.DataFrame, large: LargeLosses | None
) -> pd.DataFrame:
    """One row per factor and level, after the base rate; empty without a stable matched claim.

    It is fitted on the stable months, developed, with their unmatched claims. The base rates are
    then set so that the latest of those months cost what they did.
    """
    sound = cells[(cells["fit_weight"] > 0) & ~experience.is_open]
    factors = ["partner", *book.priced_by]
    rows = _rated_cells(experience, factors, large.threshold if large else np.inf)
    sending = sound.groupby("partner")["claims"].transform("sum") > 0
    known = sound.loc[sending, ["partner", "lag"]].assign(
        ultimate_claims=sound["ultimate_claims"] - sound["undelivered_claims"],
        revised=sound["cost_factor"] / sound["claims_factor"],
    )
    rows = rows.merge(known, on=["partner", "lag"], validate="m:1")
    if not rows["claims"].any() or not rows["cost"].any():
        return pd.DataFrame()
    # What is unmatched or still to come raises a partner's matched claims in proportion.
    months = rows.groupby(["partner", "lag"]).agg(
        seen=("claims", "sum"), all=("ultimate_claims", "first")
    )
    totals = months.groupby("partner").sum()
    rows = rows[rows["partner"].map(totals["seen"]) > 0]
    claims = (rows["claims"] * rows["partner"].map(totals["all"] / totals["seen"])).to_numpy()
    cost, counted = (rows["cost"] * rows["revised"]).to_numpy(), rows["claims"].to_numpy()
    costs = experience.cancellations["incurred"].clip(0, large.threshold if large else None)
    # In these units a total of costs is as noisy as a count.
    unit = costs.var(ddof=0) / costs.mean() + 0.05 * costs.mean()
    recent = rows["lag"].isin(experience.window).to_numpy()
    frequency = _relativities(rows[factors], claims, rows["exposure"].to_numpy(), recent)
    severity = _relativities(rows[factors], cost / unit, counted / unit, np.ones(len(rows), bool))
    if large:
        severity.iloc[0] *= 1 + large.excess_per_claim * counted.sum() / cost.sum()
    table = pd.DataFrame({"frequency": frequency, "severity": severity})
    return table.rename_axis(["factor", "factor_level"]).reset_index()


def _rated_cells(experience: Experience, factors: list[str], large_loss: float) -> pd.DataFrame:
    """The sample's exposure and matched claims by month and factors, each cut at `large_loss`."""
    sample = experience.sample
    rows = pd.DataFrame(
        {name: sample.factors[name].codes for name in factors}
        | {
            "lag": experience.cells["lag"].to_numpy()[sample["cell"]],
            "exposure": sample["cover:exposure"] * sample["weight"],
            "claims": 1.0 * sample["claimed"],
            "cost": sample["incurred"].clip(0, large_loss),
        }
    )
    rows = rows.groupby([*factors, "lag"], as_index=False).sum()
    return rows.assign(
        **{name: np.array(sample.factors[name].levels)[rows[name]] for name in factors}
    )


def _relativities(
    levels: pd.DataFrame, actual: np.ndarray, exposure: np.ndarray, recent: np.ndarray
) -> pd.Series:
    coded = {name: pd.factorize(levels[name], sort=True) for name in levels}
    terms = {name: np.ones(len(values)) for name, (_, values) in coded.items()}
    risk = exposure.astype(float)
    for _ in range(SWEEPS):
        for name, (codes, _) in coded.items():
            others = risk / terms[name][codes]
            expected = np.bincount(codes, others) * actual.sum() / risk.sum()
            terms[name] = credible_ratio(np.bincount(codes, actual), expected)
            risk = others * terms[name][codes]
    recent = recent if actual[recent].sum() >= actual.sum() / 10 else np.ones(len(recent), bool)
    found = {(BASE_RATE, ""): actual[recent].sum() / risk[recent].sum()}
    for name, (_, values) in coded.items():
        shown = str(name).removeprefix("cover:")
        found |= {(shown, level): term for level, term in zip(values, terms[name], strict=True)}
    return pd.Series(found)
