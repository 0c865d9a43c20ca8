"""Intervals of sums over covers, whose levels tend to move together."""

from itertools import combinations

import numpy as np
import pandas as pd

from travel_pipeline.account.ledger import KEY, Developed, by_month, with_all
from travel_pipeline.account.model_error import model_errors
from travel_pipeline.base import LINE, Line
from travel_pipeline.projection.development.intervals import bounds
from travel_pipeline.projection.scopes import membership
from travel_pipeline.stats.credibility.buhlmann import credibility

# How far two covers' levels move together before any month is seen, and the months that halve it.
USUAL_CORRELATION, CORRELATION_MONTHS = 0.3, 24


class JointOutcomes:
    """Each line's own outcomes, paired so that their levels have a common part."""

    def __init__(self, developed: Developed, ledger: pd.DataFrame, probability: float) -> None:
        self._probability = probability
        rng, correlation = np.random.default_rng(0), _correlation(developed.get("levels"))
        rows, changes, common = [ledger[KEY].iloc[:0]], [], None
        self.provisions: dict[tuple[str, str], np.ndarray] = {}
        """By partner and cover: how far each outcome of the claims provision is from its mean."""
        for key, draws in (
            developed["draws"].groupby(LINE, sort=False) if "draws" in developed else []
        ):
            cells, levels = (developed[name] for name in ("developed_cells", "level_draws"))
            level = levels.loc[Line(*key).holds(levels), "level"].to_numpy()
            common = rng.standard_normal(len(level)) if common is None else common
            score = np.sqrt(correlation) * common
            score += np.sqrt(1 - correlation) * rng.standard_normal(len(level))
            order = np.argsort(level, kind="stable")[np.argsort(np.argsort(score))]
            rows.append(by_month(cells[Line(*key).holds(cells) & cells["moving"].eq(True)])[KEY])
            changes.append(draws["change"].to_numpy().reshape(-1, len(order))[:, order])
            gaps = developed["provision_draws"]
            for partner, own in gaps[Line(*key).holds(gaps)].groupby("partner")["gap"]:
                so_far = self.provisions.get((partner, key[0]), 0.0)
                self.provisions[partner, key[0]] = so_far + own.to_numpy(float)[order]
        labels = ledger[[*KEY, "segment", "period"]]
        self._rows = pd.concat(rows).merge(labels, "left", KEY, validate="1:1")
        self._changes = np.vstack(changes) if changes else np.zeros((0, 2))

    def by_month(self) -> pd.DataFrame:
        """By partner and month: the `gaps` from the mean cost to that of each outcome."""
        gaps = self._changes - self._changes.mean(axis=1, keepdims=True)
        keys = [self._rows[name].to_numpy() for name in ("partner", "month")]
        sums = pd.DataFrame(gaps).groupby(keys).sum().rename_axis(["partner", "month"])
        return sums.index.to_frame(index=False).assign(gaps=list(sums.to_numpy(np.float32)))

    def widen_provisions(self, misses: pd.DataFrame) -> None:
        """For the error of the model itself, as the other methods and the replays show it."""
        rng = np.random.default_rng(1)
        for cover, rows in misses.groupby(level="cover"):
            if keys := sorted(key for key in self.provisions if key[1] == cover):
                gaps = np.array([self.provisions[key] for key in keys])
                own = rows.loc[[(cover, partner) for partner, _ in keys]]
                self.provisions |= zip(keys, gaps + model_errors(own, gaps, rng), strict=True)

    def intervals(self, key: str) -> pd.DataFrame:
        """By scope, cover and `month` or `period`: bounds on the change from the observed cost."""
        rows, covers, parts = self._rows, self._rows["cover"].unique(), []
        for cover in [*covers, "all"][: 1 if len(covers) == 1 else None]:
            own = ((rows["cover"] == cover) | (cover == "all")).to_numpy()
            for time in [rows] if key == "month" else [rows, rows.assign(period="all")]:
                groups, adding = membership(time[own], key)
                low, high = bounds(adding @ self._changes[own], self._probability)
                parts.append(groups.assign(cover=cover, low=low, high=high))
        return with_all(pd.concat(parts)) if len(covers) == 1 else pd.concat(parts)


def _correlation(levels: pd.DataFrame | None) -> float:
    """Of the changes in the lines' levels from one stable month to the next."""
    if levels is None or levels.empty:
        return USUAL_CORRELATION
    steps = levels.pivot(index="lag", columns=LINE, values="level").diff()
    pairs = [steps[[one, other]].dropna() for one, other in combinations(steps, 2)]
    pairs = [pair for pair in pairs if len(pair) > 2 and (pair.std() > 1e-9).all()]
    if not pairs:
        return USUAL_CORRELATION
    seen = np.mean([pair.corr().iloc[0, 1] for pair in pairs])
    weight = credibility(np.mean([len(pair) for pair in pairs]), CORRELATION_MONTHS)
    return float(np.clip(USUAL_CORRELATION + weight * (seen - USUAL_CORRELATION), 0, 0.95))
