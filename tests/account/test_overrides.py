"""Overrides on a book small enough to work by hand.

Alpha has 10 policies of 110 in each month, of which 2 claim 300: paid, and 100 more reserved in
June. With the rolling average, every month ends at 600, but June: 600 + (800 − 600) / 4 = 650.
"""

from datetime import timedelta

import pandas as pd
import pytest
from pytest import approx

import travel_pipeline
from tests.projection.portfolios import claim, close, rows_of, sale, settings_of, write_inbox
from tests.support import close_directly, command, write_table
from travel_pipeline.errors import InputError
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.report import write_partner_report
from travel_pipeline.vision import Vision
from travel_pipeline.workflow.inputs import Inputs
from travel_pipeline.workflow.publishing.status import vision_statuses

pytestmark = pytest.mark.slow
SETTINGS = settings_of(selected="rolling_average", methods=[], interval_draws=200)


def book(root, *overrides):
    sales, claims = [], []
    for month in Vision(2024, 1).through(Vision(2024, 8)):
        for partner in ("alpha", "beta"):
            for place in range(10):
                day = month.start + timedelta(place)
                sales.append(sale(len(sales), partner, day - timedelta(100), day))
                reserve = 100 * (str(month) == "2024-06")
                claims += [claim(len(sales) - 1, partner, day, 300, reserve=reserve)] * (place < 2)
    if overrides:
        write_table(root, "overrides", list(overrides))
    return write_inbox(root, sales, claims)


def override(kind, value, months=("2024-06", "2024-07"), **more):
    row = {"partner": "Alpha", "from_month": months[0], "to_month": months[1], "kind": kind}
    signed = {"reason": "Strike <b>", "author": "Pricing desk", "from_vision": "2024-06"}
    return row | {"value": value} | signed | more


@pytest.mark.parametrize(
    ("kind", "value", "june", "july"),
    [
        ("ultimate", 2500, 1300, 1200),
        ("loss_ratio", "80%", 880, 880),
        ("factor", 1.2, 780, 720),
        ("add", 125, 715, 660),
        ("ultimate", 900, 600, 300),  # June stops at what is paid, and July takes the rest
        ("ultimate", 100, 600, 0),
        ("factor", 0.5, 600, 300),
    ],
)
def test_each_kind_by_hand(tmp_path, kind, value, june, july):
    output = close(book(tmp_path, override(kind, value)), "2024-06", SETTINGS)
    months = rows_of(output, "loss_ratio", "alpha").loc[["2024-05", "2024-06", "2024-07"]]
    assert months["model_ultimate"].tolist() == approx([600, 650, 600])
    assert months["ultimate_incurred"].tolist() == approx([600, june, july])
    assert months["loss_ratio"].tolist() == approx([cost / 1100 for cost in (600, june, july)])
    assert (months["ultimate_high"] - months["model_high"]).tolist() == approx(
        list(months["override"])
    )
    assert months["ultimate_low"].iloc[1] >= 600
    for name, table in output.tables.items():
        if name.startswith("loss_ratio"):
            whole = table.query("level == 'global'" + " and period == 'all'" * ("period" in table))
            assert whole["override"].sum() == approx(june + july - 1250), name
            assert whole.eval("model_ultimate + override").tolist() == approx(
                list(whole["ultimate_incurred"])
            )
    assert output.tables["overrides"]["override"].tolist() == approx([june + july - 1250])
    assert any("below what is paid" in text for text in output.warnings) == (value in (100, 0.5))
    assert rows_of(output, "projection", "alpha").loc["2024-07", "ultimate_incurred"] == 600


def test_later_overrides_replace_or_add_and_a_copy_counts_once(tmp_path):
    july = ("2024-07", "2024-07")
    first = override("ultimate", 5000, july, from_vision="2024-05")
    rows = [override("add", 50, july), first, override("ultimate", 1000, july)]
    write_table(book(tmp_path, *rows), "overrides", rows, "copy.csv")
    output = close(tmp_path, "2024-06", SETTINGS)
    assert rows_of(output, "loss_ratio", "alpha").loc["2024-07", "ultimate_incurred"] == 1050
    assert any("Two overrides of alpha" in text for text in output.warnings)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([override("add", 1, partner="Alfa")], "row 2, column partner: .* nearest: .*alpha"),
        ([override("multiply", 1)], "row 2, column kind"),
        ([override("loss_ratio", 45)], "column value: write 45% or 0.45"),
        ([override("ultimate", -1)], "column value"),
        ([override("add", 1, ("2024-07", "2024-06"))], "column to_month"),
        ([override("add", 1, to_vision="2024-01")], "column to_vision"),
        ([override("add", 1, reason="")], "reason"),
        ([override("ultimate", 900), override("loss_ratio", 1)], "row . overrides the same months"),
    ],
)
def test_an_unsound_override_stops_the_run(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        close(book(tmp_path, *rows), "2024-06", SETTINGS)


def test_the_movement_and_the_backtest_keep_overrides_apart(tmp_path):
    july = ("2024-07", "2024-07")
    root, earlier = book(tmp_path, override("add", 90, july, to_vision="2024-09")), {}
    close(root, "2024-06", SETTINGS, earlier)
    output = close(root, "2024-10", SETTINGS, earlier)
    moved = rows_of(output, "movement", "alpha", "period").loc["2024-07"]
    causes = ["previous_ultimate", "experience", "change_of_estimate", "change_of_override"]
    assert moved[causes].tolist() == approx([690, 0, -90, -90])
    tested = rows_of(output, "backtest_overrides", "all", "level").loc["global"]
    assert tested[["model_error", "selected_error", "helped"]].tolist() == [0, 90, False]


def test_an_override_refits_nothing_spares_earlier_visions_and_is_explained(tmp_path):
    portfolio = Portfolio(book(tmp_path))
    portfolio.settings_file.write_text('[projection]\nmethods = ["development"]\n')
    for vision in ("2024-05", "2024-06"):
        close_directly(portfolio, vision)
    write_table(tmp_path, "overrides", [override("ultimate", 2000, ("2024-06", "2024-06"))])
    assert [s.state for s in vision_statuses(Inputs.read(portfolio))] == ["current", "stale"]
    computed = close_directly(portfolio, "2024-06")[1]
    assert "loss_ratio" in computed
    assert not computed & {"policy_base", "development", "tariff", "projection"}

    folder = portfolio.results / "2024-06"
    assert "Pricing desk" in (folder / "report.html").read_text(encoding="utf-8")
    assert pd.read_excel(folder / "report.xlsx", "Overrides", engine="calamine")[
        "Reason"
    ].tolist() == ["Strike <b>"]
    own = write_partner_report(folder, "alpha", tmp_path).read_text(encoding="utf-8")
    assert "Ultimate 2,000" not in own
    assert "Strike" not in own
    assert "Pricing desk" not in own

    shown = command("explain", tmp_path, "--partner", "ALPHA", "--month", "2024-06").stdout
    lines = {line.split("  ")[0].strip(): line.split() for line in shown.splitlines()}
    month = travel_pipeline.load_results(tmp_path)["loss_ratio"].query(
        "scope == 'alpha' and departure_month == '2024-06'"
    )
    assert lines["Observed"][-1] == "800.00"
    assert lines["Override"][-1] == f"{month['override'].item():,.2f}"
    assert lines["Ultimate"][-1] == "2,000.00"
    assert "Reason: Strike <b>" in shown
    _, file, row, *_ = lines["c100"]
    assert (portfolio.inbox / file).read_text().splitlines()[int(row) - 1].startswith("c100,")
    missing = command("explain", tmp_path, "--partner", "alpha", "--month", "2020-01")
    assert (missing.returncode, "run from 2024-01 to 2024-08" in missing.stderr) == (2, True)
