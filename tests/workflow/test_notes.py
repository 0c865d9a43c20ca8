"""The tables `warnings` and `assumptions`."""

import pandas as pd
import pytest

from tests.support import QUICK_SETTINGS, close_directly, write_table
from travel_pipeline.notice import Notice
from travel_pipeline.settings import Settings
from travel_pipeline.store.atomic import read_json
from travel_pipeline.store.output import Check, Output
from travel_pipeline.workflow.publishing import assumptions
from travel_pipeline.workflow.publishing.results import stage_notices, warnings_table
from travel_pipeline.workflow.stages import STAGES

TRAVEL = [stage for stage in STAGES if stage.group != "medical"]
SOURCE = '''
# Half credible
# at so many claims.
CLAIMS, _SPREAD = 30, (0.1, 2)
UNTOLD = 4
# Rows at once.
BATCH = 50_000
# Not figures.
NAMES, EDGES, lower = ("e1",), range(3), 2
SHARE = {"year": 0.5**2}
"""Of the cost."""
'''


def test_stored_warnings_and_failed_checks_make_one_table_with_the_gravest_first(tmp_path):
    warnings = [
        Notice("small", "medium", "A", "Air", "medical", -5),
        "B",
        Notice("dealt_with", "low", "C", amount=900),
        Notice("told", "medium", "D", amount=70),
        "E",
    ]
    checks = {
        "grave": Check(False, Notice("own_code", "high", "F")),
        "told": Check(False, "D, in short"),
        "same_text": Check(False, "E"),
        "plain": Check(False, "G"),
        "passed": Check(True, "H"),
    }
    Output(warnings=warnings, checks=checks).save(tmp_path)
    assert read_json(tmp_path / "notes.json")["warnings"] == list("ABCDE")
    table = warnings_table(stage_notices("stage", Output.load(tmp_path)) * 2)
    assert "".join(table["message"]) == "FDABEGC"
    codes = ["own_code", "told", "small", "stage", "same_text", "plain", "dealt_with"]
    assert list(table["code"]) == codes
    assert list(table.iloc[2]) == ["small", "medium", "Air", "medical", 5, "A"]


def test_commented_figures_are_read_from_the_source():
    assert list(assumptions.commented_numbers(SOURCE)) == [
        ("claims", "30", "Half credible at so many claims."),
        ("spread", "(0.1, 2)", "Half credible at so many claims."),
        ("share", "{'year': 0.5 ** 2}", "Of the cost."),
    ]


def test_only_a_medical_book_has_the_medical_thresholds():
    travel, every = (dict(r[:2] for r in assumptions.fixed_thresholds(s)) for s in (TRAVEL, STAGES))
    assert travel["pricing.outsized.most_shared"] == "0.02"
    assert every["medical.factors.oldest"] == "120"
    assert {name.split(".")[0] for name in every.keys() - travel.keys()} == {"medical"}


def test_a_setting_is_told_from_a_default_and_no_secret_or_path_is_shown():
    given = {
        "base": {"stable_lag": 3},
        "intake": {"files": [{"pattern": "secret/*"}]},
        "operations": {"webhook": "https://example.org/secret"},
    }
    rows = {row[0]: row[1:] for row in assumptions.chosen_settings(Settings(**given), TRAVEL)}
    assert rows["base.stable_lag"][:2] == ("3", "setting")
    assert rows["base.currency"][:2] == ("EUR", "default")
    assert rows["base.currency"][2].startswith("Reporting currency")
    assert "secret" not in str(rows)
    assert "medical.folds" not in rows


@pytest.mark.slow
def test_a_close_publishes_both_tables_whatever_is_named_all(small):
    def read(name):
        return pd.read_parquet(small.results / "2025-12" / f"{name}.parquet")

    sale = pd.read_csv(min((small.inbox / "sales").iterdir()), dtype=str).dropna(axis=1).iloc[0]
    claim = {"claim_id": "X", "policy_id": sale.policy_id, "partner": sale.partner, "paid": 321}
    claim |= {"declaration_date": "2025-12-01", "cover": "All"}
    write_table(small.root, "claims", [claim, claim | {"declaration_date": "soon"}], "more.csv")
    for path in (small.inbox / "products").iterdir():
        pd.read_csv(path, dtype=str).assign(segment="all").to_csv(path, index=False)
    settings = f'{QUICK_SETTINGS}[base]\npartner_aliases = {{"{sale.partner}" = "all"}}\n'
    small.settings_file.write_text(settings)
    close_directly(small, "2025-12")

    warnings = read("warnings").set_index("code")
    assert list(warnings.message) == read_json(small.results / "2025-12/manifest.json")["warnings"]
    assert warnings.amount["rejected_rows"] == 321
    assert warnings.message["rejected_rows"].endswith("All are listed in rejects.csv.")
    account = read("account_totals").query("period == 'all'")
    cost = account.groupby(["level", "cover"])["observed_incurred"].sum().unstack()
    assert list(cost["all (cover)"]) == [321] * 3
    assert list(cost["all"]) == pytest.approx([cost.drop(columns="all").loc["global"].sum()] * 3)

    assert read("assumptions").set_index("name").source["base.stable_lag"] == "default"
    small.settings_file.write_text(f"{settings}stable_lag = 3\n")
    assert close_directly(small, "2025-12") == ("published", set())
    assert read("assumptions").set_index("name").source["base.stable_lag"] == "setting"
