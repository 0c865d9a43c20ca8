"""XGBoost beside the smooth tariff, on the latest months, which neither is fitted on."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from travel_pipeline.pricing.smooth.curve_tree import NoConvergence
from travel_pipeline.pricing.smooth.fitting import SmoothFit
from travel_pipeline.pricing.tables import PORTFOLIO, Tables
from travel_pipeline.pricing.tariff.fine_bands import CURVES
from travel_pipeline.stats.glm import Data, Family
from travel_pipeline.stats.metrics import scores

FAMILY = Family("tweedie", power=1.5)
# The challenger is scored on at most so many of the latest months.
HELD_OUT_MONTHS = 6
# Claims needed on each side of the split.
FEWEST_CLAIMS = 100
# Claim-free policies beyond this number are thinned out, which bounds the time.
MOST_CLAIM_FREE = 40_000
ROUNDS, PATIENCE, INTERACTION_ROUNDS, LISTED = 150, 10, 30, 8
OPTIONS = {
    "objective": "reg:tweedie",
    "tweedie_variance_power": FAMILY.power,
    "eta": 0.15,
    "min_child_weight": 10,
    "lambda": 10,
    "max_delta_step": 1,
    "max_bin": 64,
    # Sums taken in one order give the same trees on any machine.
    "nthread": 1,
}


def challenge(fit: SmoothFit, tables: Tables) -> None:
    """Add `challenger` and `suggested_interactions`. This leaves `fit` on the earlier months."""
    rows, labels = fit.sample.rows, {"model": "challenger", **PORTFOLIO}
    first, last = fit.sample.month.min(), fit.sample.month.max()
    later = fit.sample.month > last - min(HELD_OUT_MONTHS, (last - first + 1) // 3)
    claimed = rows["fitted"] & (rows["claims"] > 0)
    if min(claimed[later].sum(), claimed[~later].sum()) < FEWEST_CLAIMS:
        return tables.fallback(labels, "too few claims or months: not run")
    try:
        import xgboost

        fit.fit(~later)
    except (ValueError, NoConvergence):  # XGBoost's own error, where OpenMP is missing
        return tables.fallback(labels, "XGBoost did not load, or no convergence: not run")
    contest = _Contest(xgboost, fit, later)
    for candidate, predicted in (("smooth", contest.tariff), ("xgboost", contest.boosted())):
        figures = contest.score(predicted)
        gain = 1 - figures["deviance"] / contest.score(contest.tariff)["deviance"]
        tables.add("challenger", PORTFOLIO | figures, candidate=candidate, gain=gain)
    for row in contest.interactions():
        tables.add("suggested_interactions", PORTFOLIO | row)
    return None


class _Contest:
    """Costs are in units of the mean claim, so that a leaf's weight is about its claims."""

    def __init__(self, xgboost: Any, fit: SmoothFit, later: np.ndarray) -> None:
        sample, rows = fit.sample, fit.sample.rows
        free = np.flatnonzero(rows["fitted"] & (rows["claims"] == 0))
        stride = len(free) // MOST_CLAIM_FREE + 1
        claimed = np.flatnonzero(rows["fitted"] & (rows["claims"] > 0))
        kept = np.append(claimed, free[::stride])
        self.xgboost, self.later, self.unit = xgboost, later[kept], fit.cost[claimed].mean()
        self.weight = rows["weight"][kept] * np.where(rows["claims"][kept] > 0, 1, stride)
        self.cost, self.month = fit.cost[kept] / self.unit, sample.month[kept]
        self.tariff = fit.pure_premium()[kept] / self.unit
        flat = (rows["trip_cost"] * rows["claims_known"])[kept]
        earlier = self.weight * ~self.later
        self.flat = flat * (earlier @ self.cost) / (earlier @ flat)
        allowed = {name for tree in fit.trees.values() for name in tree.controls.candidates}
        features = {"partner": (rows["partner"], "c"), "time": (sample.month, "q")}
        for name in sorted(allowed & set(sample.data.columns)):
            factor = sample.data.factor(name)
            coded = (factor.codes, "q" if factor.bands else "c")
            features[name] = (rows[CURVES[name]], "q") if name in CURVES else coded
        self.names, self.kinds = list(features), [kind for _, kind in features.values()]
        self.features = np.column_stack([v[kept] for v, _ in features.values()]).astype(np.float32)

    def score(self, predicted: np.ndarray) -> dict[str, Any]:
        data = Data(self.cost * self.unit, {}, counts=self.weight).take(self.later)
        found = scores(data, predicted[self.later] * self.unit, FAMILY)
        figures = {name: found[name] for name in ("deviance", "gini", "actual_to_predicted")}
        months = len(np.unique(self.month[self.later]))
        return figures | {"months": months, "claims": int(np.count_nonzero(data.y))}

    def boosted(self) -> np.ndarray:
        """Its number of trees is chosen on one in four of the earlier policies."""
        options, earlier = OPTIONS | {"max_depth": 3}, ~self.later
        watched = earlier & (np.arange(len(earlier)) % 4 == 0)
        trial = self.xgboost.train(
            options,
            self._matrix(earlier & ~watched, self.flat),
            ROUNDS,
            evals=[(self._matrix(watched, self.flat), "watched")],
            early_stopping_rounds=PATIENCE,
            verbose_eval=False,
        )
        rounds = trial.best_iteration + 1
        trees = self.xgboost.train(options, self._matrix(earlier, self.flat), rounds)
        predicted = trees.predict(self._matrix(slice(None), self.flat)).astype(float)
        weight = self.weight * earlier
        return predicted * (weight @ self.cost) / (weight @ predicted)

    def interactions(self) -> Iterator[dict[str, Any]]:
        """The pairs that trees of two levels use to correct the tariff, tried on later months."""
        options = OPTIONS | {"max_depth": 2}
        matrix = self._matrix(~self.later, self.tariff)
        nodes = self.xgboost.train(options, matrix, INTERACTION_ROUNDS).trees_to_dataframe()
        gains: Counter[tuple[int, ...]] = Counter()
        trees_of: dict[tuple[int, ...], set[int]] = {}
        for tree, splits in nodes[nodes["Feature"] != "Leaf"].groupby("Tree"):
            root, *children = (int(name[1:]) for name in splits["Feature"])
            for child, gain in zip(children, splits["Gain"][1:], strict=True):
                if child != root:
                    gains[pair := tuple(sorted((root, child)))] += gain
                    trees_of.setdefault(pair, set()).add(tree)
        before = self.score(self.tariff)["deviance"]
        for pair, gain in gains.most_common(LISTED):
            earlier, whole = (self._matrix(r, self.tariff, pair) for r in (~self.later, self.later))
            corrected = self.tariff.copy()
            alone = self.xgboost.train(options, earlier, len(trees_of[pair]))
            corrected[self.later] = alone.predict(whole)
            yield {
                "factor": self.names[pair[0]],
                "other_factor": self.names[pair[1]],
                "importance": gain / gains.total(),
                "gain": 1 - self.score(corrected)["deviance"] / before,
            }

    def _matrix(
        self, rows: np.ndarray | slice, start: np.ndarray, columns: tuple[int, ...] = ()
    ) -> Any:
        chosen = list(columns or range(len(self.names)))
        return self.xgboost.DMatrix(
            self.features[rows][:, chosen],
            self.cost[rows],
            weight=self.weight[rows],
            base_margin=np.log(start[rows]),
            feature_types=[self.kinds[place] for place in chosen],
            enable_categorical=True,
            nthread=1,
        )
