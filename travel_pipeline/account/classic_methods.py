"""Chain ladder and Cape Cod. Arrays are by partner and month, the latest month first."""

import numpy as np

from travel_pipeline.stats.credibility.buhlmann import ratio


def to_ultimate(triangle: np.ndarray) -> np.ndarray:
    """By month: the product of the portfolio's volume-weighted factors that it has still to pass.

    `triangle` is cumulative, by partner, month and development. There is no tail factor.

    >>> to_ultimate(np.array([[[10.0, 0, 0], [20, 30, 0], [20, 30, 33]]])).round(2)
    array([1.65, 1.1 , 1.  ])
    """
    whole, ages = triangle.sum(axis=0), np.arange(triangle.shape[1])
    passed = ages[:, None] > ages[:-1]
    before, after = ((part * passed).sum(axis=0) for part in (whole[:, :-1], whole[:, 1:]))
    factors = np.where((before > 0) & (after > 0), ratio(after, before), 1.0)
    return np.append(factors[::-1].cumprod()[::-1], 1.0)


def classic_ultimates(
    paid: np.ndarray, incurred: np.ndarray, premium: np.ndarray
) -> dict[str, np.ndarray]:
    """Cape Cod is on incurred cost, with each partner's loss ratio. None is below what is paid."""
    so_far, known = (np.diagonal(part, axis1=1, axis2=2) for part in (paid, incurred))
    factors = to_ultimate(incurred)
    loss_ratio = ratio(known.sum(axis=1), (premium / factors).sum(axis=1))
    ultimates = {
        "paid_chain_ladder": so_far * to_ultimate(paid),
        "incurred_chain_ladder": known * factors,
        "cape_cod": known + loss_ratio[:, None] * premium * (1 - 1 / factors),
    }
    return {method: np.maximum(ultimate, so_far) for method, ultimate in ultimates.items()}
