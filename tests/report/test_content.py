import base64
import json
import random
import re
from dataclasses import replace
from xml.etree import ElementTree

import duckdb
import pandas as pd
import pytest
from markdown_it import MarkdownIt

from tests.report.support import PARTNERS, SECRET, copy_tables, embedded, table
from tests.support import CHECKOUT
from travel_pipeline.report import attention, headline, previews, write_report
from travel_pipeline.report.page import render_page
from travel_pipeline.report.results import Results
from travel_pipeline.report.sections import sections
from travel_pipeline.settings import Settings, load_settings
from travel_pipeline.store.output import read_tables

pytestmark = pytest.mark.slow


def year(partner, premium, cost, **more):
    """A year with charges of 40% of premium, against a target of 95%."""
    combined = cost / premium + 0.4
    return {
        **{"level": "partner", "scope": partner, "period": "2025", "claims": 9},
        **{"cover": "all", "override": 0.0, "share_estimated": False},
        **{"net_premium": premium, "ultimate_incurred": cost, "loss_ratio": cost / premium},
        **{"commission": 0.4 * premium, "expenses": 0.0, "profit_share": 0.0},
        **{"combined_ratio": combined, "target_combined_ratio": 0.95},
        **{"combined_ratio_low": combined - 0.03, "combined_ratio_high": combined + 0.03},
        **more,
    }


@pytest.fixture
def worked():
    years = [year("Rising", 1250, 650), year("Big", 9000, 5130), year("Bad", 100, 90)]
    moved = {
        **{"level": "partner", "scope": "Rising", "period": "2025", "previous_vision": "2025-11"},
        **{"previous_ultimate": 400, "previous_loss_ratio": 0.4},
        **{"new_sales": 125, "experience": 150, "change_of_estimate": -25},
        **{"cover": "all", "restated": 0, "change_of_override": 0},
    }
    tables = {
        "account_totals": pd.DataFrame([*years, year("Fine", 500, 100)]),
        "account_movement": pd.DataFrame([moved]),
    }
    return Results(tables, {"vision": "2025-12"})


def test_the_movement_of_the_loss_ratio_is_split_into_points(worked):
    # 250 of new premium would cost 100 at the old ratio, and costs 125: 25 / 1,250 is 2 points.
    rising = next(headline.totals(worked).itertuples())
    assert headline.movement_note(rising) == (
        "From 40.0% in November 2025: new sales +2.0, experience +12.0, change of estimate −2.0"
    )


def test_restated_data_and_overrides_are_named_where_they_move_it(worked):
    moved = worked["account_movement"].assign(experience=100, restated=50, change_of_override=25)
    results = replace(worked, tables={**worked.tables, "account_movement": moved})
    assert headline.movement_note(next(headline.totals(results).itertuples())).endswith(
        "new sales +2.0, experience +8.0, restated +4.0, change of estimate −4.0, overrides +2.0"
    )


def test_an_empty_indication_gives_its_remark_and_no_advice(worked):
    row = {"level": "partner", "scope": "Rising", "cover": "all", "remark": "No claim yet"}
    row |= dict.fromkeys(["rate_change", "low", "high", "premium_change"], float("nan"))
    results = replace(worked, tables={**worked.tables, "rate_indication": pd.DataFrame([row])})
    rows = headline.totals(results)
    assert rows.remark.tolist() == ["No claim yet", "", "", ""]
    assert rows.advised.dropna().tolist() == ["–"]
    assert not any("ates" in headline.sentence(row) for row in rows.itertuples())


@pytest.mark.parametrize(
    ("partner", "indicated", "advised", "said"),
    [
        ("Big", (-0.054, -0.15, 0.04), "No change", "No change of rates is advised."),
        ("Big", (-0.054, -0.09, -0.02), "No change", "No change of rates is advised."),
        ("Big", (0.004, 0.001, 0.007), "No change", "No change of rates is advised."),
        ("Bad", (0.3, -0.2, 0.9), "No change", "the evidence for one is too weak."),
        ("Bad", (0.3, 0.1, 0.5), "+30.0%", "Rates need to rise."),
        ("Big", (0.08, 0.02, 0.14), "+8.0%", "and the sales to come."),
        ("Fine", (-0.2, -0.3, -0.1), "−20.0%", "Rates could fall."),
    ],
)
def test_only_a_change_beyond_chance_is_advised_and_no_cut_on_target(
    worked, partner, indicated, advised, said
):
    row = {"level": "partner", "scope": partner, "cover": "all", "remark": ""}
    row |= dict(zip(["rate_change", "low", "high"], indicated, strict=True))
    results = replace(worked, tables={**worked.tables, "rate_indication": pd.DataFrame([row])})
    (row,) = headline.totals(results).query("scope == @partner").itertuples()
    assert row.advised == advised
    assert headline.sentence(row).endswith(said)


def test_the_sentence_sets_the_ratio_against_the_target(worked):
    _, big, _, fine = map(headline.sentence, headline.totals(worked).itertuples())
    assert big.endswith("to end 2.0 points above target, which chance could explain.")
    assert fine == "2025 departures are projected to end 35.0 points below target."
    assert headline.totals(worked).result.tolist() == pytest.approx([100, 270, -30, 200])


def test_attention_goes_first_to_the_most_money_beyond_the_target(worked):
    rows = attention.ranked(worked, headline.totals(worked))
    assert list(zip(rows.partner, rows.excess.round(), rows.why, strict=True)) == [
        ("Big", 180, "Above target, within its interval."),
        ("Bad", 35, "Above target."),
        ("Rising", 0, "Loss ratio up 12.0 points."),
    ]


def test_the_indication_leads_and_noise_on_a_tiny_partner_is_no_finding(worked):
    columns = ["scope", "rate_change", "low", "high", "premium_change"]
    rows = [
        ("Big", 0.04, -0.01, 0.09, 360),
        ("Bad", 0.3, -0.2, 0.9, 30),
        ("Rising", 0.5, 0.2, 0.8, 500),
    ]
    indication = pd.DataFrame(rows, columns=columns).assign(level="partner", cover="all", remark="")
    results = replace(worked, tables={**worked.tables, "rate_indication": indication})
    found = attention.ranked(results, headline.totals(results))
    assert found.partner.tolist() == ["Rising", "Big"]
    assert found.advised.tolist() == ["+50.0%", "No change"]


def test_the_same_tables_give_the_same_bytes_with_no_path_or_secret(results, tmp_path):
    folder = copy_tables(results, tmp_path / "elsewhere")
    settings = load_settings(results.parent.parent / "travel.toml")
    hooked = settings.operations.model_copy(update={"webhook": SECRET})
    write_report(folder, settings.model_copy(update={"operations": hooked}))
    for name in ("report.html", "report.xlsx"):
        assert (folder / name).read_bytes() == (results / name).read_bytes()
    assert results.parent.parent.name not in (folder / "report.html").read_text(encoding="utf-8")


def test_volumes_by_country_add_up_to_the_loss_ratio_table(results):
    volumes = next(one for one in sections(Results.load(results)) if one.key == "volumes")
    drawn = volumes.blocks[0].data.groupby(["level", "scope"]).net_premium.sum()
    expected = table(results, "loss_ratio").groupby(["level", "scope"]).net_premium.sum()
    assert drawn.to_dict() == pytest.approx(expected.to_dict())


@pytest.mark.parametrize("seed", range(6))
def test_any_tables_may_be_absent_or_empty(results, seed):
    draw, whole = random.Random(seed), Results.load(results)
    states = {name: draw.choice(["whole", "whole", "empty", "absent"]) for name in whole.tables}
    tables = {
        name: rows if states[name] == "whole" else rows.head(0)
        for name, rows in whole.tables.items()
        if states[name] != "absent"
    }
    partial = Results(tables, whole.manifest)
    found = sections(partial)
    assert "Settings and inputs" in render_page(partial, found)
    assert all(any(len(block.data) for block in one.blocks) for one in found[1:])
    assert ("Data by partner" in previews(tables)) == (states["partners"] == "whole")


@pytest.mark.parametrize("kept", [True, False])
def test_results_without_a_row_still_make_a_report(results, tmp_path, kept):
    folder = copy_tables(results, tmp_path / "r", lambda name: kept)
    for file in folder.glob("*.parquet"):
        pd.read_parquet(file).head(0).to_parquet(file)
    write_report(folder, Settings())
    content = embedded(folder / "report.html")
    assert content["partners"] == []
    assert all(block["empty"] for blocks in content["sections"].values() for block in blocks)


def test_previews_keep_names_as_text(results):
    names = [*PARTNERS, "[a](b) *c* `d` \\", "www.example.invalid"]
    partners = table(results, "partners").head(1)
    rows = pd.concat(partners.assign(partner=name) for name in names)
    html = MarkdownIt("js-default", {"html": True}).render(
        previews({"partners": rows})["Data by partner"]
    )
    cells = [row[0] for row in ElementTree.fromstring(html).find("tbody")]
    assert ["".join(cell.itertext()) for cell in cells] == names
    assert {child.tag for cell in cells for child in cell} == {"code"}


def test_previews_show_the_portfolios_figures_and_small_images(results):
    shown = previews(read_tables(results))
    total = table(results, "account_totals", level="global", period="all", cover="all").iloc[0]
    assert f"| All departures | {total.loss_ratio:.1%} |" in shown["Result by departure year"]
    images = re.findall(r"data:image/svg\+xml;base64,([^)]+)", json.dumps(shown))
    assert len(images) >= 5
    for image in images:
        svg = ElementTree.fromstring(base64.b64decode(image))
        assert svg.find("{*}polyline").get("points")
        assert len(image) < 30_000
    assert "EUR" not in json.dumps(shown)
    assert previews({"unknown": pd.DataFrame({"a": [1]})}) == {}


def test_the_manuals_queries_load_every_vision(results, monkeypatch):
    manual = (CHECKOUT / "docs" / "report.md").read_text(encoding="utf-8")
    queries = re.findall(r"```sql\n(.*?)```", manual, re.S)
    monkeypatch.chdir(results.parent.parent)
    visions = [set(duckdb.connect().sql(query).df().vision) for query in queries]
    assert visions == [{"2025-08", "2025-12"}] * 2
