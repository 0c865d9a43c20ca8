"""Files kept under their SHA-256, so that one content is stored once."""

import hashlib
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from travel_pipeline.store.atomic import atomic_file


def sha256_of(path: Path) -> str | None:
    """None if there is no such file, or it cannot be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as handle:
                return hashlib.file_digest(handle, "sha256").hexdigest()
    return None


class _OtherContent(Exception):
    pass


@dataclass(frozen=True)
class ByContent:
    folder: Path

    def path(self, sha256: str) -> Path:
        return self.folder / sha256[:2] / sha256

    def holds(self, sha256: str) -> bool:
        """Reads the whole file, so a damaged copy does not count."""
        return sha256_of(self.path(sha256)) == sha256

    def add(self, source: Path, sha256: str) -> bool:
        """Copy a file in, unless it does not have that content. A link would change with it."""
        if not source.is_file():
            return False
        with suppress(_OtherContent), atomic_file(self.path(sha256)) as partial:
            shutil.copyfile(source, partial)
            if sha256_of(partial) != sha256:
                raise _OtherContent
            return True
        return False

    def add_text(self, text: str) -> str:
        content = text.encode()
        sha256 = hashlib.sha256(content).hexdigest()
        with atomic_file(self.path(sha256)) as partial:
            partial.write_bytes(content)
        return sha256
