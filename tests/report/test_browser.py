"""The page in headless Chromium, offline."""

import shutil
import tomllib

import pytest

import travel_pipeline
from tests.report.support import HOSTILE, PARTNERS, copy_tables, number, table
from tests.support import QUICK_SETTINGS, close_directly, write_table
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.report import partner_file_name, write_report
from travel_pipeline.settings import Settings

pytestmark = pytest.mark.slow
A_DIGIT = 0.00051


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens a report. Any console message, script error or request fails the test."""
    context, faults = browser.new_context(offline=True), []

    def opened(path, width=1366, section="#whole"):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on(
            "request", lambda sent: sent.url.startswith(path.as_uri()) or faults.append(sent.url)
        )
        page.goto(path.as_uri() + section)
        return page

    yield opened
    context.close()
    assert faults == []


def block(page, title):
    return page.locator("article", has=page.get_by_role("heading", name=title, exact=True))


def column(page, title, name):
    return block(page, title).locator(f'td[data-column="{name}"]').all_text_contents()


def figure(page, name):
    return number(page.locator(f'#summary [data-figure="{name}"]').inner_text())


def draw_everything(page):
    page.evaluate("dispatchEvent(new Event('beforeprint')); dispatchEvent(new Event('afterprint'))")


def assert_shows(page, months):
    """The page's figures for one year against those rows of `account`."""
    premium = months.net_premium.sum()
    charges = months[["commission", "expenses", "profit_share"]].to_numpy().sum()
    cost = months.ultimate_incurred.sum()
    assert figure(page, "loss_ratio") == pytest.approx(cost / premium, abs=A_DIGIT)
    assert figure(page, "combined_ratio") == pytest.approx((cost + charges) / premium, abs=A_DIGIT)
    for name, digit in {"loss_ratio": A_DIGIT, "ultimate_incurred": 0.51}.items():
        shown = map(number, column(page, "Figures by departure month", name))
        assert list(shown) == pytest.approx(list(months[name]), abs=digit)


def of_year(results, level, scope, year="2025", cover="all"):
    rows = table(results, "account", level=level, scope=scope, cover=cover)
    return rows[rows.month.str.startswith(year)]


def test_figures_follow_the_selector_and_match_the_account(visit, results):
    page = visit(results / "report.html")
    assert_shows(page, of_year(results, "global", "all"))
    segment = table(results, "partners").segment.iloc[0]
    for level, scope in [("segment", segment), *(("partner", name) for name in PARTNERS)]:
        page.select_option("#scope", label=scope)
        assert page.locator("h1").inner_text().removesuffix(" segment") == scope
        assert_shows(page, of_year(results, level, scope))
    draw_everything(page)
    for section in ("summary", "projection"):
        page.select_option(f'#{section} select[name="period"]', label="2024 departures")
    assert_shows(page, of_year(results, "partner", PARTNERS[-1], "2024"))
    page.select_option("#scope", label="Whole portfolio")
    for section in ("summary", "projection"):
        page.select_option(f'#{section} select[name="cover"]', label="baggage")
    assert_shows(page, of_year(results, "global", "all", "2024", "baggage"))


def test_charts_draw_the_tables_figures(visit, results):
    page = visit(results / "report.html")
    page.select_option("#scope", label=HOSTILE[1])
    plot = block(page, "Loss and combined ratio").locator(".plot")
    plot.scroll_into_view_if_needed()
    plot.locator("svg").wait_for()
    drawn = plot.evaluate("node => echarts.getInstanceByDom(node).getOption().series[0].data")
    months = table(results, "account", level="partner", scope=HOSTILE[1], cover="all")
    assert [value for _, value in drawn] == pytest.approx(list(months.loss_ratio), rel=1e-5)


def test_names_stay_text_in_tables_charts_and_tooltips(visit, results):
    page = visit(results / "report.html")
    assert sorted(column(page, "Result by partner", "partner")) == sorted(PARTNERS)
    plot = block(page, "Combined ratio by partner").locator(".plot")
    plot.scroll_into_view_if_needed()
    for name in HOSTILE:
        label = plot.locator("svg text", has_text=name).bounding_box()
        page.mouse.move(plot.bounding_box()["x"] + 400, label["y"] + label["height"] / 2)
        plot.locator(".tip > b").get_by_text(name, exact=True).wait_for()
    assert page.locator("b", has_text="Été").filter(has_not_text="<b>").count() == 0
    block(page, "Result by partner").get_by_role("button", name=HOSTILE[0]).click()
    assert page.locator("h1").inner_text() == HOSTILE[0]


def test_every_chart_has_a_title_a_unit_and_a_reading_and_fits_a_phone(visit, results):
    page = visit(results / "report.html", width=360)
    draw_everything(page)
    charts = page.locator(".chart-block:has(.plot)")
    assert charts.count() > 30
    for part in ("h3", ".unit", ".reading"):
        assert sum(map(bool, charts.locator(part).all_text_contents())) == charts.count()
    assert all(charts.locator(".plot").all_text_contents())
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert not {"undefined", "NaN", "nan", "null"} & set(page.locator("main").inner_text().split())


def test_the_answer_and_the_actions_fit_the_first_screen_and_evidence_is_a_click_away(
    visit, results
):
    page = visit(results / "report.html", section="")
    assert page.locator("section:visible").count() == 1
    for part in (
        page.locator("section:visible .cards").first,
        block(page, "Partners that need attention"),
    ):
        box = part.bounding_box()
        assert box["y"] + box["height"] <= 800
    for link in page.locator("nav a:not([href='#whole'])").all():
        link.click()
        page.locator(link.get_attribute("href")).wait_for()
        assert page.locator("section:visible").count() == 1
    page.get_by_role("link", name="Projection").click()
    block(page, "Loss and combined ratio").locator("svg").wait_for()
    page.go_back()
    page.locator("section").last.wait_for()


def test_printing_draws_every_section_and_the_charts_that_were_never_seen(visit, results):
    page = visit(results / "report.html", section="")
    assert page.locator(".plot:not(:has(svg))").count() > 0
    page.pdf(page_ranges="1")
    assert page.locator("article:not([hidden]) .plot:not(:has(svg))").count() == 0
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("section:visible").count() == page.locator("section").count()


def test_a_partners_report_shows_its_figures_and_no_selector(visit, results):
    page = visit(results / "partners" / partner_file_name(HOSTILE[0]))
    draw_everything(page)
    assert page.locator("h1").inner_text() == HOSTILE[0]
    assert page.title().startswith(HOSTILE[0])
    assert page.locator("#scope").count() == 0
    assert_shows(page, of_year(results, "partner", HOSTILE[0]))


def test_a_first_vision_of_one_partner_without_claims_says_why_it_is_empty(visit, tmp_path):
    sales = [
        {
            "policy_id": f"{month}-{day}",
            "partner": "Solo",
            "product_code": "A",
            "subscription_date": f"2025-{month:02}-01",
            "departure_date": f"2025-{month:02}-{day:02}",
            "trip_cost": 100 * day,
            "premium": 5,
        }
        for month in range(1, 13)
        for day in range(2, 8)
    ]
    write_table(tmp_path, "sales", sales)
    write_table(tmp_path, "products", [{"product_code": "A", "segment": "air"}])
    (tmp_path / "inbox" / "claims").mkdir()
    (tmp_path / "inbox/claims/claims.csv").write_text("claim_id,policy_id,declaration_date,paid\n")
    (tmp_path / "travel.toml").write_text(QUICK_SETTINGS)
    close_directly(Portfolio(tmp_path), "2025-12")
    page = visit(tmp_path / "results" / "2025-12" / "report.html")
    draw_everything(page)
    text = page.locator("main").inner_text()
    for reason in ("No claim has been declared", "No backtest yet", "No earlier vision"):
        assert reason in text
    assert "Combined ratio by partner" not in text
    assert page.locator("#medical").count() == 0


def test_a_medical_portfolio_opens_on_its_pure_premium(visit, results, tmp_path):
    folder = copy_tables(results, tmp_path / "r", lambda name: name.startswith("medical"))
    write_report(folder, Settings())
    page = visit(folder / "report.html")
    draw_everything(page)
    assert page.locator("section").first.get_attribute("id") == "medical"
    shown = number(page.locator('[data-figure="pure_premium"]').inner_text())
    assert shown == pytest.approx(table(results, "medical_premium").pure_premium.iloc[0], abs=0.006)
    for title in ("PP plot", "QQ plot", "Density of the cost", "Mean excess"):
        assert block(page, title).locator("svg").count() == 1


def test_the_panels_figures_are_those_of_what_if(visit, results):
    width = 390
    page = visit(results / "report.html", width, "#negotiation")
    panel = block(page, "Try other terms")

    def assert_same(partner, **levers):
        scenario = tomllib.loads(panel.locator("pre").text_content())
        if levers.get("rate_change", 0) > 1:
            levers["rate_change"] = f"{levers['rate_change']:.0%}"
        assert scenario == pytest.approx({"partner": partner, **levers})
        expected = travel_pipeline.what_if(results.parent.parent, scenario)
        shown = panel.locator("tbody tr").evaluate_all(
            "rows => rows.map(r => [r.dataset.figure, ...[...r.cells].map(c => c.textContent)])"
        )
        assert len(shown) == 9
        for name, _, *cells in shown:
            digit = A_DIGIT if cells[0].endswith("%") else 0.52
            assert list(map(number, cells)) == pytest.approx(list(expected.loc[name]), abs=digit)

    names = ("rate_change", "commission_rate", "profit_share_rate")
    cases = [(12.5, 30, 50), (-40, 55, 100), (300, 0, 20), (-5, 99, 10)]
    for partner, case in zip(PARTNERS, cases, strict=True):
        panel.locator("select").select_option(label=partner)
        assert_same(partner)
        for name, value in zip(names, case, strict=True):
            panel.locator(f"input[name={name}]").fill(str(value))
        assert_same(partner, **{name: v / 100 for name, v in zip(names, case, strict=True)})
    panel.get_by_role("button", name="Today's terms").click()
    panel.get_by_role("slider", name="Commission").fill("20")
    panel.locator("input[name=rate_change]").fill("-100")
    panel.get_by_role("slider", name="Commission").focus()
    assert panel.locator("input[name=rate_change]").input_value() == "0"
    assert_same(partner, commission_rate=0.2)
    panel.get_by_role("button", name="Indicated rates").click()
    reached = panel.locator("[data-figure=combined_ratio_at_expected_cost] [data-column=proposed]")
    assert reached.inner_text() == "95.0%"
    assert page.evaluate("document.documentElement.scrollWidth") <= width
