"""How large claims and events are, and so what a layer takes of those not yet known."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from travel_pipeline.base import LINE
from travel_pipeline.stats.credibility.buhlmann import ratio
from travel_pipeline.stats.large_losses import fit_large_losses

POINTS = 200


def layer(cost: Any, treaty: Any) -> Any:
    """min(max(cost − retention, 0), limit)."""
    return np.fmin(np.maximum(cost - treaty.retention, 0), treaty.limit)


@dataclass(frozen=True)
class Law:
    """The cost of one claim or event, as amounts with their probabilities."""

    amounts: np.ndarray
    probabilities: np.ndarray

    @classmethod
    def fit(cls, costs: np.ndarray) -> Law:
        """The claims themselves, but for the largest, whose law the provisions also take."""
        costs = np.sort(costs[costs > 0])
        parts = [(costs, 1.0)]
        if large := fit_large_losses(costs):
            below = (costs <= large.threshold).mean()
            tail = large.threshold + np.sort(large.excesses)
            parts = [(costs[costs <= large.threshold], below), (tail, 1 - below)]
        amounts, chances = [], []
        for values, weight in parts:
            # Like amounts are merged, the less so the larger they are.
            rank = np.arange(len(values))[::-1] / max(len(values), 1)
            group = np.unique(-(np.sqrt(rank) * POINTS / 2).astype(int), return_inverse=True)[1]
            counts = np.bincount(group)
            amounts.append(np.bincount(group, values) / counts)
            chances.append(weight * counts / max(len(values), 1))
        return cls(np.concatenate(amounts), np.concatenate(chances))

    def share_in(self, treaty: Any) -> float:
        """The share of their cost that falls in the treaty's layer."""
        amounts, chances = self.amounts, self.probabilities
        return float(ratio(layer(amounts, treaty) @ chances, amounts @ chances))


@dataclass(frozen=True)
class Sizes:
    claims: Mapping[tuple[str, bool], Law] = field(default_factory=dict)
    """By line."""
    events: Mapping[str, Law] = field(default_factory=dict)
    """By the treaty whose business they struck; under no name, for the whole portfolio."""

    @classmethod
    def of(cls, claim_sizes: pd.DataFrame, event_sizes: pd.DataFrame) -> Sizes:
        """From the result tables of those names."""
        laws: list[dict[Any, Law]] = [
            {
                key: Law(own["amount"].to_numpy(), own["probability"].to_numpy())
                for key, own in rows.groupby(keys)
            }
            for rows, keys in ((claim_sizes, LINE), (event_sizes, "treaty"))
        ]
        return cls(*laws)

    def tables(self) -> dict[str, pd.DataFrame]:
        events = {(name,): law for name, law in self.events.items()}
        return {"claim_sizes": _table(self.claims, LINE), "event_sizes": _table(events, ["treaty"])}

    def limited(self, cover: str, limit: float) -> Sizes:
        """Under a policy that pays no more than this on a claim of that cover."""
        claims = {
            line: replace(law, amounts=law.amounts.clip(max=limit)) if line[0] == cover else law
            for line, law in self.claims.items()
        }
        return replace(self, claims=claims)


def _table(laws: Mapping[Any, Law], keys: list[str]) -> pd.DataFrame:
    rows = [
        (*key, *point)
        for key, law in laws.items()
        for point in zip(law.amounts, law.probabilities, strict=True)
    ]
    return pd.DataFrame(rows, columns=[*keys, "amount", "probability"])
