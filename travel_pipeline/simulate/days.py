"""The simulator's calendar. Days and months are counted from January 1970."""

import numpy as np

from travel_pipeline.vision import Vision

LAST_VISION = Vision(2025, 12)
_EPOCH = Vision(1970, 1)


def month_number(month: Vision) -> int:
    return month.months_since(_EPOCH)


def month_name(number: int) -> str:
    return str(_EPOCH.shift(int(number)))


LAST_MONTH = month_number(LAST_VISION)
# Look-up tables: NumPy's own calendar casts are slow on millions of rows.
FIRST_DAY = np.arange(LAST_MONTH + 37).astype("datetime64[M]").astype("datetime64[D]").astype(int)
LAST_DAY = FIRST_DAY[1:] - 1
MONTH_OF = np.repeat(np.arange(len(LAST_DAY)), np.diff(FIRST_DAY))
