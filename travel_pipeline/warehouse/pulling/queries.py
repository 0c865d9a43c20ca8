"""Pull a query: its whole answer, unless that is the same as the last."""

from pathlib import Path

import pyarrow.parquet as pq

from travel_pipeline.catalogue.columns import Table
from travel_pipeline.catalogue.inputs import table_of
from travel_pipeline.errors import InputError
from travel_pipeline.intake.layout.header import HeaderMatcher
from travel_pipeline.intake.options import Options, options_for
from travel_pipeline.text import counted, listed
from travel_pipeline.warehouse.address import Address
from travel_pipeline.warehouse.pulling import from_postgres, from_sql
from travel_pipeline.warehouse.pulling.changes import same_rows, vanished_rows
from travel_pipeline.warehouse.pulling.landing import Landing, Pulled

FETCHERS = {"postgresql": from_postgres.fetch, "duckdb": from_sql.fetch_duckdb}


def pull_query(landing: Landing, address: Address, query: str) -> Pulled:
    if address.kind in ("file", "sftp", "s3"):
        raise InputError(
            "This is not the address of a database. Give one, such as sqlite:///file.db, or a "
            "`pattern` instead of the `query`."
        )
    source, name = landing.source, f"{landing.next_name()}.parquet"
    last = next((path for path in reversed(landing.earlier) if path.is_file()), None)
    with landing.draft() as draft:
        answer = draft / name
        FETCHERS.get(address.kind, from_sql.fetch)(address, query.strip().rstrip("; \n"), answer)
        if not (rows := pq.read_metadata(answer).num_rows):
            return landing.empty("Its query gives no rows")
        if last and same_rows(last, answer):
            return Pulled(f"nothing new in {counted(rows, 'row')}", rows=rows)
        table = table_of(source.table, landing.settings)
        options = options_for(f"{source.table}/{name}", landing.settings)
        matcher = HeaderMatcher(table, options)
        headers = {c.name: h for h in pq.read_schema(answer).names if (c := matcher.column_of(h))}
        if table.name == "claims":
            _require_dated_payments(headers, options.rows)
        warnings = _dating(landing, headers)
        if last and not source.incremental and not _is_settled(table, options):
            warnings += _vanished(table, headers, last, answer)
        return Pulled(counted(rows, "row"), landing.land(answer, name), rows, warnings)


def _require_dated_payments(headers: dict[str, str], shape: str) -> None:
    alone = "paid_this_period" in headers and not {"paid", "previously_paid"} & headers.keys()
    if (alone or shape == "movements") and "valuation_date" not in headers:
        raise InputError(
            "Its rows are payments with no date, so each pull would count them again. Add the "
            "payment's date to the query, as valuation_date."
        )


def _dating(landing: Landing, headers: dict[str, str]) -> list[str]:
    if landing.source.table != "claims" or "valuation_date" in headers:
        return []
    if landing.is_history or landing.as_at:
        return []
    return [
        "Its claims have no valuation_date, so they are valued today, and the visions before "
        "today do not see this pull. Add that column, or pull a closed month with --as-at."
    ]


def _is_settled(table: Table, options: Options) -> bool:
    """Whether travel.toml says what becomes of a row that a later pull lacks."""
    return bool(options.open_claims_only if table.name == "claims" else options.replaces)


def _vanished(table: Table, headers: dict[str, str], last: Path, answer: Path) -> list[str]:
    own = next((c.name for c in table.columns if c.kind == "identifier" and c.required), "")
    key = [headers[n] for n in (own, "partner", "client", "transaction_id") if n in headers]
    count, examples = vanished_rows(last, answer, key if own in headers else [])
    if not count:
        return []
    if examples:
        lacking = f"{counted(count, 'row')} of {last.name}, such as {own} {listed(examples)}"
        remedy = "See docs/sources.md for how to take it out."
    else:
        lacking = f"{counted(count, 'row')} of {last.name} as they were"
        remedy = "To withdraw a row, remove the pulls that hold it from the inbox."
    return [
        f"The answer no longer holds {lacking}. Such a row still counts, unless a new row has "
        f"its key. {remedy}"
    ]
