"""Independent fits, side by side."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from threadpoolctl import threadpool_limits

T = TypeVar("T")
# Below this, fits spend their time in Python, where threads only get in each other's way.
MIN_ROWS = 200_000
# Each thread holds its own designs, so this bounds the memory.
MAX_THREADS = 3


def in_parallel(tasks: Sequence[Callable[[], T]], rows: int) -> list[T]:
    """The results in order. Linear algebra gets one thread, so that sums never change order."""
    threads = min(os.cpu_count() or 1, MAX_THREADS) if rows >= MIN_ROWS else 1
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(threads) as pool:
        return list(pool.map(lambda task: task(), tasks) if threads > 1 else (t() for t in tasks))
