"""XGBoost on IPTC, tuned on the latest months and refitted on all."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from travel_pipeline.errors import InputError
from travel_pipeline.projection.estimate import Estimate, open_partners
from travel_pipeline.projection.experience import Experience
from travel_pipeline.projection.policies import Policies
from travel_pipeline.projection.scopes import portfolio_wide

MIN_CLAIMS = 50
PATIENCE = 10
# Without months enough to tune on, this many trees of the first depth.
UNTUNED_ROUNDS = 20
# One training policy in so many hides its partner, which teaches the trees to price without one.
HIDDEN_PARTNER = 10


def load_xgboost() -> Any:
    """Its wheel for macOS needs a library that pip cannot install."""
    try:
        import xgboost
    except ValueError as error:  # its own XGBoostError, which cannot be imported either
        if "libomp" not in str(error):
            raise
        raise InputError(
            "XGBoost cannot load the OpenMP library. Install it (on macOS: `brew install libomp`), "
            "or leave gbm_claims and gbm_underwriting out of `methods` in [projection]."
        ) from None
    return xgboost


@dataclass(frozen=True)
class Rows:
    """Policies with the numbers that a booster sees beside their factors."""

    policies: Policies
    numbers: dict[str, np.ndarray]


class Booster:
    """Predicts `cost` per unit of trip cost. `weight` is how many policies each row stands for."""

    def __init__(
        self, experience: Experience, power: float, rows: Rows, cost: np.ndarray, weight: np.ndarray
    ) -> None:
        xgboost = load_xgboost()
        self._experience, policies = experience, rows.policies
        self._factors = ["partner", *experience.rating_factors]
        self._names = [*self._factors, *rows.numbers]
        self._fitted_on = policies.factors["partner"].totals(cost) > 0
        kinds = ["q" if policies.factors[name].bands else "c" for name in self._factors]
        features = self._features(rows)
        features[policies["policy_key"] % HIDDEN_PARTNER == 0, 0] = np.nan
        trip_cost = policies["trip_cost"].clip(min=0.01)
        exposure = trip_cost * weight
        # In these units the mean is 1 and a leaf's weight is about its expected number of claims.
        target = cost / trip_cost * exposure.sum() / (cost * weight).sum()
        mass = exposure / exposure.sum() * len(np.unique(policies["policy_key"][cost > 0]))

        def matrix(chosen: np.ndarray | slice, like: Any = None) -> Any:
            return xgboost.QuantileDMatrix(
                features[chosen],
                target[chosen],
                weight=mass[chosen],
                feature_types=kinds + ["q"] * len(rows.numbers),
                enable_categorical=True,
                ref=like,
                max_bin=64,
                nthread=1,
            )

        everything = matrix(slice(None))
        self.tuning = self._tune(power, policies, cost, matrix)
        best = self.tuning[self.tuning["chosen"]].iloc[0]
        self._trees = xgboost.train(self._options(power, best["depth"]), everything, best["rounds"])
        self._scale = (cost * weight).sum() / (exposure * self._trees.predict(everything)).sum()

    def predict(self, rows: Rows) -> np.ndarray:
        if not len(rows.policies):
            return np.zeros(0)
        iptc = self._trees.inplace_predict(self._features(rows)).astype(float) * self._scale
        return iptc * rows.policies["trip_cost"]

    def estimate(self, method: str, ultimate: np.ndarray) -> Estimate:
        gains = self._trees.get_score(importance_type="total_gain")
        gain = np.array([gains.get(f"f{place}", 0.0) for place in range(len(self._names))])
        importance = pd.DataFrame({"feature": self._names, "importance": gain / (gain.sum() or 1)})
        tables = {
            "feature_importance": importance.sort_values(
                "importance", ascending=False, kind="stable"
            ),
            "booster_tuning": self.tuning,
        }
        return Estimate(
            ultimate,
            open_partners(self._experience, ~self._fitted_on, "not fitted on: no partner effect"),
            {name: portfolio_wide(table.assign(method=method)) for name, table in tables.items()},
        )

    def _features(self, rows: Rows) -> np.ndarray:
        features = np.empty((len(rows.policies), len(self._names)), np.float32)
        for place, name in enumerate(self._factors):
            factor = rows.policies.factors[name]
            values = np.arange(len(factor.levels), dtype=np.float32)
            values[factor.bands or len(values) :] = np.nan
            if name == "partner":
                values[~self._fitted_on] = np.nan
            features[:, place] = values.take(factor.codes)
        for place, numbers in enumerate(rows.numbers.values(), len(self._factors)):
            features[:, place] = numbers
        return features

    def _options(self, power: float, depth: int) -> dict[str, Any]:
        return {
            "objective": "reg:tweedie",
            "tweedie_variance_power": power,
            "base_score": 1.0,
            "max_depth": depth,
            "eta": self._experience.settings.projection.booster_learning_rate,
            "min_child_weight": 5,
            "lambda": 10,
            "max_delta_step": 2,
            "max_bin": 64,
            # Sums taken in one order give the same trees on any machine.
            "nthread": 1,
        }

    def _tune(
        self, power: float, policies: Policies, cost: np.ndarray, matrix: Any
    ) -> pd.DataFrame:
        xgboost = load_xgboost()
        settings, window = self._experience.settings.projection, self._experience.window
        latest = window[: max(1, round(len(window) * settings.booster_validation_share))]
        held_out = self._experience.cells["lag"].isin(latest).to_numpy()[policies["cell"]]
        trials = []
        if cost[held_out].any() and cost[~held_out].any():
            earlier = matrix(~held_out)
            later = matrix(held_out, earlier)
            for depth in settings.booster_depths:
                trees = xgboost.train(
                    self._options(power, depth),
                    earlier,
                    settings.booster_rounds,
                    evals=[(later, "latest")],
                    early_stopping_rounds=PATIENCE,
                    verbose_eval=False,
                )
                trials.append((depth, trees.best_iteration + 1, trees.best_score))
        untuned = (settings.booster_depths[0], min(UNTUNED_ROUNDS, settings.booster_rounds), np.nan)
        table = pd.DataFrame(trials or [untuned], columns=["depth", "rounds", "validation_loss"])
        return table.assign(chosen=table.index == table["validation_loss"].fillna(0).idxmin())
