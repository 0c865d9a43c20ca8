"""What reinsurance treaties take, of claims that are known and of claims to come."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd

from travel_pipeline.account.sizes import Sizes, layer
from travel_pipeline.base import LINE
from travel_pipeline.stats.credibility.buhlmann import ratio

EXCESS = ("retention", "limit", "premium_rate")
COLUMNS = {"per_claim": EXCESS, "per_event": EXCESS, "quota_share": ("share", "commission_rate")}
"""The kinds in the order in which they apply, each with its terms. It needs the first."""
RATES = ("premium_rate", "share", "commission_rate")
TERMS = ("retention", "limit", *RATES)


def protects(treaty: Any, risks: pd.DataFrame) -> np.ndarray:
    held = risks["day"].between(treaty.valid_from, treaty.valid_to)
    for name in ("partner", "cover"):
        held &= (risks[name] == getattr(treaty, name)) | (not getattr(treaty, name))
    return held.to_numpy()


def protections(treaties: pd.DataFrame, risks: pd.DataFrame) -> list[tuple[Any, np.ndarray]]:
    """Each set of terms, with the places of the risks that it protects. The rows of a treaty that
    differ only in their partner or cover are one."""
    found: dict[str, tuple[Any, np.ndarray]] = {}
    for row in treaties.fillna(dict.fromkeys(RATES, 0.0)).itertuples():
        key = str([getattr(row, name) for name in ("treaty", "valid_from", "valid_to", *TERMS)])
        found[key] = row, protects(row, risks) | found.get(key, (row, False))[1]
    return [(row, np.flatnonzero(held)) for row, held in found.values()]


def cede(
    risks: pd.DataFrame, costs: Mapping[str, str], treaties: pd.DataFrame, sizes: Sizes
) -> pd.DataFrame:
    """For each treaty and risk that it protects: the `ceded_premium`, the `ceded_commission`, and
    what it takes of each of the columns `costs`, under the name that this gives. The index is the
    risks'.

    A risk has a partner, a line, a `day`, a `net_premium` and an `event`, which may be empty. It is
    one claim if `is_claim`, and otherwise cost expected of claims whose sizes are not yet known;
    its `event_share`, if any, is the part of that due to events still to come.

    Treaties of one kind stand side by side, as layers do, on what the earlier kinds leave.
    """
    premium = risks["net_premium"].to_numpy(float)
    left = risks[["net_premium", *costs]].to_numpy(float, copy=True)
    names = ["ceded_premium", *costs.values(), "ceded_commission"]
    parts = [pd.DataFrame(columns=names, dtype=float).assign(treaty="")]
    found = protections(treaties, risks)
    for kind in COLUMNS:
        before = left.copy()
        for treaty, own in (pair for pair in found if pair[0].kind == kind):
            if kind == "quota_share":
                taken = treaty.share * before[own]
            else:
                rule = _per_claim if kind == "per_claim" else _per_event
                cost = rule(treaty, risks.iloc[own], before[own, 1:], sizes)
                cost = np.minimum(cost, left[own, 1:].clip(min=0))
                taken = np.column_stack([treaty.premium_rate * premium[own], cost])
            left[own] -= taken
            amounts = np.column_stack([taken, treaty.commission_rate * taken[:, 0]])
            parts.append(
                pd.DataFrame(amounts, risks.index[own], names).assign(treaty=treaty.treaty)
            )
    return pd.concat(parts)


def _per_claim(treaty: Any, risks: pd.DataFrame, costs: np.ndarray, sizes: Sizes) -> np.ndarray:
    shares = {line: law.share_in(treaty) for line, law in sizes.claims.items()}
    share = np.array([shares.get(line, 0.0) for line in zip(*map(risks.get, LINE), strict=True)])
    expected = costs.clip(min=0) * share[:, None]
    return np.where(risks[["is_claim"]].to_numpy(), layer(costs, treaty), expected)


def _per_event(treaty: Any, risks: pd.DataFrame, costs: np.ndarray, sizes: Sizes) -> np.ndarray:
    """An event's recovery is shared among its claims by their cost."""
    events = risks["event"].to_numpy()
    whole, positive = (
        pd.DataFrame(amounts).groupby(events).transform("sum").to_numpy()
        for amounts in (costs, costs.clip(min=0))
    )
    law = sizes.events.get(treaty.treaty, sizes.events.get(""))
    to_come = np.asarray(risks.get("event_share", 0.0)) * (law.share_in(treaty) if law else 0.0)
    known = ratio(layer(whole, treaty), positive)
    return np.where(events != "", known.T, to_come).T * costs.clip(min=0)


def misfits(treaty: Any) -> Iterator[tuple[str, str]]:
    """The columns of a row that its kind cannot work with, each with the remedy."""
    own = COLUMNS[treaty.kind]
    if pd.isna(getattr(treaty, own[0])):
        yield own[0], f"a {treaty.kind} treaty needs it. Fill it in, or change the kind."
    for name in TERMS:
        if (value := getattr(treaty, name)) < 0:
            yield name, "it is negative. Write it without a sign."
        elif name not in own and value > 0:
            yield name, f"a {treaty.kind} treaty takes only {', '.join(own)}. Leave it empty."
        elif name == "limit" and name in own and value == 0:
            yield name, "a limit of 0 recovers nothing. Leave it empty for no limit."


def clashes(treaties: Sequence[Any]) -> Iterator[tuple[Any, str, str, Any]]:
    """Rows that would cede the same cost twice: row, column, problem, and the `{other}` row."""
    for one, other in combinations(treaties, 2):
        if one.treaty == other.treaty and one.kind != other.kind:
            yield other, "kind", "{other} has this name for another kind. Rename one.", one
        elif one.kind == other.kind and _meet(one, other):
            tops = [row.retention + np.nan_to_num(row.limit, nan=np.inf) for row in (one, other)]
            crossing = (
                max(one.retention, other.retention) < min(tops) and "limit" in COLUMNS[one.kind]
            )
            if crossing or (one.treaty == other.treaty and one.kind == "quota_share"):
                problem = (
                    "it overlaps {other}, on the same business and dates. End the earlier with a "
                    "valid_to" + ", or start the upper layer where the lower ends" * crossing + "."
                )
                yield other, "valid_from", problem, one
    shares = [row for row in treaties if row.kind == "quota_share"]
    told = set()
    places = ({getattr(row, name) for row in shares} for name in ("partner", "cover", "valid_from"))
    for partner, cover, day in product(*map(sorted, places)):
        held = [
            row
            for row in shares
            if row.partner.lower() in ("", partner.lower())
            and row.cover in ("", cover)
            and row.valid_from <= day <= row.valid_to
        ]
        if (total := sum(row.share for row in held)) > 1 + 1e-9 and held[-1].Index not in told:
            told.add(held[-1].Index)
            problem = f"with {{other}}, the shares come to {total:.0%}. Lower them to 100% in all."
            yield held[-1], "share", problem, held[0]


def _meet(one: Any, other: Any) -> bool:
    pairs = (one.partner.lower(), other.partner.lower()), (one.cover, other.cover)
    same = all(first == second or not (first and second) for first, second in pairs)
    return same and max(one.valid_from, other.valid_from) <= min(one.valid_to, other.valid_to)
