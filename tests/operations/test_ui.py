import shutil
import sys
import urllib.request

import dagster as dg
import pytest
from playwright.sync_api import sync_playwright

from tests.operations.runs import operate
from tests.support import free_port, server, wait_for
from travel_pipeline.defs.instance import open_instance

CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")


def answers(address):
    try:
        return urllib.request.urlopen(f"{address}/server_info", timeout=30).status == 200
    except OSError:
        return False


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on the PATH")
def test_one_action_in_the_browser_materializes_a_month(small):
    operate(small, "sensor = false")
    port = free_port()
    address = f"http://127.0.0.1:{port}"
    line = [sys.executable, "-m", "travel_pipeline", "ui", small.root, "--port", port]
    with server(line, small.root / "ui.log"), sync_playwright() as playwright:
        wait_for(lambda: answers(address), "the UI")
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
        page.set_default_timeout(120_000)
        page.route(lambda url: not url.startswith(address), lambda route: route.abort())
        page.goto(f"{address}/locations/travel_pipeline.defs.location/jobs/monthly_close")
        page.get_by_role("button", name="Materialize all").click()
        page.get_by_role("button", name="Confirm").click()
        page.get_by_role("button", name="Latest").click()
        # Playwright lets requests through only while it is being called.
        with page.expect_response(lambda response: "Launch" in response.url):
            page.get_by_role("button", name="Launch 1 run").click()
        with open_instance(small) as instance:
            (run,) = wait_for(lambda: [r for r in instance.get_runs() if r.is_finished], "the run")
            assert run.is_success
            skipped = instance.get_latest_materialization_event(dg.AssetKey("medical_models"))
            assert "skipped" in skipped.asset_materialization.metadata
        page.goto(f"{address}/assets/report")
        with page.expect_popup() as opened:
            page.locator('a[href$="/2025-12/report.html"]').first.click()
        assert "%" in opened.value.locator('[data-figure="combined_ratio"]').inner_text()
