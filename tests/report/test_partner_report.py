import json
import re

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.report.support import HOSTILE, PARTNERS, copy_tables, embedded, table
from tests.support import contents
from travel_pipeline.catalogue.results import RESULTS
from travel_pipeline.errors import InputError
from travel_pipeline.report import partner_file_name, write_partner_report, write_report
from travel_pipeline.report.page import _short
from travel_pipeline.report.results import Results
from travel_pipeline.settings import Settings

pytestmark = pytest.mark.slow
OWN = HOSTILE[2]


def spoil(rows, own, fit):
    """Change every figure, flag and text but the fit columns of the partner's own rows."""
    for name, kind in rows.dtypes.items():
        kept = own & (name in fit)
        if kind.kind in "iuf":
            rows[name] = rows[name].where(kept, rows[name] * 3 + 7)
        elif kind.kind == "b":
            rows[name] = rows[name].where(kept, ~rows[name])
        elif pd.api.types.infer_dtype(rows[name]) == "decimal":
            rows[name] = rows[name].astype(float).where(kept, 7.0)
        elif pd.api.types.infer_dtype(rows[name]) == "string" and name != "level":
            rows[name] = rows[name].where(kept, "secret")
    return rows.assign(a_new_column="secret")


def test_nothing_but_the_marked_columns_of_its_own_rows_bears_on_its_report(results, tmp_path):
    spoiled = copy_tables(results, tmp_path / "spoiled")
    for file in spoiled.glob("*.parquet"):
        rows = pd.read_parquet(file)
        own = rows.reindex(columns=["level", "scope"]).eq(["partner", OWN]).all(axis=1)
        spoil(rows, own, RESULTS[file.stem].for_partner).to_parquet(file)
    manifest = json.loads((spoiled / "manifest.json").read_text())
    manifest |= {"warnings": ["secret"], "inputs": [{"file": "secret.csv"}]}
    manifest["settings"]["pricing"]["partner_models"] = {"secret": "global"}
    manifest["settings"]["pricing"]["safety_margin"] = 0.77
    manifest["settings"]["projection"]["target_combined_ratio"] = 0.77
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


def test_no_private_value_of_any_table_is_in_the_file(results):
    """Small and round numbers are left out: they would be found by chance."""

    def values(cells):
        if cells.dtype.kind == "f":
            exact = (x for x in cells.dropna().unique().tolist() if abs(x) < 1e15)
            return {text for x in exact if len((text := str(_short(x))).strip("-0.")) > 6}
        return {text for text in cells.dropna().unique() if isinstance(text, str) and " " in text}

    fit, private = set(), set()
    for name, rows in Results.load(results).tables.items():
        own = rows.reindex(columns=["level", "scope"]).eq(["partner", OWN]).all(axis=1)
        for column in rows:
            private |= values(rows[column])
            fit |= values(rows[column][own & (column in RESULTS[name].for_partner)])
    text = json.dumps(embedded(results / "partners" / partner_file_name(OWN)), ensure_ascii=False)
    numbers, words = set(re.findall(r"-?[\d.]+", text)), {x for x in private - fit if " " in x}
    assert len(private - fit) > 10_000 and len(numbers & fit) > 100
    assert numbers & (private - fit) == set()
    assert [word for word in words if f'"{word}"' in text] == []


def test_it_says_nothing_of_targets_margins_tariffs_advice_or_reinsurance(results):
    own = results / "partners" / partner_file_name(OWN)
    assert list(embedded(own)["sections"]) == ["experience", "statement"]
    said = [
        json.dumps(embedded(page)).replace('"target": null', "").lower()
        for page in (results / "report.html", own)
    ]
    marked = " ".join(column for table in RESULTS.values() for column in table.for_partner)
    for word in ("target", "margin", "tariff", "advi", "rate_change", "combined", "reinsurance"):
        assert word in said[0]
        assert word not in said[1] + marked
    assert not re.search(
        "ceded|retained|expenses|insurer", own.read_text(encoding="utf-8") + marked
    )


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
