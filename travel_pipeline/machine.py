"""The cores and the memory that this process may really use. A container sees its host's."""

import ctypes
import gc
import math
import os
import platform
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

MEMBERSHIP = Path("/proc/self/cgroup")
CGROUPS = Path("/sys/fs/cgroup")
# M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD, in bytes.
MALLOC_OPTIONS = {-1: 2**27, -2: 2**24, -3: 2**25}


def cores() -> int:
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    allowed = [seen or 1]
    for group in _groups("cpu"):
        share = _numbers(group, "cpu.max") or _numbers(
            group, "cpu.cfs_quota_us", "cpu.cfs_period_us"
        )
        if share:
            allowed.append(math.ceil(share[0] / share[1]))
    return min(allowed)


def memory() -> int:
    """In bytes."""
    import psutil

    allowed = [psutil.virtual_memory().total]
    for group in _groups("memory"):
        allowed += _numbers(group, "memory.max") or _numbers(group, "memory.limit_in_bytes")
    return min(allowed)


def keep_memory_at_hand() -> None:
    """For our own processes. At their defaults, Python's collector takes an eighth of a small run,
    and glibc a tenth of a large fit: it gives each array's pages back, to ask for them again.
    """
    gc.set_threshold(20_000)
    if platform.libc_ver()[0] == "glibc":
        for option, size in MALLOC_OPTIONS.items():
            ctypes.CDLL(None).mallopt(option, size)


def _groups(controller: str) -> Iterator[Path]:
    """The process's control groups, of version 1 or 2, and those above, whose limits also bind."""
    with suppress(OSError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                top, own = CGROUPS / (controller if controllers else ""), Path(name.lstrip("/"))
                yield from (top / group for group in (own, *own.parents))


def _numbers(group: Path, *files: str) -> list[int]:
    """Empty where there is no limit, which is written `max` or -1."""
    try:
        words = [word for file in files for word in (group / file).read_text().split()]
    except OSError:
        return []
    return list(map(int, words)) if all(map(str.isdigit, words)) else []
