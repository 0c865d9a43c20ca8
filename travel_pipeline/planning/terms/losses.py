"""How single losses spread around their mean, and so what an excess or a limit leaves of them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from travel_pipeline.base import Line
from travel_pipeline.pricing.tariff.cover_terms import Terms, equally_likely
from travel_pipeline.projection.scopes import share

TERMS = ["excess_amount", "excess_rate", "limit"]
POINTS = 100
FEWEST_CLAIMS, FEWEST_OWN_CLAIMS = 20, 200
# A loss of so many times the tariff's is more likely mistyped than a sign of the next ones.
OUTSIZED = 25
KINDS = {"trip": True, "no trip cost": False}


@dataclass(frozen=True)
class Spreads:
    """Equally likely ratios of a loss to the tariff's, for sales with and without a trip cost."""

    portfolio: Mapping[str, list[float]]
    partners: Mapping[str, Mapping[str, list[float]]]

    @classmethod
    def fit(cls, claims: pd.DataFrame) -> Spreads:
        """From claims with `paid`, their `mean_loss` by the tariff, and the `TERMS` of the sale."""
        mean, terms = claims["mean_loss"], _terms(claims)
        claims = claims.assign(ratio=terms.loss(claims[["paid"]].to_numpy())[:, 0] / mean)
        claims = claims[claims["ratio"] < OUTSIZED].reset_index(drop=True)
        untouched = _terms(claims).spare(claims[["mean_loss"]].to_numpy(float))[:, 0]
        if untouched.sum() >= FEWEST_CLAIMS:
            claims = claims[untouched]
        # With next to no claim, losses are taken to be exponential.
        usual = claims["ratio"]
        if len(claims) < FEWEST_CLAIMS:
            usual = -np.log(np.linspace(0, 1, 10 * POINTS + 2)[1:-1])
        return cls(
            dict.fromkeys(KINDS, _points(usual)) | _by_kind(claims, FEWEST_CLAIMS),
            {
                str(name): _by_kind(own, FEWEST_OWN_CLAIMS)
                for name, own in claims.groupby("partner")
            },
        )

    def payments(self, mix: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
        """For each row of a mix: the mean payment on a cancellation, and the mean of its square."""
        mean, square = pd.Series(0.0, mix.index), pd.Series(0.0, mix.index)
        for (partner, kind), rows in mix[mix["business"].isin(KINDS)].groupby(
            ["partner", "business"]
        ):
            spread = self.partners.get(partner, {}).get(kind, self.portfolio[kind])
            paid = _terms(rows).paid(np.outer(rows["mean_loss"], spread))
            mean[rows.index], square[rows.index] = paid.mean(axis=1), (paid**2).mean(axis=1)
        return mean, square

    def with_variance(self, mix: pd.DataFrame) -> pd.DataFrame:
        """Cancellations are a Poisson count, so each adds the square of its payment."""
        mean, square = self.payments(mix)
        size = share(square, mean).fillna(0.0)
        return mix.assign(cancellation_variance=mix["cancellation_cost"] * size)

    def under_terms(self, mix: pd.DataFrame, **terms: float) -> pd.DataFrame:
        """The mix with other `TERMS`. Each product's cost moves as its payments do."""
        changed = mix.assign(**terms)
        before, after = (mix["cancellations"] * self.payments(m)[0] for m in (mix, changed))
        product = mix["product_code"].fillna("")
        costs, payments = (
            amount.groupby(product).transform("sum")
            for amount in (mix["cancellation_cost"], before)
        )
        cost = after * share(costs, payments).fillna(1.0)
        return self.with_variance(changed.assign(cancellation_cost=cost))


def with_terms(rows: pd.DataFrame) -> pd.DataFrame:
    """With the `TERMS` that their `cover_terms` name; empty where there is none."""
    named = {name: vars(Terms.named(name)) for name in rows["cover_terms"].unique()}
    terms = pd.DataFrame(list(named.values()), list(named), TERMS, float).replace(
        [0, np.inf], np.nan
    )
    return rows.join(terms, on="cover_terms")


def cover_change(
    losses: pd.DataFrame, spreads: Mapping[str, list[float]], **terms: float
) -> pd.Series:
    """What other terms add to each row of `cover_losses`. `spreads` are by line."""
    lines = [str(Line(*key)) for key in zip(losses["cover"], losses["annual"], strict=True)]
    rows, amounts = (
        with_terms(losses),
        losses[["mean_loss"]].to_numpy() * [spreads[n] for n in lines],
    )
    before, after = (_terms(r).paid(amounts).mean(axis=1) for r in (rows, rows.assign(**terms)))
    return losses["cost"] * (np.where(before > 0, after / np.maximum(before, 1e-12), 1) - 1)


def _terms(rows: pd.DataFrame) -> Terms:
    """Each row's terms, as a column."""
    given = [(rows[name].to_numpy(float)[:, None], none) for name, none in vars(Terms()).items()]
    return Terms(*(np.where(np.isnan(column), none, column) for column, none in given))


def _by_kind(claims: pd.DataFrame, fewest: int) -> dict[str, list[float]]:
    ratios = {kind: claims["ratio"][claims["has_trip_cost"] == has] for kind, has in KINDS.items()}
    return {kind: _points(found) for kind, found in ratios.items() if len(found) >= fewest}


def _points(ratios: pd.Series | np.ndarray) -> list[float]:
    """They average 1 if the tariff is right."""
    return equally_likely(np.asarray(ratios, float), POINTS).round(6).tolist()
