"""The files in a zip archive, which is read as a folder of its name."""

import errno
import shutil
import tempfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from lzma import LZMAError
from pathlib import Path

from travel_pipeline.errors import InputError
from travel_pipeline.intake.files.inbox import is_ignored, signature, uncommitted
from travel_pipeline.intake.files.workbooks.book import MAIN_PARTS
from travel_pipeline.intake.options import MEGABYTE, Options
from travel_pipeline.text import listed, shown

MAX_MEMBERS = 10_000
ENCRYPTED, NAME_IN_UTF8 = 0x1, 0x800

Member = zipfile.ZipInfo | None


def members(path: Path, options: Options) -> dict[str, Member]:
    """The files that a path holds, by name: an archive's members, or else itself."""
    if path.suffix.lower() != ".zip" or not path.is_file():
        return {options.name: None}
    with _refusing_damage(), zipfile.ZipFile(path) as archive:
        if not MAIN_PARTS.keys().isdisjoint(archive.namelist()):
            return {options.name: None}
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        _refuse_unfit(entries, options)
        left_out = uncommitted(archive.namelist(), archive.read)
    named = [(_parts(entry), entry) for entry in entries]
    kept = [
        ("/".join([options.name, *parts]), entry)
        for parts, entry in named
        if parts and not any(map(is_ignored, parts)) and parts[-1] not in left_out
    ]
    if not kept:
        raise InputError("it holds no file. Deliver it again, or remove it from the inbox.")
    if twice := [name for name, count in Counter(name for name, _ in kept).items() if count > 1]:
        raise InputError(f"it holds several files named {listed(map(shown, twice))}. Rename them.")
    return dict(sorted(kept, key=lambda pair: pair[0]))


@contextmanager
def unpacked(path: Path, member: Member, folder: Path | None = None) -> Iterator[Path]:
    """The file itself, or a copy of its member, whose own name is never used as a path."""
    if member is None:
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="travel-pipeline-", dir=folder) as scratch:
        copy = Path(scratch, "member")
        # zipfile stops at the size that the archive declares, which `members` has checked.
        with (
            _refusing_damage(),
            _opened(path, *signature(path)).open(member) as source,
            copy.open("wb") as target,
        ):
            shutil.copyfileobj(source, target)
        yield copy


@lru_cache(maxsize=2)
def _opened(path: Path, *signature: int) -> zipfile.ZipFile:
    """Opening reads the whole directory, so an archive stays open until `close_archives`."""
    return zipfile.ZipFile(path)


def close_archives() -> None:
    _opened.cache_clear()


def _refuse_unfit(entries: list[zipfile.ZipInfo], options: Options) -> None:
    if any(entry.flag_bits & ENCRYPTED for entry in entries):
        raise InputError("it is locked by a password. Unpack it into the inbox.")
    if len(entries) > MAX_MEMBERS:
        raise InputError(f"it holds more than {MAX_MEMBERS:,} files. Unpack it into the inbox.")
    if sum(entry.file_size for entry in entries) > options.max_file_mb * MEGABYTE:
        raise InputError(
            f"it unpacks to more than {options.max_file_mb:,} MB. "
            "Split it, or raise `intake.max_file_mb`."
        )


def _parts(entry: zipfile.ZipInfo) -> list[str]:
    name = entry.filename
    if not entry.flag_bits & NAME_IN_UTF8:  # macOS and Linux write UTF-8 without saying so
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return [part for part in name.replace("\\", "/").split("/") if part.strip(".")]


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except NotImplementedError as error:
        raise InputError(
            f"its compression is not read ({error}). Unpack it into the inbox."
        ) from None
    except (zipfile.BadZipFile, zlib.error, LZMAError, EOFError, OSError, UnicodeError) as error:
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            raise
        raise InputError(f"it is cut short or damaged ({error}). Deliver it again.") from None
