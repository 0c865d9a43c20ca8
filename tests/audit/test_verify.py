import hashlib
import json
import random
import re
import shutil
import zipfile

import pandas as pd
import pytest

from tests.closed_books import JUNE
from tests.support import CHECKOUT, contents, typed
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.store.atomic import read_json, write_json
from travel_pipeline.store.by_content import sha256_of
from travel_pipeline.workflow.audit import verification
from travel_pipeline.workflow.audit.rebuilding import Rebuilding
from travel_pipeline.workflow.inputs import Inputs
from travel_pipeline.workflow.publishing import inputs_read
from travel_pipeline.workflow.publishing.inputs_read import evidence_of
from travel_pipeline.workflow.publishing.sign_off import close_vision, reopen_vision

pytestmark = pytest.mark.slow
JULY = JUNE.shift(1)


@pytest.fixture
def hashes_only(monkeypatch):
    """A close takes seconds, and these faults must be found before it."""
    monkeypatch.setattr(verification, "_compute_again", lambda *_: None)


def change_a_digit(path, rng):
    content = bytearray(path.read_bytes())
    at = rng.choice([found.start() for found in re.finditer(rb"\d", content)])
    content[at] = ord("7" if content[at] == ord("3") else "3")
    path.write_bytes(content)


def test_a_vision_is_made_again_from_its_results_folder_alone(signed, tmp_path):
    before = contents(signed.root)
    seal = hashlib.sha256((signed.results_of(JULY) / "closed.json").read_bytes()).hexdigest()
    again = tmp_path / "again"
    done = typed("verify", signed.root, "--vision", JULY, "--seal", seal, "--into", again)
    assert done.status == 0, done.out
    assert "every file is the same, byte for byte" in done.out and "1 earlier vision" in done.out
    assert contents(signed.root) == before
    assert contents(again / "results/2025-07").items() < contents(signed.results_of(JULY)).items()

    # A forger who mends every hash is still caught, by the figures.
    folder, kept = signed.results_of(JULY), evidence_of(signed)
    provisions = pd.read_parquet(folder / "provisions.parquet")
    provisions.loc[provisions.eval("level == 'global' and cover == 'all'"), "paid"] += 1
    provisions.to_parquet(folder / "provisions.parquet", index=False)
    manifest, record = read_json(folder / "manifest.json"), read_json(folder / "closed.json")
    manifest["files"]["provisions.parquet"] = sha256_of(folder / "provisions.parquet")
    write_json(folder / "manifest.json", manifest)
    write_json(folder / "closed.json", record | {"manifest": sha256_of(folder / "manifest.json")})
    for name in ("provisions.parquet", "manifest.json", "closed.json"):
        kept.add(folder / name, sha256_of(folder / name))
    verdict = verification.Verdict()
    found = verification.check_signed_files(folder, kept, None, 5, verdict)
    assert not verdict.failed
    verification._compute_again(Portfolio(again), JULY, found, 5, verdict)
    (failure,) = verdict.failed
    assert "provisions.parquet differs" in failure and "release" not in failure
    assert "level global, scope all, cover all: paid was signed as" in failure


def test_one_changed_digit_in_any_kind_of_file_fails(signed, hashes_only):
    rng, folder, kept = random.Random(0), signed.results_of(JULY), evidence_of(signed)
    record, manifest = read_json(folder / "closed.json"), read_json(folder / "manifest.json")
    june = record["earlier_manifests"]["2025-06"]
    names = ["closed.json", "manifest.json", "report.html", "report.xlsx", "models/tariff.json"]
    paths = [folder / name for name in (*names, "account.parquet", "provisions.csv")]
    paths += [kept.path(rng.choice(manifest["inputs"])["sha256"]), kept.path(june)]
    paths += [kept.path(read_json(kept.path(june))["files"]["ledger.parquet"])]
    paths += rng.sample(sorted(kept.folder.glob("*/*")), 4)
    assert not verification.verify(signed, JULY).failed
    for path in paths:
        content = path.read_bytes()
        change_a_digit(path, rng)
        assert verification.verify(signed, JULY).failed, path
        path.write_bytes(content)


def test_the_edited_figure_and_the_missing_file_are_named(signed, hashes_only):
    folder = signed.results_of(JULY)
    rows = pd.read_csv(folder / "provisions.csv", dtype=str, keep_default_na=False)
    total = rows.index[rows.eval("level == 'global' and cover == 'all'")][0]
    booked, rows.loc[total, "claims_provision"] = rows.loc[total, "claims_provision"], "1000.5"
    rows.to_csv(folder / "provisions.csv", index=False)
    (folder / "account.csv").unlink()
    (folder / "minutes.txt").write_text("Agreed.")
    done = typed("verify", signed.root, "--vision", JULY)
    assert done.status == 1 and "Traceback" not in done.err
    assert f"cover all: claims_provision was signed as {booked}, and is 1000.5" in done.out
    assert "account.csv was signed, and is missing" in done.out
    assert "not signed: minutes.txt" in done.out


def test_another_seal_fails_and_a_reopened_version_is_still_verified(signed, hashes_only):
    assert "not the one that you gave" in verification.verify(signed, JULY, seal="ab").failed[0]
    reopen_vision(signed, JULY)
    refused = typed("verify", signed.root, "--vision", JULY)
    assert refused.status == 2 and "--archived and its number: 1" in refused.err
    assert typed("verify", signed.root, "--vision", JULY, "--archived", 1).status == 0


def test_two_closes_keep_one_copy_of_each_input(closed_through, tmp_path):
    book = Portfolio(shutil.copytree(closed_through(JULY).root, tmp_path / "book"))
    close_vision(book, JUNE)
    close_vision(book, JULY)
    held = [*contents(book.results / "evidence").values(), *contents(book.store / "read").values()]
    assert all(held.count(content) == 1 for content in contents(book.inbox).values())


def test_a_file_replaced_between_the_run_and_the_close_is_kept_as_read(closed_june, hashes_only):
    (closed_june.inbox / "products/products.csv").write_text("product_code,segment\nX,air\n")
    assert not close_vision(closed_june, JUNE).lost
    assert not verification.verify(closed_june, JUNE).failed


def test_an_input_that_is_gone_is_named_and_can_be_put_back(closed_june, hashes_only, tmp_path):
    shutil.rmtree(closed_june.store)
    products = closed_june.inbox / "products/products.csv"
    aside = products.rename(tmp_path / "products.csv")
    closed = typed("close", closed_june.root, "--vision", JUNE)
    assert closed.status == 0 and "inbox/products/products.csv changed or went" in closed.out
    assert "without inbox/products/products.csv" in verification.verify(closed_june, JUNE).text()
    aside.rename(products)
    again = close_vision(closed_june, JUNE)
    assert again.seal in closed.out and not again.lost
    assert not verification.verify(closed_june, JUNE).failed


def test_the_members_of_an_archive_are_read_again_as_they_were(small, tmp_path):
    with zipfile.ZipFile(small.inbox / "claims/old.zip", "w") as archive:
        for path in sorted(small.inbox.glob("claims/*.csv"))[:2]:
            archive.write(path, f"partner/{path.name}")
            path.unlink()
    for path in [*small.inbox.glob("claims/*.csv"), *small.inbox.glob("sales/*.csv")]:
        path.unlink()
    read = Inputs.read(small)
    inputs_read.set_aside(small, read.listing)
    shutil.rmtree(small.inbox)
    copy = Portfolio(tmp_path / "copy")
    Rebuilding(small, copy).inputs({"inputs": read.listing, "settings": read.result_settings})
    again = Inputs.read(copy)
    assert "claims/old.zip/partner/" in json.dumps(again.listing) and again.listing == read.listing
    dates = [[file.file_date for file in found.raw["claims"].files] for found in (read, again)]
    assert dates[0] == dates[1] and None not in dates[0]


@pytest.fixture
def released(tmp_path):
    shutil.unpack_archive(CHECKOUT / "tests/fixtures/cdc226c.tar.xz", tmp_path / "released")
    return Portfolio(tmp_path / "released")


def test_a_vision_of_an_earlier_release_says_what_cannot_be_checked(released):
    signed = contents(released.results_of(JUNE))
    assert not close_vision(released, JUNE).lost and contents(released.results_of(JUNE)) == signed
    shutil.rmtree(released.inbox)
    done = typed("verify", released.root, "--vision", JUNE)
    assert "All 185 result files are as they were signed" in done.out
    assert "kept no inputs" in done.out and "not the release that made the vision" in done.out
    failures = [line for line in done.out.splitlines() if line.startswith("FAILED")]
    assert failures and all("may come from the other release" in line for line in failures)
    assert done.status == 1 and "as they were signed, but this release computes" in done.err


def test_an_earlier_releases_changed_result_and_lost_input_are_named(released):
    change_a_digit(released.results_of(JUNE) / "provisions.csv", random.Random(0))
    (released.inbox / "sales/sales_2024-07.csv").unlink()
    first, second = verification.verify(released, JUNE).failed
    assert "provisions.csv was changed" in first and "inbox/sales/sales_2024-07.csv" in second
