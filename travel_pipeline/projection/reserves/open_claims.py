"""What an open claim has still to pay.

    still to pay = trust × what its reserve points to + (1 − trust) × what claims like it paid

Both are learnt from earlier claims as they stood at the same age. A nominal reserve has no trust.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from travel_pipeline.projection.timeline import STRETCH, span_of
from travel_pipeline.stats.credibility.buhlmann import credibility, credible_ratio, ratio
from travel_pipeline.stats.credibility.relativities import applied, fit_relativities
from travel_pipeline.stats.glm import Categorical

# Settled claims count for half against the reserve as it stands at this many.
REVISED_CLAIMS = 10
# An age's own cost counts for half against that of the next at this many claims.
AGE_CLAIMS = 3
# Beyond the oldest age seen, a claim costs what so many of the slowest did.
SLOWEST_CLAIMS = 30
# Large reserves move by other shares than small ones, so they are banded at these quantiles.
RESERVE_BANDS = (0.25, 0.5, 0.75, 0.9, 0.97)
# The usual size of the yearly rise in the cost of like claims.
USUAL_INFLATION = 0.06
# Months after which a settlement counts for half in judging reserves.
HALF_LIFE = 18
# The error that no number of claims removes, of a reserve's reading and of like claims' cost.
MODEL_ERROR = (0.03, 0.08)
# The squared coefficient of variation of what a reserve comes to, before any has moved.
USUAL_SPREAD = 0.25
# One review of old files shows at every age, so open claims set a handler at most this far apart.
HANDLERS_APART = 2


def claim_sizes(claims: pd.DataFrame, rows: pd.DataFrame) -> tuple[np.ndarray, float]:
    """What each claim should cost by the settled ones like it, and the yearly rise in that."""
    trip = claims["trip_cost"] / claims.groupby("partner")["trip_cost"].transform("mean")
    size = trip.fillna(1.0).clip(0.01, 20).to_numpy()
    done = (claims["settled"] & ~claims["abnormal"] & (claims["plausible"] == 1)).to_numpy()
    cost = claims["incurred"].clip(lower=0).to_numpy()[done]
    if not cost.any():
        return size, 0.0
    standard = rows[rows["nominal"]].groupby("claim")["as_set"].first()
    took = claims["settled_age"].to_numpy()
    factors = _coded(
        partner=claims["partner"],
        handler=claims["handler"].where(claims["handler"] != claims["partner"], ""),
        declared=STRETCH[span_of(claims["known_day"].to_numpy())],
        standard=standard.reindex(range(len(claims)), fill_value=0),
        took=np.sqrt(took).round(),
    )
    known = {name: factor[done] for name, factor in factors.items()}
    terms = _fitted(known, np.minimum(cost, np.quantile(cost[cost > 0], 0.98)), size[done])
    years = ((claims["settled_age"] - claims["age"]) / 12).to_numpy()[done]
    yearly = _inflation(cost / (size[done] * applied(terms, known)), years, took[done])
    del terms["took"]
    size = size * applied(terms, factors)
    return size * cost.sum() / size[done].sum(), yearly


def _inflation(cost: np.ndarray, years: np.ndarray, took: np.ndarray) -> float:
    """Among claims that took as long to settle, or the slow ones would pass for inflation."""

    def usual(values: np.ndarray) -> np.ndarray:
        return pd.Series(values).groupby(took).transform("mean").to_numpy()

    # A cube root tames large claims. It takes a third of a rise in size, but all of one in the
    # share upheld.
    root, upheld = (ratio(a, usual(a)) for a in (np.cbrt(cost), 1.0 * (cost > 0)))
    quarter = np.unique((4 * years).astype(int), return_inverse=True)[1]
    rise, years = 3 * root - 2 * upheld, years - usual(years)
    # Where whole quarters stray from the trend, their many claims prove little of it.
    left = rise - rise.mean() - years * ratio(rise @ years, years @ years)
    strays = np.bincount(quarter, left) ** 2 / np.bincount(quarter)
    noise = max(rise.var(), strays.sum() / max(len(strays) - 2, 1), 1e-6)
    return float(rise @ years / (years @ years + noise / USUAL_INFLATION**2))


def still_to_pay(claims: pd.DataFrame, rows: pd.DataFrame, size: np.ndarray) -> pd.DataFrame:
    """Today's rows, with the `amount`, its `variance` and `error`, and the chance `refused`.

    Ages are worked from the oldest down, and an earlier claim that is still open counts at its own
    estimate. So the claims that were quick to settle do not stand for the slow, dearer ones.
    """
    rows = rows.assign(like=size, outcome=(rows["final"] - rows["paid"]).clip(lower=0))
    rows = pd.concat(_read_reserves(own) for _, own in rows.groupby("part_paid")).sort_index()
    claim, latest, told = (rows[name].to_numpy() for name in ("claim", "latest", "told"))
    like, reading, paid = (rows[name].to_numpy() for name in ("like", "reading", "paid"))
    final, known = claims["incurred"].to_numpy(copy=True), claims["settled"].to_numpy(copy=True)
    refused, variance = 1.0 * (final <= 0), np.zeros(len(claims))
    amount, error = np.zeros((2, len(rows)))
    handler, handlers = pd.factorize(rows["handler"])
    older = {state: _slowest(own) for state, own in rows.groupby("part_paid")}
    records = dict.fromkeys(older, _Record(np.ones(len(handlers))))
    groups = rows.groupby(["usual_age", "part_paid"]).indices
    for (_, state), places in sorted(groups.items(), reverse=True):
        past, now = places[~latest[places] & known[claim[places]]], places[latest[places]]
        outcome = (final[claim[past]] - paid[past]).clip(min=0)
        level, nil, count = older[state]
        if len(past):
            weight = 1.0 if np.isnan(level) else credibility(len(past), AGE_CLAIMS)
            level = weight * outcome.sum() / like[past].sum() + (1 - weight) * np.nan_to_num(level)
            nil += (refused[claim[past]].mean() - nil) * credibility(len(past), REVISED_CLAIMS)
            older[state] = level, nil, (count := len(past) + AGE_CLAIMS)
        read, own = past[told[past]], rows.iloc[now]
        record = records[state] = records[state].after(
            handler[read], outcome[told[past]], reading[read], variance[claim[read]]
        )
        trust, alike = own["trust"].to_numpy(), level * like[now]
        if np.isnan(level):  # no claim was ever seen open and then settled
            alike = np.maximum(like[now] * claims["settled"].any() - paid[now], own["reserve"])
        amount[now] = trust * record.adequacy[handler[now]] * reading[now] + (1 - trust) * alike
        evidence = own["evidence"].to_numpy()
        settled = np.where(trust > 0, np.maximum(evidence, len(read)), np.minimum(count, evidence))
        # Until claims have settled, the moves of open ones show how far a reserve can be out.
        unproven = trust * REVISED_CLAIMS / evidence
        spread = own["spread"].to_numpy() * (1 - unproven) + record.spread * unproven
        unsure = trust * MODEL_ERROR[0] + (1 - trust) * MODEL_ERROR[1]
        error[now] = amount[now] * np.sqrt(spread / settled + unsure**2)
        variance[claim[now]] = spread * amount[now] ** 2
        final[claim[now]], known[claim[now]] = paid[now] + amount[now], True
        refused[claim[now]] = nil * (not state)
    found = rows.assign(amount=amount, error=error, refused=refused[claim])
    return found.assign(variance=variance[claim])[latest]


@dataclass(frozen=True)
class _Record:
    """By handler: what its reserves of one age came to, over what they pointed to."""

    adequacy: np.ndarray
    spread: float = USUAL_SPREAD
    """The squared coefficient of variation of one claim's outcome."""

    def after(
        self, handler: np.ndarray, outcome: np.ndarray, reading: np.ndarray, variance: np.ndarray
    ) -> "_Record":
        """That of the next younger age, which leans on this one. Open claims have a `variance`."""
        expected = reading * self.adequacy[handler]
        if not (expected.any() and outcome.any()):
            return self
        overall = outcome.sum() / expected.sum()
        expected = expected * overall
        unit, handlers = _unit(outcome, expected), len(self.adequacy)
        own = credible_ratio(
            *(np.bincount(handler, a, handlers) / unit for a in (outcome, expected))
        )
        own *= overall * expected.sum() / (own[handler] @ expected)
        spread = (((outcome - expected) ** 2).sum() + variance.sum()) / (expected @ expected)
        weight = credibility(len(handler), REVISED_CLAIMS)
        adequacy = self.adequacy * (1 + weight * (own - 1))
        usual = adequacy[handler] @ reading / reading.sum()
        adequacy = adequacy.clip(usual / HANDLERS_APART, usual * HANDLERS_APART)
        return _Record(adequacy, self.spread + weight * (spread - self.spread))


def _read_reserves(rows: pd.DataFrame) -> pd.DataFrame:
    """Add what each reserve points to, the `trust` in that, and the estimate's `spread`."""
    told, settings = ~rows["nominal"], rows["first"] & rows["settled"]
    rows = rows.assign(told=told, reading=rows["restated"], trust=1.0 * told, spread=1.0 * ~told)
    rows["evidence"] = settings.sum() + REVISED_CLAIMS
    if (done := (settings & told).to_numpy()).any() and rows["outcome"][done].any():
        edges = np.quantile(rows["restated"][done], RESERVE_BANDS)
        factors = _coded(handler=rows["handler"], band=np.searchsorted(edges, rows["restated"]))
        known = {name: factor[done] for name, factor in factors.items()}
        outcome, reserve = (rows[name].to_numpy()[done] for name in ("outcome", "restated"))
        weight = 0.5 ** (rows["ago"].to_numpy()[done] / HALF_LIFE)
        terms = _fitted(known, outcome * weight, reserve * weight)
        reading = rows["restated"] * applied(terms, factors)
        reading *= outcome @ weight / (reading[done] @ weight)
        # The first claims to settle may be trifles, which say little of the others.
        proof = min(done.sum(), reserve.sum() / rows["restated"][rows["first"]].mean())
        rows["reading"] += (reading - rows["restated"]) * credibility(proof, REVISED_CLAIMS)
        rows["trust"] = told * rows["handler"].map(_trust(rows[done])).fillna(1.0)
    past = rows[settings]
    alike = past["like"] * ratio(past["outcome"].sum(), past["like"].sum())
    expected = past["trust"] * past["reading"] + (1 - past["trust"]) * alike
    for nominal in (False, True):
        own = slice(None) if nominal else past["told"]
        guess = alike if nominal else expected[own]
        if (guess > 0).any():
            spread = ((past["outcome"][own] - guess) ** 2).sum() / (guess**2).sum()
            rows.loc[rows["nominal"] == nominal, "spread"] = spread
    return rows


def _trust(done: pd.DataFrame) -> pd.Series:
    """By handler: how far settlements followed its reserves, where like claims said otherwise."""
    sums = done.groupby("handler")[["reading", "like"]].transform("sum")
    like = done["like"] * sums["reading"] / sums["like"]
    said, came = done["reading"] - like, done["outcome"] - like
    weight = 1 / (done["reading"] + like)
    parts = pd.DataFrame({"both": said * came * weight, "said": said**2 * weight + 1e-12})
    prior = REVISED_CLAIMS * parts["said"].mean()
    overall = (parts["both"].sum() + prior) / (parts["said"].sum() + prior)
    own = parts.groupby(done["handler"]).sum()
    return ((own["both"] + 3 * prior * overall) / (own["said"] + 3 * prior)).clip(0, 1)


def _slowest(rows: pd.DataFrame) -> tuple[float, float, int]:
    """Of the slowest settled claims: cost over size, the share refused, and their number."""
    done = rows[rows["settled"]].drop_duplicates("claim", keep="last")
    done = done.nlargest(SLOWEST_CLAIMS, "usual_age", keep="all")
    if done.empty:
        return np.nan, 0.0, REVISED_CLAIMS
    return done["outcome"].sum() / done["like"].sum(), (done["final"] <= 0).mean(), len(done)


def _coded(**columns: pd.Series | np.ndarray) -> dict[str, Categorical]:
    coded = {name: pd.factorize(np.asarray(values), sort=True) for name, values in columns.items()}
    return {
        name: Categorical(codes, tuple(map(str, levels)), 0)
        for name, (codes, levels) in coded.items()
    }


def _fitted(
    factors: dict[str, Categorical], amounts: np.ndarray, sizes: np.ndarray
) -> dict[str, np.ndarray]:
    expected = sizes * amounts.sum() / sizes.sum()
    unit = _unit(amounts, expected)
    return fit_relativities(factors, {}, amounts / unit, expected / unit)


def _unit(amounts: np.ndarray, expected: np.ndarray) -> float:
    """The unit of money that makes totals as noisy as counts.

    One large claim makes it large, so that claim cannot set its handler's relativity.
    """
    return ((amounts - expected) ** 2).sum() / expected.sum() + 1e-4 * expected.mean()
