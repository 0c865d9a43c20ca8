"""Open a folder on a disk, an SFTP server or S3."""

from __future__ import annotations

import base64
import hashlib
import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from travel_pipeline.errors import InputError
from travel_pipeline.settings.sources import Source
from travel_pipeline.warehouse.address import Address, require

if TYPE_CHECKING:
    from fsspec import AbstractFileSystem

TIMEOUT_SECONDS = 60


@contextmanager
def open_folder(
    address: Address, source: Source, root: Path
) -> Iterator[tuple[AbstractFileSystem, str]]:
    """The file system, and the folder's path in it."""
    folder = address.url.database or ""
    if address.kind == "file":
        require("fsspec", "sftp")
        import fsspec

        yield fsspec.filesystem("file"), address.path.resolve().as_posix()
    elif address.kind == "s3":
        yield _s3(address), f"{address.url.host}/{folder}"
    elif address.kind == "sftp":
        with _sftp(address, source, root) as server:
            at_home = folder.partition("/")[0] in ("", "~")
            yield server, server.ftp.normalize(f".{folder[1:]}" if at_home else f"/{folder}")
    else:
        raise InputError(
            "Files are pulled from a folder, sftp:// or s3://. For a database, give a `query` "
            "instead of the `pattern`."
        )


def _s3(address: Address) -> AbstractFileSystem:
    require("s3fs", "s3")
    import s3fs

    options = address.options
    if unknown := options.keys() - {"endpoint_url", "region", "profile"}:
        raise InputError(f"Its address takes endpoint_url, region and profile, not {min(unknown)}.")
    return s3fs.S3FileSystem(
        key=address.url.username,
        secret=address.url.password,
        endpoint_url=options.get("endpoint_url"),
        client_kwargs={"region_name": options.get("region")},
        **({"profile": options["profile"]} if "profile" in options else {}),
        skip_instance_cache=True,
        use_listings_cache=False,
    )


@contextmanager
def _sftp(address: Address, source: Source, root: Path) -> Iterator[Any]:
    require("paramiko", "sftp")
    import paramiko
    from fsspec.implementations.sftp import SFTPFileSystem

    # It would print a traceback for each fault that it also raises.
    logging.getLogger("paramiko").setLevel(logging.CRITICAL)

    class Checked(SFTPFileSystem):
        """fsspec's own connection trusts any server."""

        cachable = False

        def _connect(self) -> None:
            self.client, self.ftp = client, client.open_sftp()
            self.ftp.get_channel().settimeout(TIMEOUT_SECONDS)

    url, key_file = address.url, source.key_file and str(root / Path(source.key_file).expanduser())
    with closing(paramiko.SSHClient()) as client:
        if not source.host_key:
            client.load_system_host_keys()
        client.set_missing_host_key_policy(_Fingerprint(source.host_key))
        own_keys = not (url.password or key_file)
        try:
            client.connect(
                url.host,
                url.port or 22,
                url.username,
                password=None if key_file else url.password,
                key_filename=key_file,
                passphrase=url.password,
                allow_agent=own_keys,
                look_for_keys=own_keys,
                timeout=TIMEOUT_SECONDS,
            )
        except paramiko.BadHostKeyException as error:
            raise _unknown_server(error.key, "the one in ~/.ssh/known_hosts") from None
        except paramiko.SSHException as error:
            # With a key it cannot open, Paramiko tries each kind of key and reports the last.
            if not key_file or not (active := client.get_transport()) or not active.is_active():
                raise
            raise InputError(
                f"The key in {key_file} was not accepted ({error}). Check the user, the key and "
                "its passphrase."
            ) from None
        yield Checked(url.host)


class _Fingerprint:
    """Paramiko asks it about a key that it does not know, before it sends any password."""

    def __init__(self, expected: str | None) -> None:
        self.expected = expected

    def missing_host_key(self, client: Any, hostname: str, key: Any) -> None:
        if _fingerprint(key) != (self.expected or "").rstrip("="):
            known = "the `host_key` in travel.toml" if self.expected else "in ~/.ssh/known_hosts"
            raise _unknown_server(key, known)


def _fingerprint(key: Any) -> str:
    return "SHA256:" + base64.b64encode(hashlib.sha256(key.asbytes()).digest()).decode().rstrip("=")


def _unknown_server(key: Any, known: str) -> InputError:
    return InputError(
        f"The server's key is not {known}, so it may be another server. Ask its owner whether "
        f"this is its {key.get_name()} key, and only then add to the source: "
        f'host_key = "{_fingerprint(key)}".'
    )
