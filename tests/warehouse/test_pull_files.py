import random
import shutil
import socket
import threading
from contextlib import suppress
from datetime import UTC, date, datetime
from types import SimpleNamespace

import pytest

from tests.support import policy_base, write_table
from tests.warehouse import servers
from tests.warehouse.servers import HOST, PASSWORD, failing_line, refusing_port
from travel_pipeline.warehouse.pulling import files

HEADER = "claim_id,policy_id,declaration_date,paid\n"
LARGE = random.Random(0).randbytes(600_000)
slow = pytest.mark.slow


def claims(paid):
    return f"{HEADER}C1,001,2024-02-10,{paid}\n".encode()


def writer(folder):
    def put(name, content):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)

    return put


@pytest.fixture(scope="module")
def sshd():
    with servers.sftp_server() as running:
        yield running


@pytest.fixture(scope="module")
def moto():
    with servers.s3_server() as port:
        yield port


@pytest.fixture
def disk(book):
    return SimpleNamespace(put=writer(book.root / "drop [1]"), source={"url": "drop [1]"})


@pytest.fixture
def sftp(sshd, tmp_path, monkeypatch):
    folder = sshd.folder / tmp_path.name

    def through(port, password=PASSWORD):
        monkeypatch.setenv("PARTNER", f"sftp://{sshd.user}:{password}@{HOST}:{port}{folder}")

    through(sshd.port)
    keys = {"host_key": sshd.fingerprint, "key_file": str(sshd.folder / "user")}
    source = {"url_env": "PARTNER", **keys}
    return SimpleNamespace(put=writer(folder), source=source, port=sshd.port, through=through)


@pytest.fixture
def s3(moto, tmp_path, monkeypatch):
    import s3fs

    monkeypatch.setattr(s3fs.S3FileSystem, "retries", 1)
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "1")
    bucket = tmp_path.name.lower().replace("_", "-")
    system = s3fs.S3FileSystem(endpoint_url=f"http://{HOST}:{moto}", skip_instance_cache=True)
    system.mkdir(bucket)

    def through(port, bucket=bucket):
        url = f"s3://testing:{PASSWORD}@{bucket}/out?endpoint_url=http://{HOST}:{port}"
        monkeypatch.setenv("PARTNER", url)

    def put(name, content):
        system.pipe_file(f"{bucket}/out/{name}", content)

    through(moto)
    return SimpleNamespace(put=put, source={"url_env": "PARTNER"}, port=moto, through=through)


@pytest.fixture
def place(request):
    return request.getfixturevalue(request.param)


def connect(book, place, pattern="**/*.csv", **options):
    given = {"table": "claims", "name": "acme", "pattern": pattern, **place.source, **options}
    book.connect({key: value for key, value in given.items() if value})


@pytest.mark.parametrize(
    "place",
    ["disk", pytest.param("sftp", marks=slow), pytest.param("s3", marks=slow)],
    indirect=True,
)
def test_new_and_changed_files_are_pulled_once_and_keep_their_dates(book, place):
    for name in ("2024-02/l'été #1?.csv", "claims_2024-03.CSV", "latest.csv"):
        place.put(name, claims(10))
    for name in ("april.csv.part", ".hidden.csv", "_temporary/0.csv", "notes.txt"):
        place.put(name, b"half")
    connect(book, place)
    assert "acme: 3 files" in book.pull()
    first = [(10, date(2024, 2, 29)), (10, date(2024, 3, 31)), (10, None)]
    assert book.rows("claims", "paid, file_date") == first
    before = book.files()
    assert "nothing new" in book.pull()
    shutil.rmtree(book.portfolio.store)
    assert "nothing new" in book.pull() and book.files() == before
    place.put("claims_2024-03.CSV", claims(200))
    place.put("latest.csv", claims(300))
    assert "acme: 2 files" in book.pull()
    later = [(200, date(2024, 3, 31)), (300, datetime.now(UTC).date())]
    assert book.rows("claims", "paid, file_date") == first + later
    connect(book, place, "*.xlsx")
    assert "where there used to be rows" in book.pull(status=2)


def test_a_file_already_put_in_the_inbox_by_hand_is_not_new(book, disk):
    disk.put("claims.csv", claims(10))
    writer(book.portfolio.inbox)("claims/claims.csv", claims(10))
    connect(book, disk)
    assert "nothing new" in book.pull() and len(book.files()) == 1


def test_the_later_pull_of_a_corrected_file_wins(book, disk):
    _sell(book)
    connect(book, disk)
    for paid in (30, 10, 20):
        disk.put("claims_2024-02.csv", claims(paid))
        book.pull("--as-at", "2024-03-05")
        assert _incurred(book) == paid
    assert "before its last pull" in book.pull("--as-at", "2024-03-04", status=2)


def _sell(book):
    sale = {"policy_id": "001", "partner": "Sun", "product_code": "P", "trip_cost": 900}
    sale |= {"subscription_date": "2024-01-05", "departure_date": "2024-03-01", "premium": 40}
    write_table(book.root, "sales", [sale])
    write_table(book.root, "products", [{"product_code": "P", "segment": "air"}])


def _incurred(book):
    with policy_base(book.root, "2024-03").connect() as con:
        return con.execute("SELECT sum(incurred) FROM claims").fetchone()[0]


def test_a_growing_list_of_undated_payments_counts_each_once(book, disk):
    _sell(book)
    source = {"table": "claims", "pattern": "*.csv", **disk.source}
    book.connect(source, intake={"files": [{"pattern": "payments.csv", "rows": "movements"}]})
    rows = [f"C{n},001,2024-02-1{n},{10**n}\n" for n in range(4)]
    for count, day in ((3, "2024-02-29"), (4, "2024-03-31")):
        disk.put("payments.csv", "".join([HEADER, *rows[:count]]).encode())
        book.pull("--as-at", day)
    assert _incurred(book) == 1111


def test_a_file_that_is_still_being_written_waits_for_the_next_pull(book, disk, monkeypatch):
    disk.put("whole.csv", claims(10))
    disk.put("growing.csv", claims(20)[:-3])
    disk.put("begun.csv", b"")
    connect(book, disk, "*.csv")
    with monkeypatch.context() as patch:
        patch.setattr(files.time, "sleep", lambda _: disk.put("growing.csv", claims(20)))
        assert "still being written: begun.csv, growing.csv" in book.pull()
    assert [path.name for path in book.files()] == ["whole.csv"]
    book.pull()
    assert book.rows("claims", "paid") == [(10,), (20,)]


def test_a_file_that_changes_while_it_is_copied_waits_too(book, disk, monkeypatch):
    from fsspec.implementations.local import LocalFileSystem

    def copy_then_grow(self, source, target):
        shutil.copyfile(source, target)
        disk.put("claims.csv", claims(100))

    disk.put("claims.csv", claims(1))
    connect(book, disk)
    monkeypatch.setattr(LocalFileSystem, "get_file", copy_then_grow)
    assert "still being written" in book.pull() and not book.files()


def test_a_missing_folder_is_named_and_a_killed_pulls_draft_is_cleared(book, disk):
    connect(book, disk)
    assert "no such folder" in book.pull(status=2)
    disk.put("claims.csv", claims(1))
    writer(book.portfolio.inbox)("claims/.pulling-acme/half.csv", claims(9))
    assert not book.raw("claims").files
    book.pull()
    assert [path.name for path in book.files()] == ["claims.csv"]


@slow
@pytest.mark.parametrize("place", ["sftp", "s3"], indirect=True)
def test_a_dropped_connection_adds_not_even_the_files_before_it(book, place):
    place.put("a.csv", claims(1))
    place.put("b.csv", LARGE)
    connect(book, place)
    with failing_line(place.port, received=200_000) as port:
        place.through(port)
        assert "Check the connection" in book.pull(status=1) and not book.files()
    with refusing_port() as port:
        place.through(port)
        assert "Check the connection" in book.pull(status=1)
    place.through(place.port)
    book.pull()
    assert [path.read_bytes() for path in book.files()] == [claims(1), LARGE]


@slow
def test_a_missing_bucket_is_named(book, s3):
    connect(book, s3)
    assert "No file matches" in book.pull()
    s3.through(s3.port, "no-such-bucket")
    assert "no such folder or bucket" in book.pull(status=2)


@slow
def test_an_sftp_servers_key_must_be_known(book, sftp, sshd, tmp_path):
    sftp.put("claims.csv", claims(1))
    connect(book, sftp, host_key="SHA256:" + "A" * 43)
    assert "may be another server" in book.pull(status=2)
    connect(book, sftp, host_key=None)
    assert f'host_key = "{sshd.fingerprint}"' in book.pull(status=2)

    def know(key):
        line = f"[{HOST}]:{sshd.port} {(sshd.folder / key).read_text()}"
        writer(tmp_path)("home/.ssh/known_hosts", line.encode())

    know("user.pub")
    assert "not the one in ~/.ssh/known_hosts" in book.pull(status=2) and not book.files()
    know("host.pub")
    assert "1 file" in book.pull()
    sftp.through(sshd.port, "x-Pa55+w0rd")
    assert "passphrase" in book.pull(status=2)


@slow
def test_a_password_goes_only_to_a_known_server(book, monkeypatch):
    """OpenSSH checks passwords against the machine's accounts, so Paramiko is the server here."""
    paramiko = servers.library("paramiko")
    key, tried = paramiko.ECDSAKey.generate(), []

    class Door(paramiko.ServerInterface):
        def check_auth_password(self, username, password):
            tried.append(password)
            return paramiko.AUTH_SUCCESSFUL if password == PASSWORD else paramiko.AUTH_FAILED

        def check_channel_request(self, kind, number):
            return paramiko.OPEN_SUCCEEDED

    class EmptyHome(paramiko.SFTPServerInterface):
        def list_folder(self, path):
            return []

    def serve():
        with suppress(OSError):
            while True:
                transport = paramiko.Transport(listener.accept()[0])
                transport.add_server_key(key)
                transport.set_subsystem_handler("sftp", paramiko.SFTPServer, EmptyHome)
                transport.start_server(threading.Event(), Door())

    def pull(password, host_key, status):
        monkeypatch.setenv("PARTNER", f"sftp://acme:{password}@{HOST}:{listener.getsockname()[1]}")
        connect(book, SimpleNamespace(source={"url_env": "PARTNER"}), host_key=host_key)
        return book.pull(status=status)

    with socket.create_server((HOST, 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        assert "may be another server" in pull(PASSWORD, None, 2) and not tried
        assert "Authentication failed" in pull("x-Pa55+w0rd", key.fingerprint, 2)
        assert "No file matches" in pull(PASSWORD, key.fingerprint, 0)
