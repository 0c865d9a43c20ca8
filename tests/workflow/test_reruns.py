import errno
import json
import shutil

import pandas as pd
import pytest

from tests.closed_books import JUNE
from tests.support import close_directly, contents, late_claim
from travel_pipeline.errors import InputError
from travel_pipeline.store import swap
from travel_pipeline.workflow import monthly_close
from travel_pipeline.workflow.inputs import Inputs
from travel_pipeline.workflow.publishing import housekeeping, results
from travel_pipeline.workflow.publishing.publication import recover
from travel_pipeline.workflow.publishing.sign_off import close_vision, reopen_vision
from travel_pipeline.workflow.publishing.status import vision_statuses


def states(portfolio):
    return {str(s.vision): (s.state, s.changes) for s in vision_statuses(Inputs.read(portfolio))}


def observed(folder):
    return (
        pd.read_parquet(folder / "loss_ratio.parquet")
        .query("level == 'global'")
        .observed_incurred.sum()
    )


@pytest.mark.slow
@pytest.mark.usefixtures("closed_june")
def test_only_what_a_change_touches_is_done_again(small, small_inbox, monkeypatch):
    assert close_directly(small, JUNE) == ("unchanged", set())
    assert contents(small.inbox) == contents(small_inbox / "inbox")

    (small.results_of(JUNE) / "tariff.csv").rename(small.results_of(JUNE) / "my notes.csv")
    assert close_directly(small, JUNE) == ("published", set())
    assert {"tariff.csv", "my notes.csv"} <= contents(small.results_of(JUNE)).keys()

    late_claim(small, "2025-09")
    assert states(small) == {"2025-06": ("current", "")}
    assert close_directly(small, JUNE) == ("published", {"policy_base"})

    small.settings_file.write_text(
        small.settings_file.read_text() + "target_combined_ratio = 0.8\n"
    )
    assert states(small) == {"2025-06": ("stale", "settings changed")}
    assert close_directly(small, JUNE)[1] == {
        "development",
        "projection",
        "loss_ratio",
        "other_covers",
        "account",
        "sales_forecast",
        "rate_indication",
        "forecast",
        "forecast_review",
        "partner_terms",
        "provision_movement",
        "backtest",
    }

    monkeypatch.setattr(results, "results_version", lambda: "another report")
    assert states(small) == {"2025-06": ("current", "")}
    assert close_directly(small, JUNE) == ("published", set())

    monkeypatch.setattr(monthly_close, "code_version", lambda _: "another")
    assert states(small) == {"2025-06": ("stale", "other code version")}
    assert {"policy_base", "frequency_model", "tariff"} <= close_directly(small, JUNE)[1]


@pytest.mark.slow
@pytest.mark.usefixtures("closed_june")
def test_a_closed_vision_stays_put_and_reports_late_data(small):
    folder, difference = small.results_of(JUNE), small.results / "late_data" / "2025-06.csv"
    before = observed(folder)
    close_vision(small, JUNE)
    signed = contents(folder)
    assert close_directly(small, JUNE)[0] == "closed"
    assert not difference.exists()

    late_claim(small, "2025-05")
    shutil.rmtree(small.store)
    assert close_directly(small, JUNE)[0] == "closed"
    assert contents(folder) == signed
    assert states(small) == {"2025-06": ("closed", "late data in claims")}
    moved = pd.read_csv(difference).query("level == 'global' and figure == 'observed_incurred'")
    assert moved.departure_month.tolist() == ["2025-05"]
    assert moved.difference.tolist() == pytest.approx([5000])

    kept = reopen_vision(small, JUNE)
    assert states(small) == {"2025-06": ("stale", "late data in claims")}
    assert close_directly(small, JUNE)[0] == "published"
    assert observed(folder) == pytest.approx(before + 5000)
    assert contents(kept) == signed
    with pytest.raises(InputError, match="not closed"):
        reopen_vision(small, JUNE)


@pytest.mark.slow
@pytest.mark.usefixtures("closed_june")
def test_a_full_disk_leaves_the_old_results(small, monkeypatch):
    old = contents(small.results)
    late_claim(small, "2025-06")

    def no_space(table, path):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(results, "write_csv", no_space)
        close_directly(small, JUNE)
    assert contents(small.results) == old
    assert not list(small.store.glob("staging/*"))

    monkeypatch.setattr(swap, "_exchange", lambda *_: False)  # as on Windows or NFS
    assert close_directly(small, JUNE) == ("published", set())
    new = contents(small.results)
    assert new != old

    aside = small.store / "staging" / "2025-06"  # killed there between its two renames
    aside.mkdir()
    small.results_of(JUNE).rename(aside / "old")
    recover(small)
    assert contents(small.results) == new


@pytest.mark.slow
@pytest.mark.usefixtures("closed_june")
def test_the_store_stays_small_and_can_be_pruned(small):
    small.settings_file.write_text(
        "[operations]\nkeep_policy_bases = 1\n" + small.settings_file.read_text()
    )
    extra = late_claim(small, "2025-12")
    for vision in ("2025-06", "2025-07"):
        close_directly(small, vision)
    assert [p.parent.parent.name for p in small.store.glob("visions/*/*/sales.parquet")] == [
        "2025-07"
    ]
    assert close_directly(small, JUNE) == ("unchanged", set())

    published, parsed = (
        contents(small.results),
        len(list(small.store.glob("intake/**/rows.parquet"))),
    )
    away = extra.rename(small.root / extra.name)
    assert housekeeping.prune(small, keep=0) > 0
    assert not list(small.store.glob("visions/*"))
    assert len(list(small.store.glob("intake/**/rows.parquet"))) == parsed - 1
    away.rename(extra)
    assert close_directly(small, JUNE)[0] == "unchanged"
    assert contents(small.results) == published


@pytest.mark.parametrize("name", ["store/format.json", "results/2025-06/manifest.json"])
def test_a_newer_format_is_refused(small, name):
    (small.root / name).parent.mkdir(parents=True)
    (small.root / name).write_text(json.dumps({"format_version": 2}))
    before = contents(small.root)
    with pytest.raises(InputError, match=r"format 2.*Upgrade"):
        close_directly(small, JUNE)
    assert contents(small.root) == before


@pytest.mark.slow
def test_nothing_is_built_on_a_base_that_does_not_reconcile(small, monkeypatch):
    from travel_pipeline.store import database

    query = database.sql_text

    def losing_a_policy(name):
        return query(name) + (" OFFSET 1" if name == "base/policies" else "")

    monkeypatch.setattr(database, "sql_text", losing_a_policy)
    with pytest.raises(monthly_close.Unreconciled, match="sales rows"):
        close_directly(small, JUNE)
    assert not small.results.exists()
