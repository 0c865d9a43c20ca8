import csv

import pandas as pd
import pytest

from travel_pipeline.store import spreadsheet
from travel_pipeline.store.spreadsheet import write_csv


@pytest.mark.parametrize("large", [0, 100])
def test_formulas_are_disarmed_and_all_else_is_kept(tmp_path, monkeypatch, large):
    monkeypatch.setattr(spreadsheet, "LARGE", large)
    cells = ["=1+1", "@SUM(A1)", "-2+3", "a;=1", "-5", "+1,5", "2024-03", "A - B", "Été", ""]
    write_csv(pd.DataFrame({"=name": [*cells[:-1], None], "amount": -1.5}), tmp_path / "t.csv")
    header, *rows = csv.reader((tmp_path / "t.csv").read_text(encoding="utf-8").splitlines())
    assert header == ["'=name", "amount"]
    assert [row[0] for row in rows] == ["'=1+1", "'@SUM(A1)", "'-2+3", "a;'=1", *cells[4:]]
    assert {row[1] for row in rows} == {"-1.5"}
