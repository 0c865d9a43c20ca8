"""Replace a folder so that readers see the old one or the new one."""

import ctypes
import os
import sys
from pathlib import Path

AT_FDCWD = -100
EXCHANGE = 2  # RENAME_EXCHANGE on Linux and RENAME_SWAP on macOS


def replace_folder(new: Path, target: Path, aside: Path) -> None:
    """Put `new` at `target`. What was there ends at `new` or `aside`, for the caller to delete.

    Windows and network file systems cannot exchange two folders. There `target` is absent for an
    instant, and `restore_folder` puts it back if the process died just then.
    """
    if not target.exists():
        new.rename(target)
    elif not _exchange(new, target):
        target.rename(aside)
        try:
            new.rename(target)
        except OSError:
            aside.rename(target)
            raise


def restore_folder(target: Path, aside: Path) -> None:
    if aside.is_dir() and not target.exists():
        aside.rename(target)


def _exchange(first: Path, second: Path) -> bool:
    if sys.platform not in ("linux", "darwin"):
        return False
    libc, one, other = ctypes.CDLL(None), os.fsencode(first), os.fsencode(second)
    if hasattr(libc, "renameat2"):
        return libc.renameat2(AT_FDCWD, one, AT_FDCWD, other, EXCHANGE) == 0
    return hasattr(libc, "renamex_np") and libc.renamex_np(one, other, EXCHANGE) == 0
