"""The page in headless Chromium, offline."""

import re
import shutil
import tomllib

import pandas as pd
import pytest

import travel_pipeline
from tests.report.support import HOSTILE, ODD, PARTNERS, copy_tables, number, table
from tests.support import QUICK_SETTINGS, close_directly, write_table
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.report import headline_figures, partner_file_name, write_report
from travel_pipeline.report.page import HERE, render_page
from travel_pipeline.report.results import Results
from travel_pipeline.report.sections import sections
from travel_pipeline.settings import Settings

pytestmark = pytest.mark.slow
A_DIGIT = 0.00051
WIDTHS = pytest.mark.parametrize("width", [390, 1280])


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

    def opened(path, width=1280, section="#whole"):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on(
            "request", lambda sent: sent.url.startswith(path.as_uri()) or faults.append(sent.url)
        )
        page.goto(path.as_uri() + section)
        page.locator("nav [aria-current]").wait_for(state="attached")
        return page

    yield opened
    context.close()
    assert faults == []


def block(page, title):
    heading = page.locator("h3").get_by_text(title, exact=True)
    return page.locator("section:not([hidden]) article", has=heading).last


def column(page, title, name):
    return block(page, title).locator(f'td[data-column="{name}"]').all_text_contents()


def figure(page, name):
    return number(page.locator(f'#summary [data-figure="{name}"]').inner_text())


def turn(page, title):
    """To a section, by the keyboard: a link at the side, or the menu on a phone."""
    if page.locator("nav").is_visible():
        page.locator("nav").get_by_text(title, exact=True).press("Enter")
    else:
        page.locator("#turn select").select_option(label=title)
    page.locator("nav [aria-current]", has_text=title).wait_for(state="attached")


def draw_everything(page):
    page.evaluate("dispatchEvent(new Event('beforeprint')); dispatchEvent(new Event('afterprint'))")


def assert_shows(page, months):
    """The page's figures for one year against those rows of `account`."""
    premium = months.net_premium.sum()
    charges = months[["commission", "expenses", "profit_share"]].to_numpy().sum()
    cost = months.ultimate_incurred.sum()
    assert figure(page, "loss_ratio") == pytest.approx(cost / premium, abs=A_DIGIT)
    assert figure(page, "combined_ratio") == pytest.approx((cost + charges) / premium, abs=A_DIGIT)
    assert figure(page, "result") == pytest.approx(premium - cost - charges, abs=0.51)
    turn(page, "Projection")
    for name, digit in {"loss_ratio": A_DIGIT, "ultimate_incurred": 0.51}.items():
        shown = map(number, column(page, "Figures by departure month", name))
        assert list(shown) == pytest.approx(list(months[name]), abs=digit)
    turn(page, "Front page")


def of_year(results, level, scope, year="2025", cover="all"):
    rows = table(results, "account", level=level, scope=scope, cover=cover)
    return rows[rows.month.str.startswith(year)]


def test_figures_follow_the_selector_and_match_the_account(visit, results):
    page = visit(results / "report.html", section="")
    assert_shows(page, of_year(results, "global", "all"))
    segment = table(results, "partners").segment.iloc[0]
    for level, scope in [("segment", segment), *(("partner", name) for name in PARTNERS)]:
        page.select_option("#scope", label=scope)
        assert page.locator("h1").inner_text().removesuffix(" segment") == scope
        assert_shows(page, of_year(results, level, scope))
    page.select_option("#period", label="2024 departures")
    assert_shows(page, of_year(results, "partner", PARTNERS[-1], "2024"))
    page.select_option("#scope", label="Whole portfolio")
    page.select_option("#cover", label="baggage")
    assert_shows(page, of_year(results, "global", "all", "2024", "baggage"))


def test_charts_draw_the_tables_figures(visit, results):
    page = visit(results / "report.html", section="#projection")
    page.select_option("#scope", label=HOSTILE[1])
    plot = block(page, "Loss and combined ratio").locator(".plot")
    plot.scroll_into_view_if_needed()
    plot.locator("svg").wait_for()
    drawn = plot.evaluate("node => echarts.getInstanceByDom(node).getOption().series[0].data")
    months = table(results, "account", level="partner", scope=HOSTILE[1], cover="all")
    assert [value for _, value in drawn] == pytest.approx(list(months.loss_ratio), rel=1e-5)


def test_names_stay_text_in_tables_charts_and_tooltips(visit, results):
    page = visit(results / "report.html", section="")
    plot = block(page, "Combined ratio by partner").locator(".plot")
    plot.scroll_into_view_if_needed()
    for name in HOSTILE:
        label = plot.locator("svg text", has_text=name).bounding_box()
        page.mouse.move(plot.bounding_box()["x"] + 400, label["y"] + label["height"] / 2)
        plot.locator(".tip > b").get_by_text(name, exact=True).wait_for()
    assert page.locator("b", has_text="Été").filter(has_not_text="<b>").count() == 0
    turn(page, "Result")
    assert sorted(column(page, "Result by partner", "partner")) == sorted(PARTNERS)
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


@WIDTHS
def test_the_front_page_gives_each_figure_once_as_its_table_has_it(visit, results, width):
    page = visit(results / "report.html", width, "")
    whole = {"level": "global", "cover": "all"}
    year = table(results, "account_totals", period="2025", **whole).iloc[0]
    provision = table(results, "provisions", **whole).iloc[0]
    rates = table(results, "rate_indication", **whole).iloc[0]
    expected = {
        "result": (f"{year.net_premium * (1 - year.combined_ratio):,.0f}", "2025 departures"),
        "combined_ratio": (f"{year.combined_ratio:.1%}", f"to {year.combined_ratio_high:.1%}"),
        "claims_provision": (
            f"{provision.claims_provision:,.0f}",
            f"{provision.claims_provision_low:,.0f} to {provision.claims_provision_high:,.0f}",
        ),
        "advised": (
            "No change" if rates.low < 0 < rates.high else f"{rates.rate_change:+.1%}",
            f"{rates.low:+.1%} to {rates.high:+.1%}",
        ),
        "loss_ratio": (f"{year.loss_ratio:.1%}", "in August 2025: new sales"),
    }
    text = page.locator("main").inner_text().replace("−", "-")
    for name, (value, note) in expected.items():
        card = page.locator(".card", has=page.locator(f'[data-figure="{name}"]'))
        _, shown, basis, *_ = lines = card.locator("p").all_text_contents()
        assert shown.replace("−", "-") == value and note in " ".join(lines).replace("−", "-")
        assert re.fullmatch("All covers · .+ · gross", basis)
        assert text.count(value) == 1 or value == "No change"
        assert page.locator(card.locator("a").get_attribute("href")).count() == 1
    assert page.locator('[data-figure="advised"]').bounding_box()["y"] < 800
    stakes = table(results, "warnings").amount.abs().dropna().nlargest(3).tolist()
    shown = column(page, "Warnings with the most at stake", "amount")
    assert len(shown) <= 3
    assert [number(x) for x in shown if x != "–"] == pytest.approx(stakes, abs=0.51)
    plotted = [year.net_premium * (1 - year.combined_ratio), year.combined_ratio, year.loss_ratio]
    plotted += [provision.claims_provision, rates.rate_change]
    assert list(headline_figures(results).values()) == pytest.approx(plotted, abs=1e-3)
    for row in table(results, "rate_indication", level="partner", cover="all").itertuples():
        page.select_option("#scope", label=row.scope)
        if row.low < 0 < row.high:
            assert page.locator('[data-figure="advised"]').inner_text() == "No change"
            assert "No change of rates is advised" in page.locator("#summary").inner_text()


@WIDTHS
def test_every_section_is_within_reach_and_says_what_it_holds(visit, results, width):
    page = visit(results / "report.html", width, "")
    menu = page.locator("nav" if width > 860 else "#turn select").bounding_box()
    assert menu["x"] + menu["width"] <= width and menu["y"] + menu["height"] <= 800
    said = {}
    for title in page.locator("nav a").all_text_contents()[:-1]:
        turn(page, title)
        said[title] = page.locator("section:visible").inner_text()
        assert page.evaluate("document.documentElement.scrollWidth") == width
    assert "Settlement" not in said
    assert "not the medical cover of the travel policies" in said["Group medical study"]
    assert "Forecast combined ratio" in said["Outlook"] and "Combined ratio" not in said["Outlook"]
    for part in ("Paid triangle", "Past error", "Reserving practice", "Expected against actual"):
        assert part in said["Reserving"]
    lines = page.locator("#provisions tbody tr")
    assert sum(map(bool, lines.locator("small").all_text_contents())) == lines.count() > 10


@WIDTHS
def test_the_address_holds_the_view_through_reload_back_and_a_link(visit, results, width):
    def view(page):
        chosen = page.locator(".selection option:checked").all_text_contents()
        return chosen, page.locator("section:visible table").all_inner_texts()

    page = visit(results / "report.html", width, "")
    page.select_option("#scope", label=ODD)
    page.locator("#cover").press("ArrowDown")
    turn(page, "Provisions")
    first = view(page)
    assert first[0] == ["Provisions", ODD, "baggage", "2025 departures"]
    row = table(results, "provisions", scope=ODD, cover="baggage")
    (shown,) = column(page, "Provisions (EUR)", "claims_provision")
    assert number(shown) == pytest.approx(row.claims_provision.item(), abs=0.51)
    turn(page, "Negotiation")
    page.locator("input[name=rate_change]").fill("12")
    second = view(page)
    assert "Whatever the cover" in block(page, "Try other terms").inner_text()
    page.reload()
    assert view(page) == second
    assert page.locator("input[name=rate_change]").input_value() == "12"
    link = page.url[page.url.index("#") :]
    page.go_back()
    page.locator("#provisions").wait_for()
    assert view(page) == first
    assert view(visit(results / "report.html", width, link)) == second
    page.evaluate("location.hash = 'rates?partner=Gone'")
    assert "no partner “Gone”" in page.locator("#unknown:visible").inner_text()


@WIDTHS
def test_numbers_are_read_as_people_type_them(visit, results, width):
    page = visit(results / "report.html", width, "#negotiation")
    box, message = page.locator("[name=commission_rate]"), page.locator("#message-commission_rate")
    proposed = page.locator('[data-figure="insurer_result"] [data-column="proposed"]')

    def typed(text):
        box.press("Control+a")
        page.keyboard.type(text)
        return tomllib.loads(page.locator("pre").text_content()).get("commission_rate")

    for text in ("7,5", "7.5%", " 7,50 %"):
        assert (typed(text), message.inner_text()) == (0.075, "")
    for text in ("150", "-1", "1,2,3", "1e1"):
        assert (typed(text), message.inner_text()) == (None, "Type a number from 0 to 99.")
        page.keyboard.press("Tab")
        assert (box.input_value(), proposed.inner_text()) == (text, "–")


def test_amounts_may_group_their_thousands(browser):
    source = "".join(
        (HERE / "static" / name).read_text("utf-8") for name in ("format.js", "panel.js")
    )
    texts = [
        "10 000",
        "10,000",
        "10.000",
        "10.000,50",
        "1,234,567.5",
        "0,125",
        "12,5",
        "1,00,0",
        "5%",
    ]
    page = browser.new_page()
    read = page.evaluate(
        f"texts => {{{source}; return texts.map(t => `${{typedNumber(t)}}`)}}", texts
    )
    page.close()
    assert read == [*["10000"] * 3, "10000.5", "1234567.5", "0.125", "12.5", "NaN", "NaN"]


def test_the_board_pack_has_two_to_four_pages_with_every_chart_drawn(visit, results):
    page = visit(results / "report.html", 390, "")
    assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 4
    assert page.locator("#summary .plot:not(:has(svg))").count() == 0


def test_a_large_book_is_compressed_and_its_tables_print_whole(visit, results, tmp_path):
    """160 partners, each a copy of one of the four."""
    small, tables = Results.load(results), {}
    for name in ("account_totals", "account", "partners", "rate_indication", "provisions"):
        rows = small[name]
        key = "scope" if "scope" in rows else "partner"
        own = rows[key].isin(PARTNERS)
        copies = (rows[own].assign(**{key: rows[key] + f" {n}"}) for n in range(40))
        tables[name] = pd.concat([rows[~own], *copies], ignore_index=True)
    large, path = Results(tables, small.manifest), tmp_path / "large.html"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("travel_pipeline.report.page.MOST_PLAIN", 0)
        path.write_text(render_page(large, sections(large)), encoding="utf-8")
    page = visit(path, section="#result")
    rows = block(page, "Result by partner").locator("tbody tr:visible")
    assert rows.count() < 25
    page.emulate_media(media="print")
    assert rows.count() == 160
    page.emulate_media(media="screen")
    turn(page, "Front page")
    page.select_option("#scope", label=f"{ODD} 39")
    assert_shows(page, of_year(results, "partner", ODD))


@WIDTHS
def test_a_partners_report_shows_its_figures_and_no_selector(visit, results, width):
    page = visit(results / "partners" / partner_file_name(HOSTILE[0]), width)
    draw_everything(page)
    assert page.locator("h1").inner_text() == HOSTILE[0]
    assert page.title().startswith(HOSTILE[0])
    assert page.locator("#scope").count() == 0
    months = of_year(results, "partner", HOSTILE[0])
    shown = number(page.locator('[data-figure="loss_ratio"]').inner_text())
    assert shown == pytest.approx(
        months.ultimate_incurred.sum() / months.net_premium.sum(), abs=A_DIGIT
    )
    due = table(results, "partner_statement", scope=HOSTILE[0]).balance_due.tolist()
    shown = map(number, column(page, "Statements of account", "balance_due"))
    assert list(shown) == pytest.approx(due, abs=0.51)
    assert not re.search("rates|target|margin|tariff", page.locator("body").inner_text(), re.I)
    assert page.evaluate("document.documentElement.scrollWidth") == width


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
    assert_same(partner, commission_rate=0.2)
    panel.get_by_role("button", name="Indicated rates").click()
    reached = panel.locator("[data-figure=combined_ratio_at_expected_cost] [data-column=proposed]")
    assert reached.inner_text() == "95.0%"
    assert page.evaluate("document.documentElement.scrollWidth") <= width
