"""What Dagster's instance says happened is what happened."""

import shutil
from dataclasses import replace
from urllib.error import HTTPError
from urllib.request import urlopen

import dagster as dg
import pytest
from dagster._core.definitions.data_version import CachingStaleStatusResolver
from dagster._core.loader import LoadingContextForTest

from tests.report.support import table
from tests.support import late_claim
from travel_pipeline import pricing
from travel_pipeline.defs.definitions import build_definitions
from travel_pipeline.defs.graph import NODES, last_stages
from travel_pipeline.defs.launch import QUIET
from travel_pipeline.defs.partitions import partition_key
from travel_pipeline.defs.report_server import serving_reports
from travel_pipeline.portfolio import LEVELS, Portfolio
from travel_pipeline.stats.glm import regression
from travel_pipeline.store import database
from travel_pipeline.store.format import read_manifest
from travel_pipeline.store.output import Check
from travel_pipeline.vision import Vision
from travel_pipeline.workflow import stages

JUNE, JULY = Vision(2025, 6), Vision(2025, 7)
MODELS = ("frequency_model", "severity_model")


def materialize(portfolio, instance, asset, vision):
    job = build_definitions(portfolio).resolve_implicit_global_asset_job_def()
    return job.execute_in_process(
        QUIET, instance, str(vision), raise_on_error=False, asset_selection=[dg.AssetKey(asset)]
    )


def statuses(instance, asset, check):
    """Per partition, as the UI has them: a check counts for the materialization that it names."""
    key = dg.AssetCheckKey(dg.AssetKey(asset), check)
    return {
        found.partition_key: found.latest_execution_status.value
        for found in instance.event_log_storage.get_asset_check_partition_info([key])
        if found.latest_target_materialization_storage_id == found.latest_materialization_storage_id
    }


def latest(instance, asset, partition):
    wanted = dg.AssetRecordsFilter(dg.AssetKey(asset), asset_partitions=[partition])
    return instance.fetch_materializations(wanted, 1).records[0].asset_materialization


def out_of_step(portfolio, instance, vision):
    """Why the UI would show any of a vision's assets as unsynced."""
    graph = build_definitions(portfolio, vision).resolve_asset_graph()
    resolver = CachingStaleStatusResolver(instance, graph, LoadingContextForTest(instance))
    partitions = [
        (dg.AssetKey(name), partition_key(vision, level) if node.by_vision else None)
        for name, node in NODES.items()
        for level in (LEVELS if node.by_level else [""])
    ]
    return {
        (asset.to_user_string(), partition): [
            c.reason for c in resolver.get_stale_causes(asset, partition)
        ]
        for asset, partition in partitions
        if resolver.get_status(asset, partition).value != "FRESH"
    }


@pytest.fixture(scope="module")
def june(small_inbox, tmp_path_factory):
    """A monthly close in which the partners' frequency models do not converge."""
    portfolio = Portfolio(shutil.copytree(small_inbox, tmp_path_factory.mktemp("june") / "book"))
    fit = pricing.fit_frequency

    def diverging(base, level, settings):
        output = fit(base, level, settings)
        output.checks["convergence"] = Check(level != "partner", f"At {level} level.")
        return output

    with pytest.MonkeyPatch.context() as patch, dg.instance_for_test() as instance:
        patch.setattr(pricing, "fit_frequency", diverging)
        job = build_definitions(portfolio).resolve_job_def("monthly_close")
        job.execute_in_process(QUIET, instance, partition_key=str(JUNE))
        patch.undo()
        yield portfolio, instance


@pytest.mark.slow
def test_the_models_have_a_data_version_and_every_asset_is_in_step(june):
    portfolio, instance = june
    fingerprints = read_manifest(portfolio, JUNE)["stages"]
    for model in MODELS:
        for level in LEVELS:
            tags = latest(instance, model, f"{level}|{JUNE}").tags
            assert tags["dagster/data_version"] == fingerprints[model]
            assert tags["dagster/code_version"] == getattr(stages, model).code_version
    assert out_of_step(portfolio, instance, JUNE) == {}


@pytest.mark.slow
def test_a_wrong_solver_fails_the_check_against_statsmodels(june, small, monkeypatch):
    assert statuses(june[1], "tariff", "solver")[str(JUNE)] == "SUCCEEDED"
    solve = regression.solve

    def wrong(*arguments):
        solution = solve(*arguments)
        return replace(solution, beta=solution.beta * 1.01)

    monkeypatch.setattr(regression, "solve", wrong)
    with dg.instance_for_test() as instance:
        materialize(small, instance, "tariff", JUNE)
        assert statuses(instance, "tariff", "solver") == {str(JUNE): "FAILED"}


@pytest.mark.slow
def test_a_failed_check_is_hidden_by_no_other_level_or_vision(june):
    portfolio, instance = june
    key = dg.AssetCheckKey(dg.AssetKey("frequency_model"), "convergence")
    assert instance.get_latest_asset_check_evaluation_record(key).status.value == "FAILED"
    result = materialize(portfolio, instance, "tariff", JULY)
    assert statuses(instance, "frequency_model", "convergence") == {
        f"{level}|{vision}": "FAILED" if (level, vision) == ("partner", JUNE) else "SUCCEEDED"
        for level in LEVELS
        for vision in (JUNE, JULY)
    }
    # The tariff was asked for alone, and had to compute all that it needs.
    recorded = [e.asset_key.to_user_string() for e in result.get_asset_materialization_events()]
    assert recorded[:2] == ["sales_base", "policy_base"]
    assert [recorded.count(name) for name in (*MODELS, "tariff")] == [3, 3, 1]
    assert latest(instance, "policy_base", str(JULY)).metadata["work"].value == "computed"
    assert statuses(instance, "policy_base", "reconciliation")[str(JULY)] == "SUCCEEDED"


@pytest.mark.slow
def test_a_base_that_fails_on_another_asset_s_behalf_shows_its_failed_check(small, monkeypatch):
    query = database.sql_text
    losing_a_policy = lambda name: query(name) + (" OFFSET 1" if name == "base/policies" else "")  # noqa: E731
    monkeypatch.setattr(database, "sql_text", losing_a_policy)
    with dg.instance_for_test() as instance:
        assert not materialize(small, instance, "report", JUNE).success
        assert statuses(instance, "policy_base", "reconciliation") == {str(JUNE): "FAILED"}


@pytest.mark.slow
def test_a_month_that_is_no_partition_yet_takes_one_run_and_is_recorded(small):
    job = build_definitions(small).resolve_job_def("new_vision")
    late_claim(small, "2026-01")
    with dg.instance_for_test() as instance:
        job.execute_in_process(QUIET, instance, tags={"new_extract_for": "2026-01"})
        assert [run.job_name for run in instance.get_runs()] == ["new_vision"]
        assert out_of_step(small, instance, Vision(2026, 1)) == {}
        assert statuses(instance, "report", "visions_current") == {"2026-01": "SUCCEEDED"}
        shown = latest(instance, "report", "2026-01").metadata
    folder, link = small.results / "2026-01", shown["open the report"].url
    with serving_reports(small):
        assert urlopen(link).read() == (folder / "report.html").read_bytes()
        for other in (link.replace("2026-01", "2026-02"), link.replace(".html", ".xlsx")):
            with pytest.raises(HTTPError, match="404") as refusal:
                urlopen(other)
            refusal.value.close()
    provision = table(folder, "provisions", level="global", cover="all").claims_provision.item()
    assert shown["claims provision, gross"] == dg.MetadataValue.float(provision)


def test_the_report_waits_for_every_stage_even_a_new_one():
    def ancestors(name):
        return {found for dep in NODES[name].deps for found in (dep, *ancestors(dep))}

    assert {stage.name for stage in stages.STAGES} <= ancestors("report")

    def toy(step): ...

    assert "toy" in last_stages([*stages.STAGES, replace(stages.tariff, compute=toy)])
