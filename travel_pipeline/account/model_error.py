"""What the claims provision may miss by because the model itself is wrong."""

import numpy as np
import pandas as pd

from travel_pipeline.stats.credibility.buhlmann import ratio

# The partners' own model error is sought among these standard deviations, as shares.
_CANDIDATES = np.linspace(0, 1, 101)[:, None]


def model_errors(rows: pd.DataFrame, gaps: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """To add to the model's own `gaps`, by partner and outcome. `rows` are their `past_misses`.

    Each outcome takes one method for right. Where the replays missed by more than all that allows
    for, each partner gets an error of its own, and then the portfolio a common one.
    """
    size, provision = gaps[0].size, rows["booked"].to_numpy().sum(axis=1).clip(min=0)
    added = _other_methods(rows, rng.random(size))
    missed, then = (
        np.sqrt(rows[f"{name}_squared"].to_numpy()[:, 0]) for name in ("missed", "unpaid")
    )
    own = _excess(ratio(missed, then), ratio((gaps + added).std(axis=1), provision))
    added += provision[:, None] * _around_zero(own, rng.standard_normal(gaps.shape))
    miss = rows["missed"].to_numpy().sum()
    common = np.sqrt(max(miss**2 - (gaps + added).sum(axis=0).var(), 0))
    common = min(float(ratio(common, provision.sum())), 1.0)
    return added + provision[:, None] * _around_zero(common, rng.standard_normal(size))


def _other_methods(rows: pd.DataFrame, chance: np.ndarray) -> np.ndarray:
    """The same `chance` picks every partner's method, as a wrong assumption is wrong for all."""
    weights = rows["weight"].to_numpy() / rows["weight"].to_numpy().sum(axis=1, keepdims=True)
    picked = (weights.cumsum(axis=1)[:, :-1, None] <= chance).sum(axis=1)
    drawn = np.take_along_axis(rows["past_gap"].to_numpy(), picked, axis=1)
    return drawn - drawn.mean(axis=1, keepdims=True)


def _excess(missed: np.ndarray, allowed: np.ndarray) -> float:
    """The likeliest further error, from each partner's relative miss and the one allowed for.

    The misses are taken as Student's t, so that one wild partner does not widen every interval.
    """
    seen = (missed > 0) & (allowed > 0)
    variance = allowed[seen] ** 2 + _CANDIDATES**2
    misfit = np.log(variance) + 5 * np.log1p(missed[seen] ** 2 / variance / 4)
    return float(_CANDIDATES[misfit.sum(axis=1).argmin(), 0])


def _around_zero(deviation: float, normal: np.ndarray) -> np.ndarray:
    return np.expm1(deviation * normal - deviation**2 / 2)
