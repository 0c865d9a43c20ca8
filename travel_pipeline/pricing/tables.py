"""The result tables of pricing, and a way to gather them piece by piece."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

_MODEL = "model level scope"
_METRICS = "deviance null_deviance explained_deviance aic bic gini rmse mae actual_to_predicted"
COLUMNS = {
    "model_metrics": f"model method level scope evaluated_on sample {_METRICS} "
    "auc poisson_deviance policies claims",
    "tariff": f"{_MODEL} factor factor_level relativity low high policies claims",
    "tariff_choice": "level scope frequency_model frequency_level frequency_scope "
    "severity_model severity_level severity_scope loading model",
    "pricing_fallbacks": f"{_MODEL} factor factor_level fallback",
    "selection_steps": "model method level scope direction step factor action df deviance aic "
    "bic p_value",
    "coefficients": f"{_MODEL} factor factor_level estimate standard_error p_value "
    "white_standard_error white_p_value low high",
    "deviance_tests": f"{_MODEL} kind factor df deviance residual_deviance p_value",
    "gvif": f"{_MODEL} factor df gvif adjusted_gvif",
    "model_fits": f"{_MODEL} method factors observations parameters dispersion deviance aic bic "
    "converged breusch_pagan breusch_pagan_df breusch_pagan_p_value",
    "residual_bins": f"{_MODEL} bin observations fitted mean_residual residual_deviation",
    "residual_qq": f"{_MODEL} probability normal_quantile residual",
    "influential_rows": f"{_MODEL} rank partner policy_id actual fitted deviance_residual "
    "leverage cooks_distance",
    "lift": f"{_MODEL} sample decile observations observed predicted",
    "lorenz": f"{_MODEL} sample share_of_observations share_of_actual share_of_predicted",
    "observed_predicted": f"{_MODEL} sample factor factor_level observations observed predicted",
    "level_groups": f"{_MODEL} factor factor_level group",
    "one_way": "level scope factor factor_level policies exposure_years claims incurred "
    "trip_cost frequency frequency_per_year severity iptc",
    "claim_quantiles": "level scope probability cost",
    "cramers_v": "level scope factor other_factor cramers_v",
    "credibility_search": f"{_MODEL} common_effects own_levels own_effects deviance_change chosen",
    "credibility_spreads": f"{_MODEL} factor portfolio_deviation segment_deviation "
    "partner_deviation",
    "partner_clusters": "level scope segment cluster frequency_relativity severity_relativity",
    "loadings": "level scope claims incurred unmatched_claims unmatched_incurred basis "
    "unmatched_loading large_loss_loading loading",
}
TEXT = {
    *("model", "method", "level", "scope", "evaluated_on", "sample", "factor", "factor_level"),
    *("frequency_model", "frequency_level", "frequency_scope", "fallback", "direction", "action"),
    *("severity_model", "severity_level", "severity_scope", "kind", "factors", "partner"),
    *("policy_id", "group", "other_factor", "segment", "cluster", "basis"),
}


class Tables:
    """Pieces are plain columns, since thousands of small DataFrames would cost seconds."""

    def __init__(self) -> None:
        self._pieces: dict[str, list[dict[str, Any]]] = defaultdict(list)

    def add(self, table: str, columns: Mapping[str, Any] | pd.DataFrame, /, **more: Any) -> None:
        """Add rows: single values repeat, and columns that are not given stay empty."""
        self._pieces[table].append(dict(columns.items()) | more)

    def fallback(
        self, labels: Mapping[str, str], what: str, factor: str = "", at: str = ""
    ) -> None:
        self.add("pricing_fallbacks", labels, factor=factor, factor_level=at, fallback=what)

    def extend(self, other: Tables) -> None:
        for table, pieces in other._pieces.items():
            self._pieces[table] += pieces

    def frame(self, table: str) -> pd.DataFrame:
        pieces = [(piece, _length(piece)) for piece in self._pieces.get(table, [])]
        columns = {}
        for name in COLUMNS[table].split():
            empty, kind = ("", object) if name in TEXT else (np.nan, None)
            parts = [np.full(n, piece.get(name, empty), kind) for piece, n in pieces if n]
            values = np.concatenate(parts) if parts else np.zeros(0)
            columns[name] = pd.Series(values, dtype="string" if name in TEXT else None)
        return pd.DataFrame(columns)

    def frames(self) -> dict[str, pd.DataFrame]:
        """The tables that have been added to."""
        return {table: self.frame(table) for table in self._pieces}


def _length(piece: Mapping[str, Any]) -> int:
    sized = (list, tuple, np.ndarray, pd.Series)
    return next((len(value) for value in piece.values() if isinstance(value, sized)), 1)
