import re

import dagster as dg
import pandas as pd
import pytest

from tests.support import close_directly, public_portfolio, typed
from tests.warehouse.servers import PASSWORD, refusing_port
from travel_pipeline.defs import exchange, launch
from travel_pipeline.defs.definitions import build_definitions
from travel_pipeline.defs.instance import open_instance
from travel_pipeline.defs.launch import QUIET
from travel_pipeline.portfolio import Portfolio

CLAIMS = {"table": "claims", "url_env": "WAREHOUSE", "query": "SELECT * FROM claims"}
QUICK = {"methods": ["rolling_average", "development"]}
RESORT_HOTEL = {
    "sales": """policy_id text, partner text, product_code text, subscription_date date,
        departure_date date, return_date date, country text, trip_cost numeric(12, 2),
        travellers integer, premium numeric""",
    "claims": """claim_id text, policy_id text, partner text, declaration_date date,
        paid numeric(12, 2), reserve double precision""",
    "products": """product_code text, segment text, product_type text, tax_rate numeric,
        commission_rate numeric(5, 4), expense_rate double precision""",
}


def holders_of_the_password(root):
    secret = PASSWORD[-9:].encode()
    return [path for path in root.rglob("*") if path.is_file() and secret in path.read_bytes()]


def test_sources_feed_their_raw_tables_and_only_their_own_job_pulls(book):
    book.connect()
    plain = build_definitions(book.portfolio).get_repository_def()
    assert not plain.has_job("pull_sources") and not plain.asset_graph.has(dg.AssetKey("export"))
    book.connect(CLAIMS, CLAIMS, operations={"pull_every": "week"}, export={"url_env": "OUT"})
    found = build_definitions(book.portfolio).get_repository_def()
    sources = {dg.AssetKey("source_claims"), dg.AssetKey("source_claims_2")}
    assert found.asset_graph.get(dg.AssetKey("raw_claims")).parent_keys == sources
    assert found.get_job("pull_sources").asset_layer.executable_asset_keys == sources
    closing = found.get_job("monthly_close").asset_layer.executable_asset_keys
    assert dg.AssetKey("export") in closing and not sources & closing
    assert found.get_schedule_def("scheduled_pull").default_status.value == "RUNNING"
    tick = dg.build_schedule_context(repository_def=found)
    assert len(found.get_schedule_def("scheduled_pull").evaluate_tick(tick).run_requests) == 1


@pytest.mark.slow
def test_an_export_that_fails_after_a_run_says_so_plainly(closed_june, monkeypatch):
    monkeypatch.setattr(exchange, "EXPORT_RETRIES", dg.RetryPolicy(max_retries=1))
    with refusing_port() as port:
        url = f"postgresql://actuary:{PASSWORD}@127.0.0.1:{port}/out"
        closed_june.settings_file.write_text(f"[export]\nurl = '{url}'")
        job = build_definitions(closed_june).resolve_job_def("monthly_close")
        only = {"asset_selection": [dg.AssetKey("export")], "partition_key": "2025-06"}
        with open_instance(closed_june) as instance:
            result = job.execute_in_process(QUIET, instance, raise_on_error=False, **only)
    assert sum(event.is_step_up_for_retry for event in result.all_events) == 1
    said = str(launch._error(result))
    assert "refused" in said and "results on disk stand" in said and "Stack Trace" not in said
    assert holders_of_the_password(closed_june.root) == [closed_june.settings_file]


@pytest.mark.slow
def test_a_lost_connection_is_tried_again_and_a_wrong_password_is_not(book, postgres, monkeypatch):
    monkeypatch.setattr(exchange, "PULL_RETRIES", dg.RetryPolicy(max_retries=2))
    postgres.run("CREATE TABLE claims AS SELECT 'C1' AS claim_id")
    book.connect(CLAIMS)
    job = build_definitions(book.portfolio).resolve_job_def("pull_sources")

    def pull(url):
        monkeypatch.setenv("WAREHOUSE", url)
        with open_instance(book.portfolio) as instance:
            result = job.execute_in_process(QUIET, instance, raise_on_error=False)
        return result, sum(event.is_step_up_for_retry for event in result.all_events)

    with refusing_port() as port:
        result, retries = pull(postgres.url(port))
    assert (result.success, retries) == (False, 2)
    result, retries = pull(postgres.url(password=f"x{PASSWORD}"))
    assert (result.success, retries) == (False, 0)
    made = [
        pull(postgres.url())[0].asset_materializations_for_node("source_claims")[0] for _ in "12"
    ]
    assert [m.metadata["outcome"].value for m in made] == ["1 row", "nothing new in 1 row"]
    assert len({m.tags["dagster/data_version"] for m in made}) == 1
    assert not holders_of_the_password(book.root)


@pytest.mark.slow
def test_the_resort_hotel_gives_the_same_figures_through_postgresql(book, postgres, tmp_path):
    files = Portfolio(public_portfolio("resort-hotel", tmp_path / "files"))
    with postgres.connect() as connection, connection.cursor() as cursor:
        for table, columns in RESORT_HOTEL.items():
            cursor.execute(f"CREATE TABLE {table} ({columns})")
            with (files.inbox / table / f"{table}.csv").open() as rows:
                cursor.copy_expert(f"COPY {table} FROM STDIN (FORMAT csv, HEADER)", rows)
    # The password is in travel.toml here, the worst case for what a close keeps.
    sources = [{"table": t, "url": postgres.url(), "query": f"TABLE {t}"} for t in RESORT_HOTEL]
    book.connect(*sources, projection=QUICK, export={"url_env": "WAREHOUSE", "schema_name": "out"})
    files.settings_file.write_bytes(book.portfolio.settings_file.read_bytes())
    assert "holds a password" in book.pull()
    ran = typed("run", book.root)
    assert ran.status == 0, ran.err
    ((vision, closed),) = postgres.run("SELECT vision, closed FROM out.exported_visions")
    assert (vision, closed) == ("2017-08", False)
    seal = re.search("[0-9a-f]{64}", typed("close", book.root, "--vision", vision).out)[0]
    assert postgres.run("SELECT closed, seal FROM out.exported_visions") == [(True, seal)]
    assert holders_of_the_password(book.root) == [book.portfolio.settings_file]

    close_directly(files, vision)
    for path in (files.results / vision).glob("*.parquet"):
        expected = pd.read_parquet(path).drop(columns=["file", "row", "message"], errors="ignore")
        pulled = pd.read_parquet(book.root / "results" / vision / path.name)
        pd.testing.assert_frame_equal(pulled[list(expected)], expected, rtol=1e-9, obj=path.stem)
    expected = pd.read_parquet(files.results / vision / "provisions.parquet")
    exported = postgres.run("SELECT scope, cover, claims_provision FROM out.provisions")
    assert sorted(exported) == sorted(
        zip(expected.scope, expected.cover, expected.claims_provision, strict=True)
    )
