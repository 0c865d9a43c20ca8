"""Changes in how claims are handled: in the strength of reserves, and in the pace of settlement."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

# A change is told from so many months on each side of it, and from so many claims.
MONTHS, FEWEST_CLAIMS = 12, 10
# It must be of so many standard errors.
STANDARD_ERRORS = 4.2
# On the log scale, the least change of the reserves' strength, and of the pace, that counts.
LEAST_STRENGTHENING, LEAST_PACE = 0.1, 0.2
# How far each sign wanders with no change of practice, on the log scale.
WANDER = {"reserve": 0.05, "outcome": 0.02, "settlement": 0.08}
# Claims older than this many months settle alike.
OLDEST = 24


@dataclass(frozen=True)
class Change:
    kind: Literal["reserves", "settlement"]
    handlers: tuple[str, ...]
    ago: int
    """Months from its first month to the vision."""
    factor: float
    """Of the reserves of like claims, or of the pace."""
    part_paid: bool = False


def reserve_changes(rows: pd.DataFrame, size: np.ndarray) -> Iterator[Change]:
    """Reserves that rise against the claims' `size`, and that settlements do not follow.

    The reserves show it at once. The settlements, as they come, tell it from a real rise in cost.
    """
    for part_paid, own in rows[rows["first"] & ~rows["nominal"]].groupby("part_paid"):
        done = own[own["settled"] & (own["final"] > own["paid"])]
        if len(done) < FEWEST_CLAIMS:  # nothing says yet what like claims cost
            continue
        outcome = np.log(done["reserve"] / (done["final"] - done["paid"]))
        signs = [
            _sign(own, np.log(own["reserve"] / size[own["claim"]]), ["age"], "reserve"),
            _sign(done, outcome, ["age", "settled_age"], "outcome"),
        ]
        for handlers, ago, step in _steps(signs, LEAST_STRENGTHENING):
            yield Change("reserves", handlers, ago, float(np.exp(step)), bool(part_paid))


def settlement_trials(claims: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """One row for each month in which a claim could have been settled, from its first."""
    new = claims[claims["tracked"] & ~claims["abnormal"] & (claims["age"] >= claims["behind"])]
    later = rows[~rows["latest"]]
    trials = pd.concat(
        [
            new.assign(ago=new["age"], age=0),
            later.assign(ago=later["ago"] - 1, age=later["age"] + 1),
        ],
        ignore_index=True,
    )
    done = trials["settled"] & (trials["settled_age"] == trials["age"])
    return trials.assign(done=done, age=trials["age"].clip(upper=OLDEST))


def pace_changes(trials: pd.DataFrame) -> Iterator[Change]:
    # A listing with no history shows no claim both open and settled.
    if (trials["done"] & (trials["age"] > 0)).sum() < 2 * FEWEST_CLAIMS:
        return
    by_age = trials.groupby("age")["done"].transform("mean")
    own = trials.groupby(["handler", "age"])["done"]
    chance = (own.transform("sum") + 5 * by_age) / (own.transform("size") + 5)
    weight = (chance * (1 - chance)).clip(lower=0.02)
    sign = trials[["handler", "ago"]].assign(
        value=(trials["done"] - chance) / weight, weight=weight, wander=WANDER["settlement"]
    )
    for handlers, ago, _ in _steps([sign], LEAST_PACE):
        mine = trials[trials["handler"].isin(handlers) & (trials["ago"] <= ago + MONTHS)]
        before, after = mine[mine["ago"] > ago], mine[mine["ago"] <= ago]
        usual = after["age"].map(before.groupby("age")["done"].mean()).fillna(before["done"].mean())
        was, now = np.clip([usual.mean(), after["done"].mean()], 0.01, 0.99)
        if abs(np.log(now / was)) >= LEAST_PACE / 2:
            yield Change("settlement", handlers, ago, float(np.log1p(-now) / np.log1p(-was)))


def restated(rows: pd.DataFrame, changes: Sequence[Change]) -> pd.DataFrame:
    """Berquist-Sherman: reserves at today's strength, and ages at the earlier pace."""
    strength, lost = np.ones(len(rows)), np.zeros(len(rows))
    for change in changes:
        own = rows["handler"].isin(change.handlers)
        if change.kind == "reserves":
            earlier = (rows["set_ago"] > change.ago) & (rows["part_paid"] == change.part_paid)
            strength[own & earlier] *= change.factor
        else:
            since = (change.ago - rows["ago"] + 1).clip(0, rows["age"] + 1)
            lost += own * since * (1 - change.factor)
    age = (rows["age"] - lost).round().clip(lower=0).astype(int)
    return rows.assign(restated=rows["reserve"] * strength, usual_age=age)


def _sign(rows: pd.DataFrame, value: pd.Series, alike: list[str], kind: str) -> pd.DataFrame:
    """What is left of a value once the handler and the `alike` columns have had their say."""
    for keys in (["handler"], alike):
        value = value - value.groupby([rows[key] for key in keys]).transform("mean")
    squares, overall = (value**2).groupby(rows["handler"]), max((value**2).mean(), 1e-4)
    variance = (squares.transform("sum") + 10 * overall) / (squares.transform("size") + 10)
    # A claim reserved anew every month is still one claim.
    weight = 1 / variance / rows.groupby("claim")["claim"].transform("size")
    return rows[["handler", "ago"]].assign(value=value, weight=weight, wander=WANDER[kind])


def _steps(signs: list[pd.DataFrame], least: float) -> Iterator[tuple[tuple[str, ...], int, float]]:
    """Each handler's clearest step, and then that of the others together."""
    names, months = pd.Index(sorted(signs[0]["handler"].unique())), signs[0]["ago"].max() + 1
    sums = np.zeros((len(names), len(signs), 3, months))
    for number, sign in enumerate(signs):
        place = names.get_indexer(sign["handler"]) * months + sign["ago"].to_numpy()
        for part, amount in enumerate((None, sign["weight"], sign["weight"] * sign["value"])):
            sums[:, number, part] = np.bincount(place, amount, len(names) * months).reshape(
                -1, months
            )
    wanders, rest = [sign["wander"].iloc[0] ** 2 for sign in signs], np.ones(len(names), bool)
    for own in [*np.eye(len(names), dtype=bool), rest]:
        if own.any() and (found := _step(sums[own].sum(axis=0), wanders, least)):
            yield tuple(names[own]), *found
            rest &= ~own


def _step(sums: np.ndarray, wanders: list[float], least: float) -> tuple[int, float] | None:
    """`sums` are by sign, and then by month: the count, the weight and the weighted value."""
    ago = np.arange(sums.shape[-1])
    later = ago[:, None] - ago
    sides = 1.0 * ((later >= 0) & (later < MONTHS)), 1.0 * ((later < 0) & (later >= -MONTHS))
    pull, precision = np.zeros((2, len(ago)))
    for (count, weight, total), wander in zip(sums, wanders, strict=True):
        trust = weight / (1 + weight * wander)
        mean = trust * total / np.maximum(weight, 1e-12)
        after, before = (np.maximum(side @ trust, 1e-12) for side in sides)
        enough = np.minimum(*(side @ count for side in sides)) >= FEWEST_CLAIMS
        sharpness = enough / (1 / after + 1 / before + wander)
        pull += sharpness * (sides[0] @ mean / after - sides[1] @ mean / before)
        precision += sharpness
    step = pull / np.maximum(precision, 1e-12)
    clarity = np.abs(step) * np.sqrt(precision) * (np.abs(step) >= least)
    best = int(clarity.argmax())
    return (best, float(step[best])) if clarity[best] >= STANDARD_ERRORS else None
