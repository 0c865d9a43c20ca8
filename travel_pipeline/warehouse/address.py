"""The address of a database or of some files, whose password no message may hold."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote, quote_plus

from travel_pipeline.errors import InputError

if TYPE_CHECKING:
    from sqlalchemy import URL

HIDDEN = "***"
SECRET_OPTION = re.compile("pass|pwd|secret|token|key$|credential|odbc_connect", re.IGNORECASE)
IN_A_FILE = ("sqlite", "duckdb")
UNREADABLE = (
    "its address cannot be read. Write it as postgresql://user:password@host:5432/database, "
    "sqlite:///file.db, duckdb:///file.duckdb, sftp://user:password@host/folder or "
    "s3://bucket/folder, with %40 for an @ and %25 for a % in a password."
)


def require(library: str, extra: str) -> None:
    if find_spec(library) is None:
        raise InputError(
            f"This address needs the `{extra}` extra, which brings {library}. In the folder of "
            f'travel-pipeline, run: pip install ".[{extra}]"'
        )


@dataclass(frozen=True)
class Address:
    url: URL = field(repr=False)
    """For a folder, or a database in a file, its `database` is the absolute path."""

    @classmethod
    def given(cls, url: str | None, url_env: str | None, folder: Path, subject: str) -> Address:
        """A relative path starts from `folder`."""
        require("sqlalchemy", "sql")
        from sqlalchemy import URL

        if not (text := (url or os.environ.get(url_env or "", "")).strip()):
            raise InputError(f"{subject}: {url_env} is not set. Set that variable to the address.")
        if text.startswith("file://") or "://" not in text:
            # Such a text is no path, and naming it would show a password.
            if re.search(r":[^/\\]*@|(pass\w*|pwd)\s*=", text, re.IGNORECASE):
                raise InputError(f"{subject}: {UNREADABLE}")
            path = Path(re.sub(r"^file://(/(?=[A-Za-z]:))?", "", text)).expanduser()
            return cls(URL.create("file", database=str(folder / path)))
        if (parsed := _parsed(text)) is None:
            raise InputError(f"{subject}: {UNREADABLE}")
        if parsed.get_backend_name() in IN_A_FILE:
            if parsed.host or parsed.database in (None, "", ":memory:"):
                raise InputError(f"{subject}: {UNREADABLE}")
            parsed = parsed.set(database=str(folder / Path(parsed.database or "").expanduser()))
        return cls(parsed)

    @property
    def kind(self) -> str:
        backend = self.url.get_backend_name()
        return "postgresql" if backend == "postgres" else backend

    @property
    def path(self) -> Path:
        return Path(self.url.database or "")

    @property
    def options(self) -> dict[str, str]:
        return {key: values[-1] for key, values in self.url.normalized_query.items()}

    @property
    def secrets(self) -> list[str]:
        found = [value for key, value in self.options.items() if SECRET_OPTION.search(key)]
        found += re.findall(r"(?i)(?:pwd|password)=\{?([^;}]+)", " ; ".join(found))
        return [secret for secret in (self.url.password, *found) if secret]

    def hide(self, text: str) -> str:
        forms = {form for s in self.secrets for form in (s, quote(s, safe=""), quote_plus(s))}
        for form in sorted(forms, key=len, reverse=True):
            text = text.replace(form, HIDDEN)
        return text

    def __str__(self) -> str:
        """Without the user or the options, either of which may be a token."""
        if self.kind in ("file", *IN_A_FILE):
            return str(self.path)
        port = f":{self.url.port}" if self.url.port else ""
        return f"{self.kind}://{self.url.host or ''}{port}/{self.url.database or ''}"


def _parsed(text: str) -> URL | None:
    """None rather than the parser's error, which quotes the text."""
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        return None
    # After an @ in a password, the rest of it would pass for the host, and be shown and looked up.
    rest = text.partition("://")[2].partition(":")[2].partition("@")[2]
    return None if url.password is not None and "@" in rest else url
