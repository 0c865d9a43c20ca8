"""One rate change per partner: from today's rates to the target, on the next 12 months' sales.

own loss ratio      = experience_loss_ratio / on_level_factor × trend_factor
expected_loss_ratio = credibility × own + (1 − credibility) × tariff_loss_ratio
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from travel_pipeline.account.cancellation_experience import cancellation_experience
from travel_pipeline.account.cover_costs import CANCELLATION
from travel_pipeline.account.cover_experience import cover_experience, uneven_terms
from travel_pipeline.account.cover_premiums import PREMIUMS
from travel_pipeline.account.loss_ratio import rate_changes_to_target
from travel_pipeline.account.premium_steps import step_warnings
from travel_pipeline.projection.scopes import SCOPE, roll_up, share
from travel_pipeline.stats.credibility.buhlmann import credibility
from travel_pipeline.store import database
from travel_pipeline.store.output import Output

if TYPE_CHECKING:
    from travel_pipeline.base import PolicyBase
    from travel_pipeline.settings import Settings

KEY = [*SCOPE, "cover"]
# The tariff has already heard the partner's claims. This is how far, on the log scale, the
# partner's true cost may still lie from it.
BEYOND_THE_TARIFF = 0.1
LITTLE_CREDIBILITY = 0.25
# Each step of the bridge is a cost of next year's sales, and so a rate change.
STEPS = ("experience", "on_level", "trend", "indication", "tariff")
EXPERIENCE = ["ultimate", "premium", "on_level_premium", "claims"]
AMOUNTS = [*PREMIUMS, *EXPERIENCE, *STEPS, "credible", "own_variance", "shared_error"]
# The other covers carry no trend. This is how far, on the log scale, their cost may move meanwhile.
UNTRENDED = 0.1


def price_warnings(base: PolicyBase, settings: Settings) -> list[str]:
    """Why the premiums may not be at today's rates."""
    since = base.vision.shift(-settings.pricing.experience_months).start
    with base.connect() as con:
        database.create_table(con, "account/on_level_factors")
        levels = database.frame(con, "account/price_levels", since=since)
        return [
            *_unused(database.frame(con, "account/unused_rate_changes")),
            *step_warnings(levels),
        ]


def rate_indication(
    base: PolicyBase,
    development: Output,
    pricing: Output,
    profitability: Output,
    settings: Settings,
    costs: pd.DataFrame,
    cover_tariff: dict[str, Any] | None,
) -> Output:
    with base.connect() as con:
        claiming = database.frame(con, "account/partners_with_claims")["partner"]
        warnings = uneven_terms(con)
    partners = None
    if pricing.models:
        rows, outsized = cancellation_experience(base, development, pricing, settings.pricing)
        variances = pricing.working["uncertainty"].iloc[0][["level_variance", "trend_variance"]]
        partners = _credible_costs(rows, *variances).assign(cover=CANCELLATION)
        warnings += outsized
    if not base.is_cancellation_only:
        partners = _every_cover(cover_experience(base, costs, cover_tariff, settings), partners)
    assert partners is not None
    whole = partners.groupby(["partner", "segment"], as_index=False)[AMOUNTS].sum()
    partners = pd.concat([partners, whole.assign(cover="all")], ignore_index=True)
    changes = _changes(partners, settings.projection.target_combined_ratio)
    changes = changes[~_unheard(changes, claiming)]
    table = _indication(partners, changes, settings)
    table["remark"] = _remarks(table, claiming)
    return Output(
        tables={
            "rate_indication": table,
            "rate_bridge": _bridge(changes, pricing, profitability, base),
        },
        headline={
            name: round(float(value), 4)
            for name in ("expected_loss_ratio", "rate_change")
            for value in table.query("level == 'global' and cover == 'all'")[name].dropna()
        },
        warnings=warnings,
    )


def _every_cover(lines: pd.DataFrame, cancellation: pd.DataFrame | None) -> pd.DataFrame:
    """By partner and cover. Single-trip cancellation keeps its costs, on its own premium."""
    modelled = (lines["cover"] == CANCELLATION) & ~lines["is_annual"] & (cancellation is not None)
    parts = [_credible_costs(lines[~modelled], 0.0, UNTRENDED**2)]
    if cancellation is not None:
        own = lines.loc[modelled, ["partner", *PREMIUMS]]
        rows = cancellation.drop(columns=PREMIUMS[1:]).merge(
            own, on="partner", suffixes=("_whole", ""), validate="1:1"
        )
        part = share(rows["net_premium"], rows["net_premium_whole"]).fillna(1.0)
        parts.append(rows.assign(**{name: rows[name] * part for name in EXPERIENCE[1:3]}))
    return pd.concat(parts).groupby(["partner", "segment", "cover"], as_index=False)[AMOUNTS].sum()


def _credible_costs(
    rows: pd.DataFrame, level_variance: float, trend_variance: float
) -> pd.DataFrame:
    """Next year's cost at each of the `STEPS`. Without experience, all are the tariff's."""
    tariff, evidence = rows["tariff_cost"], rows["evidence"].fillna(0)
    weight = credibility(evidence, BEYOND_THE_TARIFF**-2)
    own = tariff * rows["actual_to_tariff"].fillna(1)
    expected = weight * own + (1 - weight) * tariff
    at = {
        step: (rows["net_premium"] * share(rows["ultimate"], rows[premium])).fillna(tariff)
        for step, premium in (("experience", "premium"), ("on_level", "on_level_premium"))
    }
    return rows.fillna(dict.fromkeys(EXPERIENCE, 0)).assign(
        **at,
        trend=own,
        indication=expected,
        tariff=tariff,
        credible=weight * tariff,
        own_variance=expected**2 / (1 / (level_variance + BEYOND_THE_TARIFF**2) + evidence),
        shared_error=expected * np.sqrt(trend_variance),
    )


def _changes(partners: pd.DataFrame, target: float) -> pd.DataFrame:
    """By scope and cover, the rate change at each of the `STEPS`."""
    if partners.empty:
        return pd.DataFrame(columns=[*KEY, *STEPS])
    parts = []
    for cover, rows in partners.groupby("cover"):
        cases = pd.concat(rows.assign(period=step, ultimate_incurred=rows[step]) for step in STEPS)
        found = rate_changes_to_target(cases, target).assign(cover=cover)
        parts.append(found.pivot(index=KEY, columns="period", values="rate_change")[list(STEPS)])
    return pd.concat(parts).rename_axis(columns=None).reset_index()


def _indication(partners: pd.DataFrame, changes: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    sums = roll_up(partners, ["cover"], AMOUNTS)
    change = (
        sums[KEY].merge(changes, how="left", on=KEY, validate="1:1")["indication"].astype(float)
    )
    premium, cost = sums["net_premium"], sums["indication"]
    error = share(np.sqrt(sums["own_variance"] + sums["shared_error"] ** 2), cost)
    margin = np.exp(special.ndtri(0.5 + settings.projection.interval / 2) * error)
    on_level = share(sums["ultimate"], sums["on_level_premium"])
    return sums[KEY].assign(
        experience_loss_ratio=share(sums["ultimate"], sums["premium"]),
        on_level_factor=share(sums["on_level_premium"], sums["premium"]),
        trend_factor=share(share(sums["trend"], premium), on_level),
        credibility=share(sums["credible"], sums["tariff"]),
        tariff_loss_ratio=share(sums["tariff"], premium),
        expected_loss_ratio=share(cost, premium),
        rate_change=change,
        low=(1 + change) / margin - 1,
        high=(1 + change) * margin - 1,
        claims=sums["claims"].round().astype(int),
        net_premium=premium,
        premium_change=change * premium,
    )


def _unheard(rows: pd.DataFrame, claiming: pd.Series) -> pd.Series:
    return (rows["level"] == "partner") & ~rows["scope"].isin(claiming)


def _remarks(table: pd.DataFrame, claiming: pd.Series) -> np.ndarray:
    """Why a row has no rate change, or one that is not its own."""
    reasons = {
        "No claim received yet: no change is indicated": _unheard(table, claiming),
        "Charges leave no room for the target": table["rate_change"].isna(),
        "Few claims: mostly the tariff's answer": table["credibility"] < LITTLE_CREDIBILITY,
    }
    return np.select(list(reasons.values()), list(reasons), "")


def _bridge(
    changes: pd.DataFrame, pricing: Output, profitability: Output, base: PolicyBase
) -> pd.DataFrame:
    """From the rate change of the year's departures, through the indication, to the review's."""
    ends = ["departures_of_the_year", "premium_review"]
    changes = changes.assign(**dict.fromkeys(ends, np.nan))
    # Those two are of single-trip cancellation, against all the premium that `loss_ratio` has.
    if base.is_cancellation_only and len(changes):
        totals, review = profitability.tables["loss_ratio_totals"], pricing.tables["premium_review"]
        found = (
            totals[totals["period"] == str(base.vision.year)],
            review[review["factor"] == "all"],
        )
        for name, table in zip(ends, found, strict=True):
            figures = changes[SCOPE].merge(table, how="left", on=SCOPE, validate="m:1")
            changes[name] = figures["rate_change"].to_numpy()
    wide = changes.set_index(KEY)[["departures_of_the_year", *STEPS, "premium_review"]]
    rows = wide.rename_axis(columns="bridge_step").stack().astype(float).dropna()
    table = rows.rename("rate_change").reset_index()
    return table.assign(change=table.groupby(KEY)["rate_change"].diff())


def _unused(strangers: pd.DataFrame) -> Iterator[str]:
    for row in strangers.itertuples():
        product = "" if pd.isna(row.product_key) else f" of the product {row.product_key}"
        yield (
            f"inbox/rate_changes names {row.partner}, which has no sale{product} at this vision, "
            "so that change is not used. Check its spelling."
        )
