import re
import shutil

import pandas as pd
import pytest

import travel_pipeline
from tests.support import CHECKOUT
from travel_pipeline.catalogue.dictionary import data_dictionary
from travel_pipeline.catalogue.inputs import INPUT_TABLES
from travel_pipeline.catalogue.meanings import meaning_of
from travel_pipeline.catalogue.results import RESULTS, declared
from travel_pipeline.catalogue.schema import CatalogueError
from travel_pipeline.catalogue.tiers import ANSWERS, EVIDENCE
from travel_pipeline.pricing.tables import Tables

WINDOWS = {"level": "global", "scope": "all", "window_months": [2, 6], "trip_cost": 100.0}
SOUND = pd.DataFrame(WINDOWS | {"incurred": 1.0, "iptc": 0.01})


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (SOUND.drop(columns="iptc"), "lacks its columns"),
        (SOUND.assign(itpc=1), "no columns .'itpc'."),
        (SOUND.assign(iptc="1%"), "iptc holds string, not number"),
        (SOUND.assign(window_months=2), "more than one row"),
    ],
)
def test_a_table_that_is_not_as_declared_is_refused(rows, message):
    assert declared("iptc_windows").validated(SOUND).equals(SOUND)
    with pytest.raises(CatalogueError, match=message):
        declared("iptc_windows").validated(rows)


def test_an_empty_table_gets_its_types():
    empty = declared("conflicts").validated(pd.DataFrame())
    assert empty.dtypes[["file", "row"]].astype(str).tolist() == ["str", "int64"]


def test_a_misspelt_pricing_column_is_an_error():
    with pytest.raises(CatalogueError, match="relativty"):
        Tables().add("tariff", {"relativty": 1.0})


def test_the_data_dictionary_is_current():
    page = (CHECKOUT / "docs" / "dictionary.md").read_text(encoding="utf-8")
    assert page == data_dictionary(), "run the command at the top of that page"


def test_each_table_given_a_tier_is_declared():
    assert {*ANSWERS, *EVIDENCE} - set(RESULTS) == set()
    tiers = [declared(name).tier for name in ("provisions", "loss_ratio", "gvif")]
    assert tiers == ["answer", "evidence", "diagnostic"]


def test_the_dictionary_and_a_notebook_lead_with_the_answers(tmp_path):
    assert re.findall(r"### `(\w+)`", data_dictionary())[: len(ANSWERS)] == list(ANSWERS)
    shutil.unpack_archive(CHECKOUT / "tests/fixtures/cdc226c.tar.xz", tmp_path)
    results = travel_pipeline.load_results(tmp_path)
    assert list(results)[:3] == ["account_totals", "account", "provisions"]
    tiers = results.describe()["tier"]
    assert tiers[tiers != tiers.shift()].tolist() == ["answer", "evidence", "diagnostic"]
    assert results["provisions"].attrs["tier"] == "answer"
    assert "Answers: account_totals, account, provisions" in repr(results)


def test_every_input_column_has_a_meaning_to_show():
    columns = [(name, column) for name, table in INPUT_TABLES.items() for column in table.schema]
    assert [pair for pair in columns if not meaning_of(*pair)] == []


def test_a_stored_vision_loads_with_its_meanings(tmp_path):
    shutil.unpack_archive(CHECKOUT / "tests/fixtures/format_1.tar.xz", tmp_path)
    results = travel_pipeline.load_results(tmp_path)
    stored = {path.stem for path in (tmp_path / "results/2025-06").glob("*.parquet")}
    assert (results.vision, set(results)) == ("2025-06", stored)
    assert results["loss_ratio"].equals(
        pd.read_parquet(tmp_path / "results/2025-06/loss_ratio.parquet")
    )
    assert results["loss_ratio"].attrs["columns"]["net_premium"] == "Premium less tax"
    assert results.describe("loss_ratio").loc["net_premium", "unit"] == "money"
    assert results.describe().loc["loss_ratio", "rows"] == len(results["loss_ratio"])
    with pytest.raises(travel_pipeline.InputError, match="2025-06"):
        travel_pipeline.load_results(tmp_path, "2020-01")
