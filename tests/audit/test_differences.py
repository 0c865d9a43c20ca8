import tomllib

import pandas as pd

from travel_pipeline.settings import Settings
from travel_pipeline.store.atomic import write_json
from travel_pipeline.workflow.audit.differences import ROUNDING, compare
from travel_pipeline.workflow.audit.rebuilding import settings_text
from travel_pipeline.workflow.inputs import result_settings

SIGNED = pd.DataFrame(
    {"level": "partner", "scope": ["A", "B", "C"], "cover": "all", "paid": [100.0, None, 3.0]}
)


def lines(tmp_path, other, tolerance=ROUNDING):
    SIGNED.to_parquet(tmp_path / "signed")
    other.to_parquet(tmp_path / "other")
    return compare(
        "provisions.parquet", tmp_path / "signed", tmp_path / "other", 9, tolerance
    ).lines


def test_order_rounding_and_a_new_column_are_no_difference(tmp_path):
    other = SIGNED.assign(paid=SIGNED.paid * (1 + 1e-12), discount=1.0)[::-1]
    assert lines(tmp_path, other) == []
    assert len(lines(tmp_path, other, tolerance=0)) == 2


def test_each_figure_row_and_column_is_named_by_its_key(tmp_path):
    other = SIGNED.assign(scope=["A", "B", "D"], paid=[100.01, 0.0, 3.0])
    assert lines(tmp_path, other) == [
        "level partner, scope C, cover all: this row is missing",
        "level partner, scope D, cover all: this row was not signed",
        "level partner, scope A, cover all: paid was signed as 100.0, and is 100.01",
        "level partner, scope B, cover all: paid was signed as empty, and is 0.0",
    ]
    assert lines(tmp_path, SIGNED.drop(columns="paid")) == ["the column paid is missing"]


def test_a_models_coefficient_is_named_by_its_path(tmp_path):
    write_json(tmp_path / "signed", {"glm": {"effects": [0.5, 0.25]}})
    write_json(tmp_path / "other", {"glm": {"effects": [0.5 + 1e-13, 0.26]}, "new": 1})
    found = compare("models/tariff.json", tmp_path / "signed", tmp_path / "other", 9, ROUNDING)
    assert found.lines == ["/glm/effects/2 was signed as 0.25, and is 0.26"]


def test_the_settings_come_back_as_they_were_given():
    text = """
        [intake]
        columns = {"Prime TTC" = "premium"}
        files = [{pattern = "sales/l'été*", decimal = ","}]
        [base]
        currency = "EUR"
        abnormal_periods = [{start = 2020-03-01, end = 2020-06-30}]
    """
    given = Settings.model_validate(tomllib.loads(text))
    manifest = {"settings": result_settings(given), "settings_given": ["base.currency"]}
    again = Settings.model_validate(tomllib.loads(settings_text(manifest)))
    assert again == given and again.base.model_fields_set == {"currency", "abnormal_periods"}
