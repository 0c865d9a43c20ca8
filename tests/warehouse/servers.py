"""Real servers on 127.0.0.1, each with its own port and folder, for the tests and the benchmark."""

import getpass
import os
import shutil
import socket
import subprocess
import threading
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import pytest

from tests.support import free_port, server, wait_for

HOST = "127.0.0.1"
PASSWORD = "s3cr3t/Pa55+w0rd"
IS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0


def needed(thing, name):
    """`.ci/run` installs them all, so there a missing one is a failure."""
    if not thing:
        (pytest.fail if os.environ.get("TEST_EVERY_SERVER") else pytest.skip)(f"needs {name}")
    return thing


def library(name):
    with suppress(ImportError):
        return __import__(name)
    return needed(None, f"{name}, of the `servers` extra")


@contextmanager
def unprivileged_folder():
    """A folder, and the options that start a process as its owner. PostgreSQL refuses root."""
    with TemporaryDirectory(prefix="travel-pipeline-test-") as name:
        if IS_ROOT:
            shutil.chown(name, "nobody")
        yield Path(name), {"cwd": name, "user": "nobody" if IS_ROOT else None}


def answers(port):
    with suppress(OSError), socket.create_connection((HOST, port)):
        return True


class Postgres:
    def __init__(self, port, database="postgres"):
        self.port, self.database = port, database

    def url(self, port=None, password=PASSWORD):
        return f"postgresql://actuary:{password}@{HOST}:{port or self.port}/{self.database}"

    def connect(self):
        options = {"host": HOST, "port": self.port, "user": "actuary", "password": PASSWORD}
        connection = library("psycopg2").connect(dbname=self.database, **options)
        connection.autocommit = True
        return closing(connection)

    def run(self, statement):
        with self.connect() as connection, connection.cursor() as cursor:
            cursor.execute(statement)
            return cursor.fetchall() if cursor.description else None


@contextmanager
def postgres_server():
    library("psycopg2")
    debians = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    initdb = Path(needed(shutil.which("initdb") or (debians and debians[-1]), "PostgreSQL"))
    with unprivileged_folder() as (folder, owner):
        (folder / "password").write_text(PASSWORD)
        line = [initdb, "-D", "data", "-U", "actuary", "-A", "scram-sha-256", "--pwfile=password"]
        line += ["-E", "UTF8", "--no-locale", "--no-sync"]
        subprocess.run(line, check=True, capture_output=True, **owner)
        port = free_port()
        line = [initdb.resolve().with_name("postgres"), "-D", "data", "-h", HOST, "-p", port]
        # A zone and a date style of its own, which must not change what is pulled.
        line += ["-k", "", "-F", "-c", "timezone=Asia/Tokyo", "-c", "datestyle=SQL,DMY"]
        with server(line, folder / "log", **owner) as process:
            wait_for(lambda: "ready to accept" in (folder / "log").read_text(), "PostgreSQL", 120)
            try:
                yield Postgres(port)
            finally:
                process.send_signal(3)  # so that it frees its shared memory
                process.wait()


@contextmanager
def sftp_server():
    """OpenSSH, which serves one folder to the holder of one key, whose passphrase is PASSWORD."""
    library("paramiko")
    sshd = needed(shutil.which("sshd", path=f"{os.environ['PATH']}:/usr/sbin"), "OpenSSH's server")
    needed(not IS_ROOT or Path("/run/sshd").is_dir(), "the empty folder /run/sshd, for root")
    with TemporaryDirectory(prefix="travel-pipeline-test-") as scratch:
        folder = Path(scratch)
        for name, passphrase in (("host", ""), ("user", PASSWORD)):
            line = ["ssh-keygen", "-q", "-t", "ed25519", "-a", "1", "-N", passphrase, "-f", name]
            subprocess.run(line, check=True, cwd=folder)
        port = free_port()
        (folder / "config").write_text(
            f"ListenAddress {HOST}:{port}\nHostKey {folder}/host\nPidFile none\nStrictModes no\n"
            f"AuthorizedKeysFile {folder}/user.pub\nPasswordAuthentication no\nUsePAM no\n"
            "KbdInteractiveAuthentication no\nDisableForwarding yes\n"
            "Subsystem sftp internal-sftp\nForceCommand internal-sftp -R\n"
        )
        listing = subprocess.check_output(["ssh-keygen", "-lf", folder / "host.pub"], text=True)
        with server([sshd, "-D", "-e", "-f", folder / "config"], folder / "log"):
            wait_for(lambda: answers(port), "sshd", 120)
            yield SimpleNamespace(
                folder=folder,
                port=port,
                user=getpass.getuser(),
                fingerprint=listing.split()[1],
            )


@contextmanager
def s3_server():
    for name in ("s3fs", "moto", "flask", "flask_cors"):
        library(name)
    from moto.server import ThreadedMotoServer

    moto = ThreadedMotoServer(HOST, 0, verbose=False)
    moto.start()
    try:
        yield moto.get_host_and_port()[1]
    finally:
        moto.stop()


@contextmanager
def failing_line(port, *, sent=None, received=None):
    """Gives a port that relays to another, and drops each connection after so many bytes."""

    def relay(source, target, left):
        with suppress(OSError):
            while (data := source.recv(2**14)) and (left is None or (left := left - len(data)) > 0):
                target.sendall(data)
        for end in (source, target):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
        source.close()

    def accept():
        with suppress(OSError):
            while True:
                near, far = listener.accept()[0], socket.create_connection((HOST, port))
                for ends in ((near, far, sent), (far, near, received)):
                    threading.Thread(target=relay, args=ends, daemon=True).start()

    with socket.create_server((HOST, 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        try:
            yield listener.getsockname()[1]
        finally:
            with suppress(OSError):
                listener.shutdown(socket.SHUT_RDWR)


@contextmanager
def refusing_port():
    """Ours, and bound, but not listening."""
    with socket.socket() as held:
        held.bind((HOST, 0))
        yield held.getsockname()[1]
