"""Simulated portfolios as earlier releases stored them. The archives are never regenerated."""

import json
import shutil

import pandas as pd
import pytest

import travel_pipeline
from tests.support import CHECKOUT, close_directly, contents, late_claim, typed
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.report import write_partner_report
from travel_pipeline.workflow.inputs import Inputs
from travel_pipeline.workflow.publishing.status import vision_statuses

pytestmark = pytest.mark.slow


@pytest.fixture(params=["format_1", "cdc226c"])
def stored(request, tmp_path):
    shutil.unpack_archive(CHECKOUT / f"tests/fixtures/{request.param}.tar.xz", tmp_path / "stored")
    return Portfolio(tmp_path / "stored")


def test_its_models_quote_as_they_did(stored):
    sales = pd.read_csv(stored.root / "to_quote.csv", dtype=str)
    then, now = pd.read_csv(stored.root / "quoted.csv"), travel_pipeline.quote(stored.root, sales)
    for column in then.filter(regex="^frequency|^severity|pure_premium|commercial_premium"):
        assert now[column].tolist() == pytest.approx(then[column].tolist(), rel=1e-9, nan_ok=True)


@pytest.mark.parametrize("stored", ["cdc226c"], indirect=True)
def test_its_what_if_gives_what_it_gave(stored):
    then = pd.read_csv(stored.root / "offer.csv", index_col="figure")
    now = travel_pipeline.what_if(stored.root, stored.root / "offer.toml")
    pd.testing.assert_frame_equal(now.loc[then.index], then, rtol=1e-9)


def test_every_table_opens_and_a_month_is_explained(stored):
    tables = travel_pipeline.load_results(stored.root)
    assert set(tables) == {path.stem for path in stored.results.glob("2025-06/*.parquet")}
    rows = (
        tables["account"].query("cover == 'all'") if "account" in tables else tables["loss_ratio"]
    )
    rows = rows.rename(columns={"departure_month": "month"})
    month = rows.query("level == 'partner' and month == '2025-05'").iloc[0]
    shown = typed("explain", stored.root, "--partner", month["scope"], "--month", "2025-05")
    assert shown.status == 0 and f"{month['ultimate_incurred']:,.2f}" in shown.out


def test_its_closed_vision_stays_whole_and_feeds_a_later_one(stored, tmp_path):
    folder = stored.results / "2025-06"
    signed = contents(folder)
    (status,) = vision_statuses(Inputs.read(stored))
    assert (status.state, status.late_tables) == ("closed", [])
    partner = pd.read_parquet(folder / "partners.parquet").partner[0]
    assert partner in write_partner_report(folder, partner, tmp_path).read_text(encoding="utf-8")
    close_directly(stored, "2025-12")
    backtest = pd.read_parquet(stored.results / "2025-12" / "backtest.parquet")
    assert set(backtest.projected_at) == {"2025-06"}
    assert contents(folder) == signed


@pytest.mark.parametrize("stored", ["format_1"], indirect=True)
def test_settings_tables_and_columns_that_came_since_are_no_change(stored):
    def changes():
        return vision_statuses(Inputs.read(stored))[0].changes

    path = stored.results / "2025-06" / "manifest.json"
    manifest = json.loads(path.read_text(encoding="utf-8"))
    del manifest["settings"]["base"]["stable_lag"], manifest["known_data"]["bills"]
    manifest["known_data"] = dict.fromkeys(manifest["known_data"], "with fewer columns")
    path.write_text(json.dumps(manifest), encoding="utf-8")
    late_claim(stored, "2025-09")
    assert changes() == "other code version"
    late_claim(stored, "2025-05")
    stored.settings_file.write_text("[base]\nstable_lag = 9\n")
    assert changes() == "late data in claims; settings changed; other code version"
