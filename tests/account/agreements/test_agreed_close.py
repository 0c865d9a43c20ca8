"""A book with every kind of contract and treaty, closed twice, against its own files."""

import shutil
import subprocess
import tomllib

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import travel_pipeline
from tests.account.random_books import claims_of, sales_of, write_book
from tests.account.test_identities import same
from tests.report.support import number
from tests.report.test_browser import A_DIGIT, block, browser, visit  # noqa: F401
from tests.support import close_directly, typed
from travel_pipeline.portfolio import Portfolio
from travel_pipeline.report.statement import LINES, ROWS

pytestmark = pytest.mark.slow
VISIONS = ("2024-09", "2024-12")
STAR = "Star =1+1"
CONTRACTS = [
    {"partner": "sun", "profit_share_rate": "40%", "insurer_margin": "3%", "valid_to": "2024-05-15"}
    | {"carry_forward_years": 2, "year_start_month": 4},
    {"partner": "Sun", "profit_share_rate": "60%", "profit_share_cap": "8%"}
    | {"valid_from": "2024-05-16", "carry_forward_years": 1, "year_start_month": 4},
    {"partner": "Moon", "basis": "subscription", "year_start_month": 7, "carry_forward_years": 3},
]
SCALES = [
    {"partner": "Sun", "loss_ratio": loss_ratio, "commission_rate": rate}
    for loss_ratio, rate in (("20%", "45%"), ("50%", "30%"), ("90%", "20%"))
]
TREATIES = [
    {"treaty": "Risk", "kind": "per_claim", "cover": "Medical", "retention": 600, "limit": 5000}
    | {"premium_rate": "9%"},
    {"treaty": "Cat", "kind": "per_event", "retention": 900, "premium_rate": "1%"},
    {"treaty": "Quota", "kind": "quota_share", "share": "25%", "commission_rate": "30%"}
    | {"valid_from": "2024-01-01"},
]
SETTINGS = """[provisions]
handling_rate = 0.04
discount_rate = 0.03
[journal]
accounts = {earned_premium = 706100, ibnr = "332", case_reserve = "332"}
"""


@pytest.fixture(scope="module")
def files():
    rng = np.random.default_rng(3)
    sales = sales_of(rng, 3000, ["Sun", "Moon", STAR], annual_share=0.1)
    # Claims were dear in the first half of 2023, which leaves deficits.
    dear = np.where(sales["subscription_date"] < "2023-07-01", 2.6, 1)
    claims = pd.concat(
        claims_of(rng, sales, cover, chance, dear * rng.lognormal(4.7, spread, len(sales)))
        for cover, chance, spread in (("cancellation", 0.1, 0.5), ("medical", 0.06, 1.1))
    )
    storm = claims["occurrence_date"].between("2023-08-01", "2023-08-20")
    return sales, claims.assign(event=np.where(storm, "Storm", ""))


@pytest.fixture(scope="module")
def book(tmp_path_factory, files):
    tables = {"contracts": CONTRACTS, "commission_scales": SCALES, "treaties": TREATIES}
    root = write_book(tmp_path_factory.mktemp("agreed"), *files, SETTINGS, **tables)
    for vision in VISIONS:
        close_directly(Portfolio(root), vision)
    return root


@pytest.fixture(scope="module")
def tables(book):
    return travel_pipeline.load_results(book)


def whole(table, **equal):
    rows = table[table["level"] == "global"]
    return rows[(rows[list(equal)] == pd.Series(equal)).all(axis=1)] if equal else rows


def test_a_july_year_on_subscription_basis_holds_its_own_sales_and_claims(files, tables):
    sales, claims = files
    sales = sales[sales["partner"] == "Moon"].set_index("policy_id")
    year = (sales["subscription_date"] - pd.DateOffset(months=6)).dt.year.astype(str)
    rows = tables["partner_statement"].query("scope == 'Moon'").set_index("period")
    same(rows["net_premium"], sales["premium"].groupby(year).sum())
    same(rows["observed_incurred"], claims.groupby(claims["policy_id"].map(year))["paid"].sum())
    assert rows["deficit_brought_forward"]["2023"] == approx(-rows["result"]["2022"])


def test_terms_change_on_their_very_day(files, tables):
    sales = files[0].query("partner == 'Sun'")
    days = sales["length"].where(sales["departure_date"].isna(), 0)
    first, last = pd.Timestamp("2024-04-01"), pd.Timestamp("2024-05-15")
    ends = (sales["starts"] + pd.to_timedelta(days, "D")).clip(upper=last)
    within = ((ends - sales["starts"].clip(lower=first)).dt.days + 1).clip(lower=0)
    parts = tables["contract_terms"].query("scope == 'Sun' and period == '2024'")
    assert parts["profit_share_rate"].tolist() == approx([0.4, 0.6])
    assert parts["net_premium"].iloc[0] == approx((sales["premium"] * within / (days + 1)).sum())


def test_the_statements_are_the_account(tables):
    names = ["net_premium", "observed_incurred", "ultimate_incurred", "commission", "profit_share"]
    account = tables["account_totals"].query("level == 'partner' and cover == 'all'")
    rows = tables["partner_statement"]
    same(
        rows.groupby("scope")[names].sum(),
        account.query("period == 'all'").set_index("scope")[names],
    )
    yearly = account[(account["scope"] == STAR) & (account["period"] != "all")]
    same(*(own.set_index("period")[names] for own in (rows[rows["scope"] == STAR], yearly)))
    sun = rows.query("scope == 'Sun'")
    rates = np.interp(sun["loss_ratio"], [0.2, 0.5, 0.9], [0.45, 0.3, 0.2])
    assert sun["commission"].tolist() == approx((rates * sun["net_premium"]).tolist())


def test_recoveries_on_known_claims_are_those_of_the_files(files, tables):
    claims = files[1]
    risk = (claims["paid"] - 600).clip(0, 5000) * (claims["cover"] == "medical")
    found = whole(tables["reinsurance"]).groupby("treaty").sum(numeric_only=True)
    assert found["ceded_paid"]["Risk"] == approx(risk.sum())
    assert found["ceded_ultimate"]["Risk"] > risk.sum()
    storm = (claims["paid"] - risk)[claims["event"] == "Storm"].sum()
    assert found["ceded_paid"]["Cat"] == approx(storm - 900) and storm > 900
    listed = tables["reinsurance_notices"].query("treaty == 'Risk'")["claim_id"]
    assert set(listed) == set(claims.query("cover == 'medical' and paid >= 300")["claim_id"])
    assert whole(tables["reinsurance"], treaty="Quota")["period"].min() == "2024"


def test_gross_is_ceded_and_retained(tables):
    key, names = ["level", "scope", "period"], ["ceded_premium", "ceded_ultimate"]
    rows = tables["account_totals"].query("cover == 'all' and period != 'all'").set_index(key)
    ceded = tables["reinsurance"].groupby(key)[names].sum()
    same(rows["net_premium"] - rows["retained_premium"], ceded["ceded_premium"])
    same(rows["ultimate_incurred"] - rows["retained_ultimate"], ceded["ceded_ultimate"])
    booked, taken = whole(tables["provisions"], cover="all").iloc[0], whole(tables["reinsurance"])
    assert booked["ceded_provision"] + booked["retained_provision"] == approx(
        booked["claims_provision"]
    )
    assert booked["ceded_provision"] + booked["ceded_unexpired_cost"] == approx(
        (taken["ceded_ultimate"] - taken["ceded_paid"]).sum(), abs=0.1
    )
    ahead = whole(tables["forecast_totals"]).set_index("period")
    assert ahead["retained_ultimate"]["2023"] == approx(
        rows["retained_ultimate"]["global", "all", "2023"]
    )
    # The quota share alone would leave three quarters.
    assert 0.6 < ahead["retained_premium"]["2025"] / ahead["net_premium"]["2025"] < 0.75
    assert 0.4 < ahead["retained_ultimate"]["2025"] / ahead["ultimate_incurred"]["2025"] < 0.75


def test_the_forecast_gives_means_over_outcomes_beside_the_estimate(tables):
    rows = tables["forecast_totals"].query("level == 'partner'").set_index(["scope", "period"])
    flat, sliding = rows.loc[STAR, "2025"], rows.loc["Sun", "2025"]
    assert flat["expected_commission"] == approx(flat["commission"]) == 0.3 * flat["net_premium"]
    assert flat["expected_profit_share"] > flat["profit_share"]
    assert sliding["commission"] != approx(0.3 * sliding["net_premium"], rel=0.01)
    assert sliding["expected_commission"] != approx(sliding["commission"], rel=1e-4)


def test_journals_balance_and_add_up_to_the_closing_balances(book, tables):
    journals = [travel_pipeline.load_results(book, vision)["journal"] for vision in VISIONS]
    assert [set(rows["previous_vision"]) for rows in journals] == [{""}, {VISIONS[0]}]
    for rows in journals:
        sums = rows.groupby(["level", "scope", "cover", "entry"])[["debit", "credit"]].sum()
        assert sums["debit"].tolist() == sums["credit"].tolist()
        assert ((rows["debit"] > 0) != (rows["credit"] > 0)).all()
    rows = whole(pd.concat(journals))
    owed = (rows["credit"] - rows["debit"]).groupby(rows["ledger_account"]).sum()
    booked = whole(tables["provisions"], cover="all").iloc[0]
    account = whole(tables["account_totals"], cover="all", period="all").iloc[0]
    closing = {
        "332": booked["case_reserve"] + booked["ibnr"],
        "706100": account["earned_premium"],
        "claims_paid": -booked["paid"],
        "change_in_provisions": -booked["booked_provision"] - booked["premium_deficiency"],
        "unearned_premium": booked["unearned_premium"],
        "deferred_acquisition_cost": -booked["deferred_acquisition_cost"],
        "profit_share_payable": account["profit_share"],
        "ceded_provision": -booked["ceded_provision"],
    }
    assert owed[list(closing)].to_dict() == approx(closing, abs=0.05)
    due = owed["sliding_commission_payable"] + owed["profit_share_payable"]
    assert due == approx(tables["partner_statement"]["balance_due"].sum(), abs=0.05)


@pytest.mark.parametrize("partner", ["Sun", "Moon", STAR])
def test_a_what_if_that_changes_nothing_is_the_forecast(book, tables, partner):
    found = travel_pipeline.what_if(book, {"partner": partner})
    assert found["proposed"].tolist() == approx(found["today"].tolist())
    published = tables["partner_terms"].set_index("partner").loc[partner, found.index]
    assert published.tolist() == approx(found["today"].tolist())
    today, sales = found["today"], tables["forecast_basis"].groupby("scope")["next_12_months"].sum()
    assert today["net_premium"] == approx(sales[partner])
    year = tables["forecast_totals"].query("scope == @partner and period == '2025'").iloc[0]
    for name in ("combined_ratio", "retained_combined_ratio"):
        assert today[name] == approx(year[name], abs=0.05)
    indicated = tables["rate_indication"].query("scope == @partner and cover == 'all'")
    change = f"{100 * indicated['rate_change'].item()}%"
    found = travel_pipeline.what_if(book, {"partner": partner, "rate_change": change})
    assert found["proposed"]["combined_ratio_at_expected_cost"] == approx(0.95)


def test_a_price_list_reaches_the_target_under_the_contract(book):
    found = travel_pipeline.what_if(book, {"partner": "Sun", "grid": {}})
    assert 0.945 < found["proposed"]["combined_ratio_at_expected_cost"] <= 0.95


@pytest.fixture(scope="module")
def workbooks(book, tmp_path_factory):
    folder = tmp_path_factory.mktemp("statements")
    paths = {partner: folder / f"{n}.xlsx" for n, partner in enumerate(("Sun", "Moon", STAR))}
    for partner, path in paths.items():
        assert typed("statement", book, "--partner", partner.lower(), "--out", path).status == 0
    return paths


def cells(path, **options):
    sheets = openpyxl.load_workbook(path, **options)
    return {(s.title, c.coordinate): c.value for s in sheets for row in s.rows for c in row}


def test_a_statement_holds_nothing_of_others_and_no_target(book, workbooks):
    text = " ".join(map(str, cells(workbooks["Sun"]).values())).lower()
    assert not any(word in text for word in ("moon", "star ", "target", "tariff", "ceded", "quota"))
    assert cells(workbooks[STAR], data_only=True)["Statement", "A1"].endswith(STAR)
    refused = typed("statement", book, "--partner", "Sum", "--out", workbooks["Sun"])
    assert refused.status == 2 and "'Sun'" in refused.err


def test_the_statements_formulas_recalculate_to_our_figures(tables, workbooks, tmp_path):
    if not (office := shutil.which("soffice")):
        pytest.skip("LibreOffice Calc is not installed")
    # Saved again without our figures, so that each must be calculated. In a last copy, the partner
    # finds that its first year had no claims.
    for path in workbooks.values():
        openpyxl.load_workbook(path).save(tmp_path / path.name)
    edited = openpyxl.load_workbook(workbooks["Sun"])
    edited["Statement"][f"B{ROWS['observed_incurred']}"] = 0
    edited.save(tmp_path / "edited.xlsx")
    line = [office, f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    line += ["--convert-to", "xlsx", "--outdir", tmp_path / "done", *tmp_path.glob("*.xlsx")]
    subprocess.run(line, check=True, capture_output=True, timeout=300)
    for partner, path in workbooks.items():
        ours, theirs = (cells(p, data_only=True) for p in (path, tmp_path / "done" / path.name))
        formulas = [key for key, value in cells(path).items() if str(value).startswith("=")]
        assert len(formulas) > 40
        assert {key: theirs[key] for key in formulas} == approx(
            {key: ours[key] for key in formulas}, abs=1e-6
        )
        rows = tables["partner_statement"].groupby("scope").get_group(partner)
        for name in (LINES.keys() & set(rows)) - {"basis"}:
            found = [
                theirs["Statement", f"{column}{ROWS[name]}"] for column in "BCDEF"[: len(rows)]
            ]
            assert found == approx(rows[name].tolist(), abs=0.004)
    found = cells(tmp_path / "done" / "edited.xlsx", data_only=True)
    first = tables["partner_statement"].query("scope == 'Sun'").iloc[0]
    assert (
        first["deficit_carried_forward"]
        > 0
        == found["Statement", f"C{ROWS['deficit_brought_forward']}"]
    )
    assert found["Statement", f"B{ROWS['commission']}"] == approx(0.45 * first["net_premium"])


def test_the_panel_changes_contracts_and_treaties_as_what_if_does(book, visit):  # noqa: F811
    page = visit(book / "results" / VISIONS[-1] / "report.html", 390, "#negotiation")
    panel = block(page, "Try other terms")
    steps = [
        ("Sun", {}),
        ("Sun", {"insurer_margin": "4", "profit_share_cap": "2", "0.retention": "300"}),
        ("Sun", {"commission_rate": "25", "profit_share_cap": "", "0.limit": "", "2.share": "50"}),
        ("Moon", {"carry_forward_years": "0", "commission_scale": "60: 20; 35%: 42.5"}),
        (STAR, {"carry_forward_years": "5", "rate_change": "150", "1.retention": "100"}),
    ]
    for partner, levers in steps:
        panel.locator("select").select_option(label=partner)
        for name, value in levers.items():
            panel.locator(f'input[name="{name}"]').fill(value)
        scenario = tomllib.loads(panel.locator("pre").text_content())
        assert {name for name in levers if "." not in name} <= set(scenario)
        expected = travel_pipeline.what_if(book, scenario)
        shown = panel.locator("tbody tr").evaluate_all(
            "rows => rows.map(r => [r.dataset.figure, ...[...r.cells].map(c => c.textContent)])"
        )
        assert len(shown) == 17
        for name, _, *texts in shown:
            digit = A_DIGIT if texts[0].endswith("%") else 0.52
            assert list(map(number, texts)) == approx(list(expected.loc[name]), abs=digit), name
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page = visit(book / "results" / VISIONS[-1] / "report.html", section="#settlement")
    assert "Quota" in block(page, "Recoveries by treaty").inner_text()


def test_a_partners_report_says_nothing_of_reinsurance(book, tmp_path):
    assert typed("report", book, "--partner", "Sun", "--out", tmp_path / "sun.html").status == 0
    text = (tmp_path / "sun.html").read_text(encoding="utf-8")
    assert "Statements of account" in text
    assert not any(word in text for word in ("Quota", "ceded_", "retained_", "Moon"))
