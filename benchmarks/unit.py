"""The unit that speed is measured in, so that figures carry from one machine to another."""

import time

UNIT_ROWS = 9_670_000
UNIT_LEVELS = (16, 12, 12, 10, 10, 10, 8, 7, 6, 5, 5, 5, 3, 3)  # 99 coefficients


def unit_seconds() -> float:
    """One glum Poisson fit on 9.67 million ungrouped rows, with about 100 coefficients."""
    import numpy as np
    import pandas as pd
    from glum import GeneralizedLinearRegressor

    random = np.random.default_rng(0)
    rows, effect = {}, np.full(UNIT_ROWS, np.log(0.0056))
    for number, levels in enumerate(UNIT_LEVELS):
        codes = random.integers(levels, size=UNIT_ROWS, dtype=np.int8)
        rows[f"factor_{number}"] = pd.Categorical.from_codes(codes, range(levels))
        effect += random.normal(0, 0.2, levels)[codes]
    claims, factors = random.poisson(np.exp(effect)), pd.DataFrame(rows)
    started = time.perf_counter()
    GeneralizedLinearRegressor(family="poisson", alpha=0, drop_first=True).fit(factors, claims)
    return time.perf_counter() - started
