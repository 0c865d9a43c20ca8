import pandas as pd
import pytest

from travel_pipeline.calendar import Calendar
from travel_pipeline.errors import InputError
from travel_pipeline.intake import read_table
from travel_pipeline.planning.forecast import against_budget, read_budget
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.settings import Settings
from travel_pipeline.vision import Vision

HEADER = "partner,year,month,net_premium,ultimate_incurred,loss_ratio,from_vision\n"
CELLS = pd.DataFrame(
    [
        (partner, "air", f"2026-{month:02d}", "2026", premium, 0.0, premium / 2)
        for partner, premium in (("Sun", 100.0), ("Air", 10.0))
        for month in range(1, 13)
    ],
    columns=[
        *("partner", "segment", "month", "period"),
        *("net_premium", "sold_net_premium", "ultimate_incurred"),
    ],
)


def compared(root, rows, **files):
    (folder := root / "inbox" / "budget").mkdir(parents=True)
    for name, text in {"budget": rows, **files}.items():
        (folder / f"{name}.csv").write_text(HEADER + text)
    raw = read_table(Portfolio(root), "budget", Settings())
    output = against_budget(CELLS, read_budget(raw, Vision(2025, 12), Calendar()), Calendar())
    return output.tables["forecast_budget"].set_index("scope"), output


def test_only_what_is_budgeted_is_compared(tmp_path):
    table, _ = compared(tmp_path, "sun,2026,,1000,,40%,\nAir,,2026-01,20,5,,\n")
    figures = ["premium_gap", "loss_ratio_gap", "unbudgeted_net_premium"]
    assert table.loc["Sun", figures].tolist() == pytest.approx([0.2, 0.1, 0])
    assert table.loc["Air", figures].tolist() == pytest.approx([-0.5, 0.25, 110])
    assert table.loc["all", figures].tolist() == pytest.approx([190 / 1020, 0.5 - 405 / 1020, 110])


def test_the_portfolio_may_have_its_own_budget_and_a_stranger_is_named(tmp_path):
    table, output = compared(tmp_path, ",2026,,1200,,,\nSky,2026,,50,10,,\n")
    assert table.loc["all", "premium_gap"] == pytest.approx(0.1)
    assert pd.isna(table.loc["all", "budget_loss_ratio"])
    assert table.loc["Sky", "premium_gap"] == -1
    assert "names Sky" in output.warnings[0]


def test_the_vision_takes_the_latest_budget_that_it_can_see(tmp_path):
    revised = "Sun,2026,,2,,,2025-11\nSun,2026,,3,,,2026-01\nSun,2027,,4,,,\n"
    files = {"revised": revised, "copy": revised, "budget_2026-02": "Sun,2026,,5,,,\n"}
    table, output = compared(tmp_path, "Sun,,2026-01,1,,,\n", **files)
    assert table.loc["Sun", "budget_net_premium"] == pytest.approx(2)
    counts = output.working["reconciliation"].set_index("disposition")["rows"].to_dict()
    assert counts == {"after_vision": 5, "duplicate": 1, "superseded": 1, "used": 1}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Sun,,,100,,,", "row 2, column month: it is empty"),
        ("Sun,26,,100,,,", "row 2, column year: write 26 with four"),
        ("Sun,2025,2026-01,100,,,", "row 2, column year"),
        ("Sun,2026,,100,,45,", "row 2, column loss_ratio: write 45%"),
        ("Sun,2026,,100,-40,,", "row 2, column ultimate_incurred: it is negative"),
        (
            "Sun,2026,,100,,,\nSun,,2026-03,9,,,",
            "row 3, column month: .*row 2 also budgets 2026-03",
        ),
    ],
)
def test_a_bad_row_is_named(tmp_path, rows, message):
    with pytest.raises(InputError, match=f"budget.csv, {message}"):
        compared(tmp_path, rows + "\n")
