"""Claims so large that they say nothing of the policies or the partner that they fell on."""

import numpy as np

from travel_pipeline.notice import Notice

# A claim counts for at most this many times the usual one of its size.
OUTSIZED = 10
# The rest is shared by all claims, but one claim adds no more than this to them.
MOST_SHARED = 0.02
ROUNDS = 30


def evened(
    cost: np.ndarray, size: np.ndarray, large_loss: float = 0.0, most_shared: float = MOST_SHARED
) -> np.ndarray:
    """The costs, with outsized ones cut and their excess shared. `size` is a claim's scale.

    What lies above the user's `large_loss` is shared in full.

    >>> cost = np.array([100.0] * 990 + [2000.0] * 10)
    >>> found = evened(cost, np.ones(1000))
    >>> round(found[-1] / found[0]), round(found.sum() - cost.sum())
    (11, 0)
    """
    kept = np.minimum(cost, large_loss or np.inf)
    shares = (kept / size)[kept > 0]
    if not len(shares):
        return cost
    usual = np.median(shares)
    for _ in range(ROUNDS):
        usual = np.minimum(shares, OUTSIZED * usual).mean()
    cut = np.minimum(kept, OUTSIZED * usual * size)
    whole = cut[cut > 0].sum()
    shared = (cost - kept).sum() + np.minimum(kept - cut, most_shared * whole).sum()
    return np.where(cut > 0, cut * (1 + shared / whole), cut)


def left_out_warnings(
    cost: np.ndarray, counted: np.ndarray, of: str, cover: str = "cancellation"
) -> list[str]:
    left_out = cost.sum() - counted.sum()
    if left_out <= 1e-3 * abs(cost.sum()):
        return []
    largest = cost[(cost - counted).argmax()]
    message = (
        f"{of} leaves out {left_out:,.0f} of outsized claims, {left_out / cost.sum():.1%} of all "
        f"cost; the most outsized is of about {largest:,.0f}. Check it. If such claims recur, set "
        "`pricing.large_loss`, whose excess is charged in full."
    )
    return [Notice("outsized_claims", "medium", message, cover=cover, amount=left_out)]
