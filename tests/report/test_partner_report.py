import json
import re

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.report.support import HOSTILE, PARTNERS, copy_tables, embedded, table
from tests.support import contents
from travel_pipeline.errors import InputError
from travel_pipeline.report import partner_file_name, write_partner_report, write_report
from travel_pipeline.settings import Settings

pytestmark = pytest.mark.slow
OWN = HOSTILE[2]


def spoil(rows, own):
    """Change every figure and every text of the rows that are not the partner's own."""
    for name, kind in rows.dtypes.items():
        if kind.kind in "iuf":
            rows[name] = rows[name].where(own, rows[name] * 3 + 7)
        elif pd.api.types.infer_dtype(rows[name]) == "decimal":
            rows[name] = rows[name].astype(float).where(own, 7.0)
        elif pd.api.types.infer_dtype(rows[name]) == "string" and name != "level":
            rows[name] = rows[name].where(own, "secret")
    return rows


def test_nothing_but_the_partners_own_rows_bears_on_its_report(results, tmp_path):
    spoiled = copy_tables(results, tmp_path / "spoiled")
    for file in spoiled.glob("*.parquet"):
        rows = pd.read_parquet(file)
        if "scope" in rows:
            own = (rows.level == "partner") & (rows.scope == OWN)
        else:
            own = rows.get("partner", pd.Series("", rows.index)) == OWN
        spoil(rows, own).to_parquet(file)
    manifest = json.loads((spoiled / "manifest.json").read_text())
    manifest |= {"warnings": ["secret"], "inputs": [{"file": "secret.csv"}]}
    manifest["settings"]["pricing"]["partner_models"] = {"secret": "global"}
    manifest["settings"]["report"]["partner_reports"] = ["secret"]
    (spoiled / "manifest.json").write_text(json.dumps(manifest))
    page = write_partner_report(spoiled, OWN, tmp_path / "own.html")
    assert page.read_bytes() == (results / "partners" / partner_file_name(OWN)).read_bytes()


@pytest.mark.parametrize("partner", PARTNERS)
def test_it_names_no_other_partner_and_no_wider_total(results, partner):
    content = embedded(results / "partners" / partner_file_name(partner))
    text = json.dumps(content, ensure_ascii=False)
    assert [name for name in PARTNERS if name in text] == [partner]
    figures = set(re.findall(r"[\d.]+", text))
    premiums = table(results, "account_totals", period="all", cover="all").set_index(
        ["level", "scope"]
    )
    own = premiums.net_premium["partner", partner]
    assert {value for value in premiums.net_premium if str(round(value, 2)) in figures} == {own}
    policies = table(results, "tariff", level="partner", scope=partner).policies
    assert policies.max() <= table(results, "loss_ratio_totals", scope=partner).policies.max()


def test_it_holds_nothing_of_the_negotiation_the_warnings_or_the_assumptions(results):
    whole, own = results / "report.html", results / "partners" / partner_file_name(OWN)
    for word in (
        "Negotiation",
        "cost_deviation",
        "insurer_result",
        "chance_of_loss",
        "Assumptions",
        "At stake",
    ):
        assert word in whole.read_text(encoding="utf-8")
        assert word not in own.read_text(encoding="utf-8")


def test_a_tariff_level_that_only_others_sell_is_withheld(results, tmp_path):
    folder = copy_tables(results, tmp_path / "r")
    tariff = table(results, "tariff")
    rows = tariff[(tariff.factor == "base_rate") & (tariff.scope == OWN)]
    levels = [
        rows.assign(factor="product_type", factor_level=level, policies=policies)
        for level, policies in (("Rival Gold", 0), ("Own Silver", 5), ("Own Bronze", 5))
    ]
    pd.concat([tariff, *levels]).to_parquet(folder / "tariff.parquet")
    text = write_partner_report(folder, OWN, tmp_path).read_text(encoding="utf-8")
    assert "Own Silver" in text
    assert "Rival Gold" not in text


def test_it_goes_to_the_current_folder_and_leaves_the_results_alone(results, tmp_path, monkeypatch):
    before = contents(results)
    monkeypatch.chdir(tmp_path)
    path = write_partner_report(results, OWN.upper())
    assert path == tmp_path / f"2025-12-{partner_file_name(OWN)}"
    assert embedded(path)["partner"] == OWN
    with pytest.raises(InputError, match="another folder"):
        write_partner_report(results, OWN, results / "report.html")
    assert contents(results) == before


def test_mistakes_get_a_remedy(results, tmp_path):
    with pytest.raises(InputError, match=r"no partner 'OHare Tours'. The nearest names: \"O'Hare"):
        write_partner_report(results, "OHare Tours", tmp_path)
    with pytest.raises(InputError, match="holds no results"):
        write_partner_report(tmp_path, OWN)
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Cannot write"):
        write_partner_report(results, OWN, tmp_path / "file" / "own.html")


def test_settings_list_the_partners_and_an_unknown_one_is_a_warning(results, tmp_path):
    folder = copy_tables(results, tmp_path / "r", lambda name: name == "partners")
    write_report(folder, Settings.model_validate({"report": {"partner_reports": [OWN, "Gone"]}}))
    assert [file.name for file in (folder / "partners").iterdir()] == [partner_file_name(OWN)]
    assert "has no partner 'Gone'" in (folder / "report.html").read_text(encoding="utf-8")


@settings(derandomize=True, deadline=None)
@given(st.sets(st.text(max_size=300)))
def test_file_names_are_safe_and_distinct(names):
    names |= {*HOSTILE, "Été", "ete", "ETE", "..", "CON", "nul.txt", "旅行", "旅", "a" * 400}
    files = {partner_file_name(name) for name in names}
    assert len(files) == len(names)
    assert all(re.fullmatch(r"[a-z0-9][a-z0-9-]{10,70}\.html", file) for file in files)
